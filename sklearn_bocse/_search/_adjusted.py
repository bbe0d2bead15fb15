"""The default search, in which every test is adjusted for all the candidates.

It holds the family-wise error rate to alpha. For a false discovery rate, only the level
changes (see `_shares.growth`). This module has the order in which routes are tried, and
no formula.
"""

from __future__ import annotations

from itertools import takewhile

from .._settings import Settings
from .._significance._verdict import Verdict
from ._codes import find_codes
from ._context import Context
from ._few_rows import FewRows
from ._groups import find_group, retest_in_terms
from ._look_ahead import look_ahead
from ._stepwise import Stepwise
from .interactions._conjunctions import retest_in_conjunction
from .interactions._differences import find_difference
from .single._either import SingleTest
from .substitutes._in_model import Substitutes
from .substitutes._in_strata import find_exchange


class AdjustedSearch(Stepwise):
    """Compares a variable with the best of all candidates under the null."""

    most_rounds = 3  # of forward and backward passes; more could go round in circles

    def __init__(self, context: Context, settings: Settings) -> None:
        super().__init__(context, settings)
        self._test = SingleTest(settings, self.allowed)
        self._few_rows = FewRows(context, settings) if FewRows.suits(context) else None
        self.result.few_rows = self._few_rows
        self._failed: dict[int, set[int]] = {}  # each removed variable, and beside what

    def is_explained(self) -> bool:
        context = self.context
        varying_quantity = context.y.ranks is not None and context.y.n_classes > 1
        if context.holds_numbers or varying_quantity:
            return False  # there is more to a number, or to a quantity, than its bin
        return not context.thin and not len(context.exact)

    def test_best(self) -> Verdict:
        context, alpha = self.context, self.settings.alpha
        self._test.model.barred = self._barred()
        verdict = self._few_rows and self._few_rows.best(context)
        verdict = verdict or self._test.run(context, None, alpha)
        if not verdict.passed and context.model_share and context.grow():
            verdict = self._test.run(context, None, alpha)
        if codes := find_codes(context, self.candidates(), verdict, self.settings):
            self.result.context, verdict = codes
        return verdict

    def _barred(self) -> list[int]:
        """Return the variables that failed against this selection, or a part of it.

        Terms have changed since, and a second look would be a second chance for noise.
        """
        selected = set(self.context.selected)
        return [v for v, others in self._failed.items() if others <= selected]

    def test_groups(self) -> Verdict | None:
        context, settings, room = self.context, self.settings, self.room()
        candidates, shares = self.candidates(), context.shares(settings)
        candidates[list(self._failed)] &= not context.model_leads
        candidates[list(context.determined)] = False
        level = shares.differences, settings.alpha
        if room > 1 and (pair := find_difference(context, candidates, *level)):
            return pair
        while True:
            verdict, self.result.order_searched = find_group(
                context, candidates, room, shares, settings
            )
            if not verdict or not (idle := self._idle_members(verdict)):
                return verdict
            candidates[idle] = False

    def _idle_members(self, group: Verdict) -> list[int]:
        """Return the last member that the selection and the other members determine."""
        whole = self.context.derive([*self.context.selected, *group.variables])
        return [v for v in group.variables if whole.without(v).determines(v)][-1:]

    def escape(self, failed: Verdict) -> bool:
        ahead = look_ahead(self.context, failed, self._test, self.allowed, self.room())
        for verdict in ahead:
            self.record("add", verdict)
        return bool(ahead) or self._exchange(failed)

    def _exchange(self, failed: Verdict) -> bool:
        """Make the best exchange, if each newcomer then passes given the others."""
        context, free, own = self.context, self.candidates(), self.removable()
        exchanged = [
            v for a, x in self.result.steps if a == "replace" for v in x.variables
        ]
        if context.model_leads:
            substitutes = self.result.substitutes = Substitutes(context, free)
            exchange = substitutes.best_exchange(own, exchanged, self.room())
        else:
            free[exchanged] = False
            history = [*self.result.admitted.values(), failed]
            exchange = find_exchange(context, own, free, history, self.room())
        if exchange is None:
            return False
        old, new = exchange
        tests = self._test.each(context, set(context.selected) - set(old), new)
        verdicts = list(takewhile(lambda verdict: verdict.passed, tests))
        if len(verdicts) < len(new):
            return False
        self.record("replace", Verdict(old))
        for verdict in verdicts:
            self.record("add", verdict)
        return True

    def update_terms(self) -> None:
        if self.context.on_model:
            self.context.grow()

    def backward(self) -> None:
        """Retest each variable given the others.

        Of two that make each other redundant, the one that is tested first goes. In the
        model that is the older, which may be a summary of the newer ones. In strata it
        is the newer, which may owe its place to thin cells.
        """
        self.update_terms()
        if self._few_rows and self.context.model_leads:
            self._few_rows.follow(self.context).grow()
        for variable in self.removable()[:: 1 if self.context.model_leads else -1]:
            verdict = self._retest(self.context, variable)
            self.record("keep" if verdict.passed else "remove", verdict)
            if not verdict.passed:
                self._failed[variable] = set(self.context.selected)

    def _retest(self, whole: Context, variable: int) -> Verdict:
        """Test a selected variable alone, and if that fails, as it entered."""
        others, alpha = whole.without(variable), self.settings.alpha_backward
        entry = self.result.admitted[variable]
        candidates = others.candidates(self.allowed)
        alone = (
            len(entry.variables) == 1 and self.result.given[variable] == others.selected
        )
        if alone and entry.strata == "exact" and entry.pvalue <= alpha:
            return entry  # of the very same test
        clear = None
        if whole.model_leads:
            clear = self._few_rows and self._few_rows.retest(whole, others, variable)
        elif max(whole.model_share, whole.model_prior[variable]) < 1:
            clear = self._test.exact.shortcut(whole, variable, candidates, alpha)
        if clear and not others.has_key_of(variable):
            return clear
        verdict = self._test.run(others, variable, alpha)
        if verdict.passed or others.determines(variable):
            return verdict
        return self._retest_jointly(whole, others, variable) or verdict

    def _retest_jointly(
        self, whole: Context, others: Context, variable: int
    ) -> Verdict | None:
        """What came in together with others may show only together with them."""
        entry, alpha = self.result.admitted[variable], self.settings.alpha_backward
        candidates = others.candidates(self.allowed)
        shares = others.shares(self.settings)
        joint = None
        if entry.test == "conjunction":
            joint = retest_in_conjunction(
                others, variable, candidates, shares.conjunctions, alpha
            )
        together = len(entry.variables) > 1 or entry.test == "conjunction"
        if not joint and whole.on_model and together:
            multiplicity = candidates.sum() / shares.groups
            joint = retest_in_terms(whole, others, variable, multiplicity, alpha)
        return joint
