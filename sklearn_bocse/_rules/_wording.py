"""Levels, conditions and rules in the user's own names and values."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from .._counting._arrays import Array
from .._encoding._codebook import Codebook, n_codes, visible_edges
from .._report import printable, value_text
from ._cover import Minimiser, Term, as_bits, as_flags

_PLAIN = re.compile(r"[^\s,{}()`\"=<>!]+( [^\s,{}()`\"=<>!]+)*")
_KEYWORDS = {"AND", "OR", "NOT", "IF", "OTHERWISE", "in", "is", "not", "missing"}
_MOST_LISTED = 30
_WIDEST_ALIGNED = 72
_NOTE = "Patterns never seen in training were free, so predict may differ on them."


def _quote(text: str, mark: str) -> str:
    """Put marks round text that could be mistaken for part of the rule."""
    if (
        _PLAIN.fullmatch(text)
        and text.isprintable()
        and not _KEYWORDS & set(text.split())
    ):
        return text
    return mark + printable(text).replace(mark, mark * 2) + mark


def _value(value: Any) -> str:
    text = value_text(value)
    return text if value is None else _quote(text, '"')


def _edges(book: Codebook) -> list[str]:
    if book["kind"] == "date":
        return np.datetime_as_string(visible_edges(book), unit="auto").tolist()
    if book["kind"] == "duration":
        return [f"{_value(edge)} s" for edge in book["edges"].tolist()]
    return [_value(edge) for edge in book["edges"].tolist()]


def level_labels(book: Codebook) -> list[Any]:
    """Return what each code seen in training stands for; None is missing."""
    if book["kind"] == "levels":
        return book["levels"]
    edges = _edges(book)
    if not edges:
        return [None, "any"]
    inner = [f"[{low}, {high})" for low, high in pairwise(edges)]
    return [None, f"< {edges[0]}", *inner, f">= {edges[-1]}"]


def _is_boolean(levels: Sequence[Any]) -> bool:
    return list(levels) == [0, 1]


def _condition(name: str, book: Codebook, codes: int) -> str:
    if book["kind"] != "levels":
        return _range(name, _edges(book), codes)
    levels = book["levels"]
    if _is_boolean(levels):
        return name if codes == 0b10 else f"NOT {name}"
    if book.get("in_order") and (text := _run(name, levels, codes)):
        return text
    inside = [level for code, level in enumerate(levels) if codes >> code & 1]
    outside = [level for code, level in enumerate(levels) if not codes >> code & 1]
    negated = 2 * len(outside) < len(inside) + 1 and len(inside) > 2
    listed = outside if negated else inside
    if listed == [None]:
        return f"{name} is not missing" if negated else f"{name} is missing"
    if len(listed) == 1:
        return f"{name} {'!=' if negated else '='} {_value(listed[0])}"
    shown = [_value(level) for level in listed[:_MOST_LISTED]]
    if len(listed) > _MOST_LISTED:
        shown.append(f"... and {len(listed) - _MOST_LISTED:,} more")
    return f"{name} {'not in' if negated else 'in'} {{{', '.join(shown)}}}"


def _run(name: str, levels: list[Any], codes: int) -> str | None:
    """Word a run of ordered levels as a range; None if they are better listed."""
    n_known = len(levels) - (levels[-1] is None)
    known = codes & ((1 << n_known) - 1)
    lowest = known & -known
    if not known or known & (known + lowest):
        return None
    if known == lowest and known.bit_length() < n_known:
        return None
    missing = levels[-1] is None and codes >> n_known & 1
    return _range(name, list(map(_value, levels[1:n_known])), known << 1 | missing)


def _range(name: str, edges: list[str], codes: int) -> str:
    bins = [i for i in range(len(edges) + 1) if codes >> (i + 1) & 1]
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


def write_rules(
    patterns: Array,
    books: Sequence[Codebook],
    names: Sequence[str],
    predicted: Array,
    counts: Array,
    classes: Sequence[Any],
    target: str,
    max_rules: int | None,
) -> str:
    """Return the rules that give ``predicted`` on every pattern, one to a line."""
    ordered = [book["kind"] != "levels" for book in books]
    widths = [n_codes(book) - (not o) for book, o in zip(books, ordered, strict=True)]
    minimiser = Minimiser(patterns, widths, ordered)
    limit = np.inf if max_rules is None else 4 * max_rules
    covers = {
        k: minimiser.cover(as_bits(predicted == k), limit)
        for k in np.unique(predicted).tolist()
    }
    boolean = _is_boolean(classes) and len(covers) == 2
    # The class that would take the most words is left to OTHERWISE.
    default = (
        0 if boolean else max(covers, key=lambda k: (sum(map(len, covers[k])), -k))
    )

    rules: list[tuple[int, Term, Array]] = [
        (k, term, as_flags(minimiser.matches(term), len(patterns)))
        for k in covers
        if k != default
        for term in covers[k]
    ]
    rules.sort(key=lambda rule: -counts[rule[2]].sum())
    rules = sorted(rules[:max_rules], key=lambda rule: rule[0])

    target, names = _quote(target, "`"), [_quote(name, "`") for name in names]
    lines, left, previous = [], predicted != default, None
    for k, term, covered in rules:
        head = f"{target} =" if boolean else f"{target} = {_value(classes[k])} IF"
        body = " AND ".join(
            _condition(names[j], books[j], codes) for j, codes in term.items()
        )
        text = (
            f"{head} {body}"
            if k != previous
            else f"{'OR':>{min(len(head), 30)}} {body}"
        )
        lines.append((text, _figures(counts[covered], k)))
        left, previous = left & ~covered, k
    if left.any():
        cut = f"{left.sum():,} patterns ({counts[left].sum():,.0f} rows)"
        lines.append((f"... and more rules for {cut}; max_rules=None shows all", ""))
    last = f"NOT {target}" if boolean else f"{target} = {_value(classes[default])}"
    last += " OTHERWISE" if rules else " ALWAYS"
    lines.append((last, _figures(counts[predicted == default], default)))
    width = min(max(len(text) for text, figures in lines if figures), _WIDEST_ALIGNED)
    shown = [f"{text:{width}}  {figures}".rstrip() for text, figures in lines]
    seen = [len(np.unique(codes)) for codes in patterns.T[:64]]
    return "\n".join(shown + [_NOTE] * bool(np.prod(seen, dtype=float) > len(patterns)))


def _figures(counts: Array, label: int) -> str:
    support = counts.sum()
    amount = f"{support:,.0f}" if float(support).is_integer() else f"{support:.4g}"
    return f"[support {amount}, precision {counts[:, label].sum() / support:.1%}]"
