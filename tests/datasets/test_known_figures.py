"""The bundled tables against figures that anyone can work out or look up."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_bocse.datasets import load_loan_patterns, make_tic_tac_toe


def test_boards_are_all_those_on_which_a_game_can_end():
    boards = np.array(list(np.ndindex(*[3] * 9)))

    def has_won(mark):
        grid = (boards == mark).reshape(-1, 3, 3)
        diagonals = np.stack([g.diagonal(0, 1, 2) for g in (grid, grid[:, ::-1])], 1)
        return np.hstack([grid, grid.swapaxes(1, 2), diagonals]).all(2).any(1)

    o_wins, x_wins = has_won(1), has_won(2)
    lead = (boards == 2).sum(axis=1) - (boards == 1).sum(axis=1)
    x_moved_last = (lead == 1) & ~o_wins & (x_wins | boards.all(axis=1))
    final = x_moved_last | (lead == 0) & o_wins & ~x_wins
    X, y = make_tic_tac_toe()
    assert_array_equal(X, np.array(["blank", "o", "x"])[boards[final]])
    assert_array_equal(y, x_wins[final])


def test_loan_patterns_are_as_frequent_as_the_paper_prints():
    X, _ = load_loan_patterns(return_X_y=True)
    percent = 100 * np.bincount(X @ [4, 2, 1]) / len(X)
    expected = [38.75, 5.93, 23.29, 15.80, 4.35, 0.98, 5.78, 5.13]
    assert_allclose(percent, expected, atol=0.006)
