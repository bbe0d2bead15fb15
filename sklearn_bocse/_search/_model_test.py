"""The model's test: candidates against the residuals of the model of y."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from .._counting._arrays import Array
from .._model import Model, term_price
from .._settings import Settings
from .._significance._permutation import permutation_test
from .._significance._residual_scan import ResidualScan
from .._significance._verdict import Verdict, by_bound, by_shuffles
from ._context import Context
from ._screen import shortlist

_MOST_MODIFIERS, _MOST_FACTORS = 8, 5


class ModelTest:
    """Tries a bound, then sign flips, then effects that turn with a selected column."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def run(
        self,
        context: Context,
        candidates: Array,
        variable: int | None,
        alpha: float,
        leading: bool,
    ) -> Verdict:
        """Test ``variable``, or else the best candidate, against all candidates."""
        tested = shortlist(context, candidates) if variable is None else [variable]
        tested = [v for v in tested if context.features[v].basis.size]
        if not tested:
            return Verdict(() if variable is None else (variable,), pvalue=1.0)
        scan = _scan(context, tested)
        verdict = self._main_effect(
            context, candidates, scan, tested, scan.best(), alpha
        )
        if verdict.passed and context.y.subjects is not None:
            # Few subjects cap the scores, so the largest effect that passes enters.
            for j in np.argsort(-scan.nats.round(2), kind="stable"):
                larger = self._main_effect(context, candidates, scan, tested, j, alpha)
                if larger.passed:
                    return replace(larger, strata="model")
        if not verdict.passed and context.selected:
            verdict = self._turning(context, candidates, tested, alpha) or verdict
        return replace(verdict, strata="model")

    def _main_effect(
        self,
        context: Context,
        candidates: Array,
        scan: ResidualScan,
        tested: list[int],
        leader: int,
        alpha: float,
    ) -> Verdict:
        shares, n_candidates = context.shares(self._settings), int(candidates.sum())
        best, log_pvalue = (tested[leader],), scan.log_bound(leader)
        log_scale = math.log(n_candidates / shares.model_bound)
        if verdict := by_bound(best, log_pvalue + log_scale, alpha):
            return verdict
        everyone = shortlist(context, candidates)
        if len(everyone) < n_candidates:
            # There are too many to flip, so the bound takes the flips' share.
            pvalue = min(1.0, math.exp(log_pvalue) * n_candidates / shares.model)
            return Verdict(best, pvalue <= alpha, pvalue, "bound")
        null = scan if len(tested) == n_candidates else _scan(context, everyone)
        seed, level = self._settings.seed_for(context.selected, 1), alpha * shares.model
        observed = scan.scores[leader] - 1e-4
        result = permutation_test(null, observed, level, seed, self._settings)
        return by_shuffles(best, *result, shares.model, alpha)

    def _turning(
        self, context: Context, candidates: Array, tested: list[int], alpha: float
    ) -> Verdict | None:
        """Test each slope times products of the weightiest selected variables."""
        model, features = context.model, context.features
        weighty = [
            v for v, span in model.spans.items() if v in model.features and len(span)
        ]
        weighty.sort(key=lambda v: -round(model.wald(model.span_with_terms(v)), 2))
        modifiers = np.ones((1, context.data.n_rows), dtype=np.float32)
        for rank, slope in enumerate(features.slopes(weighty[:_MOST_MODIFIERS])):
            factors = modifiers if rank < _MOST_FACTORS else modifiers[:1]
            modifiers = np.vstack([modifiers, factors * np.tanh(2 * slope)])
        width = len(modifiers)
        slopes = features.slopes(tested)
        scan = ResidualScan(model, slopes, np.full(len(tested), width), modifiers)
        log_scale = math.log(candidates.sum() / context.shares(self._settings).turning)
        leader = scan.best()
        return by_bound((tested[leader],), scan.log_bound(leader) + log_scale, alpha)

    def shortcut(
        self, whole: Context, variable: int, candidates: Array, alpha: float
    ) -> Verdict | None:
        """Keep a selected variable without a refit, if its effect is beyond doubt."""
        nats = whole.model.wald(whole.model.spans[variable])
        share = whole.shares(self._settings).model_bound
        return _by_nats(whole.model, variable, nats, candidates.sum() / share, alpha)

    def in_terms(
        self,
        whole: Context,
        others: Context,
        variable: int,
        candidates: Array,
        alpha: float,
    ) -> Verdict | None:
        """Keep a variable whose terms gain far more than the search for them could."""
        model, share = whole.model, whole.shares(self._settings).groups
        if not share or not (terms := model.terms_of(variable)):
            return None
        others.settle()
        nats = others.model.loss - model.loss - sum(term_price(model, t) for t in terms)
        return _by_nats(model, variable, nats, candidates.sum() / share, alpha)


def _by_nats(
    model: Model, variable: int, nats: float, scale: float, alpha: float
) -> Verdict | None:
    if model.response.subjects is not None:
        return None  # the likelihood takes rows for independent
    df = len(model.spans[variable]) * model.response.df
    pvalue = chdtrc(df, 2 * nats) if nats > 0 and df else 1.0
    verdict = by_bound((variable,), math.log(max(pvalue * scale, 1e-300)), alpha)
    return verdict and replace(verdict, strata="model")


def _scan(context: Context, variables: list[int]) -> ResidualScan:
    return ResidualScan(context.model, *context.features.stack(variables))
