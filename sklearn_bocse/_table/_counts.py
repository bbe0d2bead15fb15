"""The weight of each class in each pattern. With many of both, nearly all are zero."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from .._counting._arrays import Array, compact, ranges

_CELLS_AT_ONCE = 1 << 20


def count_cells(
    patterns: Array, y: Array, weights: Array | None, shape: tuple[int, int]
) -> dict[str, Array]:
    """Return the sorted flat ``places`` of the cells that occur, and their weights."""
    cells, size = patterns * shape[1] + y, shape[0] * shape[1]
    if size <= len(y):
        return cells_of(np.bincount(cells, weights, size) * 1.0)
    places, ranks = compact(cells, size)
    return {"places": places, "weights": np.bincount(ranks, weights) * 1.0}


def cells_of(counts: Array) -> dict[str, Array]:
    """Return the cells of a dense table."""
    places = np.flatnonzero(counts)
    return {"places": places, "weights": counts.ravel()[places]}


def as_sparse(cells: dict[str, Array], shape: tuple[int, int]) -> sparse.csr_array:
    """Return patterns x classes."""
    places = np.divmod(cells["places"], shape[1])
    return sparse.csr_array((cells["weights"], places), shape)


def block_size(n_classes: int) -> int:
    """Return how many patterns to handle at once, leaving room for their codes."""
    return max(1, _CELLS_AT_ONCE // max(n_classes, 128))


def dense_blocks(
    cells: dict[str, Array], patterns: Array, n_classes: int
) -> Iterator[Array]:
    """Yield some patterns x classes, as many at a time as take little memory."""
    step = block_size(n_classes)
    for start in range(0, len(patterns), step):
        first = patterns[start : start + step] * n_classes
        low, high = cells["places"].searchsorted([first, first + n_classes])
        found = ranges(low, high - low)
        block = np.zeros((len(first), n_classes))
        rows = np.arange(len(first)).repeat(high - low)
        block[rows, cells["places"][found] % n_classes] = cells["weights"][found]
        yield block
