"""A rule list as one CASE expression, in SQL that SQLite and DuckDB both run.

A comparison with NULL is unknown, and WHEN takes unknown as false. So no condition is
negated as a whole, and one that a missing value passes says ``OR x IS NULL``.
"""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from ..._counting._arrays import Array
from ..._encoding._codebook import Codebook, encode
from ..._encoding._warn import some, warn
from ..._encoding.containers._column import Column, kind_of
from ..._report import value_text
from ..lists._clauses import Clause
from ._conditions import edge_texts


def write_sql(
    rules: Sequence[Sequence[Clause]],
    books: Sequence[Codebook],
    columns: Sequence[int],
    names: Sequence[str],
    results: Sequence[Any],
) -> str:
    """Return ``results[i]`` where line ``i`` decides. Each book has its column."""
    used = [names[j] for j in columns]
    spellings = Counter(name.lower() for name in names)
    if clashes := [name for name in used if spellings[name.lower()] > 1]:
        raise ValueError(
            f"SQL ignores case, so it cannot tell {some(clashes)} from another column. "
            "Pass the database's own names as feature_names."
        )
    if texts := list(compress(used, ("format" in book for book in books))):
        warn(
            f"Columns read from text in fit: {some(texts)}. The SQL reads plain "
            "numbers and ISO dates and times. Convert any other text in the database "
            "first, such as units, thousands separators and dates in another order."
        )
    lines = []
    for clauses, result in zip(rules, results, strict=False):
        tests = [_test(used[c["book"]], books[c["book"]], c["passes"]) for c in clauses]
        lines += ["  WHEN " + "\n    AND ".join(tests), f"    THEN {_result(result)}"]
    if not rules:  # CASE needs a WHEN
        return f"CASE WHEN 1 = 1 THEN {_result(results[0])} END"
    return "\n".join(["CASE", *lines, f"  ELSE {_result(results[-1])}", "END"])


def _test(name: str, book: Codebook, passes: Array) -> str:
    """Write that a column has one of the codes flagged in ``passes``."""
    column = _quote(name, '"')
    if book["kind"] == "levels":
        levels = [level for level in book["levels"] if level is not None]
        missing = passes[len(levels)]  # the code of None, or else of any new value
        # Larger whole numbers would be confused as doubles, and cannot be NaN.
        numeric = all(kind_of(v) == "number" and abs(v) < 2**53 for v in levels)
    else:
        missing, numeric = passes[0], book["kind"] == "number"
    if numeric and "format" in book:
        # A blank or "N/A" would be 0 to SQLite's CAST, and an error to DuckDB's.
        text = f"TRIM(CAST({column} AS TEXT), ' +-.eE')"
        is_number = f"{text} <> '' AND TRIM({text}, '+-.eE0123456789') = ''"
        column = f"CASE WHEN {is_number} THEN CAST({column} AS DOUBLE) END"
    elif numeric and passes[-1] != missing:
        # In DuckDB NaN is not NULL, but a value above all others.
        column = f"NULLIF(CAST({column} AS DOUBLE), 'NaN')"

    if book["kind"] == "levels":
        listed = list(compress(levels, passes != passes[-1]))
        tests = _membership(column, listed, passes[-1], levels)
    else:
        tests = _cuts(column, book, passes[1:])
    if not passes[-1] and not tests:
        return f"{column} IS NULL" if missing else "1 = 0"
    test = " AND ".join(tests) or f"{column} IS NOT NULL"
    return f"({test} OR {column} IS NULL)" if missing else test


def _membership(
    column: str, listed: list[Any], negated: bool, levels: list[Any]
) -> list[str]:
    """Write that a column has one of the ``listed`` levels, or none of them."""
    if any(isinstance(level, str) for level in levels):  # the column can only be text
        listed = list(map(str, listed))
    values = dict.fromkeys(text for level in listed for text in _spellings(level))
    sign = "NOT IN" if negated else "IN"
    return [f"{column} {sign} ({', '.join(values)})"] if values else []


def _spellings(level: Any) -> list[str]:
    """Return the literals that a database may hold for one level."""
    kind = kind_of(level)
    if isinstance(level, bytes):
        return [_quote(level.decode(errors="replace"))]
    if kind == "duration":
        return [_duration(np.timedelta64(level, "us") / np.timedelta64(1, "s"))]
    if isinstance(level, dt.time):  # pandas writes the microseconds even if they are 0
        return [_quote(level.isoformat(unit)) for unit in ("auto", "microseconds")]
    if isinstance(level, dt.datetime):
        return [_quote(str(level)), _quote(str(level).removesuffix(" 00:00:00"))]
    if type(level).__name__ == "Interval" and kind_of(level.left) == "number":
        return [_quote(str(level)), _quote(str(level * 1.0))]  # pandas', beside gaps
    if isinstance(level, float):  # 0.1 may have been a float32, which is not 0.1
        return [_number(float(value_text(level))), _number(level)]
    return [_number(level) if kind == "number" else _quote(str(level))]


def _cuts(column: str, book: Codebook, passes: Array) -> list[str]:
    """Write the bounds of the run of bins in ``passes``, (n_edges + 1,)."""
    tests = []
    for i in np.flatnonzero(passes[1:] != passes[:-1]).tolist():
        sign, edge = ">=" if passes[i + 1] else "<", book["edges"][i]
        if book["kind"] == "duration":
            tests.append(f"{column} {sign} {_duration(edge)}")
        elif book["kind"] != "number":
            tests.append(_time_cut(column, sign, edge_texts(book)[i], book))
        elif (narrow := _as_float32(book, i)) is None:
            tests.append(f"{column} {sign} {_number(edge)}")
        else:
            also = f"OR {column} =" if sign == ">=" else f"AND {column} <>"
            tests.append(f"({column} {sign} {_number(edge)} {also} {_number(narrow)})")
    return tests


def _as_float32(book: Codebook, i: int) -> float | None:
    """Return an edge in float32, if that is a little less and counts as on the edge."""
    with np.errstate(over="ignore"):
        narrow = float(np.float32(book["edges"][i]))
    code = encode(book, Column("", np.array([narrow])))[0]
    return narrow if narrow < book["edges"][i] and code > i + 1 else None


def _time_cut(column: str, sign: str, edge: str, book: Codebook) -> str:
    """Compare with ISO text, which SQLite sorts as time and DuckDB converts."""
    if book.get("zone", "none") != "none":
        edge = f"{np.datetime64(edge, 'us').item()}+00:00"
    elif "T" in edge:  # beside a DATE column, DuckDB would drop the time of day
        column = f"REPLACE(CAST({column} AS TEXT), 'T', ' ')"
    if "." in edge and "+" not in edge:  # as text, 0.5 would sort before 0.500
        edge = edge.rstrip("0")
    return f"{column} {sign} '{edge.replace('T', ' ')}'"


def _duration(seconds: float) -> str:
    """Write what is an INTERVAL to DuckDB, and a number of seconds to SQLite."""
    return f"CAST('1 second' AS INTERVAL) * {seconds:.16e}"


def _result(value: Any) -> str:
    """Write a class or a probability. With an exponent, it is a double, not DECIMAL."""
    if isinstance(value, float) and np.isfinite(value):
        return f"{value:.16e}"
    return _number(value) if kind_of(value) == "number" else _quote(str(value))


def _number(value: Any) -> str:
    """Write a number exactly. True is 1, since SQLite lets a column be called TRUE."""
    if abs(value) == np.inf:
        return "9e999" if value > 0 else "-9e999"
    if value == int(value) and abs(value) < 2**64:
        return str(int(value))
    # A short decimal is converted exactly; a long one must be read as a double.
    return str(value) if len(str(value)) <= 15 else f"{float(value):.16e}"


def _quote(text: str, mark: str = "'") -> str:
    if "\0" in text:
        raise ValueError(f"SQL cannot hold the NUL in {text!r}. Remove it, and refit.")
    return mark + text.replace(mark, mark * 2) + mark
