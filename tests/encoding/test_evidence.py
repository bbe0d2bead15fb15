"""How many rows' worth of evidence weights hold."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.special import expit

from sklearn_bocse import BooleanTableClassifier
from sklearn_bocse._table._shrinking import effective_counts


def test_a_common_factor_of_whole_weights_changes_no_probability():
    rng = np.random.default_rng(0)
    X, weights = rng.integers(0, 3, (300, 5)), rng.integers(1, 6, 300)
    y = rng.random(300) < expit(X.sum(axis=1) - 5)
    plain, scaled = (
        BooleanTableClassifier().fit(X, y, factor * weights).predict_proba(X)
        for factor in (1, 100)
    )
    assert_allclose(scaled, plain, atol=1e-6)


def test_equal_weights_count_as_their_rows_and_a_dominant_one_as_one_row():
    weights = np.array([[2.5, 2.5, 2.5, 2.5], [10, 1e-4, 1e-4, 1e-4]])
    counts = sparse.csr_array(weights @ np.eye(2)[[0, 0, 0, 1]])
    found = effective_counts(counts, (weights**2).sum(axis=1))
    assert_allclose(found.toarray(), [[3, 1], [1, 0]], atol=1e-3)
