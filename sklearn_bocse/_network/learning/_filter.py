"""Estimating true states from misread ones, with the rules learned so far.

Beliefs are kept for each gene apart, and updated by belief propagation. A sweep moves
every row one step on from the row before it, so that all rows are computed together,
and after k sweeps a belief rests on the last k readings.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._counting._arrays import Array
from ..._encoding._thresholds import MISSING
from .._diagram import Diagram
from .._expression import sum_of_products
from ._likelihood import NEVER, Channel
from ._node import Term
from ._transitions import Transitions

_SWEEPS = 5
_PRIOR_MISREADINGS = 10  # the weight of the common rate in a gene's own


class Filter:
    """Beliefs about the inputs of each transition, kept as log-odds in columns x rows.

    Until `run`, they are the readings. ``y`` has the targets' readings as -1 and 1,
    with 0 for missing.
    """

    def __init__(
        self,
        data: Transitions,
        rules: Sequence[list[Term]],
        channels: Sequence[Channel],
        asynchronous: bool,
    ) -> None:
        self.data, self.channels = data, list(channels)
        self.y, self._x = _signed(data.after), _signed(data.before)
        self._asynchronous = asynchronous
        self._diagrams = [Diagram(sum_of_products(terms)) for terms in rules]
        self._reset(0.0)

    def run(self, misread: float | Array) -> float:
        """Form beliefs, refit the channels, and return the log-likelihood of y.

        ``misread`` is one rate, or for series one for each gene.
        """
        rates = np.broadcast_to(misread, len(self.y)).tolist()
        pairs = zip(self.channels, rates, strict=True)
        self.channels = [replace(channel, misread=rate) for channel, rate in pairs]
        self._reset(misread)
        if any(rates) or not self._x.all():
            readings = self._odds
            for _ in range(min(_SWEEPS, int(self.data.step.max()))):
                self._move_on(readings, self._look_ahead())
            self._look_ahead()
        total = 0.0
        for i, y in enumerate(self.y):
            rule, own, _ = self.predict(i)
            for _ in range(3):
                self._refit(i, rule, own)
            # A column that never varies was filled in, and says nothing of the others.
            if y.min() < 0 < y.max():
                state = self.channels[i].state(rule, own)
                total += np.log(self.channels[i].likelihood(state, y)).sum(dtype=float)
        return total

    def rates(self, common: float) -> Array:
        """Return each gene's share of wrong readings, drawn towards a common one."""
        genes = slice(self.data.n_genes)
        x = self._x[genes] * (self.data.step > 0)
        wrong = (_chance(-x * self._hindsight[genes]) * abs(x)).sum(axis=1, dtype=float)
        return (wrong + _PRIOR_MISREADINGS) / (
            abs(x).sum(axis=1) + _PRIOR_MISREADINGS / common
        )

    def chances(self) -> Array:
        """Return the chance that each input is on, given the readings so far."""
        return _chance(self._odds)

    def states(self) -> Array:
        """Return the likelier state wherever there is a reading, as rows x columns."""
        return np.where(self._x == 0, MISSING, self._odds > 0).astype(np.uint8).T

    def forecast(self, i: int) -> Array:
        """Return the chance that a target will be on, given the readings so far."""
        return self.channels[i].state(*self.predict(i)[:2])

    def evidence(
        self, i: int, inputs: Sequence[int]
    ) -> tuple[dict[int, Array], Array, Array]:
        """Return beliefs in inputs, and the likelihood of y under rules 0 and 1."""
        channel, own = self.channels[i], self._own(i, True)
        off, on = (channel.likelihood(channel.state(v, own), self.y[i]) for v in (0, 1))
        return {j: self._belief(j, i, True) for j in inputs}, off, on

    def predict(
        self, i: int, hindsight: bool = False
    ) -> tuple[Array, Array, dict[int, Array]]:
        """Return the beliefs in a target's rule and in its own state, and the slopes.

        A slope is how much the chance that it will be on rises with an input.
        """
        diagram, channel = self._diagrams[i], self.channels[i]
        beliefs = {j: self._belief(j, i, hindsight) for j in diagram.inputs}
        rule, gradient = diagram.probability(beliefs)
        slopes = {j: channel.gain * slope for j, slope in gradient.items()}
        if self._asynchronous:
            gene = int(self.data.own[i])
            slopes[gene] = slopes.get(gene, 0) + (1 - channel.rate)
        own = self._own(i, hindsight)
        return np.broadcast_to(np.float32(rule), own.shape), own, slopes

    def _reset(self, misread: float | Array) -> None:
        rates = np.resize(np.maximum(misread, NEVER**2), (len(self._x), 1))
        self._odds = self._hindsight = self._x * np.log(1 / rates - 1).astype(
            np.float32
        )
        self._messages: list[dict[int, Array]] = [{} for _ in self.channels]

    def _belief(self, j: int, i: int, hindsight: bool) -> Array:
        """With hindsight, the next readings of all targets but i count as well."""
        if not hindsight:
            return _chance(self._odds[j])
        return _chance(self._hindsight[j] - self._messages[i].get(j, 0))

    def _own(self, i: int, hindsight: bool) -> Array:
        if not self._asynchronous:
            return np.zeros_like(self.y[i])
        return self._belief(int(self.data.own[i]), i, hindsight)

    def _refit(self, i: int, rule: Array, own: Array) -> None:
        self.channels[i] = self.channels[i].refit(
            rule, own, self.y[i], self._asynchronous
        )

    def _look_ahead(self) -> Array:
        """Let each target's next reading speak of its inputs, and return forecasts."""
        forecasts = np.empty_like(self.y)
        self._hindsight = self._odds.copy()
        for messages in self._messages:
            for j, message in messages.items():
                self._hindsight[j] += message
        for i, y in enumerate(self.y):
            rule, own, slopes = self.predict(i, hindsight=True)
            channel = self.channels[i]
            forecasts[i] = channel.state(rule, own)
            for j, slope in slopes.items():
                off = forecasts[i] - self._belief(j, i, True) * slope
                ratio = channel.likelihood(off + slope, y) / channel.likelihood(off, y)
                message = np.log(ratio)
                self._hindsight[j] += message - self._messages[i].get(j, 0)
                self._messages[i][j] = message
            self._refit(i, rule, own)
        return forecasts

    def _move_on(self, readings: Array, forecasts: Array) -> None:
        """Start each row from its own readings and from what the last row foretold."""
        n_genes, follows = self.data.n_genes, self.data.step[1:] > 0
        prior = np.log((forecasts + NEVER) / (1 + NEVER - forecasts))[:, :-1]
        # A gene that is read but is no target was perturbed, and follows no rule.
        perturbed = (self.y[:, :-1] == 0) & (self._x[:n_genes, 1:] != 0)
        self._odds = readings.copy()
        self._odds[:n_genes, 1:] += prior * (follows & ~perturbed)
        np.copyto(
            self._odds[n_genes:, 1:], self._hindsight[:-n_genes, :-1], where=follows
        )


def _signed(states: Array) -> Array:
    return np.array([-1, 1, 0], dtype=np.float32)[np.ascontiguousarray(states.T)]


def _chance(log_odds: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(0.5 * log_odds)
