"""What the model predicts: its loss, residuals and variances for given outputs."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import ndtr, ndtri

from .._counting._arrays import Array, compact, joint_codes, xlogx
from .._counting._strata import Outcome

_LEAST_VARIANCE = 1e-3  # of a quantity, so that an exact fit has a finite loss


class Response(ABC):
    """The rows and their weights. A subclass says what the outputs predict.

    A subject's rows weigh less as far as they repeat each other, so that all together
    weigh about as much as the evidence that they hold.
    """

    n_outputs = df = 1
    sloped = slice(None)  # the outputs in which an ordinary effect shows
    baseline: Array | float = 0.0
    shifts_cancel = False  # whether adding one number to all outputs changes nothing

    def __init__(self, y: Outcome) -> None:
        self.n_rows, self.counts, self.subjects = len(y.codes), y.weights, y.subjects
        weights = y.row_weights()
        if y.subjects is not None:
            sizes = np.bincount(y.subjects, weights)
            weights = weights / (1 + (sizes[y.subjects] - 1) * _likeness(y, sizes))
        self.weights = weights.astype(np.float32)

    @abstractmethod
    def evaluate(self, outputs: Array) -> tuple[float, Array, Array]:
        """Return the loss in nats, and outputs x rows of residuals and variances."""

    @abstractmethod
    def class_loss(self, outputs: Array) -> float:
        """Return the nats that it takes to name the class of every row."""

    @abstractmethod
    def strata(self, outputs: Array) -> Array:
        """Number the rows so that those with one number have like predictions."""


def _likeness(y: Outcome, sizes: Array) -> float:
    """Return how far, beyond chance, two rows of one subject have one class."""
    assert y.subjects is not None
    cells = np.bincount(joint_codes([y.subjects, y.codes], len(y.codes)), y.weights)
    agree = cells @ (cells - 1.0) / max(sizes @ (sizes - 1.0), 1)
    chance = ((y.class_totals / y.n_rows) ** 2).sum()
    return float(np.clip((agree - chance) / max(1 - chance, 1e-9), 0, 1))


class Quantity(Response):
    """The mean and the log spread of y's normal scores."""

    n_outputs = df = 2
    sloped = slice(1)

    def __init__(self, y: Outcome) -> None:
        super().__init__(y)
        assert y.scores is not None
        self._scores = y.scores.astype(np.float32)
        edges = ndtri(np.append(0, y.class_totals.cumsum() / y.n_rows).clip(0, 1))
        self._edges = edges[[y.codes, y.codes + 1]]

    def evaluate(self, outputs: Array) -> tuple[float, Array, Array]:
        mean, spread = outputs.clip(-10, 10)  # a trial step can go anywhere
        error = self._scores - mean
        precision = np.exp(-2 * spread)
        squares = (error**2 + _LEAST_VARIANCE) * precision
        loss = float(((squares / 2 + spread) * self.weights).sum(dtype=np.float64))
        residual = np.array([error * precision, squares - 1])
        return loss, residual, np.array([precision, np.full_like(precision, 2)])

    def class_loss(self, outputs: Array) -> float:
        mean, spread = outputs.clip(-10, 10)
        low, high = ndtr((self._edges - mean) * np.exp(-spread))
        return float(-np.log(np.maximum(high - low, 1e-6)) @ self.weights)

    def strata(self, outputs: Array) -> Array:
        return np.quantile(outputs[0], np.arange(1, 8) / 8).searchsorted(outputs[0])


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
        self.shifts_cancel = self.n_outputs > 1
        merged = np.bincount(codes, y.row_weights()) / max(y.n_rows, 1)
        self._within_merged = (y.entropy + xlogx(merged).sum()) * self.weights.sum()
        self._own = codes * self.n_rows + np.arange(self.n_rows)

    def evaluate(self, outputs: Array) -> tuple[float, Array, Array]:
        chances = probabilities(outputs)
        losses = -np.log(np.maximum(chances.take(self._own), 1e-35)) * self.weights
        chances = chances[-self.n_outputs :]
        loss = float(losses.sum(dtype=np.float64))
        return loss, self.target - chances, chances * (1 - chances)

    def class_loss(self, outputs: Array) -> float:
        return self.evaluate(outputs)[0] + float(self._within_merged)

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
