"""scikit-learn's own checks of the learner."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.utils import estimator_checks as checks

from sklearn_bocse import BoCSENetwork, BoCSESelector

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EXPECTED_FAILURES = {
    "check_n_features_in_after_fitting": "it calls score(y=...), and the argument is Y"
}


def learner():
    return BoCSENetwork(BoCSESelector(interaction_order=1, n_permutations=30))


@checks.parametrize_with_checks(
    [learner()], expected_failed_checks=lambda _: EXPECTED_FAILURES
)
def test_common_checks(estimator, check):
    check(estimator)


def test_score_and_predict_check_the_number_of_columns():
    X = np.random.default_rng(0).integers(2, size=(30, 4))
    fitted = learner().fit(X, X[:, 0])
    for call in fitted.predict, lambda X: fitted.score(X, X[:, 0]):
        with pytest.raises(ValueError, match="expecting 4 features"):
            call(X[:, :1])


@pytest.mark.parametrize("container", [sparse.coo_matrix, sparse.csr_array])
def test_sparse_series_with_a_time_give_what_dense_ones_give(container):
    X = np.random.default_rng(0).integers(2, size=(60, 4))
    X[:, 0], X[1:, 1] = np.arange(60), X[:-1, 3]
    dense, found = (learner().fit_series(one, time=0) for one in (X, container(X)))
    assert found.network_.rules["x0"] == "x2"
    np.testing.assert_array_equal(found.edge_scores_, dense.edge_scores_)
