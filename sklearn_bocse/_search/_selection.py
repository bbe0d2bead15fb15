"""The result of a search, and the entropy left along it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ._arrays import Array, joint_codes, xlogx
from ._settings import Verdict
from ._strata import Outcome

_ROUNDING = 1e-12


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


def entropy_path(columns: Sequence[Array], y: Outcome) -> Array:
    """Return H(y), then H(y) given the first 1, 2, ... columns of codes, in bits."""
    rows = slice(None) if y.rows is None else y.rows
    classes, weights = y.codes[rows], None if y.weights is None else y.weights[rows]
    total = len(classes) if weights is None else weights.sum()
    labels, path = np.zeros(len(classes), dtype=np.uint8), [y.entropy]
    for codes in columns:
        labels = joint_codes([labels, codes[rows]], len(classes))
        groups = np.bincount(joint_codes([labels, classes], len(classes)), weights)
        strata = np.bincount(labels, weights)
        left = (xlogx(strata).sum() - xlogx(groups).sum()) / max(total, 1)
        path.append(left if path[-1] - left > _ROUNDING else path[-1])
    return np.where(np.array(path) > _ROUNDING, path, 0.0) / math.log(2)
