import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sklearn_bocse.datasets import make_tic_tac_toe


def test_boards_and_outcomes_match_the_uci_file(data_dir):
    uci = np.loadtxt(data_dir / "paper" / "tic-tac-toe.data", dtype=str, delimiter=",")
    boards = np.where(uci[:, :9] == "b", "blank", uci[:, :9])
    expected = zip(boards.tolist(), uci[:, 9] == "positive", strict=True)
    X, y = make_tic_tac_toe()
    assert list(zip(X.tolist(), y, strict=True)) == sorted(expected)


def test_boards_are_distinct_and_outcomes_are_boolean():
    X, y = make_tic_tac_toe()
    assert np.unique(X, axis=0).shape == X.shape == (958, 9)
    assert set(X.ravel()) == {"x", "o", "blank"}
    assert y.dtype == bool


def test_frame_names_the_squares_in_reading_order():
    X, y = make_tic_tac_toe(as_frame=True)
    assert list(X.columns[::4]) == ["top_left", "center", "bottom_right"]
    assert (y.name, y.dtype) == ("x_wins", bool)
    assert_array_equal(X, make_tic_tac_toe()[0])


def test_only_frames_need_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    make_tic_tac_toe()
    with pytest.raises(ImportError, match="as_frame=True needs pandas"):
        make_tic_tac_toe(as_frame=True)
