"""Outcomes with known causes, planted on correlated columns.

The peer is a logistic regression on all columns, with Bonferroni's correction of its
Wald tests. It knows the true form of the smooth effects.
"""

import numpy as np
from scipy.special import expit, ndtr

from sklearn_bocse import BoCSESelector

from . import tables
from .common import arguments, each, show

REAL = ["breast_cancer", "digits", "heloc", "ames", "dna", "bands"]
MOST_ROWS = 3000


def columns(rng, data, name):
    if name.startswith("gaussian"):
        rho = float(name.removeprefix("gaussian_"))
        lags = np.abs(np.subtract.outer(np.arange(40), np.arange(40)))
        return rng.normal(size=(MOST_ROWS, 40)) @ np.linalg.cholesky(rho**lags).T
    if name == "decoy":
        return rng.normal(size=(MOST_ROWS, 30))
    X = tables.varied_numbers(data, name)
    return X[rng.permutation(len(X))[:MOST_ROWS]]


def standardised(X):
    return ((X - X.mean(axis=0)) / X.std(axis=0)).clip(-4, 4)


def smooth(rng, causes):
    signs = rng.choice([-1, 1], causes.shape[1])
    return standardised(causes) @ (signs * rng.uniform(0.5, 1, len(signs)))


def and_terms(rng, causes):
    high = np.quantile(causes, 0.4, axis=0) < causes
    high |= ~high.any(axis=0) & (causes == causes.max(axis=0))
    logits = 2.5 * high[:, :2].all(axis=1) + 2.5 * high[:, 2:].all(axis=1)
    return logits - logits.mean()


def plant(data, name, effect, seed, n_causes=5):
    """Return X, y and the positions of the causes."""
    rng = np.random.default_rng([seed, *name.encode()])
    X = columns(rng, data, name)
    causes = rng.permutation(X.shape[1])[:n_causes]
    logits = effect(rng, X[:, causes])
    if name == "decoy":
        X = np.column_stack([X, logits + rng.normal(0, 0.7, len(X))])
    return X, rng.random(len(X)) < expit(logits), set(causes.tolist())


def wald(X, y):
    """Return the columns that a logistic regression calls significant."""
    design = np.column_stack([np.ones(len(X)), standardised(X)])
    slopes, ridge = np.zeros(design.shape[1]), 1e-3 * np.eye(design.shape[1])
    for _ in range(12):
        p = expit(design @ slopes)
        inverse = np.linalg.inv((design.T * p * (1 - p)) @ design + ridge)
        slopes += inverse @ (design.T @ (y - p) - ridge @ slopes)
    pvalues = 2 * ndtr(-np.abs(slopes) / np.sqrt(inverse.diagonal()))[1:]
    return set(np.flatnonzero(pvalues < 0.05 / len(pvalues)).tolist())


def trial(data, name, effect, seed, n_causes=5):
    X, y, causes = plant(data, name, effect, seed, n_causes)
    selector = BoCSESelector(random_state=seed).fit(X, y)
    found, peer = set(selector.selected_features_.tolist()), wald(X, y)
    stand_ins = getattr(selector, "stand_ins_", {})
    sets = [{j, *stand_ins.get(j, ())} for j in found]
    return (
        len(found & causes) / n_causes,
        len(peer & causes) / n_causes,
        bool(found - causes),
        any(not members & causes for members in sets),
        np.mean([len(members) for members in sets] or [1]),
    )


def main():
    made = ["gaussian_0.8", "gaussian_0.9", "decoy"]
    args = arguments(__doc__, made + REAL)
    names = [name for name in args.parts if name in made]
    names += tables.available(args.data, [n for n in args.parts if n in REAL])
    runs = 10 if args.quick else 100

    def row(name, effect):
        tasks = [(args.data, name, effect, seed) for seed in range(runs)]
        means = np.mean(each(trial, tasks, args.jobs), axis=0)
        return [name, effect.__name__, *means.tolist()]

    header = ["columns", "effects", "causes found", "by Wald tests", "any bystander"]
    header += ["any set without a cause", "columns a set"]
    rows = (row(name, effect) for effect in (smooth, and_terms) for name in names)
    show(f"Five causes, {runs} data sets a row", header, rows)


if __name__ == "__main__":
    main()
