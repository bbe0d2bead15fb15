import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from polars.testing import assert_frame_equal

from sklearn_bocse import BoCSESelector, BooleanTableClassifier

from .helpers import coins, make_frame, pipeline, selected

BIG = 2**62
PAIRS = {
    "bool": (False, True),
    "bool and null": (None, True),
    "integer and null": (None, 0),
    "large integers": (BIG, BIG + 1),
    "text": ("no", "yes"),
    "null and the text nan": (None, "nan"),
    "null and empty text": (None, ""),
    "infinities": (-np.inf, np.inf),
    "decimals": (Decimal("0.1"), Decimal("0.2")),
    "dates": (dt.date(2020, 1, 1), dt.date(2021, 1, 1)),
    "times": (dt.time(1), dt.time(2)),
    "durations": (None, dt.timedelta(days=1)),
    "bytes": (b"a", b"b"),
}


@pytest.mark.parametrize("pair", PAIRS.values(), ids=PAIRS)
def test_a_column_of_any_type_is_found_and_used(frame, pair):
    noise, y = coins(60, 2).T
    X = frame({"noise": noise * 0.5, "signal": [pair[k] for k in y]})
    model = pipeline(include=["noise"]).fit(X, y)
    assert selected(model[0]) == ["noise", "signal"]
    assert model.score(X, y) == 1
    assert BooleanTableClassifier().fit(X, y).score(X, y) == 1


def mixed_pandas():
    a, b, c = coins(80, 3).T
    columns = {
        "flag": a.astype(bool),
        "nullable": pd.array([BIG + 1 if k else None for k in b], dtype="Int64"),
        "text": np.where(c, "x", "y"),
        "category": pd.Categorical(np.where(a, "u", "v"), ["v", "unused", "u"]),
        "arrow": pd.array([k or None for k in c.tolist()], dtype="int8[pyarrow]"),
        "float": pd.array([0.5 if k else None for k in c], dtype="Float32"),
        "arrow_flag": pd.array(b.astype(bool), dtype="bool[pyarrow]"),
        "zoned": pd.to_datetime(b, unit="D", utc=True).tz_convert("Asia/Tokyo"),
    }
    return pd.DataFrame(columns).set_axis(np.arange(80)[::-1] * 3), a & b


def test_pandas_output_keeps_dtypes_and_index():
    X, y = mixed_pandas()
    model = pipeline(include=list(X)).set_output(transform="pandas").fit(X, y)
    pd.testing.assert_frame_equal(model[0].transform(X), X)
    assert model.score(X, y) == 1


def test_polars_output_keeps_dtypes():
    X, y = mixed_pandas()
    X = pl.from_pandas(X)
    model = pipeline(include=X.columns).set_output(transform="polars").fit(X, y)
    assert_frame_equal(model[0].transform(X), X)
    assert model.score(X, y) == 1


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas, pa.table])
def test_array_output_keeps_values(convert):
    X, y = mixed_pandas()
    X = X.reset_index(drop=True)
    kept = BoCSESelector(include=list(X)).fit_transform(convert(X), y)
    for values, name in zip(kept.T, X, strict=True):
        known = X[name].notna().to_numpy()
        assert values[known].tolist() == X[name][known].tolist()
        assert pd.isna(values[~known]).all()


@pytest.mark.parametrize("library", ["polars", "pyarrow"])
@pytest.mark.parametrize("output", ["default", "pandas", "polars"])
def test_large_integers_beside_nulls_stay_distinct(library, output):
    y = np.arange(60) % 3
    X = make_frame(library, {"key": [(BIG, BIG + 1, None)[k] for k in y]})
    assert pipeline().set_output(transform=output).fit(X, y).score(X, y) == 1


@pytest.mark.parametrize("start", [-(2**63), BIG, 2**64 - 50, 10**400], ids=hex)
def test_many_large_integers_stay_distinct(start):
    codes = np.arange(400) % 40
    X, y = [[start + k] for k in codes.tolist()], codes % 2
    assert pipeline().fit(X, y).score(X, y) == 1


def test_large_integers_that_are_quantities_are_binned():
    stamps = BIG + np.append(np.arange(199) * 10**9, 198 * 10**9 + 1)
    X, y = stamps[:, None], np.arange(200) >= 100
    assert pipeline().fit(X, y).score(X, y) == 1


@pytest.mark.parametrize("convert", [list, tuple, lambda X: np.array(X, dtype=object)])
def test_lists_and_object_arrays_are_read_by_column(convert):
    a, b = coins(80, 2).T
    rows = [[BIG + int(i), "ab"[j], 0.5] for i, j in zip(a, b, strict=True)]
    model = pipeline().fit(convert(rows), a & b)
    assert model[0].transform(convert(rows)).tolist() == [row[:2] for row in rows]
    assert model.score(convert(rows), a & b) == 1


def test_an_arrow_dictionary_keeps_its_value_type():
    y = np.arange(40) % 2
    X = pa.table({"code": pa.array(y + 5).dictionary_encode()})
    assert BoCSESelector().fit_transform(X, y)[:, 0].tolist() == (y + 5).tolist()


def test_cells_that_hold_lists_are_refused(estimator, frame):
    with pytest.raises(TypeError, match=r"'tags'.*drop the column"):
        estimator.fit(frame({"tags": [[1], [2, 3]]}), [0, 1])


def test_constant_and_empty_columns_score_exactly_zero(frame):
    signal, other = coins(101, 2).T
    X = frame({"signal": signal, "one": [7.5] * 101, "empty": [None] * 101})
    y = signal & other
    assert selected(BoCSESelector(random_state=0).fit(X, y)) == ["signal"]
    forced = BoCSESelector(include=["signal", "one", "empty"]).fit(X, y)
    assert forced.cmi_[1:].tolist() == [0, 0]
    assert len(BooleanTableClassifier().fit(X, y).table_["count"]) == 2


def test_duplicate_columns_are_reported_as_equivalents(frame):
    y, noise = coins(80, 2).T
    X = frame({"a": y, "noise": noise, "b": y, "c": ["ny"[k] for k in y]})
    assert BoCSESelector().fit(X, y).equivalent_features_ == {0: [2, 3]}


@pytest.mark.parametrize("dtype", [object, "string[python]", "string[pyarrow]"])
def test_texts_that_differ_only_after_a_nul_are_different_levels(dtype):
    X = pd.DataFrame({"code": pd.Series(["a\0b", "a\0c"] * 20, dtype=dtype)})
    y = [0, 1] * 20
    assert BooleanTableClassifier().fit(X, y).predict(X).tolist() == y
