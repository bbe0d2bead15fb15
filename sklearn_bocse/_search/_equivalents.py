"""Variables that could stand in for a selected one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ._arrays import Array, joint_codes, run_starts, sum_runs
from ._data import Data
from ._scores import Scorer, information
from ._strata import Outcome, Strata

_LARGEST_TABLE = 1 << 24


def find_equivalents(
    data: Data, y: Outcome, selected: Sequence[int], exclude: Sequence[int] = ()
) -> dict[int, list[int]]:
    """For each selected column, list those that leave H(y | selection) the same.

    A stand-in must earn that: one that gets there mostly by cutting the rows into
    tiny cells is left out, unless it is a relabelled copy.
    """
    if not selected:
        return {}
    candidates = ~np.isin(data.columns, [*data.columns[list(selected)], *exclude])
    codes = {variable: data.codes(variable) for variable in selected}
    fine = Strata(joint_codes(codes.values(), data.n_rows), y, keep_pure=True)
    rows = fine.groups.rows[fine.groups.starts]
    # One pass counts every candidate in the finest groups. Leaving a variable out
    # only merges those, so the groups can then act as weighted rows.
    coarse = Outcome(fine.group_class, y.n_classes, fine.groups.sizes)
    without = {
        variable: Strata(
            joint_codes(
                [c[rows] for v, c in codes.items() if v != variable], len(rows)
            ),
            coarse,
        )
        for variable in selected
    }
    found: dict[int, set[int]] = {int(data.columns[v]): set() for v in selected}
    for block, part in data.parts(len(rows)):
        variables = block.variables[part]
        if block.width * len(rows) > _LARGEST_TABLE or not candidates[variables].any():
            continue
        counts = block.count(fine.groups, part)
        for variable, strata in without.items():
            same = _copies(counts, codes[variable][rows])
            if strata.entropy - fine.entropy > strata.tolerance:
                same |= _as_informative(counts, strata, strata.entropy - fine.entropy)
            others = data.columns[variables[same & candidates[variables]]]
            found[int(data.columns[variable])].update(others.tolist())
    return {column: sorted(others) for column, others in found.items()}


def _copies(counts: Array, levels: Array) -> Array:
    """Flag the variables whose levels pair off one to one with ``levels``."""
    order = levels.argsort(kind="stable")
    seen = sum_runs(counts[order], run_starts(levels[order])) > 0
    return (seen.sum(axis=0).max(axis=0) == 1) & (seen.sum(axis=1).max(axis=0) == 1)


def _as_informative(counts: Array, strata: Strata, gain: float) -> Array:
    """Flag the variables that also gain ``gain`` nats, mostly not by chance."""
    table = sum_runs(counts[strata.groups.rows], strata.groups.starts)
    same = np.abs(information(table, strata) - gain) <= strata.tolerance
    if same.any():
        same[same] = Scorer(table[:, :, same], strata).mean <= gain / 2
    return same
