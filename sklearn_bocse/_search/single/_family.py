"""The hypotheses of one step of the model's test, and the p-value of each.

A candidate's own p-value is multiplied by the number of candidates, and divided by the
family's share of alpha. That is Bonferroni's bound, with prior weights.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ..._counting._arrays import Array
from ..._model import DoubleSelection
from ..._settings import Settings
from ..._significance._residuals import Residuals
from ..._significance._score_statistics import ScoreTest
from ..._significance._verdict import Verdict
from .._context import Context
from .._screen import screen
from ._model_scan import ModelScan

WITHIN_REACH = 5.0  # correlation seldom makes Bonferroni's bound looser than this
_MOST_ROUNDS, _MISSED = 3, 0.2  # of double selection; more of either costs power


class Family:
    """Tests of main effects, or else of slopes in interaction with the selection.

    ``prior`` has each variable's weight in the family, which is 0 if it is no member.
    """

    def __init__(
        self,
        context: Context,
        prior: Array,
        share: float,
        alpha: float,
        settings: Settings,
        interactions: bool = False,
    ) -> None:
        self.context, self.prior, self.share, self.alpha = context, prior, share, alpha
        self._settings, self._interactions = settings, interactions
        self._n_contrasts = 1 if interactions else None
        # From each variable's own p-value to the scale of alpha.
        self._factors = prior.sum() / np.maximum(prior, 1e-100) / share
        self.needed = np.log(self._factors / alpha)  # the evidence that passes

    @cached_property
    def residuals(self) -> Residuals:
        """The outputs that the members are tested against."""
        make = Residuals.of_interactions if self._interactions else Residuals.of
        return make(self.context.model)

    def scan(self, variables: list[int] | None = None) -> ModelScan:
        """Score some members, by default all."""
        context = self.context
        variables = variables or screen(context.data, context.model, self.prior > 0)[0]
        return ModelScan(
            context.features,
            self.residuals,
            variables,
            self._settings,
            self._n_contrasts,
        )

    def test(self, variable: int, confirm: bool = True) -> Verdict:
        """Judge a member; to ``confirm`` it, beside the terms that predict it."""
        model, feature = self.context.model, self.context.features[variable]
        if not len(feature.contrasts) or self.context.determines(variable):
            return Verdict((variable,), pvalue=1.0, strata="model")
        left = model.absorb(model.residualise(feature.columns(self._n_contrasts)))
        first = last = ScoreTest(self.residuals, left, [len(left)], [feature.ordered])
        if confirm and DoubleSelection.applies(model):
            last = self._after_double_selection(variable, first)
        discount = _for_missed_terms(first.evidence[0], last.evidence[0])
        if self._interactions and last.evidence[0] < self._reach(variable):
            return Verdict((variable,), pvalue=1.0, strata="model")
        own = last.pvalue()
        if self._settings.fdr:  # the odds, so that no level, however high, passes p = 1
            own /= max(1 - own, 1e-9)
        log_pvalue = math.log(own * self._factors[variable]) + discount
        pvalue = math.exp(np.clip(log_pvalue, -690, 0))  # as far as floats go
        evidence = float(last.evidence[0] - discount)
        passed = log_pvalue <= math.log(self.alpha)
        return Verdict((variable,), passed, pvalue, "bound", "model", evidence=evidence)

    def _reach(self, variable: int) -> float:
        """Return the evidence below which a member has no chance."""
        return max(self.needed[variable] - math.log(WITHIN_REACH), 0)

    def _after_double_selection(self, variable: int, test: ScoreTest) -> ScoreTest:
        """Repeat a test with further terms, while it could pass and they matter."""
        reach = self._reach(variable)
        terms, ordered = None, [self.context.features[variable].ordered]
        for _ in range(_MOST_ROUNDS):
            if test.evidence[0] <= reach:
                break
            # sqrt(reach / evidence) is the part of z that keeps it within reach. Terms
            # matter if they carry a third of the rest, and at least a tenth.
            share = max(0.1, (1 - math.sqrt(reach / test.evidence[0])) / 3)
            terms = terms or DoubleSelection(self.context.model)
            if not terms.extend(*test.strongest(), share):
                break
            left = terms.residualise(test.left)
            test = ScoreTest(self.residuals, left, [len(left)], ordered)
        return test


def _for_missed_terms(before: float, after: float) -> float:
    """Return the evidence to take off for the terms that double selection missed.

    If the terms that it found explained much of a candidate, others would explain more.
    They are taken to lower the z-score by a share of what the found ones did. Evidence
    is about z^2 / 2.
    """
    z_before, z = np.sqrt(np.maximum([before, after], 0))
    return float(z**2 - max(z - _MISSED * max(z_before - z, 0), 0) ** 2)
