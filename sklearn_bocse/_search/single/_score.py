"""The model's test: which candidates get a score test, and in what order.

Main effects come first. Where Bonferroni's bound just fails, resampling finds the exact
allowance (max-T). Where that fails too, slopes are tried in interaction with the
selection. A variable meets the same test on its way in and when it is retested.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._counting._arrays import Array
from ..._settings import Settings
from ..._significance._permutation import resampling_verdict
from ..._significance._score_statistics import MultiplierNull
from ..._significance._verdict import Verdict
from .._context import Context
from ._family import WITHIN_REACH, Family
from ._model_scan import ModelScan, is_rough

# Candidates x rows, and the fewest candidates, that a step tries before all the others.
_SHORTLIST_CELLS, _SHORTEST = 1 << 18, 12


class ModelTest:
    """Tests the best candidate, or a given one, against all candidates."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._shortlist: list[int] = []  # in a wide table, the last full scan's leaders
        self._left_off = 0.0
        self.barred: list[int] = []  # may not be the best candidate

    def run(
        self, context: Context, candidates: Array, variable: int | None, alpha: float
    ) -> Verdict:
        """Test ``variable``, or else the best candidate."""
        main = self._family(context, candidates, alpha)
        verdict = self._best_main(main) if variable is None else main.test(variable)
        # The expected number of false discoveries does not depend on correlation.
        near_miss = alpha < verdict.pvalue < min(WITHIN_REACH * alpha, 1)
        if near_miss and not self._settings.fdr:
            verdict = self._resample(main, verdict)
        if verdict.passed or len(context.model.design) == 1:
            return verdict
        joint = self._family(context, candidates, alpha, interactions=True)
        if variable is None:
            other = self._best(joint, joint.scan())
        else:
            other = joint.test(variable)
        return other if other.passed else verdict

    def main_effect(
        self, context: Context, candidates: Array, variable: int | None, alpha: float
    ) -> Verdict:
        """Test as `run` does, but by the bound on main effects alone."""
        main = self._family(context, candidates, alpha)
        return self._best_main(main) if variable is None else main.test(variable)

    def leader(self, context: Context, candidates: Array) -> Verdict:
        """Return the best main effect by the bound alone, looking at few candidates."""
        main = self._family(context, candidates, self._settings.alpha)
        return self._best(main, self._scan_shortlist(main), confirm=False)

    def _family(
        self,
        context: Context,
        candidates: Array,
        alpha: float,
        interactions: bool = False,
    ) -> Family:
        shares = context.shares(self._settings)
        share = shares.interactions if interactions else shares.model
        prior = context.model_prior * candidates
        return Family(context, prior, share, alpha, self._settings, interactions)

    def _best_main(self, main: Family) -> Verdict:
        """Try the shortlist, as long as its best outdoes what was left off it."""
        if self._shortlist:
            scan = self._scan_shortlist(main)
            leads = scan.strength.max() >= self._left_off
            if leads and (verdict := self._best(main, scan)).passed:
                return verdict
        scan = self._scan_all(main)
        room = max(_SHORTLIST_CELLS // main.context.data.n_rows, _SHORTEST)
        if np.count_nonzero(main.prior) > 2 * room:
            order = np.argsort(-scan.strength.round(3), kind="stable")
            self._shortlist = sorted(order[:room].tolist())
            self._left_off = scan.strength[order[room]] / 2
        return self._best(main, scan)

    def _best(self, family: Family, scan: ModelScan, confirm: bool = True) -> Verdict:
        """Test a scan's leaders until one passes; else return the nearest miss."""
        best = Verdict(pvalue=1.0, strata="model")
        margin = scan.evidence - family.needed
        margin[self.barred] = -np.inf
        for variable in _leaders(margin, scan.strength):
            verdict = family.test(variable, confirm)
            if verdict.passed:
                return verdict
            if not best.variables or verdict.pvalue < best.pvalue:
                best = verdict
        return best

    def _scan_shortlist(self, main: Family) -> ModelScan:
        """Scan what is left of the shortlist; if nothing is, all candidates."""
        return main.scan([v for v in self._shortlist if main.prior[v]])

    def _scan_all(self, main: Family) -> ModelScan:
        main.context.scan = main.context.scan or main.scan()
        return main.context.scan

    def _resample(self, main: Family, verdict: Verdict) -> Verdict:
        if is_rough(main.residuals) or not (tests := self._scan_all(main).tests):
            return verdict
        priors = [(test, np.log(main.prior[some])) for some, test in tests]
        null, best = MultiplierNull(main.context.response, priors), verdict.variables
        observed = verdict.evidence + math.log(main.prior[best[0]])
        seed = self._settings.seed_for(main.context.selected, 1)
        level = main.share, main.alpha
        found = resampling_verdict(best, null, observed, *level, seed, self._settings)
        return replace(found, strata="model", evidence=verdict.evidence)


def _leaders(margin: Array, strength: Array) -> Iterator[int]:
    """Yield those that seem to pass, strongest first, and then the nearest of the rest.

    ``margin`` is each variable's evidence less what it needs.
    """
    passing = np.where(margin > 0, strength, -np.inf)
    while np.isfinite(passing.max()):
        yield (variable := _first_best(passing))
        passing[variable] = -np.inf
    if np.isfinite((rest := np.where(margin > 0, -np.inf, margin)).max()):
        yield _first_best(rest)


def _first_best(scores: Array) -> int:
    """Return the best place; of those that tie but for rounding, the first."""
    top = scores.max()
    return int((scores >= top - 1e-4 * max(abs(top), 1)).argmax())
