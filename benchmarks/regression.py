"""Held-out R squared of a forest behind ten columns from each selector, in 3 folds."""

import numpy as np
from sklearn.ensemble import RandomForestRegressor
from sklearn.feature_selection import f_regression, mutual_info_regression
from sklearn.linear_model import lars_path
from sklearn.model_selection import KFold
from sklearn.preprocessing import scale

from . import tables
from .common import arguments, each, select, show

SIZE = 10


def lasso(X, y):
    """Return the columns at the first point of the lasso's path that has enough."""
    path = lars_path(scale(X), y - y.mean(), method="lasso")[2].T
    enough = next((c for c in path if np.count_nonzero(c) >= SIZE), path[-1])
    return np.abs(enough)


def trial(frame, y, train, test):
    X = tables.as_numbers(frame)
    rows = frame.iloc[train] if hasattr(frame, "iloc") else frame[train]
    size = {"min_features": SIZE, "max_features": SIZE}
    chosen = [select(rows, y[train], target="numeric", **size)]
    for scores in (
        np.nan_to_num(f_regression(X[train], y[train])[0]),
        mutual_info_regression(X[train], y[train], random_state=0),
        lasso(X[train], y[train]),
    ):
        chosen.append(np.argsort(-scores)[:SIZE])
    forest = RandomForestRegressor(100, random_state=0)
    return [
        forest.fit(X[train][:, c], y[train]).score(X[test][:, c], y[test])
        for c in map(sorted, chosen)
    ]


def main():
    args = arguments(__doc__)

    def row(name):
        X, y = tables.load(args.data, name, classes=False)
        folds = KFold(3, shuffle=True, random_state=0).split(X)
        tasks = [(X, np.asarray(y, dtype=float), *fold) for fold in folds]
        return [name, *np.mean(each(trial, tasks, args.jobs), axis=0).tolist()]

    names = ["diabetes"] if args.quick else ["ames", "wine_red", "diabetes", "friedman"]
    header = ["data", "BoCSE", "f_regression", "mutual_info_regression", "lasso"]
    show("Ten columns", header, map(row, tables.available(args.data, names)))


if __name__ == "__main__":
    main()
