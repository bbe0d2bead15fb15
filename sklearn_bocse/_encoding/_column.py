"""One column of a user's table, whatever container it came in."""

from __future__ import annotations

import datetime as dt
import math
import numbers
import re
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from .._counting._arrays import Array, compact

_NUMBER_TYPES = (numbers.Real, Decimal, np.bool_)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?")


@dataclass
class Column:
    """Entries are ``values[index]``, or ``values`` itself if there is no index.

    A sparse column has entries for its ``rows`` only, then one more, a zero, which
    stands for all other rows. NaN, NaT and None are missing. ``scale`` lists the
    categories of an ordered categorical column, lowest first.
    """

    name: str
    values: Array
    index: Array | None = None
    rows: Array | None = None
    categorical: bool = False
    scale: list[Any] | None = None

    def entries(self, per_value: Array) -> Array:
        """Spread an array that is aligned with ``values`` over the entries."""
        return per_value if self.index is None else per_value.take(self.index)

    def distinct(self) -> tuple[Array, Array]:
        """Return the sorted values present and each entry's rank; missing is last."""
        if self.values.dtype.kind in "biu" and self.index is None:
            low, high = int(self.values.min()), int(self.values.max())
            if high - low < 1 << 16 and high < 1 << 62:
                shifted = self.values.astype(np.intp) - low
                present, ranks = compact(shifted, high - low + 1)
                return (present + low).astype(self.values.dtype), ranks
        known = ~is_missing(self.values)
        if self.index is not None:
            known &= np.bincount(self.index, minlength=len(known)) > 0
        values = self.values[known]
        if values.dtype == object:
            order = _sort_order(values)
            values, inverse = values[order], np.argsort(order)
        else:
            values, inverse = np.unique(values, return_inverse=True)
        ranks = np.full(len(known), len(values))
        ranks[known] = inverse
        return values, self.entries(ranks)


def _sort_order(values: Array) -> Array:
    """Sort numbers first, then the other values by type and text."""
    keys = [
        (0, value, "")
        if isinstance(value, _NUMBER_TYPES)
        else (1, type(value).__name__, str(value))
        for value in values
    ]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.intp)


def is_missing(values: Array) -> Array:
    """Flag the missing values of a column."""
    if values.dtype == object:
        return np.fromiter((value is None for value in values), bool, len(values))
    return values != values


def from_array(name: str, array: Array) -> Column:
    """Read a one-dimensional array."""
    if isinstance(array, np.ma.MaskedArray):
        return _from_objects(name, array.tolist())
    if array.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: split column {name!r} in two.")
    if array.dtype.kind in "biufMm":
        return Column(name, np.ascontiguousarray(array))
    return _from_objects(name, array.tolist())


def from_series(name: str, series: nw.Series[Any]) -> Column:
    """Read a column of a data frame, keeping large integers and nulls as they are."""
    if series.implementation.is_pandas():
        column = _from_pandas(name, series.to_native())
    else:
        column = _from_narwhals(name, series)
    return replace(column, scale=_scale(series)) if column.categorical else column


def _scale(series: nw.Series[Any]) -> list[Any] | None:
    native = series.to_native()
    if series.implementation.is_pandas():
        if series.dtype == nw.Categorical and native.dtype != "category":
            return _arrow_scale(native.array.__arrow_array__())
        categories = native.cat.categories.tolist()
        return list(map(_plain, categories)) if native.cat.ordered else None
    if series.implementation.is_pyarrow():
        return _arrow_scale(native)
    return list(series.dtype.categories) if isinstance(series.dtype, nw.Enum) else None


def _arrow_scale(chunks: Any) -> list[Any] | None:
    if not chunks.type.ordered:
        return None
    return list(
        map(_plain, chunks.unify_dictionaries().chunk(0).dictionary.to_pylist())
    )


def _from_narwhals(name: str, series: nw.Series[Any]) -> Column:
    dtype = series.dtype
    if dtype.is_float() or (
        (dtype.is_integer() or dtype == nw.Boolean) and not series.null_count()
    ):
        return from_array(name, series.to_numpy())
    categorical = dtype in (nw.Categorical, nw.Enum)
    if categorical and series.implementation.is_pyarrow():
        # An Arrow dictionary may hold any type, which a cast to text would lose.
        return replace(_from_objects(name, series.to_list()), categorical=True)
    if dtype == nw.String or categorical:
        series = series.cast(nw.String)
        values = series.drop_nulls().unique().to_list()
        if values:
            places = list(range(len(values)))
            index = series.replace_strict(values, places, return_dtype=nw.Int64)
            return _indexed(name, values, index.fill_null(-1).to_numpy(), categorical)
    return _from_objects(name, series.to_list())


def _from_pandas(name: str, series: Any) -> Column:
    if isinstance(series.dtype, np.dtype) and series.dtype != object:
        return from_array(name, series.to_numpy())
    plain = getattr(series.dtype, "numpy_dtype", np.dtype(object))
    if plain.kind == "f":
        return from_array(name, series.to_numpy(plain, na_value=np.nan))
    if plain.kind in "biu" and not series.hasnans:
        return from_array(name, series.to_numpy(plain))
    try:
        index, values = series.factorize()
    except (TypeError, NotImplementedError):
        return _from_objects(name, series.tolist())
    categorical = str(series.dtype).startswith(("category", "dictionary"))
    return _indexed(name, values.tolist(), index, categorical)


def _from_objects(name: str, items: list[Any]) -> Column:
    try:
        place = {value: i for i, value in enumerate(dict.fromkeys(items))}
    except TypeError as error:
        raise TypeError(
            f"Column {name!r} cannot be read ({error}): each cell of the argument must "
            "be a string, a number, a date or missing. Convert or drop the column."
        ) from None
    index = np.fromiter(map(place.__getitem__, items), np.intp, len(items))
    return _indexed(name, list(place), index, False)


def _indexed(name: str, values: list[Any], index: Array, categorical: bool) -> Column:
    """Make a column of plain Python values; index -1 is missing."""
    plain = np.fromiter(map(_plain, [*values, None]), object, len(values) + 1)
    if any(isinstance(value, complex) for value in plain):
        raise ValueError(f"Complex data not supported: split column {name!r} in two.")
    index = np.where(index < 0, len(values), index)
    if len(set(map(type, values))) > 1:
        # Equal values of different types, such as True and 1, are one level.
        place = {value: i for i, value in enumerate(dict.fromkeys(plain))}
        index = np.array([place[value] for value in plain]).take(index)
        plain = np.fromiter(place, object, len(place))
    return Column(name, plain, index, None, categorical)


def _plain(value: Any) -> Any:
    if type(value) in (str, int, bool):
        return value
    if type(value).__name__ in ("NAType", "NaTType") or value != value:
        return None
    if isinstance(value, np.datetime64 | np.timedelta64):
        return value.astype(f"{value.dtype.kind}8[us]").item()
    return value.item() if isinstance(value, np.generic) else value


def as_numbers(values: Array) -> tuple[Array, str] | None:
    """Return floats and their kind: "number", or "date" or "duration" in seconds.

    Returns None if the values have no order to bin by.
    """
    if values.dtype == object:
        values = _narrow(values)
    if values.dtype.kind in "biuf":
        return values.astype(np.float64, copy=False), "number"
    if values.dtype.kind == "M":
        since = values.astype("M8[us]") - np.datetime64(0, "us")
        return since / np.timedelta64(1, "s"), "date"
    if values.dtype.kind == "m":
        return values.astype("m8[us]") / np.timedelta64(1, "s"), "duration"
    return None


def _narrow(values: Array) -> Array:
    """Give objects a NumPy type if they all are numbers, dates or durations."""
    present = [value for value in values if value is not None]
    if all(isinstance(value, _NUMBER_TYPES) for value in present):
        return np.array([_as_float(value) for value in values])
    if all(isinstance(value, dt.timedelta) for value in present):
        return np.array(values.tolist(), dtype="m8[us]")
    if all(
        isinstance(value, dt.date)
        or (isinstance(value, str) and _ISO_DATE.fullmatch(value))
        for value in present
    ):
        try:
            return np.array([_in_utc(value) for value in values], dtype="M8[us]")
        except ValueError:
            pass  # text that only looks like a date, such as 2020-13-45
    return values


def _as_float(value: Any) -> float:
    try:
        return math.nan if value is None else float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _in_utc(value: Any) -> Any:
    if isinstance(value, dt.datetime) and value.tzinfo is not None:
        return value.astimezone(dt.timezone.utc).replace(tzinfo=None)
    return value
