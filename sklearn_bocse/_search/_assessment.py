"""Stand-ins, scores and held-out entropy, once the search has ended.

Each is found in exact strata while those are large, and otherwise in the model of y.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._counting._arrays import Array
from .._model import Model
from .._settings import Settings
from .._significance._residuals import Residuals
from .._threads import one_blas_thread
from ._context import Context
from ._held_out import held_out_path
from ._screen import screen
from ._selection import Selection
from .single._model_scan import ModelScan
from .substitutes._by_relation import by_relation
from .substitutes._equivalents import Comparison, compare
from .substitutes._in_model import Substitutes

_MARGIN = 1.0  # nats beyond the odds at which all sets together would spend alpha
_SMALL_EFFECT = 0.01  # nats a row, up to which a loss needs no refit


@dataclass
class Assessment:
    """``scores`` has each variable's bits, ``held_out`` those left at each step.

    ``relations`` are those that made some of the stand-ins, as plain data.
    """

    equivalents: dict[int, list[int]]
    stand_ins: dict[int, list[int]]
    relations: list[dict[str, Any]]
    scores: Array
    held_out: Array


def assess(selection: Selection, settings: Settings, codes: list[Array]) -> Assessment:
    """Compare every variable with the selection, in exact strata or in the model.

    ``codes`` has the selected columns as a table classifier would read them.
    """
    context, order = selection.context, list(selection.admitted)
    tested = [v for v in order if selection.admitted[v].passed]
    margin = math.log(max(len(tested), 1) / settings.alpha) + _MARGIN
    with one_blas_thread():
        settings.progress.stage("stand-ins and scores")
        partners, relations = by_relation(context, tested, settings)
        if context.model_leads:
            found = _compare_in_model(selection, settings, partners, margin)
        else:
            found = compare(context.data, context.y, order, settings.exclude, margin)
            found.nats /= max(context.y.n_rows, 1)
        settings.progress.stage("entropy on new rows")
        held_out = held_out_path(selection, settings, codes)
    stand_ins = {v: set(found.equivalents[v]) for v in order}
    for v in tested:
        stand_ins[v] |= {*found.near[v], *partners[v]}
    listed = {v: sorted(others) for v, others in stand_ins.items()}
    bits = found.nats.clip(0) / math.log(2), held_out / math.log(2)
    return Assessment(found.equivalents, listed, relations, *bits)


def _compare_in_model(
    selection: Selection,
    settings: Settings,
    partners: dict[int, set[int]],
    margin: float,
) -> Comparison:
    """``partners`` has each tested variable's stand-ins by relation."""
    context, substitutes = selection.context, selection.substitutes
    data, order = context.data, list(selection.admitted)
    candidates = context.candidates(settings.allowed(data.n_columns))
    if substitutes is None or substitutes.model is not context.model:
        substitutes = Substitutes(context, candidates)
    complete = selection.stop_reason != "max_features"
    near = {
        v: substitutes.stand_ins(v, margin, complete, known)
        for v, known in partners.items()
    }
    # Bins can tie only if their numbers are alike.
    unlike = (data.binned & ~substitutes.similar()).nonzero()[0].tolist()
    # In thin strata a variable may set only a few rows apart. A column of noise sets
    # the same ones apart with a chance of up to exp(-nats / 2).
    least_gain = 2 * (margin + math.log(data.n_columns))
    exclude = [*settings.exclude, *unlike]
    found = compare(data, context.y, order, exclude, least_gain=least_gain)
    found.near = near
    found.nats = _of_candidates(context, candidates, settings)
    chance = context.model.optimism() / len(context.model.design) / 2
    found.nats[order] = [_of_selected(context.model, v, chance) for v in order]
    found.nats /= context.response.total_weight
    return found


def _of_candidates(context: Context, candidates: Array, settings: Settings) -> Array:
    """Return the nats that each candidate would add to the model, less chance."""
    variables, rough = screen(context.data, context.model, candidates)
    residuals = Residuals.of(context.model)
    scan = context.scan or ModelScan(context.features, residuals, variables, settings)
    nats = np.where(np.isfinite(scan.nats), scan.nats, np.nan_to_num(rough, posinf=0))
    return np.where(candidates, nats, 0)


def _of_selected(model: Model, variable: int, chance: float) -> float:
    """Return the nats that a variable adds, less ``chance`` for each coefficient."""
    span = model.span_with_terms(variable)
    nats = model.wald(span)
    if nats > _SMALL_EFFECT * model.response.total_weight:
        nats = model.without(variable).loss - model.loss
    return nats - len(span) * chance
