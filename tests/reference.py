"""Slow, obvious versions of what the search computes."""

import math
from collections import Counter

import numpy as np

from sklearn_bocse._counting._data import Data, Variable, make_blocks


def entropy(*columns):
    counts = Counter(zip(*(np.asarray(c).tolist() for c in columns), strict=True))
    total = sum(counts.values())
    return -sum(c / total * math.log2(c / total) for c in counts.values())


def cmi(x, y, given=()):
    return (
        entropy(x, *given)
        + entropy(y, *given)
        - entropy(x, y, *given)
        - entropy(*given)
    )


def shuffle_within(rng, y, strata):
    shuffled = np.array(y)
    for stratum in np.unique(strata):
        shuffled[strata == stratum] = rng.permutation(y[strata == stratum])
    return shuffled


def published_search(X, y, alpha, rng, n_shuffles=300):
    """Return the paper's selection, and how close its closest call was to alpha."""
    selected, margins = [], [1.0]

    def gain(column, others):
        return round(cmi(column, y, [X[:, k] for k in others]), 9)

    def significant(j, others):
        null = [gain(rng.permutation(X[:, j]), others) for _ in range(n_shuffles)]
        hits = np.sum(np.array(null) >= gain(X[:, j], others))
        margins.append(abs((1 + hits) / (1 + n_shuffles) - alpha))
        return (1 + hits) / (1 + n_shuffles) <= alpha

    while rest := [j for j in range(X.shape[1]) if j not in selected]:
        best = max(rest, key=lambda j: gain(X[:, j], selected))
        if not significant(best, selected):
            break
        selected.append(best)
    while selected:
        without = {j: [k for k in selected if k != j] for j in sorted(selected)}
        worst = min(without, key=lambda j: gain(X[:, j], without[j]))
        if significant(worst, without[worst]):
            break
        selected.remove(worst)
    return selected, min(margins)


def as_data(X, weights=None, sparse=False, ordered=False):
    """Store a matrix of codes as the search does."""
    variables = []
    for j, codes in enumerate(X.T):
        rows = codes.nonzero()[0] if sparse else None
        stored = codes[rows] if sparse else codes
        variables.append(
            Variable(j, stored, max(int(codes.max()) + 1, 2), ordered, rows)
        )
    blocks = make_blocks(variables, len(X), weights is not None)
    return Data(blocks, X.shape[1], len(X), weights)
