"""A sample_weight that depends only on the class, and counts that only seem to."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_bocse import BoCSESelector, BooleanRuleClassifier, BooleanTableClassifier

pytestmark = pytest.mark.filterwarnings("error")
CLASSIFIERS = [BooleanTableClassifier, BooleanRuleClassifier]
BY_CLASS = [[1, 20, 1], [0.4, 7.5, 1.1], [3e9, 1e9, 2e9]]


def uneven_classes(n_columns):
    rng = np.random.default_rng(3)
    X = rng.normal(size=(400, n_columns))
    return X, np.digitize(2 * X[:, 0] + rng.logistic(size=400), [2, 3])


@pytest.mark.parametrize("by_class", [*BY_CLASS, [5, 5, 5], [0, 4, 9]])
def test_the_selection_is_that_of_no_weights(by_class):
    X, y = uneven_classes(6)
    weights = np.take(by_class, y) * (np.arange(400) % 9 > 0)
    found, expected = (BoCSESelector(min_features=1, random_state=0) for _ in "ab")
    found.fit(X, y, weights)
    expected.fit(X[weights > 0], y[weights > 0])
    assert_array_equal(found.selected_features_, expected.selected_features_)
    assert_allclose(found.pvalues_, expected.pvalues_)


@pytest.mark.parametrize("kind", CLASSIFIERS)
@pytest.mark.parametrize("by_class", BY_CLASS)
@pytest.mark.parametrize("n_columns", [1, 3])
def test_a_classifier_takes_them_as_class_weight(kind, by_class, n_columns):
    X, y = uneven_classes(n_columns)
    found = kind().fit(X, y, np.take(by_class, y))
    expected = kind(class_weight=dict(enumerate(by_class))).fit(X, y)
    assert_allclose(found.predict_proba(X + 0.3), expected.predict_proba(X + 0.3))
    counts = (
        found.table_["count"] if hasattr(found, "table_") else found.rules_["support"]
    )
    assert counts.sum() == pytest.approx(np.take(by_class, y).sum())


@pytest.mark.parametrize("counts", [[40] * 4, [40, 40, 40, 15]])
def test_a_group_by_whose_counts_happen_to_agree_is_still_evidence(counts):
    X, y = [[0, 0], [0, 1], [1, 0], [1, 1]], [0, 0, 0, 1]
    assert BoCSESelector(random_state=0).fit(X, y, counts).get_support().all()
    assert BooleanRuleClassifier().fit(X, y, counts).score(X, y) == 1


def test_the_advice_for_exposure_leaves_out_what_only_sets_it():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1000, 2))
    years = 1 / (1 + np.exp(rng.normal(size=1000) - 2 * X[:, 1]))
    events = rng.poisson(years * np.exp(0.5 * X[:, 0]))
    with pytest.raises(ValueError, match=r"exposure.*count.*include="):
        BoCSESelector().fit(X, events / years, years)
    selector = BoCSESelector(include=[2], random_state=0).fit(np.c_[X, years], events)
    assert selector.get_support().tolist() == [True, False, True]
