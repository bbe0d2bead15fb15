"""Finite-sample bounds on p-values, which spare strong candidates the shuffles."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import gammaln

from ._arrays import Array, sum_runs
from ._scores import Shift
from ._strata import Strata


def log_bound(tables: list[Array], strata: Strata, enough: float = -np.inf) -> float:
    """Return ln of a bound on the p-value of the best single table in ``tables``.

    The caller multiplies by the number of tables that it could have brought. Two
    inequalities share the level, so each is doubled; the second is not tried if
    the first gives less than ``enough``.
    """
    bound = math.log(2) - max(_log_evidence(table, strata).max() for table in tables)
    if bound > enough and Shift.fits(strata):
        for table in tables:
            shift = Shift(sum_runs(table, strata.first_group), strata)
            bound = min(bound, math.log(2) + shift.log_bound(table).min())
    return float(bound)


def _log_evidence(table: Array, strata: Strata) -> Array:
    """Return ln of a ratio whose mean under shuffles is at most 1.

    In each stratum it is Q / P0: the Krichevsky-Trofimov probability of y given the
    candidate, over the probability of y under shuffling. Strata are independent,
    so a stratum may also sit out at random with ratio 1, which helps a candidate
    that acts in only a few of them. Three rates of sitting out are averaged.
    """
    first = strata.first_group
    half = strata.classes_present[:, None, None] / 2
    cells = (gammaln(table + 0.5) - math.lgamma(0.5)).sum(axis=1)
    cells -= gammaln(strata.groups.sizes + 1)[:, None]
    levels = (gammaln(sum_runs(table, first) + half) - gammaln(half)).sum(axis=1)
    ratio = sum_runs(cells, first) - levels + gammaln(strata.sizes + 1)[:, None]
    if len(strata) == 1:
        return ratio[0]
    mixtures = [ratio.sum(axis=0)]
    for rate in (0.5, 1 / len(strata)):
        mixed = np.logaddexp(math.log1p(-rate), math.log(rate) + ratio)
        mixtures.append(mixed.sum(axis=0))
    return np.logaddexp.reduce(mixtures, axis=0) - math.log(len(mixtures))
