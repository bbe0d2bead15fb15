"""Names and values as SQL writes them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._encoding.containers._column import kind_of

# SQLite reads the word as 0, and PostgreSQL refuses the number if it gets that far.
_INFINITY = "COALESCE(NULLIF(CAST('Infinity' AS FLOAT8), 0), 9e999)"


def quote(text: str, mark: str = "'") -> str:
    """Write a string, or with a double mark a name."""
    if "\0" in text:
        raise ValueError(f"SQL cannot hold the NUL in {text!r}. Remove it, and refit.")
    return mark + text.replace(mark, mark * 2) + mark


def number(value: Any, infinity: str = _INFINITY) -> str:
    """Write a number exactly. True is 1, since SQLite lets a column be called TRUE."""
    if abs(value) == np.inf:
        return infinity if value > 0 else f"-{infinity}"
    if value == int(value) and abs(value) < 2**64:
        return str(int(value))
    # A short decimal is converted exactly; a long one must be read as a double.
    return str(float(value)) if len(str(float(value))) <= 15 else f"{float(value):.16e}"


def double(expression: str) -> str:
    """Cast to a double, by the shortest name that the three own databases share."""
    return f"CAST({expression} AS FLOAT8)"


def result(value: Any) -> str:
    """Write a class or a probability. Without a cast, a fraction would be a DECIMAL."""
    if isinstance(value, float):
        return double(number(value))
    return number(value) if kind_of(value) == "number" else quote(str(value))


def label(level: Any) -> str:
    """Write the strings that a database may hold for a level, with commas between."""
    if isinstance(level, bytes):
        return quote(level.decode(errors="replace"))
    if type(level).__name__ == "Interval" and kind_of(level.left) == "number":
        # Beside gaps, pandas turns the whole ends of intervals into floats.
        return ", ".join(dict.fromkeys([quote(str(level)), quote(str(level * 1.0))]))
    return quote(str(level))
