"""
The paper: loans
================

Find the attributes behind the risk of a loan's default, as the BoCSE paper does.
"""

import argparse

import pandas as pd
from _common import save_figure
from lendingclub import read_loans

from sklearn_bocse import BoCSESelector, BooleanTableClassifier
from sklearn_bocse.datasets import load_loan_patterns
from sklearn_bocse.plot import TableDisplay

ATTRIBUTES = ["income_verified", "high_loan_to_income", "term_60_months"]
PAPER = pd.DataFrame(
    {
        "occurrence": [38.75, 5.93, 23.29, 15.80, 4.35, 0.98, 5.78, 5.13],
        "P(0 | pattern)": [24.83, 33.66, 34.83, 39.92, 31.72, 38.59, 41.46, 46.28],
        "P(0, pattern)": [9.6, 1.9, 8.1, 6.3, 1.4, 0.4, 2.4, 2.4],
    },
    index=pd.MultiIndex.from_product([[0, 1]] * 3, names=ATTRIBUTES),
)

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("csv", nargs="?", help="a LendingClub export to use instead")
if path := parser.parse_args().csv:
    try:
        X, y = read_loans(path)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    print(f"{len(y):,} finished loans from {path}.")
else:
    X, y = load_loan_patterns(return_X_y=True, as_frame=True)
    print(f"{len(y):,} loans, rebuilt from the percentages in the paper's table.")

print("The paper's order: high_loan_to_income, term_60_months, income_verified.\n")
print(BoCSESelector(test="published", random_state=0).fit(X, y).summary())

classifier = BooleanTableClassifier().fit(X[ATTRIBUTES], y)
ours = pd.DataFrame(classifier.table_).set_index(ATTRIBUTES)
table = pd.concat(
    {"paper": PAPER, "ours": 100 * ours.reindex(columns=PAPER.columns)}, axis=1
)
print("\nX3 is income_verified, X9 high_loan_to_income and X10 term_60_months.")
print("Figures are percentages, and class 0 is a default.\n")
print(
    table.swaplevel(axis=1)[list(PAPER)]
    .round(2)
    .rename_axis(["X3", "X9", "X10"])
    .to_string()
)
print("\nRisk is P(0 | pattern). P(0, pattern) is also small for any rare pattern.")

display = TableDisplay.from_estimator(classifier)
display.ax_.set_xlabel("P(fully_paid | pattern)")
save_figure(display.figure_, "loans")
