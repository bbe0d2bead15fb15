"""Warnings about text that is probably not what its owner thinks it is."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ._warn import warn

_NUMBER = re.compile(r"[-+]?(\d+([., ]\d+)*|[.,]\d+)([eE][-+]?\d+)?")
_MOST_CHECKED = 10_000
_FEW_NUMBERS = 16


def warn_about_text(name: str, values: Sequence[Any], numbers_too: bool = True) -> None:
    """Warn about spellings of one value, and numbers stored as text.

    ``values`` are the distinct values of the column called ``name``.
    """
    values = values[:_MOST_CHECKED]
    spellings = defaultdict(list)
    for value in values:
        spellings[_normal_form(value)].append(value)
    clashes = [group for group in spellings.values() if len(group) > 1]
    if clashes:
        warn(
            f"Column {name!r} has values that differ only in case, spaces or type: "
            f"{_some(clashes)}. They count as different levels; if they mean the same, "
            "spell them the same."
        )
    texts = [value for value in values if isinstance(value, str)]
    numeric = [text for text in texts if _NUMBER.fullmatch(text.strip())]
    if numbers_too and len(numeric) > len(texts) / 2 and _are_quantities(numeric):
        warn(
            f"Column {name!r} holds numbers as text: {_some(numeric)}. Each counts as "
            "a level of its own. Convert the column to numbers (read_csv has decimal= "
            "and na_values=), or list it in discrete_features if these are codes."
        )
    elif (
        numbers_too and texts and _count_numbers(values) > max(len(texts), _FEW_NUMBERS)
    ):
        warn(
            f"Column {name!r} mixes numbers with text: {_some(texts)}. Each number "
            "counts as a level of its own. Replace the text with numbers or NaN, or "
            "list the column in discrete_features if these are codes."
        )


def _count_numbers(values: Sequence[Any]) -> int:
    return sum(isinstance(value, int | float) for value in values)


def _normal_form(value: Any) -> Any:
    if isinstance(value, str):
        return " ".join(value.casefold().split())
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).casefold() if isinstance(value, int | float) else value


def _are_quantities(texts: list[str]) -> bool:
    """Whole numbers pass as codes if they are few, or padded with zeros."""
    if any(mark in text for text in texts for mark in ".,"):
        return True
    return len(texts) > _FEW_NUMBERS and not any(re.match(r"0\d", t) for t in texts)


def _some(items: Sequence[Any]) -> str:
    shown = ", ".join(map(repr, items[:5]))
    return shown + (f" and {len(items) - 5} more" if len(items) > 5 else "")
