"""Codebooks: how one column's values map to codes, as plain data."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, TypedDict

import numpy as np

from .._counting._arrays import Array, joint_codes
from .._counting._strata import Outcome, Strata
from ._bins import edges_at, learned_cuts, quantile_cuts
from ._column import Column, as_numbers
from ._options import Options, Profile
from ._text import warn_about_text

_FEW_COMPARISONS = 8
_MOST_JOINT_COLUMNS = 12


class Codebook(TypedDict, total=False):
    """A plain dict. One stored by 0.1.0 lacks the keys that it did not know.

    Levels have their place in ``levels`` as their code, and any other value has code
    ``len(levels)``. In a binned column missing has code 0, and the bins follow from 1.
    """

    kind: str  # "levels", or what is binned: "number", "date", "time" or "duration"
    levels: list[Any]  # None, which is missing, comes last
    in_order: bool  # whether the levels rise, so that a run of them is a range
    check: bool  # whether to warn about untidy text
    edges: Array


def n_codes(book: Codebook) -> int:
    """Return how many codes :func:`encode` can give."""
    return (
        len(book["levels"]) + 1 if book["kind"] == "levels" else len(book["edges"]) + 2
    )


def visible_edges(book: Codebook) -> Array:
    """Return the edges of a binned column in that column's own type."""
    if book["kind"] == "number":
        return book["edges"].copy()
    unit = "M8[us]" if book["kind"] == "date" else "m8[us]"
    return (book["edges"] * 1e6).round().astype(np.int64).astype(unit)


def learn_codebooks(
    columns: Iterable[Column],
    positions: Sequence[int],
    n_rows: int,
    y: Outcome,
    options: Options,
    warn: bool = True,
) -> list[Codebook]:
    """Learn codebooks on training data. Automatic bins are cut where y changes."""
    if y.weights is not None and y.weights.mean() < 1:
        # Weights scaled to a small sum must not make the rows count as no evidence.
        y = Outcome(y.codes, y.n_classes, y.weights / y.weights.mean())
    total = n_rows if y.weights is None else y.weights.sum()
    books, profiles = [], {}
    joint = len(positions) <= _MOST_JOINT_COLUMNS
    for i, column in enumerate(columns):
        profile = options.profile(positions[i], column, y.weights, total, warn)
        if profile.numbers is None:
            books.append(_levels(profile, not options.declared(positions[i])))
        else:
            books.append(
                _bins(profile, quantile_cuts(profile.counts[:-1], options.n_bins or 2))
            )
            if options.n_bins is None:
                alone = np.zeros(n_rows, dtype=np.uint8)
                books[i] = _learn(profile, alone, y) or books[i]
        if joint:
            profiles[i] = profile
    binned = [i for i, p in profiles.items() if p.numbers is not None]
    if options.n_bins is None and binned and len(profiles) > 1:
        # A column's best cuts depend on the others, so go round twice given them.
        codes = {
            i: dense_codes(books[i], p.column, n_rows) for i, p in profiles.items()
        }
        for i in binned * 2:
            strata = joint_codes([c for j, c in codes.items() if j != i], n_rows)
            books[i] = _learn(profiles[i], strata, y) or books[i]
            codes[i] = dense_codes(books[i], profiles[i].column, n_rows)
    return books


def _levels(profile: Profile, check: bool) -> Codebook:
    values = profile.values
    if values.dtype.kind in "Mm":
        values = values.astype(f"{values.dtype.kind}8[us]")
    levels = values.tolist() + [None] * bool(profile.counts[-1])
    return {
        "kind": "levels",
        "levels": levels,
        "check": check,
        "in_order": profile.in_order,
    }


def _bins(profile: Profile, cuts: Array | list[int]) -> Codebook:
    assert profile.numbers is not None
    return {
        "kind": profile.kind,
        "edges": edges_at(profile.numbers, cuts, profile.kind),
    }


def _learn(profile: Profile, strata: Array, y: Outcome) -> Codebook | None:
    """Return the bins, or for codes the levels, that explain most; None if none do."""
    ranks = spread(profile.ranks, profile.column, len(strata))
    weights = np.ones(len(ranks)) if y.weights is None else y.weights * 1.0
    known = ranks < len(profile.values)
    assert profile.numbers is not None
    cuts, earned = learned_cuts(
        profile.numbers, ranks[known], strata[known], y.codes[known], weights[known]
    )
    if profile.may_be_codes:
        counted = Outcome(y.codes, y.n_classes, np.ceil(weights).astype(np.int64))
        before = Strata(strata, counted, keep_pure=True)
        after = Strata(
            joint_codes([strata, ranks], len(ranks)), counted, keep_pure=True
        )
        # Levels pay for the frequencies they set free or, where that is less, as it
        # is with many classes, for naming the classes that each of them holds.
        n_classes = before.classes_present.mean()
        freed = (len(after) - len(before)) * (n_classes - 1)
        named = after.classes_present.sum() * np.log(max(n_classes, 3))
        if before.entropy - after.entropy - min(freed, named) > earned:
            return _levels(profile, True)
    return _bins(profile, cuts) if cuts else None


def spread(per_entry: Array, column: Column, n_rows: int) -> Array:
    """Return one item for each row from one for each entry of ``column``."""
    if column.rows is None:
        return per_entry
    dense = np.full(n_rows, per_entry[-1])
    dense[column.rows] = per_entry[:-1]
    return dense


def dense_codes(book: Codebook, column: Column, n_rows: int) -> Array:
    """Return a code for each row."""
    return spread(encode(book, column), column, n_rows)


def encode(book: Codebook, column: Column) -> Array:
    """Return a code for each entry of ``column``."""
    dtype = np.min_scalar_type(n_codes(book))
    if book["kind"] == "levels":
        codes = _find_levels(book["levels"], column.values, dtype)
    else:
        codes = _find_bins(book, column, dtype)
    return column.entries(codes)


def has_text(book: Codebook) -> bool:
    """Whether a column's training values were text that is worth checking."""
    return book.get("check", False) and any(isinstance(v, str) for v in book["levels"])


def check_text(book: Codebook, column: Column) -> None:
    """Warn if a column's text is untidy, or is the training values spelled anew."""
    if has_text(book) or (book.get("check") and column.values.dtype == object):
        values = dict.fromkeys([*column.distinct()[0].tolist(), *book["levels"]])
        warn_about_text(column.name, list(values), not column.categorical)


def _find_levels(levels: list[Any], values: Array, dtype: np.dtype[Any]) -> Array:
    if values.dtype.kind in "biuf":
        return _find_numbers(levels, values, dtype)
    ranks = None
    if values.dtype != object:
        values, ranks = Column("", values).distinct()
        values = values.astype(f"{values.dtype.kind}8[us]")
    items = values.tolist() + [None] * (ranks is not None)
    if any(isinstance(level, dt.date) for level in levels):
        levels, items = list(map(_instant, levels)), list(map(_instant, items))
    place = {level: code for code, level in enumerate(levels)}
    found = np.array([place.get(item, len(levels)) for item in items], dtype)
    return found if ranks is None else found.take(ranks)


def _instant(value: Any) -> Any:
    """Make a date equal to its midnight, which is how pandas stores it."""
    return dt.datetime.combine(value, dt.time()) if type(value) is dt.date else value


def _find_numbers(levels: list[Any], values: Array, dtype: np.dtype[Any]) -> Array:
    place = _as_type(levels, values.dtype)
    if len(place) > _FEW_COMPARISONS:
        distinct, ranks = Column("", values).distinct()
        found = [place.get(value, len(levels)) for value in [*distinct.tolist(), None]]
        return np.array(found, dtype).take(ranks)
    codes = np.full(len(values), len(levels), dtype=dtype)
    for level, code in place.items():
        equal = values != values if level is None else values == level
        codes -= equal.view(np.uint8) * dtype.type(len(levels) - code)
    return codes


def _as_type(levels: list[Any], dtype: np.dtype[Any]) -> dict[Any, int]:
    """Return the code of each level that a column of this type can hold.

    Fractions are rounded to the type, so 0.1 is one level in float32 and float64.
    Whole numbers must fit exactly, so large identifiers are never confused.
    """
    place: dict[Any, int] = {}
    with np.errstate(all="ignore"):
        for code, level in enumerate(levels):
            if level is None and dtype.kind == "f":
                place[None] = code
            elif isinstance(level, Real | Decimal):
                try:
                    held = dtype.type(level).item()
                except (OverflowError, ValueError):
                    continue
                if held == level:
                    place[held] = code
                elif (
                    dtype.kind == "f"
                    and not float(held).is_integer()
                    and abs(held) < np.inf
                ):
                    place.setdefault(held, code)
    return place


def _find_bins(book: Codebook, column: Column, dtype: np.dtype[Any]) -> Array:
    numbers, kind = as_numbers(column.values) or (None, "text")
    if numbers is None or (kind != book["kind"] and not np.isnan(numbers).all()):
        texts = [value for value in column.values if isinstance(value, str)]
        found = (
            f"text such as {', '.join(map(repr, texts[:3]))}"
            if texts
            else "other values"
        )
        raise ValueError(
            f"Column {column.name!r} held {book['kind']}s in fit but holds {found} "
            "now. Convert it as the training column was, with missing values as NaN."
        )
    known = numbers == numbers
    if len(book["edges"]) > _FEW_COMPARISONS:
        return ((book["edges"].searchsorted(numbers, "right") + 1) * known).astype(
            dtype
        )
    codes = known.astype(dtype)
    for edge in book["edges"]:
        codes += numbers >= edge
    return codes
