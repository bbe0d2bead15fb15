"""What one Boolean input tells about a Boolean target, within strata."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import chdtrc

from ..._counting._arrays import Array, compact, joint_codes, xlogx
from ..._encoding._thresholds import MISSING


def complete_rows(columns: Array, y: Array) -> Array:
    """Return the rows in which the target and all of inputs x rows are known."""
    return ((y != MISSING) & (columns != MISSING).all(axis=0)).nonzero()[0]


def tabulate(columns: Array, y: Array) -> tuple[Array, Array]:
    """Return the observed patterns of the inputs, and their counts of 0 and 1."""
    patterns, ranks = find_patterns(columns)
    counts = np.bincount(2 * ranks + y, minlength=2 * len(patterns))
    return patterns, counts.reshape(-1, 2)


def find_patterns(columns: Array) -> tuple[Array, Array]:
    """Return the distinct patterns of inputs x rows, and which one each row has."""
    n_rows = columns.shape[1]
    keys, ranks = compact(joint_codes(columns, n_rows), max(n_rows, 256))
    patterns = np.empty((len(keys), len(columns)), dtype=np.uint8)
    patterns[ranks] = columns.T
    return patterns, ranks.astype(np.intp)


def centre(values: Array, strata: Array) -> Array:
    """Subtract from each value the mean of its stratum."""
    means = np.bincount(strata, values) / np.maximum(np.bincount(strata), 1)
    return values - means[strata]


def bits(split: Array) -> float:
    """Return what an input tells about the target, from its `split_counts`."""
    nats = [xlogx(c.sum(axis=-1)).sum() - xlogx(c).sum() for c in (split.sum(1), split)]
    return max(float(nats[0] - nats[1]), 0.0) / max(int(split.sum()), 1) / math.log(2)


def direction(split: Array) -> int:
    """Return 1 if an input raises the target's odds, -1 if it lowers them, else 0.

    It acts both ways if a stratum of each kind is three standard errors from chance.
    """
    excess, variance = _excess(split)
    clear = excess[excess**2 > 9 * variance]
    both = (clear > 0).any() and (clear < 0).any()
    return 0 if both else int(np.sign(excess.sum().round(9)))


def stratified_pvalue(x: Array, y: Array, others: Array, blocks: Array) -> float:
    """Test x against y within blocks and patterns of the other inputs.

    This is the test of Mantel and Haenszel over all strata, and also for each pattern
    apart, since an input can act in opposite ways.
    """
    if not len(y):
        return 1.0
    strata = joint_codes([others, blocks], len(y)).astype(np.intp)
    counts = np.bincount(4 * strata + 2 * x + y, minlength=4 * (strata.max() + 1))
    pattern = np.zeros(len(counts) // 4, dtype=np.intp)
    pattern[strata] = others
    excess, variance = (
        np.bincount(pattern, part) for part in _excess(counts.reshape(-1, 2, 2))
    )
    if not (mixed := variance > 0).any():
        return 1.0
    pooled = chdtrc(1, max(abs(excess.sum()) - 0.5, 0) ** 2 / variance.sum())
    excess = np.maximum(abs(excess) - 0.5, 0)  # corrected for continuity, likewise
    apart = chdtrc(mixed.sum(), (excess[mixed] ** 2 / variance[mixed]).sum())
    return float(min(1.0, min(pooled, apart) * min(mixed.sum(), 2)))


def split_counts(patterns: Array, counts: Array, k: int) -> Array:
    """Return counts by pattern of the other inputs, input ``k`` and the target."""
    others = joint_codes(np.delete(patterns, k, axis=1).T, len(patterns))
    split = np.zeros((int(others.max(initial=0)) + 1, 2, 2))
    split[others, patterns[:, k]] = counts
    return split


def _excess(tables: Array) -> tuple[Array, Array]:
    """Return how far (1, 1) exceeds chance in 2 x 2 tables, and its variance."""
    tables = tables.astype(np.float64)
    rows, columns = tables.sum(axis=2), tables.sum(axis=1)
    n = np.maximum(rows.sum(axis=1), 1)
    variance = rows.prod(axis=1) * columns.prod(axis=1) / (n**2 * np.maximum(n - 1, 1))
    return tables[:, 1, 1] - rows[:, 1] * columns[:, 1] / n, variance
