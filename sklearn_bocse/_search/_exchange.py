"""Trading selected features for near misses that explain y more briefly.

Greedy search can settle on proxies: noisy copies of ``a AND b`` beat ``a`` and ``b``
one at a time, and then hide them. No test of a single addition gets out of that.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, islice, product

import numpy as np
from scipy.special import gammaln

from .._counting._arrays import Array, compact, joint_codes, xlogx
from ._context import Context

_LEAST_SAVING = 1.0  # nats
_MOST_TRIED = 1000
_MOST_NEWCOMERS = 14

Exchange = tuple[tuple[int, ...], tuple[int, ...]]  # old variables, and new ones


def find_exchange(
    context: Context,
    free: Sequence[int],
    near_misses: Sequence[int],
    room: int,
) -> Exchange | None:
    """Return the (old, new) variables whose exchange shortens the code of y most."""
    if not free or not near_misses:
        return None
    near_misses = near_misses[:_MOST_NEWCOMERS]
    pool = context.derive([*context.selected, *near_misses])
    features, y = pool.cells
    codes = dict(zip(pool.selected, features, strict=True))

    def labels(without: tuple[int, ...]) -> Array:
        kept = [codes[v] for v in context.selected if v not in without]
        return joint_codes(kept, len(y.codes))

    def length(strata: Array) -> tuple[float, float]:
        """The Krichevsky-Trofimov code length of y, and its entropy, in nats."""
        used, ranks = compact(strata, max(len(strata), 256))
        table = np.bincount(
            ranks * y.n_classes + y.codes, y.weights, len(used) * y.n_classes
        )
        half, sizes = y.n_classes / 2, table.reshape(len(used), -1).sum(axis=1)
        cells = (gammaln(table[table > 0] + 0.5) - gammaln(0.5)).sum()
        entropy = xlogx(sizes).sum() - xlogx(table).sum()
        return (gammaln(sizes + half) - gammaln(half)).sum() - cells, entropy

    news = {
        new: joint_codes([codes[v] for v in new], len(y.codes))
        for new in _subsets(near_misses, 2)
    }
    olds = {
        old: labels(old) for old in islice(_subsets(free, 3), _MOST_TRIED // len(news))
    }
    current, entropy = length(labels(()))
    removal = min(length(kept)[0] for kept in olds.values())
    best, shortest = None, current - _LEAST_SAVING
    for (old, kept), (new, joint) in product(olds.items(), news.items()):
        if len(new) - len(old) <= room:
            found, left = length(joint_codes([kept, joint], len(kept)))
            # Fewer cells alone shorten the code. So an exchange must beat any plain
            # removal, or else be like for like and leave less entropy.
            earned = found < removal - _LEAST_SAVING or (
                len(new) == len(old) and left < entropy - _LEAST_SAVING
            )
            if earned and found < shortest - 1e-6:
                best, shortest = (old, new), found
    return best


def _subsets(items: Sequence[int], largest: int) -> Iterator[tuple[int, ...]]:
    for size in range(1, largest + 1):
        yield from combinations(items, size)
