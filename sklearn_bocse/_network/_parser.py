"""Rule text to expressions, in linear time. No text can exhaust the stack."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from ._expression import AND, FALSE, OR, TRUE, Expression, flatten, nest
from ._function import Function, analyse, identity

# For each operand: some tools write a long OR with one pair for every term.
MAX_PARENTHESES = 1000

NAME = re.compile(r"\w[\w./+-]*")
CONSTANTS = {"0": False, "1": True, "false": False, "true": True}

_PLAIN_NAME = re.compile(r"(?!\d+\Z)\w+")
_QUOTED_NAME = re.compile(r"`(?:[^`]|``)+`")
_TOKEN = re.compile(rf"{_QUOTED_NAME.pattern}|{NAME.pattern}|\S")
_OPERATOR = re.compile(r"[&|]|\b(?:AND|OR)\b")
_WORDS = {"NOT": "!", "AND": "&", "OR": "|"}


def quote(name: str) -> str:
    """Spell a node's name so that a rule can hold it."""
    reserved = name in _WORDS or name.lower() in CONSTANTS
    if _PLAIN_NAME.fullmatch(name) and not reserved:
        return name
    return "`" + name.replace("`", "``") + "`"


@dataclass
class _Group:
    """What has been read so far inside one pair of parentheses."""

    negated: bool
    terms: list[list[Expression]] = field(default_factory=lambda: [[]])

    def close(self) -> Expression:
        # The operands of a negated group are negated already: De Morgan's laws.
        inner, outer = (OR, AND) if self.negated else (AND, OR)
        return nest(outer, [nest(inner, term) for term in self.terms])


class Parser:
    """Read the rules of one network, numbering each new name as a further node.

    With ``words=False``, NOT, AND and OR are names, as they are in .bnet files.
    """

    def __init__(self, targets: Iterable[str], *, words: bool) -> None:
        self.positions = {name: position for position, name in enumerate(targets)}
        self._words = _WORDS if words else {}

    def parse(self, text: str) -> Expression:
        """Return the expression for `text`, or raise a ValueError with the cause."""
        if not text.strip():
            raise ValueError("the rule is empty")
        tokens = (match.group() for match in _TOKEN.finditer(text))
        groups = [_Group(negated=False)]
        deepest = MAX_PARENTHESES * (1 + len(_OPERATOR.findall(text)))
        while True:
            self._read_operand(tokens, groups, deepest)
            operator = self._read_operator(tokens, groups)
            if operator is None:
                break
            if operator == "|":
                groups[-1].terms.append([])
        if len(groups) > 1:
            raise ValueError("a '(' is never closed")
        return flatten(groups[0].close())

    def _read_operand(
        self, tokens: Iterator[str], groups: list[_Group], deepest: int
    ) -> None:
        """Read any number of '!' and '(', then one name or constant."""
        negated = groups[-1].negated
        for token in tokens:
            if self._words.get(token, token) == "!":
                negated = not negated
            elif token == "(":
                if len(groups) > deepest:
                    raise ValueError(f"parentheses are nested more than {deepest} deep")
                groups.append(_Group(negated))
            else:
                groups[-1].terms[-1].append(self._atom(token, negated))
                return
        raise ValueError("the rule ends where a name is expected")

    def _read_operator(self, tokens: Iterator[str], groups: list[_Group]) -> str | None:
        """Read any number of ')', then '&', '|' or the end of the text."""
        for token in tokens:
            symbol = self._words.get(token, token)
            if symbol in ("&", "|"):
                return symbol
            if token != ")":
                raise ValueError(f"expected '&' or '|' but found {token!r}")
            if len(groups) == 1:
                raise ValueError("a ')' has no '(' before it")
            closed = groups.pop().close()
            groups[-1].terms[-1].append(closed)
        return None

    def _atom(self, token: str, negated: bool) -> Expression:
        if token.lower() in CONSTANTS:
            return FALSE if CONSTANTS[token.lower()] == negated else TRUE
        if _QUOTED_NAME.fullmatch(token):
            token = token[1:-1].replace("``", "`")
        elif token in self._words or not NAME.fullmatch(token):
            raise ValueError(f"expected a name but found {token!r}")
        elif token not in self.positions and not _PLAIN_NAME.fullmatch(token):
            # `A+B` or `0.5` must not become an input node unnoticed.
            raise ValueError(
                f"{token!r} is neither 0, 1 nor a plain name; if it is a node, "
                "give it a rule of its own"
            )
        return (self.positions.setdefault(token, len(self.positions)), not negated)


def parse_rules(rules: Mapping[str, str]) -> tuple[list[str], list[Function]]:
    """Return the nodes, those without a rule last, and their functions."""
    if not isinstance(rules, Mapping):
        raise TypeError(
            f"rules must map node names to rule text, got {type(rules).__name__}. "
            "To read a file, use BooleanNetwork.read_bnet."
        )
    if not rules:
        raise ValueError("A network needs at least one rule.")
    parser = Parser(rules, words=True)
    functions = []
    for node, text in rules.items():
        if not isinstance(node, str) or not isinstance(text, str):
            raise TypeError(f"Names and rules must be str, got {node!r}: {text!r}.")
        if not node:
            raise ValueError("The name of a node cannot be empty.")
        try:
            functions.append(analyse(parser.parse(text)))
        except ValueError as error:
            raise ValueError(f"Cannot use the rule of {node!r}: {error}.") from None
    functions += map(identity, range(len(rules), len(parser.positions)))
    return list(parser.positions), functions
