"""Writing SBML level 3 version 1 with the qual package, version 1."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from .._expression import TRUE, Expression, is_literal
from .._function import Function
from .._names import Namespace, make_identifiers
from ._record import Record, make_notes

_DOCUMENT = {
    "xmlns": "http://www.sbml.org/sbml/level3/version1/core",
    "xmlns:qual": "http://www.sbml.org/sbml/level3/version1/qual/version1",
    "level": "3",
    "version": "1",
    "qual:required": "true",
}
_SIGNS = {1: "positive", -1: "negative", 0: "dual"}


def write_sbml(records: Sequence[Record]) -> str:
    """Return the text of an SBML-qual file."""
    identifiers = make_identifiers([record.name for record in records])
    taken = Namespace(identifiers)
    document = Element("sbml", _DOCUMENT)
    model = SubElement(document, "model")
    _add_notes(model, make_notes(records, identifiers))
    _add_species(model, identifiers, compartment=taken.claim("cell"))
    transitions = _add(model, "listOfTransitions")
    for record, target in zip(records, identifiers, strict=True):
        transition = _add(transitions, "transition", id=taken.claim(f"tr_{target}"))
        _fill_transition(transition, target, record.function, identifiers)
    indent(document)
    text = tostring(document, encoding="unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def _add(parent: Element, tag: str, **attributes: str) -> Element:
    """Add an element of the qual package."""
    qualified = {f"qual:{key}": value for key, value in attributes.items()}
    return SubElement(parent, f"qual:{tag}", qualified)


def _add_notes(model: Element, notes: list[str]) -> None:
    body = SubElement(
        SubElement(model, "notes"), "body", xmlns="http://www.w3.org/1999/xhtml"
    )
    for note in notes:
        SubElement(body, "p").text = note


def _add_species(model: Element, identifiers: list[str], compartment: str) -> None:
    SubElement(
        SubElement(model, "listOfCompartments"),
        "compartment",
        id=compartment,
        constant="true",
        size="1",
        units="dimensionless",
    )
    species = _add(model, "listOfQualitativeSpecies")
    for identifier in identifiers:
        # Readers prefer the name to the id and rewrite it, so it has to be safe too.
        _add(
            species,
            "qualitativeSpecies",
            id=identifier,
            name=identifier,
            compartment=compartment,
            constant="false",
            maxLevel="1",
        )


def _fill_transition(
    transition: Element, target: str, function: Function, identifiers: list[str]
) -> None:
    expression, signs = function
    if signs:
        inputs = _add(transition, "listOfInputs")
        for position, sign in signs.items():
            _add(
                inputs,
                "input",
                qualitativeSpecies=identifiers[position],
                transitionEffect="none",
                sign=_SIGNS[sign],
            )
    _add(
        _add(transition, "listOfOutputs"),
        "output",
        qualitativeSpecies=target,
        transitionEffect="assignmentLevel",
    )
    terms = _add(transition, "listOfFunctionTerms")
    _add(terms, "defaultTerm", resultLevel="1" if expression == TRUE else "0")
    if signs:
        term = _add(terms, "functionTerm", resultLevel="1")
        math = SubElement(term, "math", xmlns="http://www.w3.org/1998/Math/MathML")
        _add_math(math, expression, identifiers)


def _add_math(parent: Element, expression: Expression, identifiers: list[str]) -> None:
    """Write with and, or and eq alone: BoolNet silently misreads xor."""
    head, tail = expression
    application = SubElement(parent, "apply")
    if is_literal(expression):
        SubElement(application, "eq")
        SubElement(application, "ci").text = identifiers[head]
        SubElement(application, "cn", type="integer").text = str(int(tail))
    else:
        SubElement(application, head.lower())
        for operand in tail:
            _add_math(application, operand, identifiers)
