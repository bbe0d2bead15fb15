"""The result of a search."""

from __future__ import annotations

from dataclasses import dataclass, field

from .._counting._arrays import Array
from .._significance._verdict import Verdict
from ._context import Context
from ._few_rows import FewRows
from .interactions._group_scan import group_levels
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

    def tried_only_alone(self, allowed: Array) -> list[int]:
        """Return the candidates that the last search for groups had to leave out."""
        if self.stop_reason != "not_significant" or self.order_searched == 1:
            return []
        too_wide = group_levels(self.context.data) == 0
        return (self.context.candidates(allowed) & too_wide).nonzero()[0].tolist()
