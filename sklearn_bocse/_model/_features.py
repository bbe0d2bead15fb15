"""How one column enters the model: codes in, a few numbers for each code out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._counting._arrays import Array

MOST_FLAGS = 128  # of a column's levels; rarer ones share its baseline
_FEW_LEVELS = 16
_CLIP = 4.0  # standard deviations

# Holds in the rows where ``feature.flag(code)`` equals the Boolean.
Condition = tuple[int, int, bool]  # variable, code, Boolean
Term = tuple[Condition, ...]


@dataclass
class Feature:
    """Row ``i`` has the numbers ``basis[:, codes[i]]``, of which the first is a slope.

    ``cuts`` are the codes whose flags the search for terms starts from.
    """

    codes: Array
    basis: Array
    ordered: bool
    cuts: Array

    def columns(self) -> Array:
        """Return numbers x rows."""
        return self.basis.take(self.codes, axis=1)

    def flag(self, code: int, codes: Array | None = None) -> Array:
        """Flag the rows up to a code if codes have an order, else those with it."""
        codes = self.codes if codes is None else codes
        return codes <= code if self.ordered else codes == code


def make_feature(
    codes: Array,
    weights: Array | None,
    values: Array | None = None,
    binned: bool = False,
) -> Feature:
    """Describe a column. ``values`` has the number of each code, or NaN for missing.

    Bins get a slope and two curves. Levels get a flag each, after a slope if they
    have values.
    """
    mass = np.bincount(codes, weights, 1 if values is None else len(values)) * 1.0
    mass /= max(mass.sum(), 1e-300)
    commonest = np.argsort(-mass, kind="stable")[: np.count_nonzero(mass)]
    flagged, cuts = commonest[1 : MOST_FLAGS + 1], commonest[:_FEW_LEVELS]
    columns = []
    if ordered := values is not None and len(commonest) > 2:
        assert values is not None
        columns = _curves(values, mass)
        if binned or len(commonest) > _FEW_LEVELS:
            flagged = (np.isnan(values) & (mass > 0)).nonzero()[0]
        else:
            del columns[1:]
        quartiles = (mass.cumsum() - 1e-9).searchsorted([0.25, 0.5, 0.75])
        cuts = np.unique(np.minimum(quartiles, np.sort(commonest)[-2]))
    elif len(commonest) <= 2:
        cuts = flagged
    columns += [np.arange(len(mass)) == code for code in flagged]
    basis = _orthogonal(np.array([np.ones(len(mass)), *columns]), mass)
    return Feature(codes, basis.astype(np.float32), ordered, cuts)


def _curves(values: Array, mass: Array) -> list[Array]:
    """Return a slope halfway between value and rank, their difference, and a bend."""
    known = ~np.isnan(values)
    mass = mass * known / max(mass[known].sum(), 1e-300)

    def standard(x: Array) -> Array:
        x = (x - mass @ x) * known
        return x / max(float(mass @ x**2) ** 0.5, 1e-300)

    finite = np.where(np.isfinite(values), values, 0)
    value = np.nan_to_num(
        values / max(np.abs(finite).max(), 1e-300), posinf=1, neginf=-1
    )
    value = standard(standard(value).clip(-_CLIP, _CLIP))
    rank = standard(mass.cumsum() - mass / 2)
    return [(value + rank) / 2, value - rank, np.abs(rank)]


def _orthogonal(columns: Array, mass: Array) -> Array:
    """Take from each column what earlier ones explain; drop the first and the spent."""
    gram = (columns * mass) @ columns.T + 1e-13 * np.eye(len(columns))
    factor = np.linalg.cholesky(gram)
    left = np.linalg.solve(factor / factor.diagonal(), columns)[1:]
    return left[left**2 @ mass > 1e-10]


def term_flags(features: dict[int, Feature], term: Term) -> Array:
    """Flag the rows in which all conditions of a term hold."""
    return np.logical_and.reduce([features[v].flag(c) == holds for v, c, holds in term])
