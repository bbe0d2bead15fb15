"""A ridge logistic model of y on codes, used to pool strata and to rank fillers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from .._counting._arrays import Array

_MAX_ITERATIONS = 30


def log_probabilities(
    features: Sequence[Array],
    ordered: Sequence[bool],
    target: Array,
    weights: Array,
    ridge: float,
) -> Array:
    """Return fitted ln P(class | features), as classes x rows."""
    design = _design(features, ordered, weights)
    transposed = design.T
    n_classes, rows = int(target.max()) + 1, np.arange(len(target))
    # Unit curvature in every direction lets a few iterations go a long way.
    scale = (transposed.power(2) @ weights / (2 * n_classes) + ridge)[:, None] ** -0.5
    penalty = np.full_like(scale, ridge)
    penalty[0] = 1e-3 * ridge

    def predict(coefficients: Array) -> Array:
        logits = np.ascontiguousarray((design @ coefficients).T)
        logits -= logits.max(axis=0)
        return logits - np.log(np.exp(logits).sum(axis=0))

    def loss(flat: Array) -> tuple[float, Array]:
        coefficients = flat.reshape(-1, n_classes) * scale
        fitted = predict(coefficients)
        value = (penalty * coefficients**2).sum() / 2
        value -= (weights * fitted[target, rows]).sum()
        error = np.exp(fitted)
        error[target, rows] -= 1
        gradient = transposed @ (error * weights).T + penalty * coefficients
        return value, (gradient * scale).ravel()

    start = np.zeros(design.shape[1] * n_classes)
    options = {"maxiter": _MAX_ITERATIONS, "ftol": 1e-4}
    best = minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x
    return predict(best.reshape(-1, n_classes) * scale)


def _design(
    features: Sequence[Array], ordered: Sequence[bool], weights: Array
) -> sparse.csr_array:
    """An intercept; flags for all but the commonest level; a bent line for bins."""
    everywhere = np.arange(len(weights))
    entries = [(everywhere, np.zeros_like(everywhere), np.ones(len(weights)))]
    width = 1
    for codes, in_order in zip(features, ordered, strict=True):
        mass = np.bincount(codes, weights)
        if in_order:
            mass[0] = 0
            rank = (mass.cumsum() - mass / 2) / max(mass.sum(), 1)
            line = np.where(codes > 0, 4 * rank[codes] - 2, 0)
            for term in (line, np.abs(line), line**3 / 4, (codes == 0) * 1.0):
                entries.append((everywhere, np.full(len(codes), width), term))
                width += 1
        else:
            rows = (codes != mass.argmax()).nonzero()[0]
            columns = codes[rows].astype(np.intp) + width
            entries.append((rows, columns, np.ones(len(rows))))
            width += len(mass)
    rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
    return sparse.csr_array((values, (rows, columns)), shape=(len(weights), width))
