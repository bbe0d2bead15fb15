"""What an unseen pattern gets: the votes of the observed patterns nearest to it.

The distance adds up the columns that differ, each weighted by what it tells about y;
bins differ by degrees. It is a squared Euclidean distance between sparse vectors of
whole numbers, so ties are exact.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from .._encoding._codebook import Codebook, n_codes
from .._search._arrays import Array, xlogx

_CELLS_AT_ONCE = 1 << 22
_LARGEST_DENSE = 1 << 25
_WEIGHT_STEPS = 32
FALL = 1.0
POWER = 0.5
FLOOR = 0.0


def nearest_votes(
    books: Sequence[Codebook],
    usual: Array,
    known: dict[str, Array],
    counts: Array,
    unseen: dict[str, Array],
    n_unseen: int,
) -> Array:
    """Return class weights, unseen patterns x classes, from the ``known`` patterns."""
    widths = np.array([n_codes(book) for book in books])
    patterns = _one_hot(known, widths, len(counts))
    embedding, column = _embedding(books, usual, widths)
    weights = _column_weights(patterns, counts, usual, widths)
    steps = np.array([len(book.get("edges", ())) for book in books]).clip(1)
    scale = np.ceil(weights / np.sqrt(steps))[column].astype(np.float32)
    patterns = patterns @ embedding
    lengths = (patterns @ scale).astype(np.float32)
    queries = sparse.csr_array(
        (_one_hot(unseen, widths, n_unseen) @ embedding) * (2 * scale)
    )
    dense = patterns.shape[0] * patterns.shape[1] <= min(
        _LARGEST_DENSE, 32 * patterns.nnz
    )
    patterns = patterns.T.toarray() if dense else sparse.csr_array(patterns.T)
    votes = np.empty((n_unseen, counts.shape[1]))
    step = max(1, _CELLS_AT_ONCE // max(patterns.shape))
    for start in range(0, n_unseen, step):
        some = queries[start : start + step]
        closeness = some.toarray() @ patterns if dense else (some @ patterns).toarray()
        closeness -= lengths
        closeness -= closeness.max(axis=1, keepdims=True)
        rows, places = (closeness > -8 * FALL * _WEIGHT_STEPS).nonzero()
        say = np.exp(
            closeness[rows, places].astype(np.float64) / (FALL * _WEIGHT_STEPS)
        )
        votes[start : start + step] = (
            sparse.csr_array((say, (rows, places)), closeness.shape) @ counts
        )
    return votes


def _one_hot(
    departures: dict[str, Array], widths: Array, n_rows: int
) -> sparse.csr_array:
    first = (widths.cumsum() - widths).repeat(np.diff(departures["starts"]))
    places = departures["places"], first + departures["codes"]
    ones = np.ones(len(first), dtype=np.float32)
    return sparse.csr_array((ones, places), shape=(n_rows, widths.sum()))


def _embedding(
    books: Sequence[Codebook], usual: Array, widths: Array
) -> tuple[sparse.csr_array, Array]:
    """Return codes x axes flags, with usual codes at the origin, and each axis's column.

    Two levels are two axes apart, and an unseen level is one from every other. Bins
    are two apart for each edge between them.
    """
    codes: list[int] = []
    axes: list[int] = []
    columns: list[int] = []
    first = 0
    for j, (book, origin, width) in enumerate(zip(books, usual, widths, strict=True)):
        if book["kind"] == "levels":
            others = [code for code in range(width) if code != origin]
            groups = [others, *([code] for code in others if code < width - 1)]
        else:
            sides = [
                range(1, cut) if cut <= origin else range(cut, width)
                for cut in range(2, width)
            ]
            groups = [*map(list, sides * 2), [0] if origin else list(range(1, width))]
        for group in groups:
            codes += [first + code for code in group]
            axes += [len(columns)] * len(group)
            columns.append(j)
        first += width
    ones = np.ones(len(codes), dtype=np.float32)
    return sparse.csr_array((ones, (codes, axes)), (first, len(columns))), np.array(
        columns
    )


def _column_weights(
    patterns: sparse.csr_array, counts: Array, usual: Array, widths: Array
) -> Array:
    """Return the root of each column's mutual information with y, from 1 to 32."""
    first, total = widths.cumsum() - widths, counts.sum(axis=0)
    table = patterns.T @ counts
    table[first + usual] = (total - np.add.reduceat(table, first)).clip(0)
    left = np.add.reduceat(xlogx(table.sum(axis=1)) - xlogx(table).sum(axis=1), first)
    found = (xlogx(total.sum()) - xlogx(total).sum() - left).clip(1e-9 * total.sum())
    return np.ceil(
        (_WEIGHT_STEPS * ((found / found.max()) ** POWER + FLOOR) / (1 + FLOOR)).round(
            6
        )
    )
