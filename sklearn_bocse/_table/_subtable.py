"""The few columns whose own table predicts y best.

Where columns act only together, as in parity, no sum of effects or short terms will
do. Their joint pattern then enters the model of y as one more column.
"""

from __future__ import annotations

import numpy as np
from scipy.special import gammaln

from .._counting._arrays import Array, compact, joint_codes_without_each
from .._counting._strata import Outcome

_IMAGINARY_ROWS = 2.0


def best_subtable(columns: list[Array], y: Outcome) -> tuple[float, list[int]]:
    """Drop one column after another; return the least loss met, and its columns."""
    kept = list(range(len(columns)))
    best = np.inf, kept
    while len(kept) > 1:
        rests = joint_codes_without_each([columns[j] for j in kept], len(y.codes))
        losses = np.round([_loss(patterns, y) for patterns in rests], 6)
        last = len(kept) - 1 - int(losses[::-1].argmin())
        kept = kept[:last] + kept[last + 1 :]
        if losses[last] <= best[0]:
            best = losses[last], kept
    return best


def _loss(patterns: Array, y: Outcome) -> float:
    """Return the nats that a table loses if it predicts each row from those before."""
    prior = _IMAGINARY_ROWS * y.class_totals / y.class_totals.sum()
    keys = patterns.astype(np.intp) * y.n_classes + y.codes
    cells, ranks = compact(keys, int(keys.max()) + 1)
    counts, sizes = np.bincount(ranks, y.weights), np.bincount(patterns, y.weights)
    own = (gammaln(counts + prior[k := cells % y.n_classes]) - gammaln(prior)[k]).sum()
    every = gammaln(sizes[sizes > 0] + _IMAGINARY_ROWS) - gammaln(_IMAGINARY_ROWS)
    return float(every.sum() - own)
