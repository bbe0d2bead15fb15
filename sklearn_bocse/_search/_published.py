"""The paper's test: one column against shuffles of that column over all rows."""

from __future__ import annotations

import numpy as np

from .._counting._arrays import Array, joint_codes, run_starts, xlogx
from .._counting._data import Data
from .._counting._shuffles import deal
from .._counting._strata import Strata
from .._settings import Settings, Verdict
from .._significance._permutation import permutation_test
from .._significance._scan import countable
from .._significance._scores import information
from ._context import Context


def published_test(
    data: Data,
    context: Context,
    candidates: Array,
    variable: int | None,
    alpha: float,
    settings: Settings,
) -> Verdict:
    """Test ``variable``, or else the candidate with the most information."""
    strata = context.exact
    found = all_information(data if variable is None else data.only(variable), context)
    found[~candidates] = 0
    if found.max() <= strata.tolerance:
        return Verdict(() if variable is None else (variable,), pvalue=1.0)
    best = int((found >= found.max() - strata.tolerance).argmax())
    rows = slice(None) if context.y.rows is None else context.y.rows
    weights = None if data.weights is None else data.weights[rows]
    totals = np.bincount(data.codes(best)[rows], weights).astype(np.intp)
    null = ShuffledColumn(strata, totals[totals > 0])
    seed = settings.seed_for(context.selected, 0)
    observed = found[best] - strata.tolerance
    pvalue, draws = permutation_test(null, observed, alpha, seed, settings)
    return Verdict((best,), pvalue <= alpha, pvalue, "permutation", "exact", draws)


def all_information(data: Data, context: Context) -> Array:
    """Return rows times I(variable; y | selection) in nats, for every variable."""
    strata, found = context.exact, np.zeros(len(data.columns))
    for block, part in data.parts(len(strata.group_class)) if len(strata) else ():
        variables = block.variables[part]
        if countable(block.width, strata):
            found[variables] = information(block.count(strata.groups, part), strata)
            continue
        for variable in variables:
            finer = joint_codes([context.labels, data.codes(variable)], data.n_rows)
            found[variable] = strata.entropy - Strata(finer, context.y).entropy
    return found


class ShuffledColumn:
    """The information of a column, with given level totals, shuffled over all rows.

    It depends on margins alone, so tables are drawn directly, with no pass over
    the rows, unless they would have more cells than there are rows.
    """

    def __init__(self, strata: Strata, totals: Array) -> None:
        self._strata, self._totals = strata, totals
        tables = 250.0 * len(totals) * (len(strata.group_class) + 1)
        self.work = min(tables, 60.0 * strata.n_rows)
        self._by_tables = tables == self.work

    def draw(self, rng: np.random.Generator, n_draws: int) -> Array:
        """Return the information under each of some shuffles."""
        if self._by_tables:
            return information(self._tables(rng, n_draws), self._strata)
        strata, n_levels = self._strata, len(self._totals)
        column = np.arange(n_levels).repeat(self._totals)
        group = np.arange(len(strata.group_class)).repeat(strata.groups.sizes)
        shuffled = rng.permuted(np.tile(column, (n_draws, 1)), axis=1)[:, : len(group)]
        cells = _sum_xlogx(group * n_levels + shuffled)
        totals = _sum_xlogx(strata.group_stratum[group] * n_levels + shuffled)
        return cells - totals + strata.entropy

    def _tables(self, rng: np.random.Generator, n_draws: int) -> Array:
        """Return groups x levels x draws. One extra bin stands for pure strata."""
        sizes = self._strata.groups.sizes
        room = np.tile(np.append(sizes, self._totals.sum() - sizes.sum()), (n_draws, 1))
        everywhere = np.array([0]), np.array([room.shape[1]])
        levels = []
        for total in self._totals[1:]:
            levels.append(deal(rng, room, *everywhere, np.array([total])))
            room = room - levels[-1]
        return np.array([room, *levels]).transpose(2, 0, 1)[:-1]


def _sum_xlogx(keys: Array) -> Array:
    """Return the sum of ``c ln c`` over the counts of equal keys in each row."""
    keys = np.sort(keys, axis=1) * len(keys) + np.arange(len(keys))[:, None]
    starts = run_starts(keys.ravel())
    counts = np.diff(starts, append=keys.size)
    return np.bincount(starts // keys.shape[1], xlogx(counts, keys.shape[1]))
