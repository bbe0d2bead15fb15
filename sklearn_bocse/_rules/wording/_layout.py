"""Rules on the page: figures in a column, and long rules wrapped."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Sequence

_LINE_WIDTH = 120  # wider lines wrap fewer rules, and fit fewer screens


def wrap(text: str, width: float) -> list[str]:
    """Break text before an AND; failing that after a comma, or at any space."""
    if len(text) <= width:
        return [text]
    indent = " " * (len(text) - len(text.lstrip()) + 4)
    room = int(width) - len(indent)
    pieces: list[str] = []
    for condition in re.split(r" (?=AND |\[support )", text):
        fits = len(condition) <= room
        for item in [condition] if fits else re.split("(?<=,) ", condition):
            pieces += textwrap.wrap(item, room, break_on_hyphens=False)
    lines = pieces[:1]
    for piece in pieces[1:]:
        if len(lines[-1]) + 1 + len(piece) <= width:
            lines[-1] += f" {piece}"
        else:
            lines.append(indent + piece)
    return lines


def lay_out(rules: Sequence[tuple[str, str]], wrapped: bool = True) -> str:
    """Return each rule with its figures beside it, or under it if they do not fit."""
    width = _LINE_WIDTH if wrapped else math.inf
    room = _LINE_WIDTH - 1 - max(len(text) for _, text in rules)
    lengths = [len(rule) for rule, text in rules if text and len(rule) <= room]
    column = max(lengths, default=0)
    lines = []
    for rule, text in rules:
        lines += wrap(rule, width)
        if len(beside := f"{lines[-1]:{column}} {text}") <= width:
            lines[-1] = beside.rstrip()
        else:
            lines += wrap(f"{'':{max(column, 3)}} {text}", width)
    return "\n".join(lines)


def support_text(weight: float) -> str:
    """Write a number of rows, or a sum of weights."""
    whole = (weight % 1 == 0 or weight >= 1000) and weight < 1e15
    return f"support {weight:,.0f}" if whole else f"support {weight:.4g}"
