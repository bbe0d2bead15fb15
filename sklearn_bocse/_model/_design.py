"""The design matrix of a regression, and products with it.

Matrices have a row of X in each column, in single precision. Long ones are worked on in
pieces of rows, so that the temporaries stay small however tall the table is.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from .._counting._arrays import Array

_PIECE = 1 << 13  # rows, which fit in the cache
_MOST_JOINED = 1 << 23  # cells of a design that is held as one matrix


def pieces(n_rows: int) -> list[slice]:
    """Cut the rows into pieces of about equal length."""
    length = -(-n_rows // max(n_rows // _PIECE, 1))
    return [slice(start, start + length) for start in range(0, n_rows, length)]


def product(a: Array, b: Array) -> Array:
    """Return ``a @ b``. For so few rows of ``a``, BLAS is quicker with one at a time."""
    return (a[:, None] @ b)[:, 0] if a.ndim == 2 and len(a) <= 4 else a @ b


class Design:
    """A matrix of shape (n_coefficients, n_rows), given as blocks of coefficients.

    A large one is never joined, so models that differ in a few blocks share the rest.
    """

    def __init__(self, blocks: Sequence[Array]) -> None:
        self.n_rows, ends = blocks[0].shape[1], np.cumsum([len(b) for b in blocks])
        self._size = int(ends[-1])
        self.blocks, self._joined = list(blocks), None
        if self._size * self.n_rows <= _MOST_JOINED:
            self._joined = np.concatenate(blocks)
            self.blocks = np.split(self._joined, ends[:-1])

    def __len__(self) -> int:
        return self._size

    def at(self, rows: Array | slice = slice(None)) -> Array:
        """Return the matrix of some rows of X."""
        if self._joined is not None:
            return self._joined[:, rows]
        return np.concatenate([block[:, rows] for block in self.blocks])

    def pieces(self) -> Iterator[tuple[slice, Array]]:
        """Yield each piece of rows with its matrix."""
        return ((rows, self.at(rows)) for rows in pieces(self.n_rows))

    def combine(self, coefficients: Array) -> Array:
        """Return ``coefficients @ design``, of shape (..., n_rows)."""
        coefficients = coefficients.astype(np.float32)
        result = np.empty((*coefficients.shape[:-1], self.n_rows), dtype=np.float32)
        for rows, design in self.pieces():
            result[..., rows] = product(coefficients, design)
        return result

    def cross(self, columns: Array, weights: Array) -> Array:
        """Return ``columns * w @ design.T`` for each w, as (n_weights, n_columns, size).

        ``columns`` is (n_columns, n_rows), and ``weights`` is (n_weights, n_rows).
        """
        total = np.zeros((len(weights) * len(columns), len(self)))
        for rows, design in self.pieces():
            weighted = columns[:, rows] * weights[:, None, rows]
            total += product(weighted.reshape(-1, design.shape[1]), design.T)
        return total.reshape(len(weights), len(columns), len(self))

    def grams(self, weights: Array) -> Array:
        """Return ``design * w @ design.T`` for each w; rows of weight 0 cost nothing."""
        total = np.zeros((len(weights), len(self), len(self)))
        for rows, design in self.pieces():
            for gram, root in zip(total, np.sqrt(weights[:, rows]), strict=True):
                used = root.nonzero()[0]
                most = len(used) > 0.7 * len(root)
                scaled = design * root if most else design.take(used, 1) * root[used]
                gram += scaled @ scaled.T
        return total
