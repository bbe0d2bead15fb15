import math
from collections import Counter

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from sklearn.metrics import mutual_info_score

from sklearn_bocse import conditional_mutual_information, entropy, mutual_information

cell = st.sampled_from([0, 1, -3, 0.5, 2**62, 2**62 + 1, "a", "", None, math.inf])
rows = st.lists(st.tuples(cell, cell, cell, cell), min_size=1, max_size=40)
small = st.integers(0, 3)
counted = st.lists(st.tuples(small, small, small), min_size=1, max_size=40)


def slow_cmi(x, y, z):
    xyz = Counter(zip(x, y, z, strict=True))
    xz, yz = Counter(zip(x, z, strict=True)), Counter(zip(y, z, strict=True))
    return sum(
        n / len(x) * math.log2(n * z.count(c) / (xz[a, c] * yz[b, c]))
        for (a, b, c), n in xyz.items()
    )


@given(rows)
def test_all_three_agree_with_the_definition(table):
    x, y, z = ([row[part] for row in table] for part in (0, 1, slice(2, 4)))
    nothing = [0] * len(table)
    assert entropy(table) == pytest.approx(slow_cmi(table, table, nothing))
    assert mutual_information(x, y) == pytest.approx(slow_cmi(x, y, nothing))
    assert conditional_mutual_information(x, y, z) == pytest.approx(slow_cmi(x, y, z))


@given(counted)
def test_mutual_information_agrees_with_scikit_learn(table):
    x, y, _ = np.array(table).T
    expected = mutual_info_score(x, y) / math.log(2)
    assert mutual_information(x, y) == pytest.approx(expected)


@given(counted, st.sampled_from([1, 1e-9, 1e9]))
def test_weights_act_as_repeated_rows_at_any_scale(table, scale):
    x, y, counts = np.array([*table, (0, 0, 1)]).T
    weighted = mutual_information(x, y, sample_weight=counts * scale)
    assert weighted == pytest.approx(
        mutual_information(x.repeat(counts), y.repeat(counts))
    )


@pytest.mark.parametrize(
    "convert",
    [np.array, pd.DataFrame, pl.DataFrame, sparse.csr_array, np.ndarray.tolist],
)
def test_columns_of_any_container_are_taken_jointly(convert):
    assert entropy(convert(np.indices((2, 4)).reshape(2, -1).T)) == pytest.approx(3)


@pytest.mark.parametrize("convert", [list, pd.Series, pl.Series, pa.array])
def test_missing_is_a_level(convert):
    assert entropy(convert(["a", None, "a", None])) == 1


def test_two_hundred_columns_do_not_overflow():
    assert entropy(np.eye(256)[:, :255]) == pytest.approx(8)


def test_independent_variables_give_exactly_zero():
    assert mutual_information(*np.indices((37, 91)).reshape(2, -1)) == 0


def test_no_columns_condition_on_nothing():
    assert conditional_mutual_information([0, 1], [0, 1], np.empty((2, 0))) == 1


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([0, 1], [0], "same rows"),
        ([], [], "at least one"),
        ([0, 1], None, "y should be"),
        (np.ones((2, 2, 2)), [0, 1], "x should be"),
    ],
)
def test_bad_shapes_are_refused(x, y, message):
    with pytest.raises(ValueError, match=message):
        mutual_information(x, y)
