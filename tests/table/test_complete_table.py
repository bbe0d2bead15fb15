"""A table that has every combination of its values needs no other model of y."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from sklearn_bocse import BooleanTableClassifier


@settings(max_examples=20)
@given(st.integers(0, 10_000), st.integers(1, 3), st.integers(2, 4))
def test_a_new_value_gets_the_frequencies_given_the_other_columns(seed, width, classes):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.choice(["a", "b"], (400, width)))
    y, weights = rng.integers(0, classes, 400), rng.uniform(0.5, 2, 400)
    new = rng.choice(["a", "b", "c", None], (20, width))
    expected = []
    for row in new:
        known = np.isin(row, ["a", "b"])
        agrees = (X.to_numpy() == row)[:, known].all(axis=1)
        expected.append(np.bincount(y, weights * agrees) / weights[agrees].sum())
    table = BooleanTableClassifier().fit(X, y, weights)
    assert_allclose(table.predict_proba(pd.DataFrame(new)), expected)


@pytest.mark.parametrize("container", [np.array, sparse.csr_array])
def test_a_missing_value_leaves_an_xor_of_the_others_intact(container):
    X = np.random.default_rng(0).integers(0, 2, (300, 3)) + np.array([0, 0, 1.0])
    table = BooleanTableClassifier().fit(container(X), X[:, 0] != X[:, 1])
    new = container([[0, 1, np.nan], [1, 1, np.nan], [np.nan] * 3])
    expected = [1, 0, np.mean(X[:, 0] != X[:, 1])]
    assert_allclose(table.predict_proba(new)[:, 1], expected)


def test_one_absent_combination_is_answered_by_the_model():
    X = np.repeat([[0, 0], [0, 1], [1, 0]], 50, axis=0)
    y = (np.arange(50) < np.array([[5], [30], [30]])).ravel()
    assert BooleanTableClassifier().fit(X, y).predict_proba([[1, 1]])[0, 1] > 0.8
