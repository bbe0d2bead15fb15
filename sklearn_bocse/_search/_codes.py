"""Whole numbers that are codes, such as postcodes, are tested as levels too.

As a number, such a column shows little: neighbouring codes have nothing in common. So
the model's residuals are summed by value. If the sums vary clearly, the column gets the
model's test with an indicator for each level.
"""

from __future__ import annotations

import math

import numpy as np

from .._counting._arrays import Array
from .._settings import Settings
from .._significance._chi_squared import log_inverse_tail
from .._significance._verdict import Verdict
from ._context import Context
from .relations._keys import is_function
from .single._family import WITHIN_REACH, Family


def find_codes(
    context: Context, candidates: Array, best: Verdict, settings: Settings
) -> tuple[Context, Verdict] | None:
    """Return the verdict of a column that passes as levels, with its context.

    If the ``best`` of the other tests has passed, only its variable's keys are tried,
    itself among them. They must have twice its evidence, so that it is the lesser part.
    """
    data, share = context.data, context.shares(settings).codes
    members = [v for v in data.possible_codes if candidates[v]]
    if not members or not share:
        return None
    prior = np.isin(np.arange(data.n_columns), members) * 1.0
    least = math.log(len(members) / (share * settings.alpha * WITHIN_REACH))
    if best.passed:
        values = data.numbers(best.variables[0])[0]
        members = [v for v in members if is_function(values, data.keys[v])]
        least = max(least, 2 * best.evidence)
    evidence = {v: round(by_value(context, v), 3) for v in members}
    for variable in sorted(members, key=lambda v: -evidence[v]):
        if evidence[variable] < least:
            break
        others = context.with_codes(variable)
        verdict = Family(others, prior, share, settings.alpha, settings).test(variable)
        if verdict.passed:
            return others, verdict
    return None


def by_value(context: Context, variable: int) -> float:
    """Return the evidence that residuals differ between a variable's values.

    The statistic is Pearson's: over values and outputs, sum(w r)^2 / sum(w Var r).
    """
    model, codes = context.model, context.data.keys[variable].astype(np.intp)
    weights = model.response.weights
    n_outputs = len(model.variance)  # of a quantity only the mean
    scores, variances = (
        np.array([np.bincount(codes, row * weights) for row in rows[:n_outputs]])
        for rows in (model.residual, model.variance)
    )
    statistic = (scores**2 / (variances + model.ridge)).sum()
    df = (variances / (variances + model.ridge)).sum()
    return float(log_inverse_tail(statistic, max(df, 1)))
