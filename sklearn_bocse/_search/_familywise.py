"""The default search, which holds the chance of any false selection to alpha."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain, zip_longest

from .._counting._data import Data
from .._counting._strata import Outcome
from .._settings import Settings
from .._significance._verdict import Verdict
from ._conjunctions import retest_in_conjunction
from ._context import Context
from ._exact_test import ExactTest
from ._exchange import find_exchange
from ._groups import find_group
from ._model_test import ModelTest
from ._rivals import Rivals
from ._stepwise import Stepwise


class FamilywiseSearch(Stepwise):
    """Compares a variable with the best of all candidates under shuffles."""

    most_rounds = 3

    def __init__(self, data: Data, y: Outcome, settings: Settings) -> None:
        super().__init__(data, y, settings)
        self._exact, self._model = ExactTest(settings), ModelTest(settings)
        self._passed: dict[tuple[int, ...], Verdict] = {}  # by variable, then others
        self._exchanged: set[int] = set()

    def is_explained(self) -> bool:
        context = self.context
        if context.y.scores is not None and context.y.n_classes > 1:
            return False  # a quantity still varies within its classes
        return not context.thin and not len(context.exact)

    def test_best(self) -> Verdict:
        verdict = self._test(self.context, None, self.settings.alpha)
        if not verdict.passed and self.context.on_model and self.context.settle():
            self._passed.clear()
            return self._test(self.context, None, self.settings.alpha)
        return verdict

    def _test(self, context: Context, variable: int | None, alpha: float) -> Verdict:
        """Run the tests that have a share, the weightier first, until one passes."""
        weights: dict[ExactTest | ModelTest, float] = {
            self._exact: 1 - context.on_model,
            self._model: context.on_model,
        }
        verdicts: list[Verdict] = []
        for test in sorted(weights, key=lambda test: -weights[test]):
            if weights[test]:
                candidates, first = self.candidates(context), not verdicts
                verdict = test.run(context, candidates, variable, alpha, first)
                if verdict.passed:
                    self._passed[(*verdict.variables, *context.selected)] = verdict
                    return verdict
                verdicts.append(verdict)
        best = min(verdicts, key=lambda verdict: verdict.pvalue)
        return replace(best, followers=verdicts[0].followers)

    def test_groups(self) -> Verdict | None:
        context, settings = self.context, self.settings
        verdict, self.result.order_searched = find_group(
            context, self.candidates(), self.room(), context.shares(settings), settings
        )
        return verdict

    def exchange(self, failed: Verdict) -> bool:
        """Make the best exchange, if each newcomer then passes given the others."""
        free = self.candidates()
        free[list(self._exchanged)] = False
        if self.context.on_model > 0.5:
            exchange = Rivals(self.context, free).best_exchange(
                self.removable(), self.room()
            )
        elif failed.followers:
            # Causes that a proxy hides were runners-up when that proxy came in.
            lists = [verdict.runners_up for verdict in self.result.admitted.values()]
            mixed = chain.from_iterable(zip_longest(failed.followers[:4], *lists))
            wanted = [v for v in dict.fromkeys(mixed) if v is not None and free[v]]
            exchange = find_exchange(
                self.context, self.removable(), wanted, self.room()
            )
        else:
            return False
        if exchange is None:
            return False
        old, new = exchange
        after = {*self.context.selected, *new} - set(old)
        verdicts = []
        for variable in new:
            others = self.context.derive(after - {variable})
            verdicts.append(self._test(others, variable, self.settings.alpha))
            if not verdicts[-1].passed:
                return False
        self._exchanged.update(old)
        self.record("replace", Verdict(old))
        for verdict in verdicts:
            self.record("add", verdict)
        return True

    def backward(self) -> None:
        """Retest each variable given the others, newest first."""
        if self.context.on_model:
            self.context.settle()
        for variable in reversed(self.removable()):
            verdict = self._retest(variable, self.settings.alpha_backward)
            self.record("keep" if verdict.passed else "remove", verdict)

    def _retest(self, variable: int, alpha: float) -> Verdict:
        whole = self.context
        others = whole.derive(set(whole.selected) - {variable})
        known = self._passed.get((variable, *others.selected))
        if known and known.pvalue <= alpha:
            return known
        candidates = self.candidates(others)
        leading = self._model if whole.on_model > 0.5 else self._exact
        verdict = leading.shortcut(whole, variable, candidates, alpha)
        verdict = verdict or self._test(others, variable, alpha)
        if verdict.passed:
            return verdict
        # What came in together with others may show only together with them.
        joint = None
        if self.result.admitted[variable].test == "conjunction":
            share = others.shares(self.settings).conjunctions
            joint = retest_in_conjunction(others, variable, candidates, share, alpha)
        if not joint and whole.on_model:
            joint = self._model.in_terms(whole, others, variable, candidates, alpha)
        return joint or verdict
