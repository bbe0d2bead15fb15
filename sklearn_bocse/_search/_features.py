"""The variables as the model of y reads them."""

from __future__ import annotations

import numpy as np

from .._counting._arrays import Array
from .._counting._data import Data
from .._model import Feature, make_feature


class Features(dict[int, Feature]):
    """Each variable's feature, made when first wanted, for all contexts of a search."""

    def __init__(self, data: Data) -> None:
        self._data = data
        self._columns: dict[int, Array] = {}

    def __missing__(self, variable: int) -> Feature:
        data = self._data
        if len(self) * data.n_rows > 1 << 28:
            self.clear()
        codes, values = data.numbers(variable)
        feature = make_feature(
            codes, data.weights, values, bool(data.ordered[variable])
        )
        self[variable] = feature
        return feature

    def slopes(self, variables: list[int]) -> Array:
        """Return the first column of each of some variables x rows."""
        return np.array([self[v].basis[0].take(self[v].codes) for v in variables])

    def stack(self, variables: list[int]) -> tuple[Array, Array]:
        """Return the columns of some variables x rows, and how many each has."""
        features = [self[variable] for variable in variables]
        widths = np.array([len(feature.basis) for feature in features])
        # Later steps want most of the same columns, so the last ones are kept.
        known = self._columns
        self._columns = {
            v: known[v] if v in known else f.columns()
            for v, f in zip(variables, features, strict=True)
        }
        stacked = np.concatenate(list(self._columns.values()))
        if len(variables) == 1:
            self._columns = known
        return stacked, widths
