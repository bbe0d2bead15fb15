"""The result of a search."""

from __future__ import annotations

from dataclasses import dataclass, field

from .._significance._verdict import Verdict
from ._context import Context
from ._few_rows import FewRows
from .substitutes._in_model import Substitutes


@dataclass
class Selection:
    """Variables in order of entry, each with the verdict that admitted it.

    A step's action is "include", "add", "stop", "replace", "keep", "remove" or "fill".
    """

    context: Context
    admitted: dict[int, Verdict] = field(default_factory=dict)
    steps: list[tuple[str, Verdict]] = field(default_factory=list)
    given: dict[int, list[int]] = field(default_factory=dict)  # at each one's entry
    held_out: dict[tuple[int, ...], float] = field(default_factory=dict)  # by selection
    stop_reason: str = ""
    order_searched: int = 1
    few_rows: FewRows | None = None  # in a tall table
    substitutes: Substitutes | None = None  # of the last search for an exchange
