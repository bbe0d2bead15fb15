"""Choosing further columns once none is significant.

Exact strata are too small by then to rank anything. A candidate is ranked instead by
what it would add to a shrunk additive model of y. Shrinking leaves part of every
effect unexplained, so that a column which repeats a useful one still counts.
"""

from __future__ import annotations

import numpy as np

from .._counting._arrays import Array, joint_codes
from .._counting._data import Data
from .._counting._strata import Strata
from .._significance._scores import best_reading, readings
from ._context import Context

_RIDGE_PER_ROW = 0.01
_PROBABILITY_STEPS = 16


def next_filler(data: Data, context: Context, free: Array) -> int:
    """Return the ``free`` variable that gains most; of those that tie, the first."""
    gains = np.full(len(free), -1e12)  # constants come last
    if context.exact.n_rows:
        model = _Residuals(context)
        for block, part in data.parts(len(model.sets.sizes)):
            tables = readings(block.count(model.sets, part), block.ordered)
            by_level = best_reading([model.level_gain(t)[None] for t in tables])[0]
            gains[block.variables[part]] = by_level + model.slope_gain(tables[0])
    gains[~free] = -np.inf
    return int((gains >= gains.max() - context.exact.tolerance).argmax())


class _Residuals:
    """The model's mean residuals in sets of rows with like predictions.

    Gains are those of one Newton step, less what chance would give.
    """

    def __init__(self, context: Context) -> None:
        y = context.y
        fitted = context.fitted(1 + _RIDGE_PER_ROW * context.exact.n_rows).round(6)
        likeliest = np.argsort(-fitted, axis=0, kind="stable")[:2]
        own = fitted[np.minimum(y.codes, len(fitted) - 1), np.arange(len(y.codes))]
        steps = (own * _PROBABILITY_STEPS).astype(np.uint8)
        strata = Strata(joint_codes([*likeliest, steps], len(own)), y, keep_pure=True)
        sets = self.sets = strata.groups
        mass = fitted[:, sets.rows] * (1 if sets.weights is None else sets.weights)
        chances = np.add.reduceat(mass, sets.starts, axis=1) / sets.sizes
        observed = np.equal.outer(np.arange(len(fitted)), strata.group_class)
        self._residual, self._curvature = observed - chances, chances * (1 - chances)
        expected = max((self._curvature @ sets.sizes).sum(), 1e-9)
        self._noise = (self._residual**2 @ sets.sizes).sum() / expected

    def level_gain(self, table: Array) -> Array:
        """Return the gain from one coefficient for each level and class."""
        pull = np.tensordot(self._residual, table, 1)
        bend = np.tensordot(self._curvature, table, 1)
        share = bend / (bend.sum(axis=1, keepdims=True) + 1e-9)
        pull -= share * pull.sum(axis=1, keepdims=True)
        chance = self._noise * bend * (1 - share)
        return ((pull**2 - chance) / (bend + 1)).sum(axis=(0, 1))

    def slope_gain(self, table: Array) -> Array:
        """Return the gain from one slope over the levels, which often have an order."""
        mass = table.sum(axis=0) / self.sets.sizes.sum()
        x = np.arange(table.shape[1])[:, None]
        x = x - (x * mass).sum(axis=0)
        x /= 2 * np.sqrt((x**2 * mass).sum(axis=0)) + 1e-9
        pull = self._residual @ (table * x).sum(axis=1)
        bend = self._curvature @ (table * x**2).sum(axis=1)
        return ((pull**2 - self._noise * bend) / (bend + 1)).sum(axis=0)
