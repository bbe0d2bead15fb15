"""Candidates that could take a selected variable's place in the model of y.

One projection of the candidates' slopes estimates what every swap would lose. Only
the swaps that come close are refitted.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._counting._arrays import Array
from .._model import description_length, swap
from ._context import Context
from ._screen import shortlist

_RELATED = 30.0  # chi-squared of a rival's relation to the variable, given the others
_MOST_RIVALS = 12
_MOST_NEWCOMERS = 6
_SLACK = 2.0  # nats by which an estimate may be off


class Rivals:
    """The candidates that are related to each selected variable, given the others."""

    def __init__(self, context: Context, candidates: Array) -> None:
        self._context, self._model = context, context.model
        features = context.features
        self._others = [
            v for v in shortlist(context, candidates) if features[v].basis.size
        ]
        if self._others:
            slopes = features.slopes(self._others)
            self._parts = [(part, *part.project(slopes)) for part in self._model.parts]
            self._spread = self._model.ridge + sum(
                np.square(left) @ (part.weights * part.variance)
                for part, left, _ in self._parts
            )
            self._length = description_length(self._model)

    def of(self, variable: int, margin: float) -> Iterator[tuple[int, float]]:
        """Yield the single rivals that may lose under ``margin``, with what they lose."""
        if found := self._without(variable):
            related, at_stake, pull, gram = found
            lost = at_stake - _gains(pull, gram)
            for j in np.argsort(lost.round(2), kind="stable"):
                if lost[j] < 1.5 * margin + _SLACK:
                    yield related[j], self.loss(variable, (related[j],))

    def team(self, variable: int, price: float, most: int) -> tuple[int, ...]:
        """Return rivals that may do better together, at ``price`` for each extra one."""
        if not (found := self._without(variable)):
            return ()
        related, at_stake, pull, gram = found
        team: list[int] = []
        best, saving = 0, -_SLACK
        gained = -at_stake.min()
        for size in range(min(most, _MOST_NEWCOMERS, len(related))):
            gains = _gains(pull, gram)
            gains[team] = -np.inf
            team.append(j := int(gains.round(2).argmax()))
            gained += gains[j] - price * (size > 0)
            if gained > saving:
                best, saving = size + 1, gained
            overlap = gram[:, j] / gram[:, j, j, None]
            pull = pull - overlap * pull[:, j, None]
            gram = gram - overlap[:, :, None] * gram[:, None, j]
        return tuple(related[j] for j in team[:best])

    def loss(self, variable: int, new: Sequence[int]) -> float:
        """Return the nats lost by putting ``new`` in the place of a variable."""
        features = {v: self._context.features[v] for v in new}
        return description_length(swap(self._model, variable, features)) - self._length

    def _without(self, variable: int) -> tuple[list[int], Array, Array, Array] | None:
        """Give a variable's effect back to the residuals and to its closest rivals.

        Returns those, the nats that each has to make up for, and for each class their
        pull on the residuals and their Gram matrix.
        """
        model = self._model
        if not self._others or not len(model.spans[variable]):
            return None
        span = model.span_with_terms(variable)
        precision = np.linalg.inv([part.inverse[span][:, span] for part in model.parts])
        slopes = np.array([slopes[:, span] for _, _, slopes in self._parts])
        common = (slopes @ precision * slopes).sum(axis=(0, 2))
        shared = common / (common + self._spread)
        order = np.argsort(-shared.round(6), kind="stable")[:_MOST_RIVALS]
        order = order[
            shared[order] * self._context.y.n_rows > _RELATED * len(span) ** 0.5
        ]
        if not len(order):
            return None
        slopes, pulls, grams = slopes[:, order], [], []
        for part, left, _ in self._parts:
            weighted = left[order] * part.weights
            pulls.append(weighted @ part.residual)
            grams.append((weighted * part.variance) @ left[order].T)
        effect = precision @ model.coefficients[:, span, None]
        pull = pulls + (slopes @ effect)[:, :, 0]
        gram = grams + slopes @ precision @ slopes.swapaxes(1, 2)
        # What the variable does beyond its slope, a rival misses by their difference.
        slope = _gains(effect[:, :, 0], precision)[0]
        missed = max(model.wald(span) - slope, 0) * (1 - shared[order])
        at_stake = slope + missed - np.minimum(missed, 2 * np.sqrt(2 * missed))
        related = [self._others[j] for j in order]
        return related, at_stake, pull, gram + model.ridge * np.eye(len(order))


def _gains(pull: Array, gram: Array) -> Array:
    return (pull**2 / gram.diagonal(axis1=1, axis2=2).clip(1e-9)).sum(axis=0) / 2


def better_rivals(
    context: Context, variables: Sequence[int], candidates: Array, room: int
) -> tuple[tuple[int, ...], tuple[int, ...]] | None:
    """Return the (old, new) variables whose exchange shortens the model most."""
    rivals, df = Rivals(context, candidates), context.response.df
    price = math.log(context.data.n_columns) + df / 2
    swaps = []
    for old in variables:
        if team := rivals.team(old, price, room + 1):
            for new in {team, team[:1]}:
                loss = rivals.loss(old, new) + price * (len(new) - 1)
                swaps.append((round(loss, 1), (old,), new))
    best = min(swaps, default=None)
    return best[1:] if best and best[0] < 0 else None
