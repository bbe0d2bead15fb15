import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

from sklearn_bocse import BooleanTableClassifier

from .helpers import apply, coins, make_frame, pipeline

Y = [0, 1] * 20


@pytest.mark.parametrize("after", [bool, int, float])
@pytest.mark.parametrize("before", [bool, int, float])
def test_true_and_one_are_the_same_level(frame, before, after):
    model = pipeline().fit(frame({"a": list(map(before, Y))}), Y)
    model[1].set_params(unseen="error")
    assert model.score(frame({"a": list(map(after, Y))}), Y) == 1


def test_true_and_one_are_the_same_level_within_a_column():
    X = pd.DataFrame({"a": pd.Series([False, True, 0, 1, 0.0, 1.0], dtype=object)})
    assert BooleanTableClassifier().fit(X, Y[:6]).table_["count"].tolist() == [3, 3]


def test_the_order_of_categories_does_not_matter():
    values = ["a", "b"] * 20
    model = pipeline().fit(pd.DataFrame({"c": pd.Categorical(values)}), Y)
    for X in (
        pd.DataFrame({"c": pd.Categorical(values, ["z", "b", "a"])}),
        pl.DataFrame({"c": pl.Series(values, dtype=pl.Enum(["z", "b", "a"]))}),
    ):
        assert model.score(X, Y) == 1


@pytest.mark.parametrize("n_levels", [2, 12])
@pytest.mark.parametrize(("before", "after"), [(float, "f4"), (Decimal, "f8")])
def test_fractions_match_in_another_type(n_levels, before, after):
    texts = [f"{k}.1" for k in range(n_levels)] * 3
    table = BooleanTableClassifier().fit([[before(t)] for t in texts], Y[: len(texts)])
    assert not table.is_unseen(np.c_[texts].astype(after)).any()


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint8, np.float32, np.float64])
def test_levels_that_a_type_cannot_hold_match_nothing(dtype):
    levels = [-1, 0.5, 256, 2**53 + 1, 10**400, 1e300, np.inf]
    table = BooleanTableClassifier(discrete_features=True)
    table.fit([[level] for level in levels], Y[:7])
    assert table.is_unseen(np.array([[0], [1]], dtype=dtype)).all()
    assert table.is_unseen(np.array([[2.0**53]])).all()


def test_a_date_matches_its_midnight():
    days = [dt.date(2020, 1, 1), dt.date(2020, 1, 2)] * 20
    table = BooleanTableClassifier().fit(pl.DataFrame({"d": days}), Y)
    assert table.score(pd.DataFrame({"d": pd.to_datetime(days)}), Y) == 1


@pytest.mark.parametrize(
    ("old", "new"), [(["a", "b"], "c"), ([0, 1], -7), ([0, 1], None), ([0, 1], 0.5)]
)
def test_an_unseen_level_follows_the_unseen_rule(frame, old, new):
    model = pipeline().fit(frame({"a": old * 20}), Y)
    assert model.predict_proba(frame({"a": [new]})).tolist() == [[0.5, 0.5]]
    model[1].set_params(unseen="error")
    with pytest.raises(ValueError, match="not seen"):
        model.predict(frame({"a": [new]}))


@pytest.mark.parametrize("library", ["pandas", "polars"])
@pytest.mark.parametrize("names", ["ba", "ac", "a"])
def test_other_columns_give_the_usual_error(estimator, library, names):
    estimator.fit(make_frame(library, {"a": Y, "b": coins(40, 1)[:, 0]}), Y)
    with pytest.raises(ValueError, match="feature names should match"):
        apply(estimator, make_frame(library, dict.fromkeys(names, Y)))
