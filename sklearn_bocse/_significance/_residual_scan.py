"""Candidates against the residuals of the model of y, observed and under sign flips.

A candidate first loses what the model's design explains of it. Each row then
contributes the product of two residuals, which has mean 0 if either y or the candidate
is modelled well. The test flips the signs of those contributions at random, for each
row or for each subject.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import brentq

from .._counting._arrays import Array
from .._model import Model, Part
from ._scores import gamma_exponent

_SHAPE_HANDICAP = 1.0  # other things equal, the slope decides


class ResidualScan:
    """Scores candidates that own runs of ``columns``, of the given ``widths``.

    Each is read in three ways: by its first column over all classes, by all its
    columns, and by its best single column and class. With ``modifiers``, a candidate
    brings one column and owns its products with each of those, and only bounds apply.
    """

    def __init__(
        self,
        model: Model,
        columns: Array,
        widths: Array,
        modifiers: Array | None = None,
    ) -> None:
        self._widths, self._starts = widths, widths.cumsum() - widths
        subjects, self._sloped = model.response.subjects, model.response.sloped
        self._counts = model.response.counts if subjects is None else None
        self._n_units = len(columns.T) if subjects is None else int(subjects.max()) + 1
        self._modifiers = modifiers if subjects is None else None
        self._parts: list[tuple[Array | slice, Array, Array, Array]] = []
        squares, nats, shrunk = [], [], []
        for part in model.parts:
            left = part.project(columns)[0]
            factors = np.ones((1, 1), "f4") if modifiers is None else part.of(modifiers)
            total = (left @ (part.weights * factors * part.residual).T).ravel()
            squared, mass = np.square(left), part.weights * factors**2
            expected = (squared @ (mass * part.variance).T).ravel()
            nats.append((total**2 - expected) / (expected + model.ridge) / 2)
            if subjects is None:
                seen = (squared @ (mass * part.residual**2).T).ravel()
                left *= part.residual
                units = slice(None) if part.rows is None else part.rows
            else:
                left, expected = _by_subject(part, left, factors, subjects)
                seen, units = np.square(left).sum(axis=1), slice(None)
            # Flips know only the variance that was seen, which a rare flag understates.
            variance = np.maximum(seen, expected)
            squares.append(total**2 / (variance + model.ridge))
            shrunk.append(variance / (variance + model.ridge))
            self._parts.append(
                (units, left, total, np.sqrt(shrunk[-1] / (seen + 1e-30)))
            )
        means = np.array(shrunk)  # of the squares, under flips
        self._slope_df = means[self._sloped, self._starts].sum(axis=0).clip(1)
        self._df = np.add.reduceat(means.sum(axis=0), self._starts).clip(1)
        self._squares = np.array(squares, dtype=np.float64)
        self.scores = self._readings(self._squares[:, None]).max(axis=0)[0]
        self.nats = np.add.reduceat(np.sum(nats, axis=0), self._starts)  # beyond chance
        self.cells = self._n_units + self._squares.size
        self.work = sum(2 * c.shape[1] + 0.03 * c.size for _, c, _, _ in self._parts)

    def _readings(self, squares: Array) -> Array:
        """Turn classes x draws x columns into readings x draws x candidates."""
        slopes = squares[self._sloped][:, :, self._starts].sum(axis=0)
        slope = gamma_exponent((slopes - self._slope_df) / 2, self._slope_df / 2)
        sums, df = np.add.reduceat(squares.sum(axis=0), self._starts, 1), self._df
        shape = gamma_exponent((sums - df) / 2, df / 2)
        peak = np.maximum.reduceat(squares.max(axis=0), self._starts, 1)
        peak = gamma_exponent((peak - 1) / 2, 0.5) - np.log(df)
        return np.array([slope, shape - _SHAPE_HANDICAP, peak - _SHAPE_HANDICAP])

    def best(self) -> int:
        """Return the leading candidate; of those that tie, the first."""
        return int((self.scores >= self.scores.max() * (1 - 1e-4)).argmax())

    def log_bound(self, candidate: int) -> float:
        """Return ln of a bound on one candidate's own p-value under flips."""
        span = self._starts[candidate] + np.arange(self._widths[candidate])
        squares = self._squares[:, span]
        factor = math.log(min(squares.size, 3))  # for the three readings
        peak = math.log(squares.size) - float(
            gamma_exponent((squares.max() - 1) / 2, 0.5)
        )
        if peak < math.log(1e-20):
            return peak + factor
        terms = np.zeros((self._n_units, *squares.shape))
        for k, (rows, contributions, _, scale) in enumerate(self._parts):
            if self._modifiers is None:
                own = contributions[span]
            else:
                own = contributions[candidate] * self._modifiers[:, rows]
            terms[rows, k] = own.T * scale[span]
        if self._counts is not None:
            terms *= np.sqrt(self._counts)[:, None, None]
        tails = [
            _log_tail(squares[self._sloped, 0].sum(), terms[:, self._sloped, 0]),
            _log_tail(squares.sum(), terms.reshape(len(terms), -1)),
        ]
        return min(peak, *tails) + factor

    def draw(self, rng: np.random.Generator, n_draws: int) -> Array:
        """Return the best score of any candidate under each of some sets of flips."""
        shape = self._n_units, n_draws
        if self._counts is None:
            noise = rng.integers(0, 256, -(-math.prod(shape) // 8), np.uint8)
            kept: Array = np.unpackbits(noise, count=math.prod(shape)).reshape(shape)
        else:
            kept = rng.binomial(self._counts[:, None], 0.5, shape)
        flipped = [
            (2 * (contributions @ kept[rows].astype(np.float32)).T - total) * scale
            for rows, contributions, total, scale in self._parts
        ]
        return self._readings(np.array(flipped) ** 2).max(axis=(0, 2))


def _by_subject(
    part: Part, left: Array, factors: Array, subjects: Array
) -> tuple[Array, Array]:
    """Return columns x subjects of contributions, and the variance that each expects.

    That variance takes the residuals of one subject to be equally correlated.
    """
    members = part.members(subjects)

    def sums(values: Array) -> Array:
        return np.stack([left * (f * values) @ members for f in factors], 1).reshape(
            -1, members.shape[1]
        )

    spread = np.sqrt(part.variance)
    seen, possible = (
        np.square(x @ members).sum() - np.square(x * part.weights).sum()
        for x in (part.residual, spread)
    )
    likeness = np.clip(seen / max(possible, 1e-9), 0, 1)
    apart = (np.square(left) @ np.square(factors * spread * part.weights).T).ravel()
    together = np.square(sums(spread)).sum(axis=1)
    return sums(part.residual), (1 - likeness) * apart + likeness * together


def _log_tail(square: float, terms: Array) -> float:
    """Return Chernoff's bound on the squared length of a sum of flipped rows."""
    gram = terms.T @ terms if len(terms) > terms.shape[1] else terms @ terms.T
    spectrum = np.linalg.eigvalsh(gram)
    if square <= spectrum.sum() + 1e-6 or spectrum.max() <= 0:
        return 0.0
    limit = (1 - 1e-12) / spectrum.max()
    t = brentq(lambda t: (spectrum / (1 - t * spectrum)).sum() - square, 0, limit)
    return float(-t * square - np.log1p(-t * spectrum).sum()) / 2
