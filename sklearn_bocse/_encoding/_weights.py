"""Whether weights count records, as GROUP BY does, or say how much each matters."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from .._counting._arrays import Array, joint_codes
from ._column import Column, spread
from ._target import MOST_WEIGHT

_SOME = 0.1  # a share of the rows


def as_evidence(
    weights: Array, columns: Iterable[Column], y: Array
) -> tuple[Array, bool]:
    """Return weights on the scale of rows, and whether they surely are counts."""
    if weights.max() <= MOST_WEIGHT and (weights == weights.round()).all():
        if is_tally(columns, y):
            return weights, True
        weights = weights / np.gcd.reduce(weights.astype(np.int64))
        if has_single_rows(weights):
            return weights, False
    return weights / weights.mean(), False


def has_single_rows(counts: Array) -> bool:
    """Whether 1 is a common weight, as it is in counts of rare patterns."""
    return bool(np.mean(counts == 1) >= _SOME)


def is_tally(columns: Iterable[Column], y: Array) -> bool:
    """Whether no row repeats although they easily could, so they were grouped.

    They could if patterns recur with other classes, or if most patterns are there.
    """
    n_rows, possible = len(y), 0.0
    patterns = np.zeros(n_rows, dtype=np.uint8)
    for column in columns:
        ranks = spread(column.distinct()[1], column, n_rows)
        possible += math.log(ranks.max() + 1)
        patterns = joint_codes([patterns, ranks], n_rows)
        if _n_distinct(patterns) == n_rows and possible > math.log(2 * n_rows):
            return False
    if _n_distinct(joint_codes([patterns, y], n_rows)) < n_rows:
        return False
    recurring = 1 - _n_distinct(patterns) / n_rows
    return recurring >= _SOME or possible <= math.log(2 * n_rows)


def _n_distinct(codes: Array) -> int:
    return int(np.count_nonzero(np.bincount(codes)))
