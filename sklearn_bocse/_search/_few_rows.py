"""Clear cases need few rows: in a tall table, each test is first run on an eighth.

A variable that passes there at a level far below alpha is settled, at an eighth of the
cost. Any other goes on to the test on all rows, so no power is lost.
"""

from __future__ import annotations

import math

from .._counting._arrays import sample_rows
from .._settings import Settings
from .._significance._verdict import Verdict
from ._context import Context
from .single._score import ModelTest

_STEP, _FEWEST_ROWS = 8, 3000  # one row of every step, if that leaves so many
_FEWEST_CELLS = 2_000_000  # below, little time is saved, and all rows rank better
_CLEAR = 2e-9  # of alpha: too little to miss, and a p-value that prints as <1e-10


class FewRows:
    """A second context on a sample of the rows, which follows the selection."""

    def __init__(self, whole: Context, settings: Settings) -> None:
        rows = sample_rows(whole.data.n_rows, _STEP)
        self.context = Context(whole.data.take(rows), whole.y.take(rows))
        self._settings, self._test = settings, ModelTest(settings)
        self._allowed = settings.allowed(whole.data.n_columns)
        # Only all rows can rank the last few under a limit.
        self._open = settings.max_features is None

    @staticmethod
    def suits(context: Context) -> bool:
        """Whether the table is tall, its rows independent, and the model of use."""
        n_rows, n_columns = context.data.n_rows, context.data.n_columns
        tall = n_rows >= _STEP * _FEWEST_ROWS and n_rows * n_columns >= _FEWEST_CELLS
        plain = context.y.subjects is None and not context.data.unknown
        return tall and plain and bool(context.data.ordered.any() or context.on_model)

    def is_clear(self, verdict: Verdict) -> bool:
        """Whether a verdict would do on the sample."""
        return verdict.pvalue <= self._settings.alpha * _CLEAR

    def follow(self, whole: Context) -> Context:
        """Take on the selection of a context on all rows."""
        if self.context.selected != whole.selected:
            self.context = self.context.derive(whole.selected)
        known = self.context.features.as_codes
        for variable in set(whole.features.as_codes) - set(known):
            self.context.features = self.context.features.with_codes(variable)
        return self.context

    def best(self, whole: Context) -> Verdict | None:
        """Return the verdict of a clear candidate. Once there is none, stop looking."""
        if not self._open or not (whole.model_leads or whole.model_prior.max() == 1):
            return None
        verdict = self._run(self.follow(whole), None, self._settings.alpha)
        self._open = verdict is not None and not whole.determines(verdict.variables[0])
        return verdict if self._open else None

    def retest(self, whole: Context, others: Context, variable: int) -> Verdict | None:
        """Return the verdict of a selected variable, if it is clear."""
        alpha = self._settings.alpha_backward
        expected = whole.model.wald(whole.model.span_with_terms(variable)) / _STEP
        if expected < -math.log(alpha * _CLEAR):  # in nats, going by all rows
            return None
        few = self.follow(whole).without(variable)
        verdict = self._run(few, variable, alpha)
        return None if verdict and others.determines(variable) else verdict

    def _run(
        self, context: Context, variable: int | None, alpha: float
    ) -> Verdict | None:
        if not context.model_share:
            return None
        candidates = context.candidates(self._allowed)
        verdict = self._test.main_effect(context, candidates, variable, alpha * _CLEAR)
        return verdict if verdict.passed else None
