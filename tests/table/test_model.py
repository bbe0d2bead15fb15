"""The table's model of y against known probabilities."""

import numpy as np
import pandas as pd
from scipy.special import expit, softmax

from sklearn_bocse import BooleanTableClassifier


def test_many_ordered_levels_get_a_trend_and_effects_of_their_own():
    rng = np.random.default_rng(0)
    level, other = rng.integers(0, 1200, 6000), rng.integers(0, 50, 6000)
    trend = level / 300 - 2
    logits = trend + rng.normal(0, 2, 1200)[level]
    X = pd.DataFrame({"a": pd.Categorical(level, ordered=True), "b": other % 16})
    y = rng.random(6000) < expit(logits)
    found = BooleanTableClassifier().fit(X[:5000], y[:5000]).predict_proba(X[5000:])
    error, of_trend = (
        np.abs(p - expit(logits[5000:])).mean()
        for p in (found[:, 1], expit(trend[5000:]))
    )
    assert error < 0.75 * of_trend


def test_many_weak_products_of_quantities_are_followed():
    rng = np.random.default_rng(0)
    X, (i, j) = rng.normal(size=(2200, 6)), np.triu_indices(6, 1)
    logits = X @ rng.normal(size=(6, 5))
    logits += (X[:, i] * X[:, j]) @ rng.normal(0, 0.4, (15, 5))
    y = (logits + rng.gumbel(size=logits.shape)).argmax(axis=1)
    found = BooleanTableClassifier().fit(X[:1200], y[:1200]).predict_proba(X[1200:])
    assert np.abs(found - softmax(logits[1200:], axis=1)).mean() < 0.07
