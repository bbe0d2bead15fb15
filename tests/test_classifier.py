from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from sklearn_bocse import BoCSESelector, BooleanTableClassifier

X = [[0, 0]] * 4 + [[0, 1]] * 3 + [[1, 1]]
y = list("aaab" + "bba" + "a")


@given(st.integers(0, 10_000), st.integers(1, 80), st.sampled_from([1, 3, 70]))
def test_probabilities_are_the_frequencies_of_each_pattern(seed, n_rows, n_columns):
    rng = np.random.default_rng(seed)
    X = rng.integers(0, 3, (12, n_columns))[rng.integers(0, 12, n_rows)]
    y, weights = rng.integers(0, 3, n_rows), rng.uniform(0.1, 2, n_rows)
    table = BooleanTableClassifier(smoothing=0).fit(X, y, sample_weight=weights)
    mass = Counter()
    for row, label, weight in zip(X, y, weights, strict=True):
        mass[tuple(row), label] += weight
    expected = np.array([[mass[tuple(row), k] for k in table.classes_] for row in X])
    assert table.predict_proba(X) == pytest.approx(expected / expected.sum(1)[:, None])
    assert len(table.table_["count"]) == len(set(map(tuple, X)))


def test_table_lists_observed_patterns():
    table = pd.DataFrame(BooleanTableClassifier(smoothing=0).fit(X, y).table_)
    assert table.to_dict("list") == {
        "x0": [0, 0, 1],
        "x1": [0, 1, 1],
        "count": [4, 3, 1],
        "occurrence": [4 / 8, 3 / 8, 1 / 8],
        "P(a | pattern)": pytest.approx([3 / 4, 1 / 3, 1]),
        "P(b | pattern)": pytest.approx([1 / 4, 2 / 3, 0]),
        "P(a, pattern)": pytest.approx([3 / 8, 1 / 8, 1 / 8]),
        "P(b, pattern)": pytest.approx([1 / 8, 2 / 8, 0]),
        "prediction": ["a", "b", "a"],
    }


def test_a_column_named_like_a_figure_does_not_hide_it():
    table = (
        BooleanTableClassifier().fit(pd.DataFrame(X, columns=["count", "b"]), y).table_
    )
    assert table["count_"] == [0, 0, 1]
    assert table["count"].tolist() == [4, 3, 1]


def test_smoothing_pulls_towards_the_prior():
    table = BooleanTableClassifier(smoothing=8).fit(X, y)
    assert table.predict_proba([[1, 1]])[0] == pytest.approx([6 / 9, 3 / 9])


def test_class_weight_scales_the_votes():
    assert (
        BooleanTableClassifier(class_weight={"b": 4}).fit(X, y).predict([[0, 0]]) == "b"
    )
    balanced = BooleanTableClassifier(class_weight="balanced").fit(X, y)
    assert balanced.predict_proba([[0, 0]])[0] == pytest.approx([9 / 14, 5 / 14])


def test_unseen_patterns_are_flagged_and_follow_the_chosen_rule():
    rows = [[0, 1], [1, 0], [7, 7]]
    table = BooleanTableClassifier(unseen="prior").fit(X, y)
    assert table.is_unseen(rows).tolist() == [False, True, True]
    assert table.predict_proba(rows)[1] == pytest.approx([5 / 8, 3 / 8])
    with pytest.raises(ValueError, match=r"2 rows \(first at position 1\)"):
        table.set_params(unseen="error").predict(rows)


def test_backoff_is_the_prior_when_every_value_is_new():
    table = BooleanTableClassifier().fit(X, y)
    assert table.predict_proba([[7, 7]])[0] == pytest.approx([5 / 8, 3 / 8])


def test_backoff_generalises_over_200_columns():
    X = np.random.default_rng(0).integers(0, 2, (1500, 200))
    y = X[:, 7] & X[:, 150]
    table = BooleanTableClassifier().fit(X[:1000], y[:1000])
    assert table.is_unseen(X[1000:]).all()
    assert table.score(X[1000:], y[1000:]) > 0.93


def test_zero_columns_give_the_prior():
    table = BooleanTableClassifier().fit(np.empty((8, 0)), y)
    assert table.predict_proba(np.empty((2, 0))).tolist() == [[5 / 8, 3 / 8]] * 2
    assert table.export_rules().startswith("y = a ALWAYS")
    assert table.table_["count"].tolist() == [8]


@pytest.mark.filterwarnings("ignore:No features were selected")
def test_grid_search_over_alpha_survives_empty_selections():
    rng = np.random.default_rng(0)
    X, y = rng.integers(0, 2, (90, 5)), rng.integers(0, 2, 90)
    model = make_pipeline(BoCSESelector(random_state=0), BooleanTableClassifier())
    grid = {"bocseselector__alpha": [0.001, 0.5]}
    search = GridSearchCV(model, grid, cv=3, error_score="raise").fit(X, y)
    assert np.isfinite(search.cv_results_["mean_test_score"]).all()
