import sys

import numpy as np
import pandas as pd
import pytest

from sklearn_bocse import BoCSENetwork, BoCSESelector, _progress
from sklearn_bocse._progress import Progress
from sklearn_bocse.datasets import make_boolean_network

from .test_parallel import weak_signal


@pytest.fixture
def eager(monkeypatch):
    """Report at once, however short the task."""
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(_progress, "_SECONDS_BETWEEN_LINES", 0)


@pytest.fixture
def no_tqdm(monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm", None)


def count_to_2000(progress):
    with progress.task("things", 2000) as advance:
        advance(500)
        advance(1500)


def test_silent_by_default(eager, capsys):
    BoCSESelector(0.5, random_state=0).fit(*weak_signal())
    assert capsys.readouterr() == ("", "")


def test_a_bar_where_tqdm_is_installed(eager, capsys):
    pytest.importorskip("tqdm")
    count_to_2000(Progress(1))
    assert "[BoCSE] things:   0%|" in capsys.readouterr().err


def test_plain_lines_without_tqdm(eager, no_tqdm, capsys):
    count_to_2000(Progress(1))
    assert capsys.readouterr().err.splitlines() == [
        "[BoCSE] things: 500 of 2,000",
        "[BoCSE] things: 2,000 of 2,000",
    ]


def test_plain_lines_are_spaced_out(eager, no_tqdm, monkeypatch, capsys):
    monkeypatch.setattr(_progress, "_SECONDS_BETWEEN_LINES", 1e6)
    count_to_2000(Progress(1))
    assert capsys.readouterr().err == "[BoCSE] things: 500 of 2,000\n"


@pytest.mark.parametrize("hide_tqdm", [False, True])
def test_short_tasks_show_nothing(request, monkeypatch, capsys, hide_tqdm):
    if hide_tqdm:
        request.getfixturevalue("no_tqdm")
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 1e6)
    count_to_2000(Progress(1))
    assert capsys.readouterr() == ("", "")


def test_decisions_name_the_columns(capsys):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.integers(0, 2, (200, 3)), columns=["a", "b", "c"])
    BoCSESelector(verbose=1, random_state=0).fit(X, X["b"])
    assert capsys.readouterr().out.startswith("[BoCSE] add b (p = ")


def test_the_selector_counts_permutations(eager, no_tqdm, capsys):
    BoCSESelector(0.5, n_permutations=400, verbose=1, random_state=0).fit(
        *weak_signal()
    )
    assert "[BoCSE] permutations: 400 of 400" in capsys.readouterr().err


def test_the_network_counts_targets_and_nothing_else(eager, no_tqdm, capsys):
    X, Y, _ = make_boolean_network(6, 2, n_samples=100, random_state=0)
    BoCSENetwork(BoCSESelector(verbose=1), verbose=1, random_state=0).fit(X, Y)
    assert capsys.readouterr() == ("", "[BoCSE] targets: 6 of 6\n")
