"""
The paper: tic-tac-toe
======================

Which squares of a final tic-tac-toe board tell whether x won, and by what rule?
"""

import pandas as pd
from _common import save_figure
from sklearn.pipeline import make_pipeline

from sklearn_bocse import BoCSESelector, BooleanTableClassifier
from sklearn_bocse.datasets import make_tic_tac_toe
from sklearn_bocse.plot import SelectionDisplay

PAPER_SQUARES = [5, 1, 9, 3, 7, 8, 2]  # numbered from 1, in reading order

X, y = make_tic_tac_toe(as_frame=True)

published = BoCSESelector(test="published", random_state=0).fit(X, y)
summary = pd.DataFrame(published.summary())
comparison = {
    "paper": pd.Series([X.columns[square - 1] for square in PAPER_SQUARES]),
    "ours": summary["feature"],
    "entropy_left": summary["entropy_left"].round(3),
}
print("With the paper's test (symmetric squares tie, so their order is free):\n")
print(pd.DataFrame(comparison).to_string(index=False))

model = make_pipeline(BoCSESelector(random_state=0), BooleanTableClassifier())
model.set_output(transform="pandas").fit(X, y)
print("\nWith the default test:\n")
print(model[0].summary())
print("\nThe rule, one line for each three in a row:\n")
print(model[-1].export_rules())

save_figure(SelectionDisplay.from_estimator(published).figure_, "tic_tac_toe")
