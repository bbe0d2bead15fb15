"""Stand-ins that follow from how the columns of X determine each other."""

from __future__ import annotations

import math
from typing import Any

from ..._settings import Settings
from .._codes import by_value
from .._context import Context
from ..relations._keys import finer_keys, have_every_pairing
from ..relations._linear import find_relations, linked


def by_relation(
    context: Context, variables: list[int], settings: Settings
) -> tuple[dict[int, set[int]], list[dict[str, Any]]]:
    """Return the candidates that can rebuild each variable, and the relations.

    A relation is a `Relation` as a dict, or has a ``key`` and its ``attribute``.
    """
    data = context.data
    allowed = settings.allowed(data.n_columns) & (data.width > 0)
    candidates = context.candidates(allowed)
    partners = {v: set[int]() for v in variables}
    relations: list[dict[str, Any]] = []
    some_sign = -math.log(settings.alpha)
    for v in variables:
        for key in finer_keys(data, v, candidates, context.y):
            # Whole numbers are a key only if y gives some sign that they are codes.
            if context.features.has_levels(key) or by_value(context, key) > some_sign:
                partners[v].add(key)
                relations.append({"key": key, "attribute": v})
    # Related flags exclude each other, which counts show sooner than a regression.
    if data.width.max() == 2:
        variables = [v for v in variables if not have_every_pairing(data, v)]
    if context.numbers is not None:
        found = find_relations(context.numbers, variables, allowed)
        relations += [relation._asdict() for relation in found]
        for members in linked(found):
            for v in partners.keys() & members:
                partners[v].update(j for j in members if candidates[j])
    return partners, relations
