"""A cheaper permutation test, for when the full tables are many and nearly empty."""

from __future__ import annotations

import numpy as np

from .._counting._arrays import Array, ranges, run_lengths, run_starts, sum_runs
from .._counting._blocks import RowSets
from .._counting._shuffles import shuffle, shuffle_work
from ._scan import Part, Scan
from ._scores import best_reading, readings


class ShiftScan:
    """Scores the candidates of a scan by their shift alone.

    Sums over strata need no table for each stratum. A row moved into a minor group
    counts for that group's class and against its stratum's major class, so all minor
    groups with the same pair of classes are counted as one set.
    """

    def __init__(self, scan: Scan) -> None:
        strata = self.strata = scan.strata
        members, minor = strata.class_members[0], strata.minor.nonzero()[0]
        majors = (~strata.minor).nonzero()[0]
        major = majors[strata.group_stratum[minor]]
        pairs = strata.group_class[minor] * (strata.group_class.max() + 1)
        pairs += strata.group_class[major]
        self._order = pairs.argsort(kind="stable")
        self._first = run_starts(pairs[self._order])
        leading = self._order[self._first]
        self._signs = members[:, minor[leading]] - members[:, major[leading]]
        self._candidates = scan.candidates
        self._parts: list[tuple[Part, list[Array]]] = []
        self.scores = np.full(len(scan.scores), -np.inf)
        for part in scan.parts:
            counts = part.counts[:, None].astype(np.intp)
            totals = sum_runs(counts, strata.first_group)
            self._parts.append((part, _sums(part, totals, members[:, majors])))
            scores = _score(part, _sums(part, counts, members))
            self.scores[part.block.variables[part.span]] = scores[0]
        self.scores[~scan.candidates] = -np.inf
        cells = (4 * len(leading) + 8 * len(members)) * scan.n_levels
        self.work = shuffle_work(strata, scan.n_levels) + cells

    def best(self) -> int:
        """Return the leading candidate; of those that tie, the first."""
        return int((self.scores >= self.scores.max() - self.strata.tolerance).argmax())

    def draw(self, rng: np.random.Generator, n_draws: int) -> Array:
        """Return the best score of any candidate under each of some shuffles."""
        sets = self._merge(shuffle(self.strata, rng, n_draws), n_draws)
        best = np.full(n_draws, -np.inf)
        for part, bases in self._parts:
            counts = part.block.count(sets, part.span)
            counts = counts.reshape(n_draws, -1, *counts.shape[1:]).swapaxes(0, 1)
            moved = _sums(part, counts, self._signs)
            scores = _score(part, [a + b for a, b in zip(moved, bases, strict=True)])
            candidates = self._candidates[part.block.variables[part.span]]
            np.maximum(best, scores[:, candidates].max(axis=1), out=best)
        return best

    def _merge(self, sets: RowSets, n_draws: int) -> RowSets:
        """Return sets by draw, then by pair of classes."""
        draws = np.arange(n_draws)[:, None]
        order = (self._order + len(self._order) * draws).ravel()
        first = (self._first + len(self._order) * draws).ravel()
        lengths = run_lengths(sets.starts, len(sets.rows))[order]
        entries = ranges(sets.starts[order], lengths)
        return RowSets(
            sets.rows.take(entries),
            (lengths.cumsum() - lengths)[first],
            np.add.reduceat(sets.sizes[order], first),
            None if sets.weights is None else sets.weights.take(entries),
        )


def _sums(part: Part, counts: Array, members: Array) -> list[Array]:
    tables = readings(counts, part.block.ordered, part.missing)
    pairs = zip(part.scorers, tables, strict=True)
    return [scorer.shifts[0][0].sums(table, members) for scorer, table in pairs]


def _score(part: Part, sums: list[Array]) -> Array:
    pairs = zip(part.scorers, sums, strict=True)
    return best_reading([scorer.shifts[0][0].score(found) for scorer, found in pairs])
