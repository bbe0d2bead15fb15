"""Held-out accuracy of the table on patterns that training did not show."""

import numpy as np
import pandas as pd
from sklearn.model_selection import StratifiedKFold
from sklearn.naive_bayes import CategoricalNB

from sklearn_bocse import BooleanTableClassifier

from . import tables
from .common import arguments, as_codes, each, select, show

RULES = [
    *("model of y (default)", "backoff of smoothing=0", "prior"),
    *("drop last columns", "naive Bayes", "Hamming"),
]


def drop_last_columns(X, y, rows):
    """Back off to the longest leading columns whose pattern was seen."""
    predicted = np.full(len(rows), np.bincount(y).argmax())
    for width in range(1, X.shape[1]):
        table = BooleanTableClassifier(smoothing=0, unseen="prior").fit(X[:, :width], y)
        seen = ~table.is_unseen(rows[:, :width])
        predicted[seen] = table.predict(rows[:, :width])[seen]
    return predicted


def hamming(X, y, rows):
    """Let the rows that differ in the fewest columns vote."""
    distances = ((row != X).sum(axis=1) for row in rows)
    return np.array([np.bincount(y[d == d.min()]).argmax() for d in distances])


def trial(data, name):
    """Return the number of unseen test rows, and each rule's accuracy on them."""
    X, y = tables.load(data, name)
    kept = np.random.default_rng(0).permutation(len(y))[:5000]
    X, y = as_codes(pd.DataFrame(X))[kept], np.unique(y, return_inverse=True)[1][kept]
    right = []
    for train, test in StratifiedKFold(3, shuffle=True, random_state=0).split(X, y):
        Z = X[:, select(X[train], y[train], min_features=5, max_features=15)]
        table = BooleanTableClassifier().fit(Z[train], y[train])
        test = test[table.is_unseen(Z[test])]
        if len(test):
            raw = BooleanTableClassifier(smoothing=0).fit(Z[train], y[train])
            bayes = CategoricalNB(min_categories=Z.max(axis=0) + 1)
            answers = [
                table.predict(Z[test]),
                raw.predict(Z[test]),
                table.set_params(unseen="prior").predict(Z[test]),
                drop_last_columns(Z[train], y[train], Z[test]),
                bayes.fit(Z[train], y[train]).predict(Z[test]),
                hamming(Z[train], y[train], Z[test]),
            ]
            right += list((np.array(answers) == y[test]).T)
    return [name, len(right), *(np.mean(right, axis=0).tolist() if right else [])]


def main():
    args = arguments(__doc__)
    files = sorted(args.data.glob("real/*.tsv.gz")) if args.data else []
    names = [path.name.removesuffix(".tsv.gz") for path in files]
    if args.quick:
        names = [name for name in names if name == "soybean"]
    tasks = [(args.data, name) for name in names or ["digits"]]
    rows = [row for row in each(trial, tasks, args.jobs) if row[1] >= 30]
    rows.append(["mean", "", *np.mean([row[2:] for row in rows], axis=0).tolist()])
    show("Files with at least 30 unseen rows", ["data", "rows", *RULES], rows)


if __name__ == "__main__":
    main()
