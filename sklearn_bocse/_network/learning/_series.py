"""Time series and input-output pairs, as named tables of levels."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..._counting._arrays import Array
from ..._encoding._options import column_positions
from ..._encoding._table import Table
from ..._encoding._thresholds import MISSING, read_levels
from ..._encoding._warn import warn

_TIME = re.compile(r"time|(t|hours?|days?|min|minutes?|step)$", re.IGNORECASE)


def read_outputs(Y: Any, n_rows: int) -> tuple[Array, list[str]]:
    """Return the levels of Y, which may be one column, and its own names if any."""
    if Y is None:
        raise ValueError("fit needs the outputs Y. For time series, use fit_series.")
    if hasattr(Y, "to_frame"):
        Y = Y.to_frame()
    elif not hasattr(Y, "columns") and np.ndim(Y) == 1:
        Y = np.asarray(Y)[:, None]
    table = read_table(Y, "Y")
    if table.n_rows != n_rows:
        raise ValueError(
            f"X has {n_rows} rows and Y has {table.n_rows}; they must pair up."
        )
    return read_levels(table, "Y"), [] if table.names == [""] else table.names


def read_table(source: Any, what: str) -> Table:
    """Read a table; pandas labels that are numbers, such as gene IDs, are names."""
    if hasattr(source, "iloc") and source.ndim == 2:
        numbered = list(source.columns) == list(range(source.shape[1]))
        source = source if numbered else source.rename(columns=str)
    try:
        return Table(source)
    except ValueError as error:
        raise ValueError(f"Cannot read {what}. {error}") from None


def name_nodes(
    table: Table, targets: list[str], n_targets: int
) -> tuple[list[str], list[str]]:
    """Return names for the inputs and the targets; one name means one node."""
    inputs = [table.name(j) for j in range(table.n_columns)]
    if "" in inputs or "" in targets:
        raise ValueError(
            "A column has an empty name, as a saved index has. Name it or drop it."
        )
    if n_targets == len(inputs) and not (targets and table.names):
        return targets or inputs, targets or inputs
    prefix = "y"
    while not targets:
        made_up = [f"{prefix}{i}" for i in range(n_targets)]
        targets = made_up if set(made_up).isdisjoint(inputs) else []
        prefix += "_"
    return inputs, targets


def read_series(series: Any) -> tuple[list[Table], list[Array]]:
    """Return one series or several as tables, and their levels in one column order."""
    if isinstance(series, Mapping):
        raise ValueError("Pass several series as a list, such as list(d.values()).")
    several = isinstance(series, list | tuple) and (
        not series or np.ndim(series[0]) == 2
    )
    several = several or (isinstance(series, np.ndarray) and series.ndim == 3)
    tables = [
        read_table(one, f"series {number}")
        for number, one in enumerate(series if several else [series])
    ]
    if not any(table.n_rows > 1 for table in tables):
        raise ValueError(
            "fit_series needs a series of at least two time points (rows)."
        )
    first, levels = tables[0], []
    for number, table in enumerate(tables):
        _check_time_index(table.source, number)
        found = read_levels(table, f"series {number}")
        levels.append(
            in_order(
                found,
                table.names,
                first.names,
                first.n_columns,
                f"Series {number}",
                "series 0",
            )
        )
    _warn_about_clocks(levels, first)
    return tables, levels


def in_order(
    levels: Array,
    names: list[str],
    wanted: list[str],
    width: int,
    what: str,
    model: str,
) -> Array:
    """Arrange columns as ``wanted``, by name; by position only if neither has names."""
    if set(names) != set(wanted) or levels.shape[1] != width:
        odd = sorted(set(names) ^ set(wanted))[:5]
        found = (
            f"{odd} are in only one" if odd else f"{levels.shape[1]} against {width}"
        )
        raise ValueError(
            f"{what} and {model} differ in their columns: {found}. Give both the same "
            "columns, with NaN for a gene that was not measured."
        )
    place = {name: position for position, name in enumerate(names)}
    return levels if names == wanted else levels[:, [place[name] for name in wanted]]


def _check_time_index(series: Any, number: int) -> None:
    """Catch pandas frames whose index says that the rows are not one run in time."""
    if not hasattr(series, "iloc"):
        return
    index = series.index
    if index.nlevels > 1 and index.droplevel(-1).nunique() > 1:
        raise ValueError(
            f"Series {number} has a MultiIndex, so it seems to stack several series. "
            "Pass them as a list: [part for _, part in frame.groupby(level=0)]."
        )
    if index.dtype.kind in "iufMm":
        if not (index.is_monotonic_increasing and index.is_unique):
            warn(
                f"The index of series {number} does not rise from row to row, and rows "
                "are read in the order given. Sort them, or split stacked series."
            )
    elif index.nlevels == 1 and series.columns.dtype.kind in "iuf":
        warn(
            f"Series {number} has named rows and numbered columns. Rows are read as "
            "time points; if they are genes, transpose it."
        )


def _warn_about_clocks(levels: list[Array], table: Table) -> None:
    with np.errstate(invalid="ignore"):
        steps = np.vstack([np.diff(one, axis=0) for one in levels])
    even = np.isclose(steps, steps[0]).all(axis=0) & (len(steps) > 3 * len(levels))
    timely = [bool(_TIME.match(table.name(j))) for j in range(table.n_columns)]
    if (clocks := (steps > 0).all(axis=0) & (even | timely)).any():
        warn(
            f"Column {table.name(int(clocks.argmax()))!r} rises at every step and is "
            "read as a gene. If it is the time, drop it."
        )


def warn_if_few_states(states: Array) -> None:
    """Warn if states repeat, and are too few to tell the nodes apart."""
    varying = ((states == 0).any(axis=0) & (states == 1).any(axis=0)).sum()
    n_rows, n_nodes = len(states), int(varying) or states.shape[1]
    enough = min(0.75 * n_rows, 2 ** min(n_nodes - 1, 20), 8 * math.log2(n_nodes))
    if (distinct := _count_states(states, enough)) < enough:
        warn(
            f"The {n_rows} transitions start from only {distinct} distinct states, as "
            "when a series falls into an attractor, so inputs cannot be told apart. "
            "See equivalent_inputs_, and add series from other starting states."
        )


def _count_states(states: Array, enough: float) -> int:
    """Count distinct states, at least up to ``enough``. A gap is no difference."""
    gaps = (states == MISSING).sum(axis=1)
    if not gaps.any():
        return len({row.tobytes() for row in states})
    states = states[gaps.argsort(kind="stable")]
    on, off = np.packbits(states == 1, axis=1), np.packbits(states == 0, axis=1)
    count = 0
    while len(on) and count < enough:
        differs = (on & off[0] | off & on[0]).any(axis=1)
        on, off, count = on[differs], off[differs], count + 1
    return count


def perturbed_genes(
    perturbed: Any, n_series: int, names: Sequence[str]
) -> list[list[int]]:
    """Return the positions of the genes held fixed in each series."""
    if perturbed is None:
        return [[]] * n_series
    listed = isinstance(perturbed, Iterable) and not isinstance(
        perturbed, str | dict | set
    )
    entries = list(perturbed) if listed else [perturbed]
    if n_series == 1 and len(entries) != 1:
        entries = [entries]
    if len(entries) != n_series:
        raise ValueError(
            f"perturbed must be a list with one entry for each of the {n_series} "
            "series, such as [None, ['p53'], None]."
        )
    return [
        list(column_positions("perturbed", entry, names, len(names)))
        for entry in entries
    ]
