"""What an unseen pattern gets if ``smoothing`` is a number, and in stored estimators.

It is the mean of two opinions that fail in different ways. The observed patterns
nearest to it vote, which suits rules. Naive Bayes adds up what each column says alone,
which suits many weak effects.

Distance adds up the columns that differ, each weighted by what it tells about y; bins
differ by degrees. It is a squared distance between sparse vectors of whole numbers,
so ties are exact.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.special import softmax

from .._counting._arrays import Array, xlogx
from .._encoding._codebook import Codebook, n_codes

_CELLS_AT_ONCE = 1 << 22
_LARGEST_DENSE = 1 << 25
_WEIGHT_STEPS = 32
_FALL = 8  # distance over which a pattern's vote falls by a factor of e
_REACH = 8 * _FALL


def back_off(
    books: Sequence[Codebook],
    usual: Array,
    known: dict[str, Array],
    counts: sparse.csr_array,
    unseen: dict[str, Array],
    n_unseen: int,
) -> Array:
    """Return P(class), unseen patterns x classes, from the ``known`` patterns."""
    widths = np.array([n_codes(book) for book in books])
    first = widths.cumsum() - widths
    patterns, queries = (
        _one_hot(known, widths, counts.shape[0]),
        _one_hot(unseen, widths, n_unseen),
    )
    margins, total = (patterns.T @ counts).toarray(), counts.sum(axis=0)
    margins[first + usual] = (total - np.add.reduceat(margins, first)).clip(0)

    embedding, column = _embedding(books, usual, widths)
    steps = np.array([len(book.get("edges", ())) for book in books]).clip(1)
    scale = np.ceil(_column_weights(margins, first, total) / np.sqrt(steps))[column]
    votes = _nearest_votes(patterns @ embedding, queries @ embedding, scale, counts)
    votes /= votes.sum(axis=1, keepdims=True)
    return (votes + _naive_bayes(margins, total, widths, first + usual, queries)) / 2


def _nearest_votes(
    patterns: sparse.csr_array,
    queries: sparse.csr_array,
    scale: Array,
    counts: sparse.csr_array,
) -> Array:
    scale = scale.astype(np.float32)
    lengths, queries = patterns @ scale, sparse.csr_array(queries * (2 * scale))
    dense = math.prod(patterns.shape) <= min(_LARGEST_DENSE, 32 * patterns.nnz)
    patterns = patterns.T.toarray() if dense else sparse.csr_array(patterns.T)
    votes = np.empty((queries.shape[0], counts.shape[1]))
    step = max(1, _CELLS_AT_ONCE // max(patterns.shape))
    for start in range(0, len(votes), step):
        some = queries[start : start + step]
        closeness = some.toarray() @ patterns if dense else (some @ patterns).toarray()
        closeness -= lengths
        closeness -= closeness.max(axis=1, keepdims=True)
        near = (closeness > -_REACH).nonzero()
        say = np.exp(closeness[near].astype(np.float64) / _FALL)
        votes[start : start + step] = (
            sparse.csr_array((say, near), closeness.shape) @ counts
        ).toarray()
    return votes


def _naive_bayes(
    margins: Array,
    total: Array,
    widths: Array,
    origins: Array,
    queries: sparse.csr_array,
) -> Array:
    """Use add-half estimates; a code not seen in training says nothing."""
    seen = margins.sum(axis=1, keepdims=True) > 1e-9 * total.sum()
    n_seen = np.add.reduceat(seen, widths.cumsum() - widths).repeat(widths, axis=0)
    terms = seen * np.log((margins + 0.5) / (total + 0.5 * n_seen))
    logits = queries @ (terms - terms[origins].repeat(widths, axis=0))
    with np.errstate(divide="ignore"):
        return softmax(logits + terms[origins].sum(axis=0) + np.log(total), axis=1)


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
    """Return codes x axes flags, usual codes at the origin, and each axis's column.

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


def _column_weights(margins: Array, first: Array, total: Array) -> Array:
    """Return the root of each column's mutual information with y, from 1 to 32."""
    left = np.add.reduceat(
        xlogx(margins.sum(axis=1)) - xlogx(margins).sum(axis=1), first
    )
    found = (xlogx(total.sum()) - xlogx(total).sum() - left).clip(1e-9 * total.sum())
    return np.ceil((_WEIGHT_STEPS * np.sqrt(found / found.max())).round(6))
