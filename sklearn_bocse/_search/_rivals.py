"""Candidates that could take a selected variable's place in the model of y.

One projection of the candidates' slopes estimates what every swap would lose. Only
the swaps that come close are refitted.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._counting._arrays import Array
from .._model import description_length, price_beyond_slope, swap, sweep
from ._context import Context
from ._equivalents import RELATED
from ._exchange import Exchange
from ._screen import shortlist

_MOST_RIVALS, _LARGEST_TEAM = 24, 6
_SLACK = 2.0  # nats by which an estimate may be off, or one more slope gain by chance


@dataclass
class _Vacancy:
    """A variable's effect, given back to the residuals and to its rivals.

    ``at_stake`` has the nats that each rival must make up for; ``pull`` and ``gram``
    are their products with the residuals and with each other, class by class.
    """

    rivals: list[int]
    at_stake: Array
    pull: Array
    gram: Array

    def team(
        self, price: float, most: int, spent: Sequence[int] = ()
    ) -> tuple[float, list[int]]:
        """Return the least loss and its rivals, at ``price`` for each extra one."""
        pull, gram, free = self.pull, self.gram, ~np.isin(self.rivals, spent)
        team: list[int] = []
        best, lost = (math.inf, team[:]), 0.0
        for _ in range(min(most, _LARGEST_TEAM, free.sum())):
            losses = (price if team else self.at_stake) - _gains(pull, gram)
            j = int(np.where(free, losses, np.inf).round(2).argmin())
            team.append(self.rivals[j])
            lost, free[j] = lost + losses[j], False
            best = min(best, (lost, team[:]))
            pull, gram = sweep(pull, gram, j, gram[:, j, j])
        return best


def _gains(pull: Array, gram: Array) -> Array:
    return (pull**2 / gram.diagonal(axis1=1, axis2=2).clip(1e-9)).sum(axis=0) / 2


class Rivals:
    """The candidates that are related to each selected variable."""

    def __init__(self, context: Context, candidates: Array) -> None:
        self._context, self._model = context, context.model
        features, model = context.features, context.model
        self._others = [
            v for v in shortlist(context, candidates) if features[v].basis.size
        ]
        if self._others:
            self._slopes = features.slopes(self._others)
            self._squares = np.square(self._slopes) @ model.response.weights + 1e-9
            self._parts = [(part, *part.project(self._slopes)) for part in model.parts]
            self._spread = model.ridge + sum(
                np.square(left) @ (part.weights * part.variance)
                for part, left, _ in self._parts
            )
            self._length = description_length(model)

    def best_exchange(self, variables: Sequence[int], room: int) -> Exchange | None:
        """Return the (old, new) variables whose exchange shortens the model most."""
        price = math.log(self._context.data.n_columns) + self._model.response.df / 2
        swaps = []
        for old in variables:
            if vacancy := self._vacancy(old):
                estimate, team = vacancy.team(price, room + 1)
                for new in {(team[0],), tuple(team)} if estimate < _SLACK else ():
                    swaps.append((round(self._loss(old, new, price), 1), (old,), new))
        best = min(swaps, default=None)
        return best[1:] if best and best[0] < 0 else None

    def stand_ins(self, variable: int, margin: float, complete: bool) -> list[int]:
        """Return one of each team that loses under ``margin`` in a variable's place.

        Unless the selection is ``complete``, rivals explain more of y besides. They are
        then credited only with what they take over from the variable.
        """
        found: list[int] = []
        spent: list[int] = []
        vacancy, price = (
            self._vacancy(variable, complete),
            _SLACK * self._model.response.df,
        )
        # A rival that makes up for nothing is no stand-in, however little is at stake.
        margin = min(margin, vacancy.at_stake.max() - price) if vacancy else 0
        while vacancy:
            estimate, team = vacancy.team(price, _LARGEST_TEAM, spent)
            if estimate > margin + _SLACK:
                break
            spent.append(team[0])
            if (self._loss(variable, team, price) if complete else estimate) < margin:
                found.append(team[0])
        return found

    def _loss(self, variable: int, new: Sequence[int], price: float) -> float:
        features = {v: self._context.features[v] for v in new}
        length = description_length(swap(self._model, variable, features), rough=True)
        return length - self._length + price * (len(new) - 1)

    def _vacancy(self, variable: int, complete: bool = True) -> _Vacancy | None:
        model, weights = self._model, self._model.response.weights
        if not self._others or not len(model.spans[variable]):
            return None
        span = model.span_with_terms(variable)
        precision = np.linalg.inv([part.inverse[span][:, span] for part in model.parts])
        slopes = np.array([regression[:, span] for _, _, regression in self._parts])
        common = (slopes @ precision * slopes).sum(axis=(0, 2))
        # A rival follows the variable given the others, or else outright.
        shared, own = common / (common + self._spread), model.design[span[0]]
        outright = (
            (self._slopes @ (own * weights)) ** 2
            / self._squares
            / (own**2 @ weights + 1e-9)
        )
        likeness = np.maximum(shared / len(span) ** 0.5, outright).round(5)
        related = np.argsort(-likeness, kind="stable")[:_MOST_RIVALS]
        related = related[likeness[related] * weights.sum() > RELATED]
        if not len(related):
            return None
        slopes, shared, pulls, grams = slopes[:, related], shared[related], [], []
        for part, left, _ in self._parts:
            weighted = left[related] * part.weights
            pulls.append(weighted @ part.residual * complete)
            grams.append((weighted * part.variance) @ left[related].T)
        effect = precision @ model.coefficients[:, span, None]
        gram = grams + slopes @ precision @ slopes.swapaxes(1, 2)
        gram += model.ridge * np.eye(len(related))
        # What the variable does beyond its slope, a rival misses by their difference.
        slope = _gains(effect[:, :, 0], precision)[0]
        beyond = model.wald(span) - slope - price_beyond_slope(model, variable)
        missed = max(beyond, 0) * (1 - shared)
        at_stake = slope + missed - np.minimum(missed, np.sqrt(2 * missed))
        pull = pulls + (slopes @ effect)[:, :, 0]
        return _Vacancy([self._others[j] for j in related], at_stake, pull, gram)
