"""MathML conditions on Boolean levels, as expressions."""

import operator
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

from .._expression import AND, FALSE, OR, TRUE, Expression, nest

MAX_LITERALS = 1_000_000

_RELATIONS: dict[str, Callable[[int, int], bool]] = {
    "eq": operator.eq,
    "neq": operator.ne,
    "lt": operator.lt,
    "leq": operator.le,
    "gt": operator.gt,
    "geq": operator.ge,
}


class Condition(NamedTuple):
    """An expression and its negation, with the most literals that either has.

    The two share their parts, so only `size` shows how nested xors multiply.
    """

    holds: Expression
    fails: Expression
    size: int = 1

    def negated(self) -> "Condition":
        """Return the opposite condition."""
        return Condition(self.fails, self.holds, self.size)


LEVELS = Condition(FALSE, TRUE, 0), Condition(TRUE, FALSE, 0)


def all_of(parts: Sequence[Condition]) -> Condition:
    """Return the conjunction."""
    if (size := sum(part.size for part in parts)) > MAX_LITERALS:
        raise ValueError(
            f"written with and, or and not, the rule has over {MAX_LITERALS:,} names"
        )
    holds, fails = [part.holds for part in parts], [part.fails for part in parts]
    return Condition(nest(AND, holds), nest(OR, fails), size)


def any_of(parts: Sequence[Condition]) -> Condition:
    """Return the disjunction."""
    return all_of([part.negated() for part in parts]).negated()


def choose(test: Condition, then: Condition, otherwise: Condition) -> Condition:
    """Return `then` where `test` holds, and `otherwise` elsewhere."""
    if then is LEVELS[1] or otherwise is LEVELS[1]:
        rest = (test, otherwise) if then is LEVELS[1] else (test.negated(), then)
        return any_of(rest)
    return any_of([all_of([test, then]), all_of([test.negated(), otherwise])])


def read_level(text: str | None) -> int:
    """Return 0 or 1."""
    try:
        level = float(text or "")
    except ValueError:
        raise ValueError(f"expected a level but found {text!r}") from None
    if level > 1:
        raise ValueError(
            f"the model is multi-valued (level {level:g}), and only levels 0 and 1 "
            "can be read; convert it to a Boolean model first"
        )
    if level not in (0, 1):
        raise ValueError(f"expected the level 0 or 1 but found {text!r}")
    return int(level)


def read_math(math: Element, symbols: Mapping[str, Condition]) -> Condition:
    """Return the condition in a ``math`` element. A level is the condition "is 1"."""
    if len(math) != 1:
        raise ValueError("a function term must hold exactly one condition")
    read: dict[Element, Condition] = {}
    heads = {apply[0] for apply in math.iter("apply") if len(apply)}
    # In reverse document order, operands come before what applies to them.
    for element in reversed([part for part in math[0].iter() if part not in heads]):
        text = (element.text or "").strip()
        if element.tag == "apply" and len(element):
            operands = [read.pop(operand) for operand in element[1:]]
            read[element] = _apply(element[0].tag, operands)
        elif element.tag == "ci":
            if text not in symbols:
                raise ValueError(f"{text!r} is no species, nor an input's threshold")
            read[element] = symbols[text]
        elif element.tag == "cn":
            read[element] = LEVELS[read_level(text)]
        elif element.tag in ("false", "true"):
            read[element] = LEVELS[element.tag == "true"]
        else:
            raise ValueError(f"the MathML element <{element.tag}> is not supported")
    return read[math[0]]


def _apply(head: str, operands: list[Condition]) -> Condition:
    if head in ("and", "or"):
        return all_of(operands) if head == "and" else any_of(operands)
    if head == "not" and len(operands) == 1:
        return operands[0].negated()
    if head == "implies" and len(operands) == 2:
        return any_of([operands[0].negated(), operands[1]])
    if head == "xor" and operands:
        return _parity(operands)
    if head in _RELATIONS and len(operands) > 1:
        return all_of([_compare(head, *pair) for pair in pairwise(operands)])
    raise ValueError(f"<{head}> with {len(operands)} operands is not supported")


def _parity(operands: list[Condition]) -> Condition:
    if len(operands) == 1:
        return operands[0]
    half = len(operands) // 2
    return _compare("neq", _parity(operands[:half]), _parity(operands[half:]))


def _compare(relation: str, left: Condition, right: Condition) -> Condition:
    if not right.size:
        low, high = (_RELATIONS[relation](a, right.holds == TRUE) for a in (0, 1))
        return choose(left, LEVELS[high], LEVELS[low])
    return choose(right, *(_compare(relation, left, LEVELS[b]) for b in (1, 0)))
