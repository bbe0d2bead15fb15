"""scikit-learn's own checks, and those that it leaves out of the common set."""

import pytest
from sklearn.utils import estimator_checks as checks

from sklearn_bocse import BoCSESelector, BooleanTableClassifier

pytestmark = pytest.mark.filterwarnings("ignore:No features were selected")


def expected_failures(estimator):
    if isinstance(estimator, BooleanTableClassifier):
        return {"check_estimators_empty_data_messages": "zero columns give the prior"}
    return {}


@checks.parametrize_with_checks(
    [
        BoCSESelector(),
        BoCSESelector(min_features=1),
        BoCSESelector(test="published"),
        BooleanTableClassifier(),
        BooleanTableClassifier(unseen="prior", smoothing=1.0),
    ],
    expected_failed_checks=expected_failures,
)
def test_common_checks(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore:X (does not have valid|has) feature names")
@pytest.mark.parametrize(
    "check",
    [
        checks.check_dataframe_column_names_consistency,
        checks.check_get_feature_names_out_error,
        checks.check_transformer_get_feature_names_out,
        checks.check_transformer_get_feature_names_out_pandas,
        checks.check_set_output_transform,
        checks.check_set_output_transform_pandas,
        checks.check_global_output_transform_pandas,
        checks.check_set_output_transform_polars,
        checks.check_global_set_output_transform_polars,
    ],
)
def test_selector_names_and_output(check):
    check("BoCSESelector", BoCSESelector(min_features=2))


def test_classifier_checks_column_names():
    checks.check_dataframe_column_names_consistency("table", BooleanTableClassifier())
