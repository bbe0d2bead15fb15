"""Products of slopes: how quantities act together, which cuts follow only in steps."""

from __future__ import annotations

import math

import numpy as np

from .._model import Feature, Model, earning

Products = dict[int, tuple[int, ...]]  # a new feature -> those whose slopes it has

_MOST_FACTORS = 3
_MOST_SLOPES = 12
_MOST_PARENTS = 8


def add_products(model: Model, most: int) -> tuple[Model, Products]:
    """Add the products of two slopes that earn their place, then those of three."""
    ordered = [j for j, f in model.features.items() if f.ordered][:_MOST_SLOPES]
    slopes = {j: model.features[j].columns()[0] for j in ordered}
    rows, no_cuts = np.arange(model.response.n_rows), np.zeros(0, dtype=np.intp)
    products: Products = {}
    parents: list[tuple[int, ...]] = [(j,) for j in ordered]
    for _ in range(_MOST_FACTORS - 1):
        proposals = sorted(
            {tuple(sorted((*p, j))) for p in parents for j in ordered if j not in p}
        )
        columns = [np.prod([slopes[j] for j in p], axis=0) for p in proposals]
        df, search = model.response.df / 2, math.log(len(proposals) + 1)
        prices = np.full(len(proposals), df + search + math.sqrt(df * search))
        chosen = earning(model, columns, prices)[: most - len(products)]
        if not chosen:
            break
        features = dict(model.features)
        for i in chosen:
            products[len(features)] = proposals[i]
            features[len(features)] = Feature(rows, columns[i][None], False, no_cuts)
        model = Model(model.response, features, model.terms, model, model.ridge)
        parents = [proposals[i] for i in chosen[:_MOST_PARENTS]]
    return model, products
