"""The model of y, and the test on its residuals, against plain versions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit
from scipy.stats import ks_2samp
from sklearn.linear_model import LogisticRegression
from threadpoolctl import threadpool_info, threadpool_limits

from sklearn_bocse._counting._strata import Outcome
from sklearn_bocse._model import (
    Classes,
    Model,
    grow_terms,
    make_feature,
    one_blas_thread,
)
from sklearn_bocse._model._features import term_flags
from sklearn_bocse._significance._residual_scan import ResidualScan


def levels(X, weights=None):
    return {j: make_feature(codes, weights) for j, codes in enumerate(X.T)}


@settings(max_examples=20)
@given(st.integers(0, 999), st.integers(2, 5), st.booleans(), st.booleans())
def test_fit_agrees_with_scikit_learn(seed, n_classes, weighted, warm):
    rng = np.random.default_rng(seed)
    X = rng.integers(0, [2, 3, 5], (300, 3))
    y = np.where(rng.random(300) < 0.6, X @ [1, 1, 2], rng.integers(0, 9, 300))
    y %= n_classes
    weights = rng.integers(1, 5, 300) if weighted else None
    response = Classes(Outcome(y, n_classes, weights), 32)
    start = Model(response, levels(X[:, :2], weights)) if warm else None
    assert not warm or start.parts
    model = Model(response, levels(X, weights), start=start)
    design = model.design[1:].T.astype(float)
    peer = LogisticRegression(C=1 / model.ridge, tol=1e-8, max_iter=999)
    expected = peer.fit(design, y, weights).predict_proba(design).T[-len(model.parts) :]
    assert response.target - model.residual == pytest.approx(expected, abs=0.02)


@given(st.lists(st.floats(allow_nan=False), min_size=3, max_size=30, unique=True))
def test_any_numbers_give_finite_uncorrelated_columns(numbers):
    codes = np.arange(90) % (len(numbers) + 1)
    columns = make_feature(codes, None, np.r_[np.nan, sorted(numbers)], True).columns()
    assert np.abs(columns).max() < 10
    covariances = np.cov(columns)
    assert covariances == pytest.approx(np.diag(covariances.diagonal()), abs=1e-4)


def test_a_term_is_grown_at_its_cuts_and_noise_gets_none():
    rng = np.random.default_rng(0)
    X = rng.integers(1, 41, (4000, 5))
    values = np.r_[np.nan, np.arange(40.0)]
    features = {j: make_feature(X[:, j], None, values, True) for j in range(5)}
    truth = (X[:, 0] > 13) & (X[:, 2] <= 27) & (X[:, 3] > 8)
    for effect in (4, 0):
        y = (rng.random(4000) < expit(effect * truth - 2)).astype(int)
        model = grow_terms(Model(Classes(Outcome(y, 2), 32), features), 16, 32)
        found = [(term_flags(features, term) == truth).all() for term in model.terms]
        assert any(found) if effect else not found


def noise_scan(seed, n_columns, weights=None, rows=slice(None)):
    """Candidates follow the selected column, and y follows it alone."""
    rng = np.random.default_rng(seed)
    z = rng.integers(0, 4, 300)
    y = np.where(rng.random(300) < 0.5, z % 3, rng.integers(0, 3, 300))
    columns = (z + rng.normal(size=(n_columns, 300))).astype(np.float32)
    response = Classes(Outcome(y[rows], 3, weights), 32)
    model = Model(response, levels(z[rows, None], weights))
    return ResidualScan(model, columns[:, rows], np.full(n_columns // 2, 2))


def test_flips_give_the_distribution_of_scores_over_fresh_samples():
    fresh = [noise_scan(seed, 12).scores.max() for seed in range(200)]
    flipped = noise_scan(0, 12).draw(np.random.default_rng(0), 3000)
    assert np.quantile(fresh, 0.9) <= 1.15 * np.quantile(flipped, 0.9)
    assert np.mean(fresh) == pytest.approx(flipped.mean(), rel=0.25)


def test_counts_are_flipped_as_repeated_rows_are():
    counts, rng = 1 + np.arange(300) % 4, np.random.default_rng(0)
    counted = noise_scan(0, 6, counts)
    repeated = noise_scan(0, 6, rows=np.arange(300).repeat(counts))
    assert counted.scores == pytest.approx(repeated.scores, abs=0.02)
    assert counted.log_bound(0) == pytest.approx(repeated.log_bound(0), abs=0.02)
    assert ks_2samp(counted.draw(rng, 2000), repeated.draw(rng, 2000)).pvalue > 0.001


def test_bounds_hold():
    scan = noise_scan(0, 2000)
    bounds = np.exp([scan.log_bound(j) for j in range(1000)])
    assert all((bounds <= level).mean() <= level for level in (0.01, 0.05, 0.3))


def test_the_limit_on_threads_ends_with_its_last_user():
    def threads():
        return {p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas"}

    with threadpool_limits(2):
        before, first, second = threads(), one_blas_thread(), one_blas_thread()
        first.__enter__()
        with second:
            first.__exit__(None, None, None)
            assert threads() <= {1}
        assert threads() == before
