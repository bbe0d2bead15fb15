"""Warnings about levels that are probably not what their owner thinks they are."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from ..._counting._data import FEW_LEVELS
from .._warn import some
from ._amounts import plain_number

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\u00ad\u200b-\u200f\u2060\ufeff]")
_MOST_CHECKED = 10_000  # values; keeps a column of identifiers cheap


def respellings(values: Iterable[Any]) -> list[list[Any]]:
    """Return the groups of values that differ only in case, padding or type."""
    groups = defaultdict(list)
    for value in islice(values, _MOST_CHECKED):
        text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", str(value)))
        text = " ".join(text.casefold().split())
        text = re.sub(r"^0*(\d+)(\.0)?$", r"\1", text.removesuffix(".") or text)
        groups[None if value is None else text].append(value)
    return [group for group in groups.values() if len(group) > 1]


def spelling_problem(name: str, groups: list[list[Any]]) -> str:
    """Describe some groups of ``respellings``, if there are any."""
    return bool(groups) * (
        f"Column {name!r} has values that differ only in case, padding, encoding or "
        f"type: {some(groups)}. They count as different levels; if they mean the "
        "same, spell them the same."
    )


def number_problem(name: str, values: Sequence[Any]) -> str:
    """Describe levels that are quantities. Few whole numbers, or padded, are codes."""
    texts = [v.strip() for v in values[:_MOST_CHECKED] if isinstance(v, str)]
    numbers = [t for t in texts if plain_number(t.replace(",", ".")) is not None]
    coded = len(numbers) <= FEW_LEVELS and not re.search("[.,]", "".join(numbers))
    padded = any(re.match(r"0\d", text) for text in numbers)
    others = sorted(set(texts).difference(numbers))
    beside = f", beside {some(others)}" if others else ""
    return (2 * len(numbers) > len(texts) and not coded and not padded) * (
        f"Column {name!r} holds numbers as text: {some(numbers)}{beside}. Each "
        "counts as a level of its own. Convert the column to numbers (read_csv has "
        "decimal= and na_values=). If they are codes, make it a category, or list it "
        "in discrete_features."
    )
