import numpy as np
import pandas as pd
import polars as pl
import pytest

from .helpers import pipeline

MISSING = [None, np.nan, pd.NA, pd.NaT, np.float32("nan"), np.datetime64("NaT", "s")]


def test_every_spelling_of_missing_is_one_level():
    X = pd.DataFrame({"a": pd.Series([*MISSING, *["x"] * 6] * 4, dtype=object)})
    model = pipeline().fit(X, X["a"].isna())
    assert model[1].table_["count"].tolist() == [24, 24]


@pytest.mark.parametrize("missing", MISSING, ids=repr)
@pytest.mark.parametrize("values", [["x"] * 30, [0] * 30, np.linspace(0, 1, 30)])
def test_missing_is_the_same_level_in_fit_and_predict(values, missing):
    X = [[value] for value in [*values, *[None] * 20]]
    model = pipeline().fit(X, [0] * 30 + [1] * 20)
    assert model.predict([[missing]]).tolist() == [1]
    assert not model[1].is_unseen([[missing]]).any()


def test_null_and_nan_are_one_level(frame):
    X = frame({"a": [None, np.nan, 1.0, 1.0] * 10})
    model = pipeline().fit(X, [1, 1, 0, 0] * 10)
    assert model[1].table_["count"].tolist() == [20, 20]
    assert model.predict(frame({"a": [None]})).tolist() == [1]


def test_masked_cells_are_missing():
    y = np.arange(40) % 2
    X = np.ma.array(np.zeros((40, 1)), mask=y[:, None])
    assert pipeline().fit(X, y).predict([[np.nan], [0]]).tolist() == [1, 0]


@pytest.mark.parametrize("series", [list, pd.Series, pl.Series])
@pytest.mark.parametrize("label", [1, 1.0, "a", True])
def test_missing_labels_are_counted_in_the_error(estimator, series, label):
    with pytest.raises(ValueError, match=r"missing value in 2 of 4 rows.*position 1"):
        estimator.fit(np.eye(4), series([label, None, label, None]))
