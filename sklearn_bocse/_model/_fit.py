"""Ridge regression of y on features and AND terms: logistic for classes.

A model is fitted when it is made, starting from the one that it was derived from.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .._counting._arrays import Array
from ._features import Feature, Term, term_flags
from ._response import Response

RIDGE = 0.5
_CONVERGED = 0.1  # nats that one more step would gain
_MOST_STEPS = 60
_STEPS_BETWEEN_HESSIANS = 6
ENOUGH_ROWS = 8192  # for estimates and proposals, which need not look at all
_NEGLIGIBLE = 0.03  # of a class's mean variance


@dataclass
class Part:
    """One class against the others, on the rows where that is in doubt.

    Here and throughout the model, matrices have a row of X in each column.
    """

    rows: Array | None
    design: Array
    weights: Array
    residual: Array
    variance: Array
    hessian: Array

    @cached_property
    def inverse(self) -> Array:
        """The covariance of the coefficients."""
        return np.linalg.inv(self.hessian)

    def of(self, columns: Array) -> Array:
        """Return this part's rows of some columns."""
        return columns if self.rows is None else columns.take(self.rows, axis=-1)

    def members(self, subjects: Array) -> sparse.csr_array:
        """Return this part's rows x subjects, holding the rows' weights."""
        n = len(self.weights)
        places = np.arange(n), self.of(subjects)
        return sparse.csr_array((self.weights, places), (n, int(subjects.max()) + 1))

    def project(self, columns: Array) -> tuple[Array, Array]:
        """Return what the design leaves of some columns, and their regression on it."""
        columns = self.of(columns)
        weighted = columns * (self.weights * self.variance)
        slopes = (weighted @ self.design.T) @ self.inverse
        explained = np.matmul(slopes.astype(np.float32), self.design, out=weighted)
        return np.subtract(columns, explained, out=explained), slopes


class Model:
    """The fit of a response to some features, and to terms made of those features.

    ``spans`` has the rows of ``design`` that belong to each variable and each term.
    """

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
        widths: dict[int | Term, int] = {(): 1}
        widths.update((v, len(f.basis)) for v, f in features.items())
        widths.update((term, 1) for term in self.terms)
        ends = np.cumsum(list(widths.values()))
        self.spans = {
            key: np.arange(end - width, end)
            for (key, width), end in zip(widths.items(), ends, strict=True)
        }
        origin = np.full(ends[-1], -1)  # of each row of the design, in that of start
        self.design = np.empty((ends[-1], response.n_rows), dtype=np.float32)
        self.coefficients = np.zeros((response.n_outputs, ends[-1]))
        self.coefficients[:, 0] = response.baseline
        for key, span in self.spans.items():
            if start is not None and key in start.spans:
                origin[span] = start.spans[key]
            elif isinstance(key, int):
                self.design[span] = features[key].columns()
            else:
                self.design[span] = term_flags(features, key) if key else 1
        self._penalty = np.append(1e-3, np.full(ends[-1] - 1, ridge))
        self._minimise(self._inherit(start, origin) if start else None)

    def _inherit(self, start: Model, origin: Array) -> Array | None:
        """Take over columns and coefficients; return Hessians, if start has its own."""
        old, new = (origin >= 0).nonzero()[0], (origin < 0).nonzero()[0]
        for row in old:
            self.design[row] = start.design[origin[row]]
        self.coefficients[:, old] = start.coefficients[:, origin[old]]
        if "parts" not in vars(start) or start.response is not self.response:
            return None
        hessians = np.array([part.hessian[origin][:, origin] for part in start.parts])
        for hessian, variance in zip(hessians, start.variance, strict=True):
            weighted = self.design[new] * (variance * self.response.weights)
            hessian[new] = weighted @ self.design.T
            hessian[:, new] = hessian[new].T
            # The old block left out the rows not in doubt, which this makes up for.
            hessian[new, new] += self.ridge + 2 * _NEGLIGIBLE * hessian[new, new]
        return hessians

    def _evaluate(self, coefficients: Array) -> tuple[float, Array]:
        """Set residuals and variances; return the loss and its downhill gradient."""
        self.outputs = coefficients.astype(np.float32) @ self.design
        loss, self.residual, self.variance = self.response.evaluate(self.outputs)
        pull = self._penalty * coefficients
        downhill = (self.residual * self.response.weights) @ self.design.T - pull
        return loss + float((pull * coefficients).sum()) / 2, downhill

    def _minimise(self, hessians: Array | None) -> None:
        """Run L-BFGS from each output's Hessian; one output gets Newton's step."""
        self.loss, downhill = self._evaluate(self.coefficients)
        for count in range(_MOST_STEPS):
            if count % _STEPS_BETWEEN_HESSIANS == 0:
                if count or hessians is None:
                    hessians = np.array([part.hessian for part in self._parts()])
                inverses = self._inverses = np.linalg.inv(hessians)
                history: list[tuple[Array, Array]] = []
            step = _direction(downhill, inverses, history, self.response.shifts_cancel)
            if abs((step * downhill).sum()) / 2 < _CONVERGED + 1e-7 * abs(self.loss):
                return
            for _ in range(10):
                loss, new = self._evaluate(self.coefficients + step)
                if loss < self.loss:
                    break
                step /= 4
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
            rows = None if doubt.mean() > 0.7 else doubt.nonzero()[0]
            design, own, residual, variance = (
                x if rows is None else x.take(rows, axis=-1)
                for x in (self.design, weights, residual, variance)
            )
            scaled = design * np.sqrt(own * variance)
            hessian = (scaled @ scaled.T).astype(np.float64)
            # The second term outweighs the rounding of single precision.
            hessian += np.diag(self._penalty + 1e-5 * hessian.diagonal())
            parts.append(Part(rows, design, own, residual, variance, hessian))
        return parts

    @cached_property
    def parts(self) -> list[Part]:
        """The fitted model, class by class; two classes make one part."""
        return self._parts()

    @cached_property
    def _covariances(self) -> Array:
        return np.array([part.inverse for part in self.parts])

    def strata(self) -> Array:
        """Number the rows so that those with one number have like predictions."""
        return self.response.strata(self.outputs.round(3))

    def without(self, *variables: int) -> Model:
        """Return the model of the other variables."""
        features = {v: f for v, f in self.features.items() if v not in variables}
        return Model(self.response, features, self.terms, self, self.ridge)

    def free_coefficients(self) -> float:
        """Count the coefficients, each as far as the data sets it."""
        shrunk = (self._covariances.diagonal(axis1=1, axis2=2) * self._penalty).mean(0)
        return float((1 - shrunk).sum() * self.response.df)

    def optimism(self) -> float:
        """Estimate the nats that the rows would lose if each were left out.

        The rows of one subject are left out together.
        """
        total, subjects = 0.0, self.response.subjects
        for part in self.parts:
            if subjects is not None:
                pulls = part.design * part.residual @ part.members(subjects)
                total += float((part.inverse @ pulls * pulls).sum())
                continue
            some = slice(None, None, 1 + len(part.weights) // ENOUGH_ROWS)
            design, weights = part.design[:, some], part.weights[some]
            reach = (part.inverse.astype(np.float32) @ design * design).sum(axis=0)
            leverage = (reach * part.variance[some] * weights.clip(max=1)).clip(0, 0.5)
            lost = part.residual[some] ** 2 * reach / (1 - leverage)
            total += float(weights @ lost) * some.step
        return total * self.response.df / self.response.n_outputs

    def tune_ridges(self, rounds: int = 3) -> None:
        """Refit in place, with the ridges that MacKay's evidence suggests.

        Each term has its own, as has each feature; an ordered one has two, for its
        slope and the rest. They lean toward the one ridge that would suit them all.
        """
        starts = [span[0] for span in self.spans.values() if len(span)]
        starts += [self.spans[v][0] + 1 for v, f in self.features.items() if f.ordered]
        group = np.isin(np.arange(len(self.design)), starts).cumsum()[1:]
        for _ in range(rounds):
            variances = self._covariances.diagonal(axis1=1, axis2=2).mean(axis=0)
            free = (1 - variances * self._penalty)[1:].clip(0) * self.response.df
            squares = (self.coefficients[:, 1:] ** 2).sum(axis=0)
            spread = (squares.sum() + 1) / (free.sum() + 1)
            own = (np.bincount(group, free) + 1) / (
                np.bincount(group, squares) + spread
            )
            penalty = np.append(self._penalty[0], own[group])
            change, self._penalty = np.diag(penalty - self._penalty), penalty
            hessians = np.array([part.hessian + change for part in self.parts])
            del self.parts, self._covariances
            self._minimise(hessians)

    def terms_of(self, variable: int) -> list[Term]:
        """Return the terms in which a variable has a part."""
        return [t for t in self.terms if any(v == variable for v, _, _ in t)]

    def span_with_terms(self, variable: int) -> Array:
        """Return the rows of the design in which a variable has a part."""
        keys: list[int | Term] = [variable, *self.terms_of(variable)]
        return np.concatenate([self.spans[key] for key in keys])

    def wald(self, span: Array, rough: bool = False) -> float:
        """Estimate the nats that would be lost without some rows of the design.

        A ``rough`` estimate makes do with the Hessians that the fit last used.
        """
        values = self.coefficients[:, span, None]
        every = self._inverses if rough else self._covariances
        covariances = every[:, span[:, None], span]
        return float((values * np.linalg.solve(covariances, values)).sum()) / 2


def _direction(
    downhill: Array, inverses: Array, history: list[tuple[Array, Array]], centre: bool
) -> Array:
    """Return a quasi-Newton step, given earlier steps and the change that each made."""
    if history:
        step, change = history[-1]
        curvature = (step * change).sum()
        share = (step * downhill).sum() / curvature
        inner = _direction(downhill - share * change, inverses, history[:-1], centre)
        return inner + (share - (change * inner).sum() / curvature) * step
    step = (inverses @ downhill[:, :, None])[:, :, 0]
    return step - step.mean(axis=0) if centre else step
