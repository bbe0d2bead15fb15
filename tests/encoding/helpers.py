import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline

from sklearn_bocse import BoCSESelector, BooleanTableClassifier


def make_frame(library, columns):
    makers = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "pyarrow": pa.table}
    return makers[library](columns)


def pipeline(**parameters):
    selector = BoCSESelector(random_state=0, **parameters)
    return make_pipeline(selector, BooleanTableClassifier())


def apply(estimator, X):
    """Transform with a selector, predict with a classifier."""
    if isinstance(estimator, BoCSESelector):
        return estimator.transform(X)
    return estimator.predict(X)


def selected(selector):
    return selector.get_feature_names_out().tolist()


def coins(n_rows, n_columns, seed=0):
    return np.random.default_rng(seed).integers(0, 2, (n_rows, n_columns))


def assert_same_fit(first, second, X, pvalues=True):
    if isinstance(first, BoCSESelector):
        assert len(first.selected_features_)
        assert_array_equal(first.selected_features_, second.selected_features_)
        assert_allclose(first.cmi_, second.cmi_, atol=1e-9)
        assert first.equivalent_features_ == second.equivalent_features_
        if pvalues:
            assert_allclose(first.pvalues_, second.pvalues_, rtol=1e-6)
    else:
        assert_allclose(first.predict_proba(X), second.predict_proba(X), atol=1e-9)
    np.testing.assert_equal(first.bin_edges_, second.bin_edges_)
