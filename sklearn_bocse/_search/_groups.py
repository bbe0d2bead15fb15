"""Groups of features that act only together: how far to look, and the test."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import combinations

import numpy as np

from .._counting._arrays import Array, joint_codes, sum_runs, xlogx
from .._counting._data import Data, Variable, make_blocks
from .._counting._strata import Outcome, Strata
from .._parallel import Dispatcher
from .._settings import Settings, Verdict, from_log
from .._significance._permutation import CLEAR_RUN, permutation_test
from .._significance._scan import Scan
from ._conjunctions import beam_work, find_conjunction
from ._context import Context
from ._group_scan import GroupScan, group_codes, group_levels, scan_work

# Budgets are in estimated nanoseconds: functions of shape, never of the clock.
_OPEN_BUDGET = {2: 3e9, 3: 3e8}
_OPEN_BUDGET_BEYOND = 5e7
_BEAM_BUDGET = 3e8
_SETTLED_BUDGET = 1e6
_TASK_WORK = 3e7
_MOST_GROUPS = 10**10
_MOST_WORK = 1e14
_LARGEST_AUTO_ORDER = 6
_SHUFFLE_BUDGET = 3e8
_MOST_EXACT_STRATA = 64


def check_order(data: Data, y: Outcome, candidates: Array, order: int) -> None:
    """Refuse an explicit ``interaction_order`` whose scan could never finish."""
    levels = group_levels(data)[candidates]
    levels = levels[levels > 0]
    strata = Strata(np.zeros(data.n_rows, dtype=np.uint8), y)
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
    data: Data,
    context: Context,
    candidates: Array,
    room: int,
    share: float,
    settings: Settings,
) -> tuple[Verdict, int]:
    """Try pairs, then larger groups; return the verdict and the largest size tried.

    Groups of size k get ``share / 2^(k-1)`` of alpha. Conjunctions come last.
    """
    variables = (candidates & (group_levels(data) > 0)).nonzero()[0]
    variables = variables[data.columns[variables] == variables]
    largest = min(
        settings.interaction_order or _LARGEST_AUTO_ORDER, room, len(variables)
    )
    pooled = context.crumbled > 0 and len(context.exact) > _MOST_EXACT_STRATA
    pooled = pooled and not settings.published
    strata = context.pooled("tree") if pooled else context.exact
    scan, reached = None, 1
    for order in range(2, largest + 1):
        work = scan_work(group_levels(data)[variables], order, strata)
        level = settings.alpha * share / 2 ** (order - 1)
        if not len(strata) or (
            settings.interaction_order is None
            and not _worth_scanning(
                strata, context.y, order, work, len(variables), level
            )
        ):
            break
        scan, reached = scan or GroupScan(data, strata, variables), order
        group = _best_group(scan, order, work, settings)
        verdict = _test(data, context, pooled, variables, group, level, settings)
        if verdict.passed:
            return verdict, reached
    if largest < 2 or settings.published or not _worth_a_beam(data, context, variables):
        return Verdict(), reached
    return find_conjunction(data, context, variables, largest, settings.alpha), reached


def _worth_a_beam(data: Data, context: Context, variables: Array) -> bool:
    strata = context.exact
    if not len(strata) or not strata.sums_by_class:
        return False
    work = beam_work(group_levels(data)[variables], strata)
    return work <= (_BEAM_BUDGET if _is_open(strata, context.y) else _SETTLED_BUDGET)


def _worth_scanning(
    strata: Strata, y: Outcome, order: int, work: float, n_variables: int, level: float
) -> bool:
    """Whether a scan fits its budget, and the data could make a group pass."""
    if strata.entropy < math.log(math.comb(n_variables, order) / level):
        return False
    rows_per_cell = strata.sizes.sum() / (2**order * len(strata))
    if rows_per_cell < (2 if order <= 3 or work <= _SETTLED_BUDGET else 8):
        return False
    if work <= _SETTLED_BUDGET:
        return True
    return work <= _OPEN_BUDGET.get(order, _OPEN_BUDGET_BEYOND) and _is_open(strata, y)


def _is_open(strata: Strata, y: Outcome) -> bool:
    """Whether a tenth of the rows lie in strata where y is still about as mixed."""
    within = sum_runs(xlogx(strata.groups.sizes), strata.first_group)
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
    data: Data,
    context: Context,
    pooled: bool,
    variables: Array,
    group: tuple[int, ...],
    level: float,
    settings: Settings,
) -> Verdict:
    """Test a group as one variable against all groups of its size.

    The bound and, where they cost little, shuffles share the level.
    """
    n_groups = math.comb(len(variables), len(group))
    joint = _as_variables(data, [group])
    strata = (
        context.pooled_for("tree", joint.codes(0), False) if pooled else context.exact
    )
    alone = Scan(joint, strata, np.ones(1, dtype=bool))
    verdict = Verdict(group, strata="tree" if pooled else "exact")
    scale = 2 * settings.alpha / level
    log_scale = math.log(n_groups * scale)
    pvalue = from_log(
        alone.log_bound(0, math.log(settings.alpha) - log_scale) + log_scale
    )
    if pvalue <= settings.alpha:
        return replace(verdict, passed=True, pvalue=pvalue, test="bound")
    promising = alone.scores[0] > math.log(n_groups / level) - 2
    work = n_groups * (
        data.n_rows * 0.05 * joint.width[0]
        + 8 * alone.n_levels * len(strata.group_class)
    )
    if not promising or work * 2 * CLEAR_RUN / level > _SHUFFLE_BUDGET:
        return verdict
    rivals = _as_variables(data, list(combinations(variables.tolist(), len(group))))
    scan = Scan(rivals, strata, np.ones(n_groups, dtype=bool))
    seed = settings.seed_for(context.selected, 2 + len(group))
    observed = alone.scores[0] - strata.tolerance
    pvalue, draws = permutation_test(scan, observed, level / 2, seed, settings)
    pvalue = min(1.0, pvalue * scale)
    return replace(
        verdict,
        passed=pvalue <= settings.alpha,
        pvalue=pvalue,
        test="permutation",
        n_permutations=draws,
    )


def _as_variables(data: Data, groups: list[tuple[int, ...]]) -> Data:
    """Return a table whose variables are the joint levels of the groups."""
    codes = {v: group_codes(data, v) for v in set().union(*groups)}
    joints = [joint_codes([codes[v] for v in group], data.n_rows) for group in groups]
    variables = [Variable(i, c, int(c.max()) + 1) for i, c in enumerate(joints)]
    blocks = make_blocks(variables, data.n_rows, data.weights is not None)
    return Data(blocks, np.arange(len(groups)), data.n_rows, data.weights)
