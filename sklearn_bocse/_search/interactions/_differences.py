"""Pairs of numbers that nearly repeat each other, such as before and after.

Their difference can matter where neither does alone, since it is a small part of each.
Each number is paired with its nearest neighbour, which is found from X alone, and the
difference of their slopes gets the score test.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..._counting._arrays import IN_CACHE, Array, sample_rows
from ..._significance._residuals import Residuals
from ..._significance._score_statistics import ScoreTest
from ..._significance._verdict import Verdict, by_bound
from .._context import Context

_ALIKE = 0.7  # correlation from which a difference is under a sixth of each column
_ROWS, _MOST_COLUMNS = 256, 3000  # that are correlated; the cost is rows x columns^2


def find_difference(
    context: Context, candidates: Array, share: float, alpha: float
) -> Verdict | None:
    """Return the verdict of the best pair, if it passes."""
    variables = (candidates & context.data.ordered).nonzero()[0].tolist()
    if not share or not 2 <= len(variables) <= _MOST_COLUMNS:
        return None
    if not (pairs := _near_copies(context, variables)):
        return None
    residuals = Residuals.of(context.model)

    def test(some: list[tuple[int, int, float]]) -> ScoreTest:
        first, second, signs = zip(*some, strict=True)
        differences = context.features.columns(second, 1)
        differences *= -np.array(signs, np.float32)[:, None]
        differences += context.features.columns(first, 1)
        left = context.model.absorb(context.model.residualise(differences))
        return ScoreTest(residuals, left, [1] * len(some), [True] * len(some))

    step = 1 + 16 * IN_CACHE // context.data.n_rows
    found = [test(pairs[i : i + step]).evidence for i in range(0, len(pairs), step)]
    best = pairs[int(np.concatenate(found).round(3).argmax())]
    log_pvalue = math.log(test([best]).pvalue() * len(pairs) / share)
    verdict = by_bound(best[:2], log_pvalue, alpha)
    return verdict and replace(verdict, strata="model")


def _near_copies(
    context: Context, variables: list[int]
) -> list[tuple[int, int, float]]:
    """Return pairs of variables, each with the sign of their correlation."""
    n_rows = context.data.n_rows
    variables = [v for v in variables if context.features[v].ordered]
    if len(variables) < 2:
        return []
    rows = sample_rows(n_rows, max(n_rows // _ROWS, 1))
    slopes = context.features.columns(variables, 1, rows)
    slopes -= slopes.mean(axis=1, keepdims=True)
    slopes /= np.linalg.norm(slopes, axis=1, keepdims=True) + 1e-9
    correlations = slopes @ slopes.T
    np.fill_diagonal(correlations, 0)
    nearest = np.abs(correlations).round(4).argmax(axis=1)
    pairs = {
        (variables[min(i, j)], variables[max(i, j)], float(np.sign(correlations[i, j])))
        for i, j in enumerate(nearest.tolist())
        if abs(correlations[i, j]) > _ALIKE
    }
    return sorted(pairs)
