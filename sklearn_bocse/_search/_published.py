"""The paper's search: each column against shuffles of itself over all rows.

It follows Sun, AlMomani and Bollt (2022), sections 3.1 and 3.2; groups are tried only
on request. No allowance is made for having picked the best of many candidates.
"""

from __future__ import annotations

import numpy as np

from .._counting._arrays import Array, joint_codes
from .._counting._data import Data
from .._counting._strata import Strata
from .._significance._permutation import resampling_verdict
from .._significance._shares import PUBLISHED
from .._significance._shuffled_column import ShuffledColumn
from .._significance._table_scan import countable
from .._significance._table_statistics import information
from .._significance._verdict import Verdict
from ._context import Context
from ._groups import find_group
from ._stepwise import Stepwise


class PublishedSearch(Stepwise):
    """One forward pass and one backward pass, in exact strata."""

    most_rounds = 1

    def is_explained(self) -> bool:
        return not len(self.context.exact)

    def test_best(self) -> Verdict:
        found = _information(self.data, self.context) * self.candidates()
        tolerance = self.context.exact.tolerance
        if found.max() <= tolerance:
            return Verdict(pvalue=1.0)
        best = int((found >= found.max() - tolerance).argmax())
        return self._test(self.context, best, found[best], self.settings.alpha)

    def test_groups(self) -> Verdict | None:
        """Try groups only on request; the paper has none."""
        if not self.settings.interaction_order:
            return None
        verdict, self.result.order_searched = find_group(
            self.context, self.candidates(), self.room(), PUBLISHED, self.settings
        )
        return verdict

    def backward(self) -> None:
        """Remove the least informative variable for as long as it fails the test."""
        while free := sorted(self.removable()):
            whole = self.context
            others = {v: whole.without(v) for v in free}
            found = {v: _information(self.data.only(v), others[v])[v] for v in free}
            least = min(found.values()) + whole.exact.tolerance
            v = next(v for v in free if found[v] <= least)
            verdict = self._test(others[v], v, found[v], self.settings.alpha_backward)
            self.record("keep" if verdict.passed else "remove", verdict)
            if verdict.passed:
                return

    def _test(
        self, context: Context, variable: int, nats: float, alpha: float
    ) -> Verdict:
        strata, settings = context.exact, self.settings
        if nats <= strata.tolerance:
            return Verdict((variable,), pvalue=1.0)
        totals = np.bincount(self.data.codes(variable), context.y.row_weights())
        null = ShuffledColumn(strata, totals[totals > 0].astype(np.intp))
        seed, observed = settings.seed_for(context.selected, 0), nats - strata.tolerance
        return resampling_verdict(
            (variable,), null, observed, 1.0, alpha, seed, settings
        )


def _information(data: Data, context: Context) -> Array:
    """Return rows times I(variable; y | selection) in nats, for every variable."""
    strata, found = context.exact, np.zeros(data.n_columns)
    for block, part in data.parts(len(strata.cell_class)) if len(strata) else ():
        variables = block.variables[part]
        if countable(block.width, strata):
            found[variables] = information(block.count(strata.cells, part), strata)
            continue
        for variable in variables:
            finer = joint_codes([context.labels, data.codes(variable)], data.n_rows)
            found[variable] = strata.entropy - Strata(finer, context.y).entropy
    return found
