"""Held-out log loss and AUC of the table, beside boosting on the same columns.

Three folds, on at most 6,000 rows and without text columns of over 50 levels. The
selector chooses the columns in each fold. Boosting is scikit-learn's, once with trees
of depth 3 and once with its usual trees and early stopping.
"""

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import log_loss, roc_auc_score
from sklearn.model_selection import StratifiedKFold

from sklearn_bocse import BooleanTableClassifier

from . import tables
from .common import arguments, each, select, show
from .rules import REFERENCE, load

OTHER = [
    *("wine_red", "penguins", "kr_vs_kp", "splice"),
    *("breast_cancer", "waves", "words", "clusters_2", "clusters_7"),
]
MODELS = {
    "table": BooleanTableClassifier,
    "table, smoothing=0": lambda: BooleanTableClassifier(smoothing=0),
    "boosting, depth 3": lambda: HistGradientBoostingClassifier(
        max_depth=3, random_state=0
    ),
    "boosting, stopped early": lambda: HistGradientBoostingClassifier(
        early_stopping=True, random_state=0
    ),
}


def one_fold(X, y, train, test):
    """Return each model's log loss and AUC."""
    X = X.iloc[:, select(X.iloc[train], y[train], min_features=1)]
    X = X.astype({c: "category" for c in X if X[c].dtype.kind not in "biuf"})
    figures = []
    for make in MODELS.values():
        shares = make().fit(X.iloc[train], y[train]).predict_proba(X.iloc[test])
        scores = shares[:, 1] if shares.shape[1] == 2 else shares
        auc = roc_auc_score(y[test], scores, multi_class="ovr")
        figures.append([log_loss(y[test], shares), auc])
    return figures


def compare(args, title, names):
    names = tables.available(args.data, names[:2] if args.quick else names)
    results = {}
    for name in names or ["breast_cancer"]:
        X, y = load(args.data, name)
        folds = StratifiedKFold(3, shuffle=True, random_state=0).split(X, y)
        tasks = [(X, y, *fold) for fold in folds]
        results[name] = np.mean(each(one_fold, tasks, args.jobs), axis=0)
    results["mean"] = np.mean(list(results.values()), axis=0)
    rows = [
        [name, *(f"{loss:.3f} / {auc:.3f}" for loss, auc in figures)]
        for name, figures in results.items()
    ]
    show(f"{title}: log loss / AUC", ["data", *MODELS], rows)


def main():
    parts = {"reference": REFERENCE, "other": OTHER}
    args = arguments(__doc__, parts)
    for part in args.parts:
        compare(args, f"{part.capitalize()} tables", parts[part])


if __name__ == "__main__":
    main()
