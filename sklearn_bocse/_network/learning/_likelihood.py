"""The likeliest short rule, where the majority of each pattern would mislead.

A node updates with probability ``rate``, and then takes its rule's value, flipped with
probability ``noise``. Its state is misread with probability ``misread``. Inputs are
given as *beliefs*: the probability that each is on.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, reduce

import numpy as np

from ..._counting._arrays import Array
from ..._significance._verdict import from_log
from ._evidence import find_patterns
from ._node import Term, cover, named

_DRAWS = 64  # states drawn for each row, as the bits of one word
_LONGEST_NEW_TERM = 5
NEVER = 1e-4  # the least probability of a reading, so that none can veto a rule


@dataclass(frozen=True)
class Channel:
    """How a rule's value becomes a reading."""

    rate: float = 1.0
    noise: float = 0.0
    misread: float = 0.0

    @property
    def gain(self) -> float:
        """How much the chance of being on rises with the rule's value."""
        return self.rate * (1 - 2 * self.noise)

    def state(self, rule: Array | float, own: Array) -> Array:
        """Return the probability that the node is on after the step."""
        return (1 - self.rate) * own + (self.rate * self.noise + self.gain * rule)

    def likelihood(self, state: Array, y: Array) -> Array:
        """Return the probability of each reading in y: 1 for on, -1 for off.

        A 0 stands for no reading, and gets a half whatever the state.
        """
        return 0.5 + (1 - 2 * max(self.misread, NEVER)) * y * (state - 0.5)

    def refit(self, rule: Array, own: Array, y: Array, asynchronous: bool) -> Channel:
        """Return the channel after a step of Fisher scoring in noise and in rate."""
        noise = self.noise + self._step(self.rate * (1 - 2 * rule), rule, own, y)
        channel = replace(self, noise=min(max(noise, 0.0), 0.5))
        # Under the rule X = X, only the product of rate and noise shows.
        if not asynchronous or np.array_equal(rule, own):
            return channel
        slope = channel.noise + (1 - 2 * channel.noise) * rule - own
        rate = self.rate + channel._step(slope, rule, own, y)
        return replace(channel, rate=min(max(rate, self.rate / 4), 1.0))

    def _step(self, slope: Array, rule: Array, own: Array, y: Array) -> float:
        p = self.likelihood(self.state(rule, own), y)
        slope = slope * y * (1 - 2 * self.misread)
        information = (slope * slope / (p * (1 - p))).sum()
        return float((slope / p).sum() / information) if information > 0 else 0.0


class RuleFit:
    """Improves a sum of products one term at a time, on states drawn from beliefs.

    ``off`` and ``on`` are the likelihood of each reading if the rule says 0, and if 1.
    A literal must gain the nats that it takes to name it among ``n_columns`` inputs.
    """

    def __init__(
        self, beliefs: dict[int, Array], off: Array, on: Array, n_columns: int
    ) -> None:
        self._beliefs, self._off, self._on = beliefs, off, on
        self._slope = (on - off) / _DRAWS
        self._cost = math.log(2 * n_columns)
        self._nowhere = np.zeros(len(off), dtype=np.uint64)
        self._literals: dict[tuple[int, bool], Array] = {}
        for j, belief in beliefs.items():
            jitter, variant = _luck(j, len(off))
            drawn = _words()[(belief * _DRAWS + jitter).astype(np.intp), variant]
            self._literals[j, True], self._literals[j, False] = drawn, ~drawn

    def best(self, earlier: list[Term]) -> list[Term]:
        """Return the better rule reached from an earlier one and from a fresh start."""
        guesses = np.array([b > 0.5 for b in self._beliefs.values()], dtype=np.uint8)
        patterns, ranks = find_patterns(guesses.reshape(-1, len(self._off)))
        votes = np.bincount(ranks, np.log(self._on / self._off))
        fresh = cover(patterns, votes * (abs(votes) > self._cost), list(self._beliefs))
        found = self._climb(fresh)
        # A majority rule on misread inputs can have hundreds of terms, to no purpose.
        if found == earlier or len(earlier) > 2 * len(found) + 3:
            return found
        earlier = [[x for x in term if x in self._literals] for term in earlier]
        return max(found, self._climb(earlier), key=self._score)

    def propose(
        self,
        terms: list[Term],
        chances: Array,
        excluded: Collection[int],
        known: Collection[int],
    ) -> tuple[Term, float]:
        """Return the best term that has a column not ``known``, and its p-value.

        An input that acts on few patterns is diluted in a test over all of them. So
        every column is tried as one more literal in each term, and in place of each
        literal, and one term is grown from nothing. A likelihood ratio exceeds r with
        a chance below 1 / r, which bounds the p-value.
        """
        whole = self._any(terms)
        now = self._log(whole)
        stems = [s for term in terms for s in _shorter(term) if s]
        # What a row gains if a new literal rules it out of a term, or lets a stem in.
        gains = [
            self._log(self._any([other for other in terms if other is not term])) - now
            for term in terms
        ] + [self._log(whole | self._all(stem)) - now for stem in stems]
        # A literal in doubt gets its expected gain, which is below its true one.
        options = list(_grow(chances, self._log(~self._nowhere) - now, excluded))
        if gains:
            totals = _by_literal(chances, np.transpose(gains))
            totals[:, [*excluded, *known]] = -np.inf
            on, j, k = map(
                int, np.unravel_index(totals.round(2).argmax(), totals.shape)
            )
            term = [*(terms + stems)[k], (j, bool(on) != (k < len(terms)))]
            options.append((term, math.log(totals.size) - float(totals[on, j, k])))
        options = [option for option in options if named([option[0]]) - {*known}]
        term, log_pvalue = min(options, key=lambda option: option[1], default=([], 0.0))
        return term, from_log(log_pvalue + math.log(2))  # two families of terms

    def _score(self, terms: list[Term]) -> float:
        """Return the log-likelihood, less the cost of the literals."""
        return self._fit(self._any(terms)) - self._cost * sum(map(len, terms))

    def _climb(self, terms: list[Term]) -> list[Term]:
        """Return a rule that no change to one term, and no new literal, improves."""
        best = self._score(terms)
        while True:
            for term in [*terms[::-1], None]:
                rest = [other for other in terms if other is not term]
                terms = rest + self._replace(term, self._any(rest))
            if (score := self._score(terms)) <= best + 1e-3:
                return sorted(sorted(term) for term in terms)
            best = score

    def _replace(self, term: Term | None, rest: Array) -> list[Term]:
        """Return the best of a term, its neighbours and nothing, beside other terms."""
        options = [] if term is None else [term]
        options += self._neighbours(term or [])
        scores = [self._fit(rest | self._all(t)) - self._cost * len(t) for t in options]
        if max(scores, default=-math.inf) <= self._fit(rest):
            return []
        return [options[int(np.argmax(scores))]]

    def _neighbours(self, term: Term) -> Iterator[Term]:
        """Yield the term with a literal fewer, one more, or one exchanged."""
        used = {j for j, _ in term}
        shorter = _shorter(term)
        yield from shorter or [[]]
        for literal in self._literals:
            if literal[0] not in used:
                yield from ([*stem, literal] for stem in [term, *shorter])

    def _all(self, term: Term) -> Array:
        return reduce(np.bitwise_and, (self._literals[x] for x in term), ~self._nowhere)

    def _any(self, terms: Sequence[Term]) -> Array:
        return reduce(np.bitwise_or, map(self._all, terms), self._nowhere)

    def _log(self, values: Array) -> Array:
        return np.log(self._off + self._slope * np.bitwise_count(values))

    def _fit(self, values: Array) -> float:
        return float(self._log(values).sum(dtype=np.float64))


def _by_literal(chances: Array, values: Array) -> Array:
    """Add up rows of values where each column is off, and where it is on."""
    if_on = chances @ values
    return np.stack([values.sum(axis=0) - if_on, if_on])


def _grow(
    chances: Array, gains: Array, excluded: Collection[int]
) -> Iterator[tuple[Term, float]]:
    """Yield ever longer terms over the rows that would gain, with log p-values."""
    term: Term = []
    for length in range(1, _LONGEST_NEW_TERM + 1):
        won, lost = (
            abs(_by_literal(chances, np.maximum(g, 0))) for g in (gains, -gains)
        )
        before = (gains[gains > 0].sum() + 1) / (np.abs(gains).sum() + 2)
        merit = (won * np.log((won + 1) / (won + lost + 2) / before)).round(2)
        merit[:, [*excluded, *named([term])]] = 0
        if merit.max() <= 0:
            return
        on, j = divmod(int(merit.argmax()), len(chances))
        term, gains = (
            [*term, (j, bool(on))],
            gains * (chances[j] if on else 1 - chances[j]),
        )
        yield (
            term,
            math.log(_LONGEST_NEW_TERM * math.comb(merit.size, length))
            - float(gains.sum()),
        )


def _shorter(term: Term) -> list[Term]:
    return [[other for other in term if other != literal] for literal in term]


def _luck(column: int, n_rows: int) -> tuple[Array, Array]:
    """Return the same random numbers for a column each time, so that rules compare."""
    rng = np.random.default_rng(column)
    return rng.random(n_rows), rng.integers(256, size=n_rows)


@cache
def _words() -> Array:
    """Return, for each count from 0 to 64, 256 words with that many bits at random."""
    order = np.random.default_rng(0).random((256, _DRAWS)).argsort(axis=1)
    bits = np.uint64(1) << order.astype(np.uint64)
    return np.pad(bits.cumsum(axis=1).T, ((1, 0), (0, 0)))
