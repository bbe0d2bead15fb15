"""Ridge regression of y on features and AND terms: logistic for classes.

A model is fitted when it is made, starting from the one that it was derived from.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._counting._arrays import Array
from ._features import Feature, Term, term_flags
from ._response import Response

RIDGE = 0.5
_CONVERGED = 0.02  # nats that one more step would gain
_MOST_STEPS = 60
_STEPS_BETWEEN_HESSIANS = 6
_NEGLIGIBLE = 0.03  # of a class's mean variance


@dataclass
class Part:
    """One class against the others, on the rows where that is in doubt."""

    rows: Array | slice
    design: Array
    weights: Array
    residual: Array
    variance: Array
    inverse: Array  # of the Hessian

    def project(self, columns: Array) -> Array:
        """Return, in this part's rows, what the design leaves of some columns."""
        columns = columns[self.rows]
        overlap = (self.design.T * (self.weights * self.variance)) @ columns
        return columns - self.design @ (self.inverse @ overlap).astype(np.float32)


class Model:
    """The fit of a response to some features, and to terms made of those features."""

    def __init__(
        self,
        response: Response,
        features: dict[int, Feature],
        terms: Sequence[Term] = (),
        start: Model | None = None,
        ridge: float = RIDGE,
    ) -> None:
        self.response, self.features, self.ridge = response, features, ridge
        self.terms = [t for t in terms if all(v in features for v, _, _ in t)]
        widths = {(): 1} | {v: f.basis.shape[1] for v, f in features.items()}
        widths |= dict.fromkeys(self.terms, 1)
        ends = np.cumsum(list(widths.values()))
        self.spans = {
            key: np.arange(end - width, end)
            for (key, width), end in zip(widths.items(), ends, strict=True)
        }
        self.design = np.empty((int(ends[-1]), response.n_rows), dtype=np.float32).T
        self.coefficients = np.zeros((response.n_outputs, ends[-1]))
        self.coefficients[:, 0] = response.baseline
        for key, span in self.spans.items():
            if start is not None and key in start.spans:
                self.design[:, span] = start.design[:, start.spans[key]]
                self.coefficients[:, span] = start.coefficients[:, start.spans[key]]
            elif isinstance(key, int):
                self.design[:, span] = features[key].columns()
            else:
                self.design[:, span[0]] = term_flags(features, key) if key else 1
        self._penalty = np.append(1e-3, np.full(ends[-1] - 1, ridge))
        self._minimise()

    def _evaluate(self, coefficients: Array) -> tuple[float, Array]:
        """Set the residuals and variances; return the loss and its downhill gradient."""
        self.outputs = coefficients.astype(np.float32) @ self.design.T
        loss, self.residual, self.variance = self.response.evaluate(self.outputs)
        pull = self._penalty * coefficients
        downhill = (self.residual * self.response.weights) @ self.design - pull
        return loss + float((pull * coefficients).sum()) / 2, downhill

    def _minimise(self) -> None:
        """Run L-BFGS from each class's own Hessian, which for two classes is Newton's."""
        self.loss, downhill = self._evaluate(self.coefficients)
        for count in range(_MOST_STEPS):
            if count % _STEPS_BETWEEN_HESSIANS == 0:
                inverses = np.array([part.inverse for part in self._parts()])
                history: list[tuple[Array, Array]] = []
            step = _direction(downhill, inverses, history)
            gain = float((step * downhill).sum()) / 2
            if gain < _CONVERGED + 1e-7 * abs(self.loss):
                return
            for _ in range(20):
                loss, new = self._evaluate(self.coefficients + step)
                if loss < self.loss:
                    break
                step /= 3
            else:
                self._evaluate(self.coefficients)
                return
            if (step * (downhill - new)).sum() > 0:
                history.append((step, downhill - new))
            self.coefficients, self.loss, downhill = self.coefficients + step, loss, new

    def _parts(self) -> list[Part]:
        parts, weights = [], self.response.weights
        for residual, variance in zip(self.residual, self.variance, strict=True):
            floor = _NEGLIGIBLE * (weights @ variance) / weights.sum()
            doubt = (weights > 0) & (np.maximum(variance, np.abs(residual)) >= floor)
            rows = slice(None) if doubt.mean() > 0.7 else doubt.nonzero()[0]
            design = self.design[rows]
            scaled = design * np.sqrt(weights[rows] * variance[rows])[:, None]
            hessian = (scaled.T @ scaled).astype(np.float64)
            # The second term outweighs the rounding of single precision.
            hessian += np.diag(self._penalty + 1e-5 * hessian.diagonal())
            figures = weights[rows], residual[rows], variance[rows]
            parts.append(Part(rows, design, *figures, np.linalg.inv(hessian)))
        return parts

    @cached_property
    def parts(self) -> list[Part]:
        """The fitted model, class by class; two classes make one part."""
        return self._parts()

    def wald(self, keys: Sequence[int | Term]) -> float:
        """Return the nats that dropping some features and terms would roughly lose."""
        span = np.concatenate([self.spans[key] for key in keys])
        covariances = np.array([p.inverse[span[:, None], span] for p in self.parts])
        values = self.coefficients[:, span, None]
        return float((values * np.linalg.solve(covariances, values)).sum()) / 2


def _direction(
    downhill: Array, inverses: Array, history: list[tuple[Array, Array]]
) -> Array:
    """Return a quasi-Newton step, given earlier steps and the change that each made."""
    if history:
        step, change = history[-1]
        curvature = (step * change).sum()
        share = (step * downhill).sum() / curvature
        inner = _direction(downhill - share * change, inverses, history[:-1])
        return inner + (share - (change * inner).sum() / curvature) * step
    step = (inverses @ downhill[:, :, None])[:, :, 0]
    # Moving all classes alike would change nothing but the penalty.
    return step - step.mean(axis=0) if len(step) > 1 else step
