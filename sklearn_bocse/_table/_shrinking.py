"""Whether a table's raw frequencies will do, and how far to shrink them if not."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from .._counting._arrays import Array

_SMALL, _SMALL_WITH_BINS = 16, 8  # patterns; bins are cut to make patterns look pure
_THIN = 20  # rows in a pattern
_SOME = 0.1  # a share of the rows
_FEW_LONE, _ROWS_FOR_A_LONE = 2, 5000
_STRENGTHS = 2.0 ** np.arange(-7, 15)
_LOG_SPREAD = 3.0  # of the strength around 1, before any pattern has repeated
_MOST_CELLS = 1 << 22


def is_thin(counts: sparse.csr_array, binned: bool) -> bool:
    """Whether a table is neither small, nor determined by repeats, nor well filled.

    A lone row is the only one of its class in a thin pattern. Had it been held out,
    the table would have called it impossible, or known nothing of it.
    """
    if counts.shape[0] <= (_SMALL_WITH_BINS if binned else _SMALL):
        return False
    sizes, total = counts.sum(axis=1), counts.sum()
    thin = sizes < _THIN
    n_lone = (counts[thin.nonzero()[0]].data < 1.5).sum()
    if counts.nnz == len(sizes):
        return bool(n_lone >= _SOME * total)
    many_lone = n_lone > max(_FEW_LONE, total / _ROWS_FOR_A_LONE)
    return bool(many_lone or sizes[thin].sum() >= _SOME * total)


def effective_counts(counts: sparse.csr_array, squares: Array) -> sparse.csr_array:
    """Scale each pattern to Kish's effective size, given its sum of squared weights."""
    factors = counts.sum(axis=1) / np.maximum(squares, 1e-300)
    return sparse.csr_array(counts * factors[:, None])


def repeated_patterns(counts: sparse.csr_array) -> Array:
    """Return the patterns that show how far the model can be trusted, or enough."""
    repeated = (counts.sum(axis=1) > 1 + 1e-6).nonzero()[0]
    most = _MOST_CELLS // max(counts.shape[1], 128)
    return repeated[:: len(repeated) // most + 1]


def best_strength(patterns: Array, weights: Array, expected: Array) -> float:
    """Return how many rows an estimate is worth, given what it ``expected`` of cells.

    Each pattern's true probabilities are taken to scatter round the estimate as a
    Dirichlet distribution does. This is the strength that makes the cells likeliest.
    """
    sizes = np.bincount(patterns, weights)

    def evidence(strength: float) -> float:
        imaginary = strength * expected
        own = (gammaln(weights + imaginary) - gammaln(imaginary)).sum()
        every = (gammaln(sizes + strength) - gammaln(strength)).sum()
        return float(own - every - (np.log(strength) / _LOG_SPREAD) ** 2 / 2)

    return float(max(_STRENGTHS, key=evidence))


def shrink(
    counts: Iterable[Array], estimates: Iterable[Array], shares: Array
) -> Iterator[Array]:
    """Mix blocks of frequencies with the model's estimates, which have ``shares``."""
    for own, expected in zip(counts, estimates, strict=True):
        share, shares = np.split(shares, [len(own)])
        frequencies = own / own.sum(axis=1, keepdims=True)
        yield frequencies + share[:, None] * (expected - frequencies)
