"""Genes that update only now and then: the signs of that, and their channels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._encoding._thresholds import MISSING
from ..._rules._cover import as_bits
from .._expression import evaluate, sum_of_products
from ._likelihood import Channel
from ._node import Node, Term, named
from ._transitions import Transitions

_COINCIDENCES = 7  # when this many are expected, none come once in a thousand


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
    if changed.sum(axis=1).max() == 1 and coincidences > _COINCIDENCES:
        return bool(share < 0.9)
    return bool(share < 0.5 and 2 * sum(votes) > max(len(votes), len(nodes) / 2, 2))


def first_channel(data: Transitions) -> Channel:
    """Guess the rate of updates, as if a third of the genes were due to change."""
    own, after = data.before[:, data.own], data.after
    n_known = int(np.count_nonzero((own != MISSING) & (after != MISSING)))
    changes = np.count_nonzero(own + after == 1) / max(n_known, 1)
    return Channel(rate=float(np.clip(3 * changes, 1e-3, 1)), noise=0.03)


def idle_channels(
    rules: Sequence[list[Term]], channels: Sequence[Channel], own: Sequence[int]
) -> dict[int, Channel]:
    """Return, for the genes that flip either way alike, their channel under X = X.

    A constant rule with much noise, or NOT X followed rarely, fits them as well.
    """
    usual = float(np.median([channel.rate for channel in channels]))
    flips = {}
    for i, (terms, channel) in enumerate(zip(rules, channels, strict=True)):
        if not named(terms) and channel.noise > 1 / 3:
            flips[i] = channel.rate / 2
        elif terms == [[(own[i], False)]] and channel.rate < usual / 2:
            flips[i] = channel.rate
    return {i: Channel(usual, min(rate / usual, 0.5)) for i, rate in flips.items()}
