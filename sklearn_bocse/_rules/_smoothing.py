"""Class probabilities from a rule list and an additive effect of every feature."""

from __future__ import annotations

import numpy as np
from scipy import optimize, sparse

from .._counting._arrays import Array
from ._conditions import Conditions

_WAVES = 4
_RIDGE = 0.4  # for each column, so that all effects together have one size
_LINE_RIDGE = 20.0  # high, since the rules were chosen on these same labels
_STEPS = 12


def smooth_probabilities(
    conditions: Conditions, lines: Array, y: Array
) -> Array | None:
    """Return classes x rows of probabilities; None if the lines alone do as well.

    ``y`` has each row's weight in each class, and ``lines`` each row's line.
    """
    model = _Regression(conditions, lines, y)
    counts = model.counts
    prior = counts.sum(axis=1, keepdims=True) / counts.sum()
    listed = np.log((counts + prior) / (counts.sum(axis=0) + 1))
    gain = -np.vdot(counts, listed) - model.fit(listed, 0.1, _STEPS // 2)[1]
    # By chance a fit gains half its degrees of freedom, with at most that variance.
    curvatures = model.spreads[:, None] * model.variances
    chance = (curvatures / (1 + curvatures)).sum() / 2
    if not gain > chance + np.sqrt(chance) + 1:
        return None
    return np.exp(model.fit(np.log(prior), _LINE_RIDGE, _STEPS)[0])


class _Regression:
    """Ridge logistic regression on the lines and on the slots of the conditions."""

    def __init__(self, conditions: Conditions, lines: Array, y: Array) -> None:
        self.conditions, self.lines, self.y = conditions, lines, y
        self.counts = np.array([np.bincount(lines, row) for row in y])
        self.sizes, total = self.counts.sum(axis=0), self.counts.sum()
        self.basis = _basis(conditions) / np.sqrt(_RIDGE * conditions.n_columns)
        slots = conditions.slot_sums(None, y.sum(axis=0)[:, None])[:, 0]
        squares, sums = slots @ self.basis.power(2), slots @ self.basis
        self.spreads = (squares - sums**2 / total).clip(0)
        together = self.counts @ (self.counts / self.sizes).T
        covariance = (np.diag(self.counts.sum(axis=1)) - together) / total
        self.variances = np.linalg.eigvalsh(covariance).clip(0)

    def fit(self, offset: Array, line_ridge: float, steps: int) -> tuple[Array, float]:
        """Return log probabilities and the penalised loss. Lines start at offset."""
        conditions, y, n_lines = self.conditions, self.y, len(self.sizes)
        weights, flags, back = y.sum(axis=0), conditions.matrix.T, self.basis.T
        means = flags @ weights / weights.sum()
        ridge = np.repeat([line_ridge, 1], [n_lines, len(self.spreads)])[:, None]
        # Scaling each coefficient by its curvature makes a few steps enough.
        spreads = np.append(self.sizes, self.spreads)[:, None]
        scale = 1 / np.sqrt(self.variances[-1] * spreads + ridge)

        def predict(coefficients: Array) -> Array:
            effects = self.basis @ coefficients[n_lines:]
            effects -= effects[conditions.usual[conditions.owners]]
            by_line = offset + (coefficients[:n_lines] - means @ effects).T
            scores = by_line.take(self.lines, axis=1)
            scores += (conditions.matrix @ effects).T
            scores -= scores.max(axis=0)
            return scores - np.log(np.exp(scores).sum(axis=0))

        def loss(flat: Array) -> tuple[float, Array]:
            coefficients = flat.reshape(-1, len(y)) * scale
            logs, penalty = predict(coefficients), ridge * coefficients
            residuals = np.exp(logs) * weights - y
            by_line = np.array([np.bincount(self.lines, r) for r in residuals]).T
            by_slot = flags @ residuals.T - means[:, None] * by_line.sum(axis=0)
            by_slot[conditions.usual] = -np.add.reduceat(by_slot, conditions.starts)
            gradient = (np.vstack([by_line, back @ by_slot]) + penalty) * scale
            value = np.vdot(penalty, coefficients) / 2 - np.vdot(y, logs)
            return value, gradient.ravel()

        start = np.zeros(scale.size * len(y))
        limits = {"maxiter": steps, "ftol": 0, "gtol": 1e-9}
        best = optimize.minimize(loss, start, (), "L-BFGS-B", True, options=limits)
        return predict(best.x.reshape(-1, len(y)) * scale), best.fun


def _basis(conditions: Conditions) -> sparse.csr_array:
    """Return slots x effects: flags for levels and for missing, and waves over bins."""
    owners, features = conditions.owners, conditions.features
    place = np.arange(len(owners)) - conditions.starts[owners]
    n_bins = np.array([feature.n_bins for feature in features])[owners]
    in_order = np.array([feature.cuts is not None for feature in features])[owners]
    binned = in_order & (place < n_bins)
    flagged, waved = (~binned).nonzero()[0], binned.nonzero()[0]
    k = np.arange(1, _WAVES + 1)
    waves = np.cos(np.pi * k * ((place + 0.5) / n_bins)[waved, None]) / k
    columns = np.array([feature.column for feature in features])
    twins = np.bincount(columns)[columns][owners[flagged]]
    values = np.append(1 / twins**2, waves)
    rows = np.append(flagged, waved.repeat(_WAVES))
    effects = np.append(flagged, len(owners) + _WAVES * owners[waved, None] + k - 1)
    return sparse.csr_array(
        (values, (rows, np.unique(effects, return_inverse=True)[1]))
    )
