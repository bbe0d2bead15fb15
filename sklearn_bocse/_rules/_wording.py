"""Levels, conditions and rules in the user's own names and values."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from itertools import compress, pairwise
from typing import Any

import numpy as np
from scipy import sparse

from .._counting._arrays import Array
from .._encoding._codebook import Codebook, n_codes, visible_edges
from .._report import printable, value_text
from ._cover import Minimiser, Term, as_bits, as_flags

_PLAIN = re.compile(r"[^\s,{}()`\"=<>!]+( [^\s,{}()`\"=<>!]+)*")
_KEYWORDS = {"AND", "OR", "NOT", "IF", "THEN", "ELSE", "OTHERWISE"}
_KEYWORDS |= {"in", "is", "not", "missing"}
_MOST_LISTED = 30
WIDEST_ALIGNED = 72
_NOTE = "Patterns never seen in training were free, so predict may differ on them."
_MEMORY = "Some rules rest on so few rows that their precision is only memory."
_SHORTER = "BooleanRuleClassifier gives short rules that hold on new rows."
_FEW_RULES = 10
_ROWS_FOR_A_WORD = 5  # the support that a rule needs for each cut or listed level


def quote(text: str, mark: str) -> str:
    """Put marks round text that could be mistaken for part of the rule."""
    if (
        _PLAIN.fullmatch(text)
        and text.isprintable()
        and not _KEYWORDS & set(text.split())
    ):
        return text
    return mark + printable(text).replace(mark, mark * 2) + mark


def literal(value: Any) -> str:
    """Write a level or an edge as it stands in a rule."""
    text = value_text(value)
    return text if value is None else quote(text, '"')


def _edges(book: Codebook) -> list[str]:
    if book["kind"] == "date":
        return np.datetime_as_string(visible_edges(book), unit="auto").tolist()
    if book["kind"] == "time":
        return [_clock(time) for time in visible_edges(book)]
    if book["kind"] == "duration":
        return [f"{literal(edge)} s" for edge in book["edges"].tolist()]
    return [literal(edge) for edge in book["edges"].tolist()]


def _clock(time: dt.time) -> str:
    return time.isoformat("auto" if time.second or time.microsecond else "minutes")


def level_labels(book: Codebook) -> list[Any]:
    """Return what each code seen in training stands for; None is missing."""
    if book["kind"] == "levels":
        return book["levels"]
    edges = _edges(book)
    if not edges:
        return [None, "any"]
    inner = [f"[{low}, {high})" for low, high in pairwise(edges)]
    return [None, f"< {edges[0]}", *inner, f">= {edges[-1]}"]


def is_boolean(levels: Sequence[Any]) -> bool:
    """Whether levels are 0 and 1, so that a name alone is a condition."""
    return list(levels) == [0, 1]


def _n_rising(book: Codebook) -> int:
    """Return how many levels are in order: none, or all but the missing one."""
    if not book.get("in_order"):
        return 0
    return len(book["levels"]) - (book["levels"][-1] is None)


def condition(
    name: str, book: Codebook, codes: int, most_listed: int | None = _MOST_LISTED
) -> str:
    """Write that a column has one of the codes whose bits are set."""
    if book["kind"] != "levels":
        return _range(name, _edges(book), codes)
    levels = book["levels"]
    if is_boolean(levels):
        return name if codes == 0b10 else f"NOT {name}"
    n_rising = _n_rising(book)
    run = codes & ((1 << n_rising) - 1)
    # One level is named, unless it is the last and so stands for all beyond it.
    unbroken = run and not run & (run + (run & -run))
    if unbroken and (run.bit_count() > 1 or run.bit_length() == n_rising):
        missing = levels[-1] is None and codes >> n_rising & 1
        return _range(name, list(map(literal, levels[1:n_rising])), run << 1 | missing)
    allowed = as_flags(codes, len(levels) + 1)[:-1]
    inside, outside = list(compress(levels, allowed)), list(compress(levels, ~allowed))
    negated = 2 * len(outside) < len(inside) + 1 and len(inside) > 2
    return listing(name, outside if negated else inside, negated, most_listed)


def listing(
    name: str, listed: list[Any], negated: bool, most_listed: int | None = None
) -> str:
    """Write that a column has one of some levels, or none of them."""
    if listed == [None]:
        return f"{name} is not missing" if negated else f"{name} is missing"
    if len(listed) == 1:
        return f"{name} {'!=' if negated else '='} {literal(listed[0])}"
    shown = [literal(level) for level in listed[:most_listed]]
    if len(listed) > len(shown):
        shown.append(f"... and {len(listed) - len(shown):,} more")
    return f"{name} {'not in' if negated else 'in'} {{{', '.join(shown)}}}"


def _range(name: str, edges: list[str], codes: int) -> str:
    bins = as_flags(codes >> 1, len(edges) + 1).nonzero()[0].tolist()
    if not bins:
        return f"{name} is missing"
    low = edges[bins[0] - 1] if bins[0] else None
    high = edges[bins[-1]] if bins[-1] < len(edges) else None
    if low and high:
        text = f"{low} <= {name} < {high}"
    elif low or high:
        text = f"{name} >= {low}" if low else f"{name} < {high}"
    else:
        return f"{name} is not missing"
    return f"({text} OR {name} is missing)" if codes & 1 else text


def _shortest_covers(
    patterns: Array, books: Sequence[Codebook], predicted: Array, limit: float
) -> tuple[Minimiser, dict[int, list[Term]]]:
    """Cover each class; cut ordered levels, unless sets take under half the terms."""
    ordered = [book["kind"] != "levels" for book in books]
    widths = [n_codes(book) - (not o) for book, o in zip(books, ordered, strict=True)]
    classes = np.unique(predicted).tolist()

    def cover(n_rising: list[int] | None) -> tuple[Minimiser, dict[int, list[Term]]]:
        minimiser = Minimiser(patterns, widths, ordered, n_rising)
        wanted = {k: as_bits(predicted == k) for k in classes}
        return minimiser, {k: minimiser.cover(wanted[k], limit) for k in classes}

    n_rising = list(map(_n_rising, books))
    by_cuts = cover(n_rising)
    if not any(n_rising):
        return by_cuts
    by_sets = cover(None)
    cuts, sets = (sum(map(len, c.values())) for _, c in (by_cuts, by_sets))
    return by_sets if 2 * sets < cuts else by_cuts


def write_rules(
    patterns: Array,
    books: Sequence[Codebook],
    names: Sequence[str],
    predicted: Array,
    counts: sparse.csr_array,
    classes: Sequence[Any],
    target: str,
    max_rules: int | None,
    row_weight: float | None,
) -> str:
    """Return the rules that give ``predicted`` on every pattern, one to a line.

    A thin table gives the weight of one row; a note then says if rules are only
    memory, or many.
    """
    limit = np.inf if max_rules is None else 4 * max_rules
    minimiser, covers = _shortest_covers(patterns, books, predicted, limit)
    most_listed = None if max_rules is None else _MOST_LISTED
    boolean = is_boolean(classes) and len(covers) == 2
    # The class that would take the most words is left to OTHERWISE.
    default = (
        0 if boolean else max(covers, key=lambda k: (sum(map(len, covers[k])), -k))
    )

    # A rule covers only patterns that predict its class, so these are its figures.
    sizes = counts.sum(axis=1)
    right = counts[np.arange(len(predicted)), predicted]

    def covered_by(term: Term) -> Array:
        return as_flags(minimiser.matches(term), len(patterns))

    def figures(covered: Array) -> str:
        return _support(sizes[covered].sum(), right[covered].sum())

    rules = [(k, term) for k in covers if k != default for term in covers[k]]
    rules.sort(key=lambda rule: -sizes[covered_by(rule[1])].sum())
    memory = row_weight is not None and any(
        sizes[covered_by(term)].sum()
        < _ROWS_FOR_A_WORD * _words(term, books) * row_weight
        for _, term in reversed(rules)
    )
    long = row_weight is not None and len(rules) > _FEW_RULES
    rules = sorted(rules[:max_rules], key=lambda rule: rule[0])

    target, names = quote(target, "`"), [quote(name, "`") for name in names]
    lines, left, previous = [], predicted != default, None
    for k, term in rules:
        covered = covered_by(term)
        head = f"{target} =" if boolean else f"{target} = {literal(classes[k])} IF"
        body = " AND ".join(
            condition(names[j], books[j], codes, most_listed)
            for j, codes in term.items()
        )
        text = (
            f"{head} {body}"
            if k != previous
            else f"{'OR':>{min(len(head), 30)}} {body}"
        )
        lines.append((text, figures(covered)))
        left, previous = left & ~covered, k
    if left.any():
        cut = f"{left.sum():,} patterns ({sizes[left].sum():,.0f} rows)"
        lines.append((f"... and more rules for {cut}; max_rules=None shows all", ""))
    last = f"NOT {target}" if boolean else f"{target} = {literal(classes[default])}"
    last += " OTHERWISE" if rules else " ALWAYS"
    lines.append((last, figures(predicted == default)))
    width = min(max(len(text) for text, tail in lines if tail), WIDEST_ALIGNED)
    shown = [f"{text:{width}}  {tail}".rstrip() for text, tail in lines]
    seen = [len(np.unique(codes)) for codes in patterns.T[:64]]
    free = bool(np.prod(seen, dtype=float) > len(patterns))
    notes = [_MEMORY] * memory + [_SHORTER] * (memory or long) + [_NOTE] * free
    return "\n".join([*shown, " ".join(notes)] if notes else shown)


def _words(term: Term, books: Sequence[Codebook]) -> int:
    """Return how many cuts and levels a term names; a range counts once."""
    total = 0
    for j, codes in term.items():
        n_levels = 0 if _n_rising(books[j]) else len(books[j].get("levels", ()))
        total += max(1, min(codes.bit_count(), n_levels - codes.bit_count()))
    return total


def _support(support: float, right: float) -> str:
    return f"[support {amount(support)}, precision {right / support:.1%}]"


def amount(weight: float) -> str:
    """Write a number of rows, or a sum of weights."""
    whole = (weight % 1 == 0 or weight >= 1000) and weight < 1e15
    return f"{weight:,.0f}" if whole else f"{weight:.4g}"
