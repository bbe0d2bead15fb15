"""Telling from a first fit whether readings are wrong, or updates late."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize_scalar

from ..._rules._cover import as_bits
from .._expression import evaluate, sum_of_products
from ._evidence import centre, find_patterns
from ._filter import Filter
from ._node import Node, States
from ._transitions import Transitions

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


def best_rate(beliefs: Filter, near: float) -> float:
    """Return the likeliest rate, near an earlier one unless that is 0."""
    found = minimize_scalar(
        lambda rate: -beliefs.run(rate),
        bounds=(near / 2, min(2 * near or _HIGHEST_RATE, _HIGHEST_RATE)),
        method="bounded",
        options={"xatol": near / 20 or 0.005},
    )
    return round(float(found.x), 4)


def looks_asynchronous(data: Transitions, nodes: Sequence[Node]) -> bool:
    """Tell whether the inputs say when genes may change, but not when they will."""
    own, after = data.before[:, data.own], data.after
    changed = (own + after == 1) & (data.own >= 0)
    votes, n_foretold = [], 0
    for i, node in enumerate(nodes):
        rows = changed[:, i].nonzero()[0]
        columns = {j: as_bits(data.before[rows, j] == 1) for j in node.inputs}
        rule = evaluate(sum_of_products(node.terms), columns, (1 << len(rows)) - 1)
        foretold = (rule ^ as_bits(own[rows, i] == 1)).bit_count()
        n_foretold += foretold
        if data.own[i] in node.pvalues and len(node.pvalues) > 1:
            votes.append(2 * foretold < len(rows))
        elif node.pvalues.keys() - {data.own[i]}:
            votes.append(False)
    share = n_foretold / changed.sum() if changed.any() else 1.0
    rates = changed.mean(axis=0)
    # Independent changes would have coincided about this often.
    coincidences = len(after) * (rates.sum() ** 2 - rates @ rates) / 2
    if changed.sum(axis=1).max() == 1 and coincidences > _CLEAR**2 / 2:
        return bool(share < 0.9)
    return bool(share < 0.5 and 2 * sum(votes) > max(len(votes), len(nodes) / 2, 2))
