"""Time series and input-output pairs, as named tables of levels."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._encoding._options import column_positions
from .._encoding._table import Table
from .._encoding._thresholds import read_levels
from .._search._arrays import Array


def read_outputs(Y: Any, n_rows: int) -> tuple[Array, list[str]]:
    """Return the levels of Y, which may be one column, and its own names if any."""
    if Y is None:
        raise ValueError("fit needs the outputs Y. For time series, use fit_series.")
    if hasattr(Y, "to_frame"):
        Y = Y.to_frame()
    elif not hasattr(Y, "columns") and np.ndim(Y) == 1:
        Y = np.asarray(Y)[:, None]
    table = Table(Y)
    if table.n_rows != n_rows:
        raise ValueError(
            f"X has {n_rows} rows and Y has {table.n_rows}; they must pair up."
        )
    return read_levels(table, "Y"), [name for name in table.names if name]


def read_series(series: Any) -> tuple[list[Table], list[Array]]:
    """Return one series or several as tables, and their levels in one column order."""
    several = isinstance(series, list | tuple) and (
        not series or np.ndim(series[0]) == 2
    )
    several = several or (isinstance(series, np.ndarray) and series.ndim == 3)
    tables = [Table(one) for one in (series if several else [series])]
    if not any(table.n_rows > 1 for table in tables):
        raise ValueError(
            "fit_series needs a series of at least two time points (rows)."
        )
    first, levels = tables[0], []
    for number, table in enumerate(tables):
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


def _warn_about_clocks(levels: list[Array], table: Table) -> None:
    with np.errstate(invalid="ignore"):
        steps = np.vstack([np.diff(one, axis=0) for one in levels])
    clocks = (steps[0] > 0) & np.isclose(steps, steps[0]).all(axis=0)
    if len(steps) > 3 * len(levels) and clocks.any():
        warnings.warn(
            f"Column {table.name(int(clocks.argmax()))!r} rises by the same amount at "
            "every step and is read as a gene. If it is the time, drop it.",
            UserWarning,
            stacklevel=4,
        )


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
            f"perturbed must be a list with one entry for each of the {n_series} series, "
            "such as [None, ['p53'], None]."
        )
    return [
        list(column_positions("perturbed", entry, names, len(names)))
        for entry in entries
    ]
