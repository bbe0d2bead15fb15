"""The sequential permutation test."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np
from scipy.special import bdtrc

from .._counting._arrays import Array
from .._parallel import Dispatcher
from .._settings import MOST_AUTO_PERMUTATIONS, Settings

_FEWEST_AUTO_PERMUTATIONS = 1000
_BLOCK_WORK = 2e7  # estimated nanoseconds, as are the next two
_FIRST_ROUND_WORK = 3e5
_COSTLY_TEST = 1e8
_HOPELESS = 0.02
# A costly test passes once CLEAR_RUN / level draws have brought no hit. That adds
# under EARLY_PASS_COST times the level to the size of the test.
CLEAR_RUN = 4
EARLY_PASS_COST = 0.02


class Null(Protocol):
    """A source of values that a statistic takes under shuffles."""

    @property
    def work(self) -> float:
        """Rough nanoseconds for one draw."""

    def draw(self, rng: np.random.Generator, n_draws: int) -> Array:
        """Return the statistic under ``n_draws`` shuffles."""


def permutation_test(
    null: Null, observed: float, level: float, seed: tuple[int, ...], settings: Settings
) -> tuple[float, int]:
    """Return ``(1 + hits) / (1 + draws)`` and the number of draws.

    A hit is a draw of at least ``observed``. Blocks and their seeds are fixed
    beforehand, so the result does not depend on who runs them.
    """
    auto = min(max(_FEWEST_AUTO_PERMUTATIONS, 10 / level), MOST_AUTO_PERMUTATIONS)
    total = math.ceil(max(settings.n_permutations or auto, 1 / level - 1 - 1e-9))
    if total > max(settings.n_permutations or 0, MOST_AUTO_PERMUTATIONS):
        return 1.0, 0
    costly = total * null.work > _COSTLY_TEST
    may_pass_early = costly and not (settings.n_permutations or settings.published)
    kept = 1 - EARLY_PASS_COST if may_pass_early else 1
    hits = draws = 0
    dispatcher = Dispatcher(_count_hits, null, settings.n_jobs)
    with settings.progress.task("permutations", total) as advance:
        for blocks in _rounds(total, null.work):
            tasks = [(observed, seed, start, size) for start, size in blocks]
            work = null.work * sum(size for _, size in blocks)
            for found, size in dispatcher.run(tasks, work):
                hits, draws = hits + found, draws + size
                advance(size)
            if may_pass_early and hits == 0 and draws >= CLEAR_RUN / level:
                break
            if is_hopeless(hits, draws, total, level):
                break
    return min(1.0, (1 + hits) / (1 + draws) / kept), draws


def is_hopeless(hits: int, draws: int, total: int, level: float) -> bool:
    """Whether passing is impossible, or as good as impossible, after some draws."""
    if (1 + hits) / (1 + total) > level:
        return True
    return hits > level * (1 + draws) and bdtrc(hits - 1, draws, level) < _HOPELESS


def _rounds(total: int, work: float) -> Iterator[list[tuple[int, int]]]:
    """Yield rounds of (first draw, size) blocks; each round doubles the draws."""
    largest = max(1, int(_BLOCK_WORK / work))
    done, goal = 0, min(max(int(_FIRST_ROUND_WORK / work), 5), 16, total)
    while done < total:
        yield [(at, min(largest, goal - at)) for at in range(done, goal, largest)]
        done, goal = goal, min(2 * goal, total)


def _count_hits(
    null: Null, observed: float, seed: tuple[int, ...], start: int, size: int
) -> tuple[int, int]:
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(start,)))
    return int((null.draw(rng, size) >= observed).sum()), size
