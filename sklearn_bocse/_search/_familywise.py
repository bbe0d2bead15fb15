"""The default test, which holds the chance of any false selection to alpha.

There are several routes into the selection: a bound and a permutation test, in
exact or in pooled strata, and groups. Each gets a fixed share of alpha, and its
p-value is divided by that share, so every reported p-value compares with alpha.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from . import _conjunctions
from ._arrays import Array
from ._context import Context
from ._data import Data
from ._permutation import permutation_test
from ._scan import Scan
from ._scores import n_tables
from ._settings import Settings, Verdict, from_log
from ._strata import Strata

GROUP_SHARE = 0.04
_BOUND_SHARE = 0.01
_POOLED_SHARE = 0.7  # of what is left, when every row is in a small stratum
_ROUTES = ("exact", "tree", "additive")
_PROPOSALS = 3
_OUT_OF_REACH = 5.0  # nats below the Bonferroni threshold
_NEAR_MISS = 2.0


@dataclass
class _Trial:
    """One variable in one set of strata. Unless ``complete``, it is scanned alone."""

    variable: int
    route: str
    scan: Scan
    complete: bool

    @property
    def score(self) -> float:
        return float(self.scan.scores[self.variable])


def familywise_test(
    data: Data,
    context: Context,
    candidates: Array,
    variable: int | None,
    alpha: float,
    settings: Settings,
) -> Verdict:
    """Test ``variable``, or else the best candidate, against the best of shuffles."""
    family = int(n_tables(data.width, data.ordered) @ candidates)
    log_scale = math.log(family * len(_ROUTES) / _BOUND_SHARE)
    trials = []
    for trial in _trials(data, context, candidates, variable):
        log_bound = trial.scan.log_bound(trial.variable, math.log(alpha) - log_scale)
        pvalue = from_log(log_bound + log_scale)
        if pvalue <= alpha:
            return Verdict((trial.variable,), True, pvalue, "bound", trial.route)
        trials.append(trial)

    shares = _shares(context, settings)
    needed = math.log(candidates.sum() / alpha) - _OUT_OF_REACH
    promise = {t.route: round(t.score + math.log(shares[t.route]), 6) for t in trials}
    best = Verdict(() if variable is None else (variable,), pvalue=1.0)
    near_misses: list[int] = []
    for trial in sorted(trials, key=lambda trial: -promise[trial.route]):
        linked = trial.route == "exact" and context.crumbled < 0.5
        if best.n_permutations and promise[trial.route] < needed and not linked:
            continue
        scan = trial.scan
        if not trial.complete:
            scan = Scan(data, scan.strata, candidates)
        tested = trial.variable
        if linked:
            favoured = scan.favour_linked(data, context.features)
            near_misses = [v for v in favoured if scan.scores[v] > _NEAR_MISS]
            tested = scan.best() if variable is None else variable
        share = shares[trial.route]
        observed = scan.scores[tested] - scan.strata.tolerance
        seed = settings.seed_for(context.selected, _ROUTES.index(trial.route))
        pvalue, draws = permutation_test(scan, observed, alpha * share, seed, settings)
        passed, pvalue = pvalue <= alpha * share, min(1.0, pvalue / share)
        if pvalue <= best.pvalue:
            best = Verdict((tested,), passed, pvalue, "permutation", trial.route, draws)
        if passed:
            return best
    return replace(best, near_misses=tuple(near_misses))


def _shares(context: Context, settings: Settings) -> dict[str, float]:
    """Return each permutation route's share of alpha; it depends on margins only."""
    rest = 1 - _BOUND_SHARE
    if settings.interaction_order != 1:
        rest -= GROUP_SHARE + _conjunctions.share(context)
    pooled = rest * _POOLED_SHARE * context.crumbled
    return {"exact": rest - pooled, "tree": pooled / 2, "additive": pooled / 2}


def _trials(
    data: Data, context: Context, candidates: Array, variable: int | None
) -> Iterator[_Trial]:
    """Yield each route's leading candidate, cheapest route first."""
    if variable is None:
        scan = Scan(data, context.exact, candidates)
        exact = _Trial(scan.best(), "exact", scan, True)
    else:
        exact = _alone(data, context.exact, variable, "exact")
    if np.isfinite(exact.score):
        yield exact
    for model in context.models:
        proposals = [(variable, np.inf)] if variable is not None else []
        best, bar = None, 0.0
        for proposal, hope in proposals or _propose(data, context, model, candidates):
            if hope > bar:
                codes, ordered = data.codes(proposal), bool(data.ordered[proposal])
                strata = context.pooled_for(model, codes, ordered)
                trial = _alone(data, strata, proposal, model)
                if trial.score > bar + 1e-6:
                    best, bar = trial, trial.score
        if best:
            yield best


def _propose(
    data: Data, context: Context, model: str, candidates: Array
) -> list[tuple[int, float]]:
    """Return the leaders in pools that are not yet split for any candidate."""
    scores = Scan(data, context.pooled(model), candidates).scores.round(6)
    leaders = np.argsort(-scores, kind="stable")[:_PROPOSALS]
    return [(variable, scores[variable]) for variable in leaders.tolist()]


def _alone(data: Data, strata: Strata, variable: int, route: str) -> _Trial:
    only = np.arange(len(data.columns)) == variable
    return _Trial(variable, route, Scan(data.only(variable), strata, only), False)
