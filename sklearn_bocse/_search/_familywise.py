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

from .._counting._arrays import Array, joint_codes
from .._counting._blocks import CodeBlock
from .._counting._data import Data
from .._counting._strata import Strata
from .._settings import Settings, Verdict, from_log
from .._significance._bounds import log_bound
from .._significance._permutation import permutation_test
from .._significance._scan import Scan, countable
from .._significance._scores import n_tables, readings
from .._significance._shift_scan import ShiftScan
from . import _conjunctions
from ._context import Context

GROUP_SHARE = 0.04
_BOUND_SHARE = 0.02
_POOLED_SHARE = 0.7  # of what is left, when every row is in a small stratum
_ROUTES = ("exact", "tree", "additive")
_PROPOSALS = 3
_OUT_OF_REACH = 5.0  # nats below the Bonferroni threshold
_MOSTLY = 0.5
# Where columns follow the selection, a proxy can outrank its cause by chance. No test
# sees that error, so part of alpha is set aside for it.
_SHARE_AMONG_PROXIES = 0.5
_RIVAL, _MOST_RIVALS = 3.0, 8
_CHEAP_DRAW, _COSTLY_DRAW = 8e3, 1e5  # estimated nanoseconds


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
    log_scale = _log_scale(data, candidates, context.models)
    trials = []
    rivals: tuple[int, ...] = ()
    for trial in _trials(data, context, candidates, variable):
        if trial.complete:
            rivals = tuple(trial.scan.ranking(trial.scan.scores > _RIVAL, _MOST_RIVALS))
        bound = trial.scan.log_bound(trial.variable, math.log(alpha) - log_scale)
        if (pvalue := from_log(bound + log_scale)) <= alpha:
            verdict = Verdict((trial.variable,), True, pvalue, "bound", trial.route)
            if pvalue > alpha / 10 and trial.complete and trial.scan.work < _CHEAP_DRAW:
                # A narrow pass by the bound understates the evidence many times over.
                exact = _shuffle_trials(
                    data, context, candidates, [trial], alpha, settings
                )
                verdict = exact if exact.pvalue < pvalue else verdict
            return replace(verdict, rivals=rivals)
        trials.append(trial)
    verdict = _shuffle_trials(data, context, candidates, trials, alpha, settings)
    tested = verdict.variables if variable is None else (variable,)
    return replace(verdict, variables=tested, rivals=rivals)


def _shuffle_trials(
    data: Data,
    context: Context,
    candidates: Array,
    trials: list[_Trial],
    alpha: float,
    settings: Settings,
) -> Verdict:
    """Run permutation tests, the most promising first, until one passes."""
    shares = _shares(context, settings)
    needed = math.log(candidates.sum() / alpha) - _OUT_OF_REACH
    promise = {t.route: round(t.score + math.log(shares[t.route]), 6) for t in trials}
    best, followers = Verdict(pvalue=1.0), []
    for trial in sorted(trials, key=lambda trial: -promise[trial.route]):
        sturdy = trial.route == "exact" and context.crumbled < _MOSTLY
        if best.n_permutations and promise[trial.route] < needed and not sturdy:
            continue
        scan = (
            trial.scan if trial.complete else Scan(data, trial.scan.strata, candidates)
        )
        null, share = _lightest(scan, context), shares[trial.route]
        if (
            sturdy
            and null is scan
            and (followers := scan.favour_linked(data, context.features))
        ):
            share = min(share, _SHARE_AMONG_PROXIES)
        tested = null.best() if trial.complete else trial.variable
        observed = null.scores[tested] - scan.strata.tolerance
        seed = settings.seed_for(context.selected, _ROUTES.index(trial.route))
        pvalue, draws = permutation_test(null, observed, alpha * share, seed, settings)
        passed, pvalue = pvalue <= alpha * share, min(1.0, pvalue / share)
        if pvalue <= best.pvalue:
            best = Verdict((tested,), passed, pvalue, "permutation", trial.route, draws)
        if passed:
            break
    return replace(best, followers=tuple(followers))


def _lightest(scan: Scan, context: Context) -> Scan | ShiftScan:
    """Return the full scan, unless strata have crumbled and their tables cost much."""
    strata = scan.strata
    costly = _COSTLY_DRAW * (1 if context.crumbled >= _MOSTLY else 10)
    if not context.crumbled or scan.work < costly:
        return scan
    if len(strata) < 2 or not strata.sums_by_class:
        return scan
    light = ShiftScan(scan)
    return light if light.work < scan.work else scan


def clear_by_bound(
    data: Data, context: Context, variable: int, candidates: Array, alpha: float
) -> Verdict | None:
    """Pass a selected variable by the bound alone, if that is enough.

    ``context`` conditions on the whole selection. Its groups then serve as weighted
    rows, so the cost does not depend on the number of rows.
    """
    cells, y = context.cells
    position = context.selected.index(variable)
    others = cells[:position] + cells[position + 1 :]
    strata = Strata(joint_codes(others, len(y.codes)), y)
    width, ordered = int(data.width[variable]), bool(data.ordered[variable])
    if not len(strata) or not countable(width, strata):
        return None
    block = CodeBlock(np.array([variable]), width, ordered, cells[position][None])
    tables = readings(block.count(strata.groups, slice(0, 1)), ordered)
    log_scale = _log_scale(data, candidates, _ROUTES[1:])
    pvalue = from_log(
        log_bound(tables, strata, math.log(alpha) - log_scale) + log_scale
    )
    return Verdict((variable,), True, pvalue, "bound") if pvalue <= alpha else None


def _log_scale(data: Data, candidates: Array, models: tuple[str, ...]) -> float:
    """Return ln of the factor from one table's bound to a p-value for the family."""
    family = int(n_tables(data.width, data.ordered) @ candidates)
    return math.log(family * (1 + len(models)) / _BOUND_SHARE)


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
