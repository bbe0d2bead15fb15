import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import clone

from sklearn_bocse import BoCSESelector

from .reference import cmi, entropy

pytestmark = pytest.mark.filterwarnings("ignore:No features were selected")


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.integers(0, 2, (500, 8)), columns=list("abcdefgh"))
    return X, (X.f | (X.b & X.d)) ^ (rng.random(500) < 0.03)


def fit(frame, **params):
    return BoCSESelector(random_state=0, **params).fit(*frame)


def test_entry_order_is_kept_but_transform_follows_the_input(frame):
    selector = fit(frame)
    assert selector.selected_features_[0] == 5
    assert selector.get_feature_names_out().tolist() == ["b", "d", "f"]
    assert (selector.transform(frame[0]) == frame[0][["b", "d", "f"]].to_numpy()).all()


@settings(max_examples=40)
@given(
    st.integers(0, 10_000),
    st.integers(2, 120),
    st.integers(0, 5),
    st.sampled_from(["familywise", "published"]),
)
def test_fitted_attributes_agree_with_the_reference(seed, n_rows, least, test):
    rng = np.random.default_rng(seed)
    X = rng.integers(0, rng.integers(1, 5, 6), (n_rows, 6))
    y = np.where(rng.random(n_rows) < 0.9, (X[:, 0] + X[:, 1] // 2) % 3, 0)
    selector = BoCSESelector(test=test, min_features=least, random_state=0).fit(X, y)
    chosen = [X[:, j] for j in selector.selected_features_]
    assert len(set(selector.selected_features_)) == len(chosen) >= least
    gains = [cmi(x, y, chosen[:i]) for i, x in enumerate(chosen)]
    assert selector.cmi_ == pytest.approx(gains, abs=1e-9)
    left = entropy(y) - np.cumsum([0, *gains])
    assert selector.conditional_entropy_ == pytest.approx(left, abs=1e-9)
    assert not (selector.pvalues_ > 0.05).any()
    for j, others in selector.equivalent_features_.items():
        for other in others:
            swapped = [
                X[:, other if k == j else k] for k in selector.selected_features_
            ]
            assert entropy(y, *swapped) - entropy(*swapped) == pytest.approx(
                left[-1], abs=1e-9
            )


@pytest.mark.parametrize("test", ["familywise", "published"])
def test_ties_go_to_the_first_column_and_the_others_are_equivalents(frame, test):
    X, y = frame
    X = X.assign(a=1 - X.f, h=X.f.map({0: "no", 1: "yes"}))
    selector = fit((X, y), test=test)
    assert selector.selected_features_[0] == 0
    assert selector.equivalent_features_[0] == [5, 7]
    assert fit((X, y), test=test, exclude=["h"]).equivalent_features_[0] == [5]


def test_include_comes_first_and_is_never_tested(frame):
    selector = fit(frame, include=["h", 0])
    assert selector.selected_features_[:2].tolist() == [7, 0]
    assert np.isnan(selector.pvalues_).tolist() == [True, True, False, False, False]


def test_exclude_is_never_selected_even_to_fill(frame):
    assert 5 not in fit(frame, exclude=["f"], min_features=7).selected_features_


@pytest.mark.parametrize("k", [1, 2, 3, 6, 8])
def test_equal_limits_select_exactly_that_many(frame, k):
    selector = fit(frame, min_features=k, max_features=k)
    assert selector.get_support().sum() == k
    assert np.isnan(selector.pvalues_).sum() == max(k - 3, 0)
    assert selector.summary()["entry"].count("not significant") == max(k - 3, 0)


def test_filling_prefers_a_weak_effect_to_noise_and_noise_to_a_constant():
    rng = np.random.default_rng(0)
    X = rng.integers(0, 2, (2000, 30)) * (np.arange(30) > 0)
    y = rng.random(2000) < 0.1 + 0.6 * X[:, 5] + 0.08 * X[:, 20]
    selector = fit((X, y), alpha=1e-6, min_features=30)
    assert selector.selected_features_[[0, 1, -1]].tolist() == [5, 20, 0]
    assert np.isnan(selector.pvalues_[1])


def test_backward_elimination_drops_a_decoy():
    rng = np.random.default_rng(0)
    X = rng.integers(0, 2, (2000, 5))
    y = X[:, 0] & X[:, 1] | X[:, 2] & X[:, 3]
    X[:, 4] = y ^ (rng.random(2000) < 0.2)
    selector = fit((X, y))
    actions = [step["action"] for step in selector.steps_ if step["features"] == [4]]
    assert actions == ["add", "remove"]
    assert selector.stop_reason_ == "explained"


def test_alpha_backward_has_its_own_level():
    rng = np.random.default_rng(0)
    noise = rng.integers(0, 2, (200, 20)), rng.integers(0, 2, 200)
    assert fit(noise, alpha=0.95, max_features=1).get_support().any()
    assert (
        not fit(noise, alpha=0.95, alpha_backward=0.001, max_features=1)
        .get_support()
        .any()
    )


@pytest.mark.parametrize(
    ("params", "reason"),
    [
        ({}, "not_significant"),
        ({"max_features": 1}, "max_features"),
        ({"exclude": list("acegh")}, "no_candidates"),
    ],
)
def test_stop_reason(frame, params, reason):
    assert fit(frame, **params).stop_reason_ == reason


def test_too_few_permutations_name_both_parameters(frame):
    with pytest.raises(ValueError, match=r"n_permutations=50 .* alpha=0.01"):
        fit(frame, alpha=0.01, n_permutations=50)
    assert fit(frame, n_permutations=19).get_support().sum() == 3


def test_empty_selection_warns_and_still_transforms(frame):
    X, y = frame
    with pytest.warns(UserWarning, match="No features were selected"):
        selector = fit((X[["a", "c"]], y))
    assert selector.transform(X[["a", "c"]]).shape == (500, 0)
    assert not selector.inverse_transform(np.empty((500, 0))).any()
    assert list(pd.DataFrame(selector.summary()).columns[:2]) == ["feature", "bits"]


def test_inverse_transform_restores_the_kept_columns(frame):
    selector, X = fit(frame), frame[0]
    restored = selector.inverse_transform(selector.transform(X))
    assert (restored == X.to_numpy() * selector.get_support()).all()


def test_summary_is_a_table_that_says_how_far_it_looked(frame):
    summary = fit(frame, interaction_order=3).summary()
    assert pd.DataFrame(summary).feature.tolist()[0] == "f"
    assert "groups of up to 3" in str(summary)


def test_clone_and_pickle_give_the_same_result(frame):
    selector = fit(frame)
    for other in (clone(selector).fit(*frame), pickle.loads(pickle.dumps(selector))):
        assert str(other.summary()) == str(selector.summary())
