"""Variables that could stand in for a selected one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._counting._arrays import (
    Array,
    joint_codes,
    joint_codes_without_each,
    run_starts,
    sum_runs,
)
from .._counting._data import Data
from .._counting._strata import Outcome, Strata
from .._significance._scores import Scorer, information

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
    candidates = ~np.isin(np.arange(data.n_columns), [*selected, *exclude])
    codes = {variable: data.codes(variable) for variable in selected}
    fine = Strata(joint_codes(codes.values(), data.n_rows), y, keep_pure=True)
    rows = fine.groups.rows[fine.groups.starts]
    # One pass counts every candidate in the finest groups. Leaving a variable out
    # only merges those, so the groups can then act as weighted rows.
    coarse = Outcome(fine.group_class, y.n_classes, fine.groups.sizes)
    others = joint_codes_without_each([c[rows] for c in codes.values()], len(rows))
    without = {v: Strata(z, coarse) for v, z in zip(selected, others, strict=True)}
    found: dict[int, set[int]] = {variable: set() for variable in selected}
    for block, part in data.parts(len(rows)):
        variables = block.variables[part]
        if block.width * len(rows) > _LARGEST_TABLE or not candidates[variables].any():
            continue
        counts = block.count(fine.groups, part)
        for variable, strata in without.items():
            same = _stand_ins(
                counts, candidates[variables], strata, fine, codes[variable][rows]
            )
            found[variable].update(variables[same].tolist())
    return {column: sorted(others) for column, others in found.items()}


def _stand_ins(
    counts: Array, candidates: Array, strata: Strata, fine: Strata, levels: Array
) -> Array:
    """Flag the candidates that split ``strata`` as well as ``levels`` do."""
    gain = strata.entropy - fine.entropy
    if gain <= strata.tolerance:
        return candidates & _copies(counts, levels)
    table = sum_runs(counts[strata.groups.rows], strata.groups.starts)
    same = candidates & (np.abs(information(table, strata) - gain) <= strata.tolerance)
    if same.any():
        earned = Scorer(table[:, :, same], strata).mean <= gain / 2
        same[same] = earned | _copies(counts[:, :, same], levels)
    return same


def _copies(counts: Array, levels: Array) -> Array:
    """Flag the variables whose levels pair off one to one with ``levels``."""
    order = levels.argsort(kind="stable")
    seen = sum_runs(counts[order], run_starts(levels[order])) > 0
    return (seen.sum(axis=0).max(axis=0) == 1) & (seen.sum(axis=1).max(axis=0) == 1)
