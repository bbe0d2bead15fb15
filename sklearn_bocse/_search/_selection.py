"""The result of a search."""

from __future__ import annotations

from dataclasses import dataclass, field

from .._counting._arrays import Array
from .._settings import Verdict


@dataclass
class Selection:
    """Variables in order of entry, each with the verdict that admitted it.

    A step's action is "include", "add", "stop", "replace", "keep", "remove" or "fill".
    """

    admitted: dict[int, Verdict] = field(default_factory=dict)
    steps: list[tuple[str, Verdict]] = field(default_factory=list)
    stop_reason: str = ""
    order_searched: int = 1

    def by_column(self, columns: Array) -> dict[int, Verdict]:
        """Return the first verdict that admitted each column."""
        verdicts: dict[int, Verdict] = {}
        for variable, verdict in self.admitted.items():
            verdicts.setdefault(int(columns[variable]), verdict)
        return verdicts
