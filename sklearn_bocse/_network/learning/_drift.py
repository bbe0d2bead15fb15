"""Dropping inputs that only stand in for time, or for the target's own history.

Shuffles assume that the rows of a stratum are exchangeable. A trend that genes share
breaks that, and so does a slow gene read with errors. Testing every input within blocks
of neighbouring times would mend both, but would lose the inputs that change slowly. So
an input is retested that way only if a *rival*, a forecast that uses no other gene,
does about as well as it or as all the inputs together.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..._counting._arrays import Array
from ..._encoding._thresholds import MISSING
from ._evidence import centre, complete_rows, find_patterns, stratified_pvalue

_BLOCK = 10  # rows: more let a trend through, and fewer cost power
_LEAST_GAIN = 2.0  # nats, below which a rival is taken for chance


class Rival(NamedTuple):
    """A forecast of the target, and blocks within which it hardly varies."""

    forecast: Array
    blocks: Array
    across_series: bool


class Timeline:
    """Blocks of neighbouring rows: across series at one time, and within a series."""

    def __init__(self, step: Array, asynchronous: bool) -> None:
        self._step, self._asynchronous = step, asynchronous
        sizes = np.bincount(step)
        starts = (sizes.cumsum() - sizes) // _BLOCK
        self._times = np.unique(starts, return_inverse=True)[1][step]
        self._stretches = (step % _BLOCK == 0).cumsum() - 1
        self.is_one_series = sizes[0] == 1

    def rivals(self, y: Array, own: Array, rows: Array) -> list[Rival]:
        """Forecast rows from those at about their time, and from recent readings."""
        rivals = []
        for blocks in self._times, self._times // 4:
            on, n = (np.bincount(blocks, w)[blocks] - w for w in (y == 1, y != MISSING))
            rivals.append(Rival(((on + 0.5) / (n + 1))[rows], self._times[rows], True))
        past = np.where(self._step > 0, np.roll(y, 1), own)
        on, n = (np.r_[0, w.cumsum()] for w in (past == 1, past != MISSING))
        for window in 4, 2 * _BLOCK:
            start = rows + 1 - np.minimum(self._step[rows] + 1, window)
            share = (on[rows + 1] - on[start] + 0.5) / (n[rows + 1] - n[start] + 1)
            # Genes that wait for their turn hardly change within a stretch.
            alike = (_BLOCK * share).astype(np.intp)
            blocks = alike if self._asynchronous else self._stretches[rows]
            rivals.append(Rival(share, blocks, False))
        return rivals


def drop_stand_ins(
    timeline: Timeline,
    columns: Array,
    y: Array,
    own: int,
    inputs: Sequence[int],
    kept: Collection[int],
    level: float,
) -> list[int]:
    """Return ``inputs`` without those that fail a retest at ``level``, worst first."""
    inputs = list(inputs)
    if timeline.is_one_series and own in inputs:
        # In one series a gene's own slowness is a trend, so no retest can show it.
        closeness = [
            abs(np.mean(columns[j] == y) - np.mean(columns[j] + y == 1)) for j in inputs
        ]
        kept = [*kept, own] if inputs[int(np.argmax(closeness))] == own else kept
    while {*inputs} - {*kept} and len(rows := complete_rows(columns[inputs], y)):
        table = dict(zip(inputs, columns[inputs][:, rows], strict=True))
        rivals = timeline.rivals(y, columns[own], rows)
        failed = _failures(table, y[rows], own, kept, rivals, level)
        if not failed:
            break
        # Its own state goes last, since the others must be tested given it.
        inputs.remove(max(failed, key=lambda j: (j != own, failed[j])))
    return inputs


def _failures(
    table: dict[int, Array],
    y: Array,
    own: int,
    kept: Collection[int],
    rivals: Sequence[Rival],
    level: float,
) -> dict[int, float]:
    """Return the p-values above ``level`` among the inputs that have a rival."""

    def strata(inputs: Collection[int]) -> Array:
        return find_patterns(
            np.array([table[j] for j in inputs], np.uint8).reshape(-1, len(y))
        )[1]

    if not (unexplained := float((centre(y, strata(table)) ** 2).sum())):
        return {}
    given = [j for j in table if j == own or j in kept]
    # Each input was picked as the best of many, and each pattern fits some noise. A
    # wider margin for that holds alpha under sharper trends, and costs weak edges.
    luck = -math.log(level)
    base, n_patterns = strata(given), int(strata(table).max()) + 1
    joint = 1.5 * (len(table) - len(given)) * luck + n_patterns
    joint = min(joint, _gain(centre(y, base), unexplained) / 2)
    for_all = [_matches(r.forecast, y, base, unexplained, joint) for r in rivals]
    failed = {}
    for j in [j for j in table if j not in kept]:
        others = strata([k for k in table if k != j])
        pvalues = [
            stratified_pvalue(table[j], y, others, rival.blocks)
            for rival, suffices in zip(rivals, for_all, strict=True)
            if (j != own or rival.across_series)
            and (
                (suffices and j != own)
                or _matches(rival.forecast, y, others, unexplained, luck)
            )
        ]
        if max(pvalues, default=0) > level:
            failed[j] = max(pvalues)
    return failed


def _matches(
    forecast: Array, y: Array, strata: Array, unexplained: float, margin: float
) -> bool:
    """Tell whether a forecast adds to strata, and within ``margin`` nats of the inputs.

    ``unexplained`` is the sum of squares that the inputs leave.
    """
    residuals = centre(y, strata)
    shift = centre(forecast, strata) * (residuals != 0)
    explained = max(shift @ residuals, 0) ** 2 / max(shift @ shift, 1e-12)
    gain = _gain(residuals, max(residuals @ residuals - explained, 1e-12))
    return gain >= max(_gain(residuals, unexplained) - margin, _LEAST_GAIN)


def _gain(residuals: Array, left: float) -> float:
    """Return the nats gained by bringing their sum of squares down to ``left``."""
    return np.count_nonzero(residuals) / 2 * math.log(residuals @ residuals / left)
