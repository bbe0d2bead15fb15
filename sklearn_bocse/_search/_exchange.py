"""Trading selected features for near misses that explain y more briefly.

Greedy search can settle on proxies: noisy copies of ``a AND b`` beat ``a`` and ``b``
one at a time, and then hide them. No test of a single addition gets out of that.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from scipy.special import gammaln

from ._arrays import Array, compact, joint_codes
from ._context import Context
from ._data import Data

_LEAST_SAVING = 2.0  # nats
_MOST_TRIED = 1500


def find_exchange(
    data: Data, context: Context, free: Sequence[int], near_misses: Sequence[int], room: int
) -> tuple[tuple[int, ...], tuple[int, ...]] | None:
    """Return the (old, new) variables whose exchange shortens the code of y most."""
    if not free or not near_misses:
        return None
    pool = Context(data, context.y, [*context.selected, *near_misses])
    features, y = pool.cells
    codes = dict(zip(pool.selected, features, strict=True))

    def labels(without: tuple[int, ...]) -> Array:
        kept = [codes[v] for v in context.selected if v not in without]
        return joint_codes(kept, len(y.codes))

    def length(strata: Array) -> float:
        """The Krichevsky-Trofimov code length of y given the strata, in nats."""
        used, ranks = compact(strata, max(len(strata), 256))
        table = np.bincount(ranks * y.n_classes + y.codes, y.weights, len(used) * y.n_classes)
        half, sizes = y.n_classes / 2, table.reshape(len(used), -1).sum(axis=1)
        cells = (gammaln(table[table > 0] + 0.5) - gammaln(0.5)).sum()
        return float((gammaln(sizes + half) - gammaln(half)).sum() - cells)

    best, shortest = None, length(labels(())) - _LEAST_SAVING
    options = {new: joint_codes([codes[v] for v in new], len(y.codes)) for new in _subsets(near_misses, 2)}
    for number, old in enumerate(_subsets(free, 3)):
        if number * len(options) > _MOST_TRIED:
            break
        kept = labels(old)
        # An exchange must also beat plain removal, which backward elimination judges.
        bar = length(kept) - _LEAST_SAVING
        for new, joint in options.items():
            if len(new) - len(old) <= room:
                found = length(joint_codes([kept, joint], len(kept)))
                if found < min(shortest, bar) - 1e-6:
                    best, shortest = (old, new), found
    return best


def _subsets(items: Sequence[int], largest: int) -> Iterator[tuple[int, ...]]:
    for size in range(1, largest + 1):
        yield from combinations(items, size)
