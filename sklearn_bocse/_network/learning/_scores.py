"""Evidence for every candidate edge, in standard errors, from states and levels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..._counting._arrays import Array, xlogx
from ._evidence import complete_rows, find_patterns, split_counts
from ._node import Node, Target
from ._transitions import Transitions

_WORTH_HOLDING = 3.0  # standard errors, from which other inputs are scored given this
_MOST_HELD = 5


def score_edges(
    levels: Transitions,
    columns: Array,
    targets: Sequence[Target],
    nodes: Sequence[Node],
) -> Array:
    """Return targets x genes: the best evidence at any lag, and 0 where forbidden."""
    flags = [np.ascontiguousarray(v == columns.T, dtype=np.float32) for v in (0, 1)]
    graded = not (_is_boolean(levels.before) and _is_boolean(levels.after))
    if graded:
        before, after = _standardise(levels.before), _standardise(levels.after)
        before = np.nan_to_num(before)
    scores = np.zeros((len(nodes), len(columns)))
    for i, (target, node) in enumerate(zip(targets, nodes, strict=True)):
        allowed = np.ones(len(columns), dtype=bool)
        allowed[list(target.settings.exclude)] = False
        scores[i] = _from_states(columns, flags, target, node)
        if graded:
            found = _from_levels(before, after[:, i], target.own, allowed)
            # States see what no line can, as in XOR, but overstate slow levels.
            scores[i] = np.maximum(scores[i] / 2, found)
        scores[i] *= allowed
    return scores.reshape(len(nodes), levels.max_lag, -1).max(axis=1)


def _from_states(
    columns: Array, flags: list[Array], target: Target, node: Node
) -> Array:
    """Score each column by the G statistic, given the target's other inputs."""
    scores = np.zeros(len(columns))
    inputs = target.given(node.pvalues)
    rows = complete_rows(columns[inputs], target.states)
    if not len(rows):
        return scores
    patterns, ranks = find_patterns(columns[inputs][:, rows])
    cells = 2 * ranks + target.states[rows]
    counts = np.bincount(cells, minlength=2 * len(patterns)).reshape(-1, 2)
    if counts.all(axis=1).any():
        members = sparse.csr_array(
            (np.ones(len(rows), dtype=np.float32), (cells, rows)),
            shape=(counts.size, columns.shape[1]),
        )
        tables = [(members @ one).reshape(len(patterns), 2, -1) for one in flags]
        scores = _surprise(np.stack(tables, axis=1))
    for k, j in enumerate(inputs):
        own = _surprise(split_counts(patterns, counts, k)[..., None])[0]
        scores[[j, *node.equivalents.get(j, [])]] = own
    return scores


def _surprise(tables: Array) -> Array:
    """Return how far root G exceeds chance, in strata x input x target x columns."""
    by_input, by_target = tables.sum(axis=2), tables.sum(axis=1)
    parts = tables, by_input.sum(axis=1), by_input, by_target
    sums = [xlogx(part).reshape(-1, tables.shape[-1]).sum(axis=0) for part in parts]
    statistic = 2 * np.maximum(sums[0] + sums[1] - sums[2] - sums[3], 0)
    freedom = (by_input.all(axis=1) & by_target.all(axis=1)).sum(axis=0)
    return np.maximum(np.sqrt(statistic.round(6)) - np.sqrt(freedom), 0)


def _from_levels(before: Array, y: Array, own: int, allowed: Array) -> Array:
    """Score each column by its partial correlations with the target's next level.

    One is given the target's own level alone, with a bend for saturation. The other,
    which counts double, is also given the inputs that a stepwise regression takes.
    """
    n_columns, known = before.shape[1], ~np.isnan(y)
    X, y = before[known], y[known]
    held = []
    if own >= 0:
        X, held = np.column_stack([X, X[:, own] ** 2]), [own, n_columns]
    if len(y) <= len(held) + 2 or y.min() == y.max():
        return np.zeros(n_columns)
    X, y = X - X.mean(axis=0), y - y.mean()
    first = last = _partial_scores(X, y, held)
    for _ in range(min(_MOST_HELD, len(y) // 4)):
        rest = last[:n_columns] * allowed * ~np.isin(np.arange(n_columns), held)
        if rest.max() < _WORTH_HOLDING:
            break
        held.append(int(rest.argmax()))
        last = _partial_scores(X, y, held)
    return (first + 2 * last)[:n_columns] / 3


def _partial_scores(X: Array, y: Array, held: list[int]) -> Array:
    """Return the root of each column's likelihood ratio, given the others held."""
    floor = 1e-9 * len(y)
    products = X[:, held].T @ X
    inverse = np.linalg.inv(products[:, held] + floor * np.eye(len(held)))
    weights = inverse @ (y @ X[:, held])
    residuals = y - X[:, held] @ weights
    spread = np.einsum("ij,ij->j", X, X) - (products * (inverse @ products)).sum(axis=0)
    without = np.full(X.shape[1], residuals @ residuals)
    within = without - (residuals @ X) ** 2 / np.maximum(spread, floor)
    within[held] = without[held]
    without[held] += weights**2 / inverse.diagonal()
    ratio = (without + floor) / (np.maximum(within, 0) + floor)
    return np.sqrt((len(y) - len(held) - 1) * np.log(ratio))


def _standardise(levels: Array) -> Array:
    """Scale each column, by its root if it is an amount, whose noise grows with it."""
    result = np.full(levels.shape, np.nan)
    for column, scaled in zip(levels.T, result.T, strict=True):
        finite = column[np.isfinite(column)]
        if len(finite) and (low := finite.min()) < (high := finite.max()):
            values = column.clip(low, high) / max(high, -low)
            values = np.sqrt(values) if low >= 0 else values
            scaled[:] = (values - np.nanmean(values)) / (np.nanstd(values) or 1.0)
    return result


def _is_boolean(levels: Array) -> bool:
    return bool(((levels == 0) | (levels == 1) | np.isnan(levels)).all())
