"""Near misses that pass together.

In few rows, the causes that are not yet selected are much of the noise, so each can
hide the others. A near miss is taken on trust until a later candidate passes. Then each
of them must pass given the others.
"""

from __future__ import annotations

import numpy as np

from .._counting._arrays import Array
from .._significance._verdict import Verdict
from ._context import Context
from .single._either import SingleTest

_MOST_AHEAD = 5  # more would let noise columns vouch for each other
_LEAST_EXPLAINED = 0.02  # by a near miss; less would hardly change the next test


def look_ahead(
    context: Context, failed: Verdict, test: SingleTest, allowed: Array, room: int
) -> list[Verdict]:
    """Return the verdicts of two or more variables that pass together, or none."""
    if failed.strata != "model" or context.model_prior.max() < 1:
        return []
    most = min(_MOST_AHEAD, room, int(context.candidates(allowed).sum()))
    new = _take_on_trust(context, failed, test, allowed, most)
    while len(new) > 1:
        verdicts = list(test.each(context, context.selected, new))
        if all(verdict.passed for verdict in verdicts):
            return verdicts
        del new[int(np.argmin([verdict.evidence for verdict in verdicts]))]
    return []


def _take_on_trust(
    context: Context, verdict: Verdict, test: SingleTest, allowed: Array, most: int
) -> list[int]:
    """Return a run of near misses and the variable that passes after them, or none."""
    new = list(verdict.variables)
    while not verdict.passed:
        explained = 2 * verdict.evidence / context.y.n_rows  # about its R squared
        if len(new) >= most or verdict.pvalue >= 1 or explained < _LEAST_EXPLAINED:
            return []
        context = context.derive([*context.selected, *verdict.variables])
        if not context.model_share:
            return []
        verdict = test.model.leader(context, context.candidates(allowed))
        new += verdict.variables
    return new
