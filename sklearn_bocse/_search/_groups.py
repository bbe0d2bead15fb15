"""Groups of variables that act only together, as in XOR: how far to look, and the test.

The best group of a size is tested as one variable, whose levels are the joint levels of
its members. Its p-value allows for all groups of that size.
"""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.special import chdtrc

from .._counting._arrays import Array, joint_codes, sum_runs, xlogx
from .._counting._data import Data, Variable, make_blocks
from .._counting._strata import Outcome, Strata
from .._model import make_features, term_penalty
from .._parallel import Dispatcher
from .._settings import Settings
from .._significance._permutation import CLEAR_RUN, resampling_verdict
from .._significance._residuals import Residuals
from .._significance._score_statistics import ScoreTest
from .._significance._shares import Shares
from .._significance._table_scan import Scan
from .._significance._verdict import Verdict, by_bound
from ._context import Context
from .interactions._conjunctions import beam_work, find_conjunction
from .interactions._group_scan import GroupScan, group_codes, group_levels, scan_work

# Budgets are in the operations of `scan_work`: functions of shape, never of the clock.
_OPEN_BUDGETS = (3e9, 3e8, 5e7)  # pairs; triples, the beam and shuffles; larger groups
_SETTLED_BUDGET = 1e6  # where y is as good as explained, so that little could be found
_WORK_PER_CELL = 200  # of X, about what the rest of a fit on numbers takes
_TASK_WORK = 3e7  # for one job; shorter tasks cost dispatch, longer ones delay Ctrl-C
_MOST_GROUPS, _MOST_WORK = 10**10, 1e14  # beyond these, an order is refused
_LARGEST_AUTO_ORDER = 6  # each further order halves its share of alpha
_MOST_EXACT_STRATA = 64  # beyond these, thin strata give way to the model's


def check_order(context: Context, candidates: Array, order: int) -> None:
    """Refuse an explicit ``interaction_order`` whose scan could never finish."""
    levels = group_levels(context.data)[candidates]
    levels = levels[levels > 0]
    strata = context.derive([]).exact
    sizes = range(2, min(order, len(levels)) + 1)
    for size in sizes:
        n_groups = math.comb(len(levels), size)
        if n_groups > _MOST_GROUPS or scan_work(levels, size, strata) > _MOST_WORK:
            total = sum(math.comb(len(levels), k) for k in sizes)
            count = f"{total:,}" if total < 1e30 else "over 1e30"
            raise ValueError(
                f"interaction_order={order} means trying {count} groups of "
                f"{len(levels):,} columns at a step, which cannot finish. Use "
                f"interaction_order={size - 1} or 'auto', or fewer columns."
            )


def find_group(
    context: Context, candidates: Array, room: int, shares: Shares, settings: Settings
) -> tuple[Verdict | None, int]:
    """Try pairs, then larger groups, then conjunctions, until one passes.

    Returns its verdict and the largest size of which all groups were tried.
    """
    data, explicit = context.data, settings.interaction_order
    levels = group_levels(data)
    variables = (candidates & (levels > 0)).nonzero()[0]
    largest = min(explicit or _LARGEST_AUTO_ORDER, room, len(variables))
    if largest < 1 or largest + len(context.selected) < 2 or explicit == 1:
        return None, 1
    pooled = context.on_model == 1 or (
        context.on_model > 0 and len(context.exact) > _MOST_EXACT_STRATA
    )
    strata, y = context.model.strata() if pooled else (context.exact, context.y)
    most_work = math.inf
    if context.model_share == 1:  # pairs of halved numbers show little for their cost
        most_work = max(_OPEN_BUDGETS[1], _WORK_PER_CELL * data.n_rows * len(variables))
    scan, reached = None, 1
    for order in range(2, largest + 1 if len(strata) else 0):
        work = scan_work(levels[variables], order, strata)
        share, n_groups = shares.of_groups(order), math.comb(len(variables), order)
        needed = math.log(n_groups / (2 * share * settings.alpha))
        worthwhile = work <= most_work and _worth_scanning(
            strata, y, order, work, needed
        )
        if not explicit and not worthwhile:
            break
        scan, reached = scan or GroupScan(data, strata, variables), order
        group = _best_group(scan, order, work, settings)
        test = _test_on_model if pooled else _test
        if verdict := test(context, variables, group, share, settings):
            return verdict, reached
    if not shares.conjunctions or not _worth_a_beam(context, levels[variables]):
        return None, reached
    share, alpha = shares.conjunctions, settings.alpha
    return find_conjunction(context, variables, largest, share, alpha), reached


def _worth_a_beam(context: Context, levels: Array) -> bool:
    strata = context.exact
    if not len(strata) or not strata.sums_by_class:
        return False
    budget = _OPEN_BUDGETS[1] if _is_open(strata, context.y) else _SETTLED_BUDGET
    return beam_work(levels, strata) <= budget


def _worth_scanning(
    strata: Strata, y: Outcome, order: int, work: float, needed: float
) -> bool:
    """Whether a scan fits its budget, and the data could make a group pass."""
    if strata.entropy < needed:
        return False
    rows_per_cell = strata.sizes.sum() / (2**order * len(strata))
    if rows_per_cell < (2 if order <= 3 or work <= _SETTLED_BUDGET else 8):
        return False
    if work <= _SETTLED_BUDGET:
        return True
    return work <= _OPEN_BUDGETS[min(order - 2, 2)] and _is_open(strata, y)


def _is_open(strata: Strata, y: Outcome) -> bool:
    """Whether a tenth of the rows lie in strata where y is still about as mixed."""
    within = sum_runs(xlogx(strata.cells.sizes), strata.first_cell)
    rate = (xlogx(strata.sizes) - within) / strata.sizes
    return bool(strata.sizes[rate >= 0.75 * y.entropy].sum() >= strata.n_rows / 10)


def _best_group(
    scan: GroupScan, order: int, work: float, settings: Settings
) -> tuple[int, ...]:
    total = scan.n_prefixes(order)
    size = math.ceil(total / min(math.ceil(work / _TASK_WORK), 200_000))
    tasks = [(order, at, min(at + size, total)) for at in range(0, total, size)]
    leaders = []
    dispatcher = Dispatcher(GroupScan.best, scan, settings.n_jobs)
    with settings.progress.task(f"groups of {order}", len(tasks)) as advance:
        for leader in dispatcher.run(tasks, work):
            leaders.append(leader)
            advance(1)
    return scan.pick(leaders)[1]


def _test(
    context: Context,
    variables: Array,
    group: tuple[int, ...],
    share: float,
    settings: Settings,
) -> Verdict | None:
    """Test a group as one variable, by a bound and, if they cost little, shuffles."""
    data, strata, alpha = context.data, context.exact, settings.alpha
    n_groups = math.comb(len(variables), len(group))
    joint = _as_variables(data, [group])
    alone = Scan(joint, strata, np.ones(1, dtype=bool))
    log_scale = math.log(n_groups / share)
    log_pvalue = alone.log_bound(0, math.log(alpha) - log_scale) + log_scale
    if verdict := by_bound(group, log_pvalue, alpha):
        return verdict
    # Shuffles can help only within 2 nats of Bonferroni's threshold at twice the level.
    promising = alone.scores[0] > log_scale - math.log(2 * alpha) - 2
    work = n_groups * joint.width[0] * (data.n_rows / 20 + 8 * len(strata.cell_class))
    if not promising or work * CLEAR_RUN / (alpha * share) > _OPEN_BUDGETS[1]:
        return None
    family = _as_variables(data, list(combinations(variables.tolist(), len(group))))
    scan = Scan(family, strata, np.ones(n_groups, dtype=bool))
    seed = settings.seed_for(context.selected, 2 + len(group))
    observed = alone.scores[0] - strata.tolerance
    verdict = resampling_verdict(group, scan, observed, share, alpha, seed, settings)
    return verdict if verdict.passed else None


def _test_on_model(
    context: Context,
    variables: Array,
    group: tuple[int, ...],
    share: float,
    settings: Settings,
) -> Verdict | None:
    """Test a group as one variable against the model's residuals, with both shares."""
    joint = _as_variables(context.data, [group])
    (feature,) = make_features([joint.numbers(0)], joint.weights)
    left = context.model.residualise(feature.columns())
    if not len(left):
        return None
    test = ScoreTest(Residuals.of(context.model), left, [len(left)], [False])
    log_scale = math.log(math.comb(len(variables), len(group)) / (2 * share))
    verdict = by_bound(group, math.log(test.pvalue()) + log_scale, settings.alpha)
    return verdict and replace(verdict, strata="model")


def retest_in_terms(
    whole: Context, others: Context, variable: int, multiplicity: float, alpha: float
) -> Verdict | None:
    """Keep a group's member by a likelihood ratio, less its terms' penalties."""
    model, terms = whole.model, whole.model.terms_of(variable)
    if not terms or whole.y.subjects is not None:
        return None  # a likelihood takes the rows of a subject for independent
    others.grow()
    nats = others.model.loss - model.loss - sum(term_penalty(model, t) for t in terms)
    pvalue = chdtrc(len(model.spans[variable]) * model.response.df, 2 * max(nats, 0))
    verdict = by_bound((variable,), math.log(max(pvalue * multiplicity, 1e-300)), alpha)
    return verdict and replace(verdict, strata="model")


def _as_variables(data: Data, groups: list[tuple[int, ...]]) -> Data:
    """Return a table whose variables are the joint levels of the groups."""
    codes = {v: group_codes(data, v) for v in set().union(*groups)}
    joints = [joint_codes([codes[v] for v in group], data.n_rows) for group in groups]
    variables = [Variable(i, c, int(c.max()) + 1) for i, c in enumerate(joints)]
    blocks = make_blocks(variables, data.n_rows, data.weights is not None)
    return Data(blocks, len(groups), data.n_rows, data.weights)
