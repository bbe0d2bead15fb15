"""Checks of single parameters, with errors that say what is allowed."""

from __future__ import annotations

import math
from numbers import Integral, Real
from typing import Any, NoReturn

import numpy as np
from sklearn.utils import check_random_state

_NOTHING = object()


def _refuse(name: str, value: Any, allowed: str) -> NoReturn:
    raise ValueError(
        f"The {name!r} parameter must be {allowed}. Got {value!r} instead."
    )


def check_integer(
    name: str, value: Any, low: int, high: float = math.inf, *, unless: Any = _NOTHING
) -> int | None:
    """Return an integer from ``low`` to ``high``; None if it is the ``unless`` value."""
    if isinstance(value, type(unless)) and value == unless:
        return None
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not low <= int(value) <= high
    ):
        allowed = f"from {low} to {high}" if high < math.inf else f"of at least {low}"
        other = "" if unless is _NOTHING else f"{unless!r} or "
        _refuse(name, value, f"{other}an integer {allowed}")
    return int(value)


def check_level(name: str, value: Any) -> float:
    """Return a significance level."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        _refuse(name, value, "a number above 0 and below 1, such as 0.05")
    return float(value)


def check_amount(name: str, value: Any) -> float:
    """Return a finite number that is not negative."""
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        _refuse(name, value, "a finite number of at least 0")
    return float(value)


def check_choice(name: str, value: Any, choices: tuple[str, ...]) -> str:
    """Return one of some words."""
    if not isinstance(value, str) or value not in choices:
        _refuse(name, value, " or ".join(map(repr, choices)))
    return value


def check_jobs(value: Any) -> int | None:
    """Return ``n_jobs``."""
    if value is not None and (not isinstance(value, Integral) or value == 0):
        _refuse("n_jobs", value, "None or an integer other than 0 (-1 for all cores)")
    return None if value is None else int(value)


def check_verbose(value: Any) -> int:
    """Return ``verbose``."""
    return value if isinstance(value, bool) else check_integer("verbose", value, 0) or 0


def draw_seed(random_state: Any) -> int:
    """Return the one number from which all of a fit's randomness follows."""
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31 - 1))
    if isinstance(random_state, Integral) and int(random_state) >= 0:
        return int(random_state)
    if random_state is not None and not isinstance(random_state, np.random.RandomState):
        _refuse("random_state", random_state, "None, an integer from 0, or a generator")
    return int(check_random_state(random_state).randint(2**31 - 1))
