from xml.etree import ElementTree

from hypothesis import given
from hypothesis import strategies as st

from sklearn_bocse import BooleanNetwork

from .helpers import AWKWARD_NAMES, network_with_names

QUAL = "{http://www.sbml.org/sbml/level3/version1/qual/version1}"


def transitions(rules):
    document = ElementTree.fromstring(BooleanNetwork(rules).to_sbml())
    return document.findall(".//{*}transition")


def values(element, tag, attribute):
    return [found.get(QUAL + attribute) for found in element.iter(QUAL + tag)]


def test_signs_come_from_the_function():
    first, *_ = transitions({"Y": "(A & D | A & !D) & !B & (C & E | !C & !E)"})
    assert values(first, "input", "qualitativeSpecies") == ["A", "B", "C", "E"]
    assert values(first, "input", "sign") == ["positive", "negative", "dual", "dual"]


def test_constant_has_only_a_default_term():
    for level, transition in zip("01", transitions({"A": "0", "B": "1"}), strict=True):
        assert values(transition, "defaultTerm", "resultLevel") == [level]
        assert values(transition, "functionTerm", "resultLevel") == []


def test_product_of_sums_is_not_multiplied_out():
    first, *_ = transitions({"Y": " & ".join(f"(a{i} | b{i})" for i in range(40))})
    assert len(first.findall(".//{*}ci")) == 80


def test_notes_count_the_filled_rows():
    assert "filled in: 3</p>" in network_with_names(["A", "B", "C"]).to_sbml()


@given(st.just(AWKWARD_NAMES) | st.lists(st.text(min_size=1), min_size=1, unique=True))
def test_any_names_give_ascii_xml_with_distinct_identifiers(names):
    document = ElementTree.fromstring(
        network_with_names(names).to_sbml().encode("ascii")
    )
    species = values(document, "qualitativeSpecies", "id")
    assert values(document, "qualitativeSpecies", "name") == species
    others = values(document, "transition", "id")
    others.append(document.find(".//{*}compartment").get("id"))
    assert len({*species, *others}) == 2 * len(names) + 1
