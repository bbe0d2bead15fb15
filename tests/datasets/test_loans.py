import numpy as np
import pandas as pd
from numpy.testing import assert_array_equal

from sklearn_bocse.datasets import load_loan_patterns


def test_every_cell_is_within_three_rows_of_the_authors_count(data_dir):
    authors = pd.read_csv(data_dir / "paper" / "lendingclub_2019_authors_counts.csv")
    rows = np.column_stack(load_loan_patterns(return_X_y=True))
    cells, counts = np.unique(rows, axis=0, return_counts=True)
    assert_array_equal(cells, authors.iloc[:, :4])
    assert np.abs(counts - authors["count"]).max() <= 3


def test_bunch_has_all_loans_and_says_they_are_rebuilt():
    loans = load_loan_patterns()
    assert (loans.data.shape, loans.target.shape) == ((62_460, 3), (62_460,))
    assert loans.frame is None
    assert "rebuilt" in loans.DESCR


def test_frame_holds_the_same_rows_as_the_arrays():
    loans = load_loan_patterns(as_frame=True)
    assert list(loans.frame) == [*loans.feature_names, "fully_paid"]
    assert loans.target.name == "fully_paid"
    assert_array_equal(
        loans.frame, np.column_stack(load_loan_patterns(return_X_y=True))
    )


def test_every_unshuffled_fold_has_every_pattern():
    for fold in np.array_split(load_loan_patterns().data, 5):
        assert len(np.unique(fold, axis=0)) == 8
