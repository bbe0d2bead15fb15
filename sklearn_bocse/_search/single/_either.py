"""The test of one variable: the exact test, the model's, or both on their shares."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from ..._counting._arrays import Array
from ..._settings import Settings
from ..._significance._verdict import Verdict
from .._context import Context
from ._exact import ExactTest
from ._score import ModelTest


class SingleTest:
    """Runs the tests that have a share of alpha, the cheapest first."""

    def __init__(self, settings: Settings, allowed: Array) -> None:
        self.exact, self.model = ExactTest(settings), ModelTest(settings)
        self._settings, self._allowed = settings, allowed

    def run(self, context: Context, variable: int | None, alpha: float) -> Verdict:
        """Test ``variable``, or else the best candidate."""
        candidates = context.candidates(self._allowed)
        while candidates.any() if variable is None else candidates[variable]:
            verdict = self._run(context, candidates, variable, alpha)
            exact = verdict.passed and verdict.strata == "exact"
            if not exact or not context.has_key_of(*verdict.variables):
                return verdict
            candidates[list(verdict.variables)] = False
        return Verdict(() if variable is None else (variable,), pvalue=1.0)

    def _run(
        self, context: Context, candidates: Array, variable: int | None, alpha: float
    ) -> Verdict:
        step = context, candidates, variable, alpha
        prior = context.model_prior[candidates if variable is None else [variable]]
        by_exact, by_model = prior.min() < 1, prior.max() > 0
        verdicts: list[Verdict] = []

        def none_passed() -> bool:
            return not any(verdict.passed for verdict in verdicts)

        if by_exact and by_model and not context.model_leads:
            verdicts.append(self.exact.run(*step, shuffle=False))
        # Only the model tests bins, so its winner is heard even if a level has passed.
        if by_model and (prior.max() == 1 or none_passed()):
            verdicts.append(self.model.run(*step))
        if by_exact and none_passed():
            verdicts.append(self.exact.run(*step))
        return _best_of(verdicts)

    def each(
        self, start: Context, kept: Collection[int], new: Sequence[int]
    ) -> Iterator[Verdict]:
        """Test each new variable, given the other new ones and those that are kept."""
        for variable in new:
            others = start.derive({*kept, *new} - {variable})
            yield self.run(others, variable, self._settings.alpha)


def _best_of(verdicts: list[Verdict]) -> Verdict:
    """Return the strongest that passed, or else the nearest miss."""
    if passed := [verdict for verdict in verdicts if verdict.passed]:
        return max(passed, key=lambda verdict: verdict.evidence)
    best = min(verdicts, key=lambda verdict: verdict.pvalue)
    return replace(best, dependent=verdicts[-1].dependent)
