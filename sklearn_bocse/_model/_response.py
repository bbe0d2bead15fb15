"""What the model predicts: its loss, residuals and variances for given outputs."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from .._counting._arrays import Array, compact, joint_codes
from .._counting._strata import Outcome


class Response(ABC):
    """The rows and their weights. A subclass says what the outputs predict."""

    n_outputs = df = 1
    baseline: Array | float = 0.0

    def __init__(self, y: Outcome) -> None:
        self.n_rows, self.counts = len(y.codes), y.weights
        self.weights = y.row_weights().astype(np.float32)

    @abstractmethod
    def evaluate(self, outputs: Array) -> tuple[float, Array, Array]:
        """Return the loss in nats, and outputs x rows of residuals and variances."""

    @abstractmethod
    def strata(self, outputs: Array) -> Array:
        """Number the rows so that those with one number have like predictions."""


class Classes(Response):
    """One logit for each class; of two classes only the second has one.

    Beyond ``most_classes``, classes that are that far apart in order are merged.
    """

    def __init__(self, y: Outcome, most_classes: int) -> None:
        super().__init__(y)
        codes = compact(y.codes.astype(np.intp) % most_classes, most_classes)[1]
        totals = np.bincount(codes, self.weights, 2) + 0.5
        self.n_outputs = len(totals) if len(totals) > 2 else 1
        self.df = len(totals) - 1
        self.target = np.equal.outer(np.arange(len(totals)), codes)[-self.n_outputs :]
        logs = np.log(totals)
        self.baseline = logs - logs.mean() if len(totals) > 2 else logs[1] - logs[0]
        self._own = codes * self.n_rows + np.arange(self.n_rows)

    def evaluate(self, outputs: Array) -> tuple[float, Array, Array]:
        chances = probabilities(outputs)
        losses = -np.log(np.maximum(chances.take(self._own), 1e-35)) * self.weights
        chances = chances[-self.n_outputs :]
        loss = float(losses.sum(dtype=np.float64))
        return loss, self.target - chances, chances * (1 - chances)

    def strata(self, outputs: Array) -> Array:
        """Number the rows by their two likeliest classes and the odds between those."""
        logs = np.log(probabilities(outputs))
        order = np.argsort(-logs, axis=0, kind="stable")[:2]
        first, second = np.take_along_axis(logs, order, axis=0)
        margin = np.minimum(first - second, 4).astype(np.intp)
        return joint_codes([*order, margin], len(margin))


def probabilities(outputs: Array) -> Array:
    """Return classes x rows, from outputs x rows."""
    if len(outputs) == 1:
        outputs = np.vstack([np.zeros_like(outputs), outputs])
    # Much smaller powers would be subnormal numbers, on which arithmetic is slow.
    powers = np.exp(np.maximum(outputs - outputs.max(axis=0), -30))
    return powers / powers.sum(axis=0)
