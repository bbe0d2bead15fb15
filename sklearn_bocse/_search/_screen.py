"""A quick ranking of all candidates from counts alone, with no test.

It fills a selection up to ``min_features``, and picks the candidates that the model's
test looks at when a table is too large for all of them.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._counting._arrays import Array, joint_codes
from .._counting._data import Data
from .._counting._strata import Outcome, Strata
from .._model import MOST_FLAGS, Model
from .._significance._scores import best_reading, readings
from ._context import Context

MOST_CELLS = 1 << 25  # of candidates' columns, over all classes
_RIDGE_PER_ROW = 0.01
_PROBABILITY_STEPS = 16


def shortlist(context: Context, candidates: Array) -> list[int]:
    """Return all candidates if their columns fit in memory, else the most promising."""
    data, model, variables = context.data, context.model, candidates.nonzero()[0]
    n_rows = max(data.n_rows, sum(len(part.weights) for part in model.parts))
    cells = n_rows * np.where(data.ordered, 3, (data.width - 1).clip(1, MOST_FLAGS))
    if cells[variables].sum() > MOST_CELLS:
        order = np.argsort(-gains(data, context.y, model)[variables], kind="stable")
        fitting = cells[variables[order]].cumsum().searchsorted(MOST_CELLS // 4)
        variables = variables[order[: fitting + 1]]
    return variables.tolist()


def fillers(context: Context, allowed: Array, n: int) -> Iterator[int]:
    """Yield ``n`` more variables, each the one that adds most to a shrunk model.

    Shrinking leaves part of every effect unexplained, so that a column which repeats
    a useful one still counts.
    """
    selected, model = list(context.selected), None
    for _ in range(n):
        response = context.response
        ridge = 1 + _RIDGE_PER_ROW * float(response.weights.sum())
        features = {v: context.features[v] for v in selected}
        model = Model(response, features, (), model, ridge)
        found = np.where(allowed, gains(context.data, context.y, model), -np.inf)
        found[selected] = -np.inf
        selected.append(int(found.argmax()))
        yield selected[-1]


def gains(data: Data, y: Outcome, model: Model) -> Array:
    """Return what one Newton step on each variable would gain, less chance."""
    found = np.full(data.n_columns, -1e12)  # constants come last
    if model.response.weights.any():
        residuals = _Residuals(y, model)
        for block, part in data.parts(len(residuals.sets.sizes)):
            tables = readings(block.count(residuals.sets, part), block.ordered)
            by_level = best_reading([residuals.level_gain(t)[None] for t in tables])[0]
            found[block.variables[part]] = by_level + residuals.slope_gain(tables[0])
    return found.round(4)


class _Residuals:
    """The model's mean residuals in sets of rows with like predictions."""

    def __init__(self, y: Outcome, model: Model) -> None:
        size = np.abs(model.residual).max(axis=0)
        steps = (
            (size * _PROBABILITY_STEPS / max(size.max(), 1)).round(3).astype(np.uint8)
        )
        labels = joint_codes([model.strata(), steps, model.residual[0] > 0], len(steps))
        sets = self.sets = Strata(labels, y, keep_pure=True).groups
        weights = 1.0 if sets.weights is None else sets.weights
        self._residual, self._curvature = (
            np.add.reduceat(x[:, sets.rows] * weights, sets.starts, axis=1) / sets.sizes
            for x in (model.residual, model.variance)
        )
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
