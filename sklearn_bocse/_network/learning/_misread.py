"""Telling from a first fit whether readings are wrong, and how often."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize_scalar

from ..._counting._arrays import Array
from ._evidence import centre, find_patterns
from ._filter import Filter
from ._node import Node, States

_CLEAR = 3.5  # standard errors: one clean data set in 4,000 goes beyond
_FEWEST = 5  # misreadings of each gene, below which they cannot make an edge
_HIGHEST_RATE = 0.3


def looks_misread(beliefs: Filter, before: States, nodes: Sequence[Node]) -> bool:
    """Test whether targets ignore the readings that disagree with their own rules.

    A state that noise flipped is passed on to its targets, and a misreading is not. So
    only with misreadings does a surprise in an input foretell one in its target. This
    is the score test of a rate of 0, on residuals, so that it trusts no rule.
    """
    strata = [
        2 * find_patterns(before.columns[list(node.pvalues)])[1] + (y == 0)
        for node, y in zip(nodes, beliefs.y, strict=True)
    ]
    surprises = np.array(list(map(centre, beliefs.y, strata)))
    step, n_genes = beliefs.data.step, len(nodes)
    scores = np.zeros(len(step))
    for i in range(n_genes):
        expected = np.zeros(len(step))
        for j, slope in beliefs.predict(i)[2].items():
            lag = 1 + j // n_genes
            expected -= slope * np.roll(surprises[j % n_genes], lag) * (step >= lag)
        scores += surprises[i] * centre(expected, strata[i])
    if scores.sum() <= _CLEAR * np.linalg.norm(scores) + 1e-6:
        return False
    # Other faults of a model can pass that test, so a small rate must also fit better.
    without = beliefs.run(0.0)
    small = min(_FEWEST / len(step), _HIGHEST_RATE)
    return beliefs.run(small) - without > _CLEAR**2 / 2


def find_rates(beliefs: Filter, near: float) -> Array:
    """Return each gene's rate: from the likeliest common one, three steps of EM.

    ``near`` is an earlier estimate, or 0.
    """
    found = minimize_scalar(
        lambda rate: -beliefs.run(rate),
        bounds=(near / 2, min(2 * near or _HIGHEST_RATE, _HIGHEST_RATE)),
        method="bounded",
        options={"xatol": near / 20 or 0.005},
    )
    rates = common = found.x
    for _ in range(3):
        beliefs.run(rates)
        rates = beliefs.rates(common)
    return np.asarray(rates)
