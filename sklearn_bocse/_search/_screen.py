"""Screening: ranking candidates by their score statistics, with no test.

It fills a selection up to ``min_features``, and spares a large sparse table from being
made dense.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._counting._arrays import Array
from .._counting._blocks import SparseBlock
from .._counting._data import Data
from .._model import Model
from ._context import Context

MOST_CELLS = 1 << 23  # of sparse variables that are made dense at a step
_RIDGE_PER_ROW = 0.01  # of the fillers' model: more favours strong columns over new


def screen(data: Data, model: Model, candidates: Array) -> tuple[list[int], Array]:
    """Return the candidates to scan, and rough nats (n_columns,) for the sparse ones.

    All dense candidates are scanned, and as many sparse ones as fit, the best first.
    """
    nats = np.full(data.n_columns, np.inf)
    for block in data.blocks:
        if isinstance(block, SparseBlock):
            gains = _gains(model, block.flags, block.flags)
            nats[block.variables] = gains.reshape(-1, block.width).sum(axis=1)
    variables = candidates.nonzero()[0]
    order = np.argsort(-nats[variables].round(4), kind="stable")
    n_kept = np.isinf(nats[variables]).sum() + max(MOST_CELLS // data.n_rows, 1)
    return np.sort(variables[order[:n_kept]]).tolist(), nats


def fillers(context: Context, allowed: Array, n: int) -> Iterator[int]:
    """Yield ``n`` more variables, each the one that adds most to a shrunk model.

    Shrinking leaves part of every effect unexplained, and candidates are not
    residualised, so a column which repeats a useful one still counts. Columns that
    the selection determines come last.
    """
    data, selected, model = context.data, list(context.selected), None
    for _ in range(n):
        free, gains = allowed.copy(), np.full(data.n_columns, -1e12)
        free[selected] = False
        if (response := context.response).total_weight:
            ridge = 1 + _RIDGE_PER_ROW * response.total_weight
            features = {v: context.features[v] for v in selected}
            model = response.fit(features, (), model, ridge)
            variables, _ = screen(data, model, free & (data.width > 0))
            for some, widths in context.features.blocks(variables, None, data.n_rows):
                columns = context.features.columns(some)
                own = _gains(model, columns, columns**2)
                starts = widths.cumsum() - widths
                # A slope counts twice.
                slopes = own[starts] * (data.ordered[some] | (widths == 1))
                gains[some] = np.add.reduceat(own, starts) + slopes
        order = np.argsort(np.where(free, -gains.round(4), np.inf), kind="stable")
        order, so_far = order[: free.sum()].tolist(), context.derive(selected)
        selected.append(next((v for v in order if not so_far.determines(v)), order[0]))
        yield selected[-1]


def _gains(model: Model, columns: Any, squares: Any) -> Array:
    """Return the nats that each of some columns gains in one step, less chance."""
    weights, variance = model.response.weights, model.variance.mean(axis=0)
    score = columns @ (model.residual * weights).T
    information = squares @ (model.variance * weights).T
    dispersion = np.mean(model.residual**2 @ weights) / (variance @ weights + 1e-9)
    return ((score**2 - dispersion * information) / (information + 1)).sum(axis=1) / 2
