"""What is learned from: rows of what was before, and what came after."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._counting._arrays import Array
from ..._encoding._thresholds import as_states


@dataclass(frozen=True)
class Transitions:
    """Levels or states, with a row for each transition.

    ``before`` has a column for each gene at lag 1, then for each at lag 2, and so on.
    ``own`` is each target's gene, or -1 if it is none. ``step`` counts the rows of each
    series from 0; pairs are series of one row.
    """

    before: Array
    after: Array
    own: Array
    step: Array
    max_lag: int = 1

    @property
    def n_genes(self) -> int:
        """The number of columns for each lag."""
        return int(self.before.shape[1]) // self.max_lag

    def is_deterministic(self) -> bool:
        """Tell whether states often recur, and always have the same successor."""
        before = np.packbits(self.before == 1, axis=1)
        both = np.hstack([before, np.packbits(self.after == 1, axis=1)])
        n_states = len({row.tobytes() for row in before})
        recur = n_states <= 0.9 * len(before)
        return recur and n_states == len({row.tobytes() for row in both})

    def cut(self, inputs: Sequence[float], targets: Sequence[float]) -> Transitions:
        """Return the states of these levels, given the thresholds."""
        before = as_states(self.before, list(inputs) * self.max_lag)
        return replace(self, before=before, after=as_states(self.after, targets))


def from_pairs(
    before: Array, after: Array, inputs: Sequence[str], targets: Sequence[str]
) -> Transitions:
    """Return transitions that do not follow one another."""
    place = {name: position for position, name in enumerate(inputs)}
    own = np.array([place.get(target, -1) for target in targets])
    return Transitions(before, after, own, np.zeros(len(before), dtype=np.intp))


def from_series(
    series: Sequence[Array], held: Sequence[Sequence[int]], max_lag: int
) -> Transitions:
    """Return transitions with a full history. ``held`` genes are no targets."""
    if max(map(len, series)) <= max_lag:
        raise ValueError(
            f"max_lag={max_lag} needs a series of at least {max_lag + 1} time points. "
            "Lower max_lag."
        )
    lengths = np.array([len(one) for one in series])
    levels, starts = np.vstack(series), lengths.cumsum() - lengths
    after = levels.copy()
    for start, length, genes in zip(starts, lengths, held, strict=True):
        if len(genes):
            after[start : start + length, genes] = np.nan
    step = np.arange(len(levels)) - starts.repeat(lengths) - max_lag
    rows = (step >= 0).nonzero()[0]
    before = np.hstack([levels[rows - lag] for lag in range(1, max_lag + 1)])
    own = np.arange(levels.shape[1])
    return Transitions(before, after[rows], own, step[rows], max_lag)


def with_history(levels: Array, max_lag: int) -> Array:
    """Put beside each row the rows before it, latest first; NaN before the start."""
    padded = np.pad(levels, ((max_lag - 1, 0), (0, 0)), constant_values=np.nan)
    return np.hstack([padded[start:][: len(levels)] for start in range(max_lag)[::-1]])
