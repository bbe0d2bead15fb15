import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from sklearn_bocse import BoCSESelector, BooleanTableClassifier

from .helpers import pipeline

DAYS = pd.to_datetime(["2024-01-01", "2024-02-01"])
TENTHS = np.array([0.1, 0.2])
ALIKE = {
    "float32": (TENTHS, TENTHS.astype("f4")),
    "float16": (TENTHS, TENTHS.astype("f2")),
    "decimal": (TENTHS.astype("f4"), np.array([Decimal("0.1"), Decimal("0.2")])),
    "text": (DAYS, DAYS.astype(str)),
    "utc": (DAYS, DAYS.tz_localize("UTC")),
    "period": (DAYS, DAYS.to_period("M")),
    "time": (np.array([dt.time(1), dt.time(2)]), np.array(["01:00", "02:00"])),
}
UNLIKE = {
    "zone": (DAYS, DAYS.tz_localize("Asia/Tokyo")),
    "words": (np.array(["no", "yes"]), np.array([False, True])),
    "padding": (np.array(["007", "010"]), np.array(["7", "10"])),
}
Y = np.arange(40) % 2


def both_ways(pairs):
    return [(k, *pair[::step]) for k, pair in pairs.items() for step in (1, -1)]


def score(old, new, y=Y):
    old, new = (pd.DataFrame({"dose": values[y]}) for values in (old, new))
    return BooleanTableClassifier().fit(old, y).score(new, y)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "old", "new"), both_ways(ALIKE))
def test_levels_match_in_another_type(name, old, new):
    assert score(old, new) == 1


@pytest.mark.parametrize(("name", "old", "new"), both_ways(UNLIKE))
def test_levels_that_cannot_be_matched_are_named(name, old, new):
    with pytest.warns(UserWarning, match="'dose'"):
        assert score(old, new) == 0.5


def test_a_level_called_none_is_not_missing():
    table = BooleanTableClassifier().fit([["none"], ["foul"]], [0, 1])
    assert table.is_unseen(np.array([[np.nan]])).all()


def test_digits_match_numbers_with_a_word():
    with pytest.warns(UserWarning, match=r"'dose'.*7, '007'"):
        assert score(np.array(["007", "010"]), np.array([7, 10])) == 1


def test_binned_dates_that_gain_a_zone_are_named():
    days = pd.date_range("2024-01-01", periods=3)
    with pytest.warns(UserWarning, match="'dose' has a time zone"):
        score(days, days.tz_localize("Asia/Tokyo"), np.arange(30) % 3)


@given(st.integers(351, 379), st.sampled_from(["f2", "f4", "f8"]), st.booleans())
def test_an_edge_splits_the_same_rows_in_every_precision(first, dtype, widen):
    tenths = np.arange(350, 380).repeat(3)
    X, y = (tenths / 10).astype(dtype)[:, None], tenths >= first
    table = BooleanTableClassifier().fit(X, y)
    edge = float(table.bin_edges_[0][0])
    new = X.astype("f4").astype("f8" if widen else "f4")
    assert_array_equal(X[:, 0] >= edge, y)
    assert_array_equal(table.predict(X), y)
    assert_array_equal(table.predict(new), y)
    assert_array_equal(table.predict(tenths[:, None] / 10), y)


K = np.arange(200) % 100
NANOSECONDS = (9 * K).astype("m8[ns]")
RARE_TYPES = {
    "Int128": pl.DataFrame({"a": pl.Series(K, dtype=pl.Int128)}),
    "pandas ns": pd.DataFrame({"a": NANOSECONDS}),
    "polars ns": pl.DataFrame({"a": NANOSECONDS}),
    "instants ns": pd.DataFrame({"a": np.datetime64("2024-01-01") + NANOSECONDS}),
    "views": pa.table(pl.DataFrame({"a": np.where(K >= 50, "u", "v")})),
}


@pytest.mark.parametrize("output", ["default", "pandas"])
@pytest.mark.parametrize("X", RARE_TYPES.values(), ids=RARE_TYPES)
def test_rare_types_go_through_the_pipeline_with_weights(X, output):
    model = pipeline().set_output(transform=output)
    model.fit(X, K >= 50, bocseselector__sample_weight=np.arange(200) % 3)
    assert model.score(X, K >= 50) == 1


def test_intervals_are_labels_in_their_own_order():
    x = np.arange(-50.0, 150)
    y = pd.qcut(x, 4)
    table = BooleanTableClassifier().fit(x[:, None], y)
    assert table.classes_.tolist() == y.categories.tolist()
    assert table.score(x[:, None], y) == 1
    assert table.score([[0.0], [140.0]], y[[60, 0]], sample_weight=[3, 1]) == 0.75


def test_a_frame_of_one_column_names_the_outcome(frame):
    with pytest.warns(UserWarning, match="column-vector"):
        table = BooleanTableClassifier().fit(Y[:, None], frame({"sick": Y}))
    assert table.export_rules().startswith("sick = x0")


def test_whole_numbers_are_positions_first_and_labels_otherwise():
    X = pd.DataFrame({1: Y, 2: Y, 2001: Y})
    assert BoCSESelector(exclude=[0, 2001]).fit(X, Y).selected_features_ == [1]
    with pytest.warns(UserWarning, match="exclude holds 1.*position.*labelled 2"):
        assert BoCSESelector(exclude=[1]).fit(X, Y).selected_features_ == [0]
