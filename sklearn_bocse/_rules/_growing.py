"""Proposals for one place in a rule list, for one class against the rest."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._counting._arrays import Array, xlogx
from ._conditions import Condition, Conditions, Term

_TINY = 1e-7
_PAIR_PRODUCTS = 1 << 32
_MOST_PAIRED = 2048
_MOST_PAIRED_LEVELS = 8
_CELLS_AT_ONCE = 1 << 22


def shorter_terms(term: Term) -> list[Term]:
    """Return the term without each of its conditions in turn."""
    return [term[:j] + term[j + 1 :] for j in range(len(term))]


@dataclass
class Opening:
    """A place for a rule, and the rows that ``reach`` it.

    ``values`` has for each row its weight in the class, its weight outside it, its
    loss in nats if the rule lets it by and, if errors have a price, what it saves by
    being given the class. Gains are estimates, as they hold the other rules fixed.
    """

    conditions: Conditions
    reach: Array
    values: Array
    least_price: float

    def _passing(self, term: Term) -> Array:
        return self.reach & ~self.conditions.fails(term)

    @cached_property
    def _rate(self) -> float:
        hits, misses = (self.reach @ self.values)[:2]
        return float(hits / (hits + misses))

    def grow(self, seeds: Sequence[Term], width: int, patience: int = 1) -> list[Term]:
        """Add conditions in a beam search, and return the terms kept, best first.

        It ends after ``patience`` rounds in a row that do not better the gain.
        """
        found: dict[Term, float] = {}
        best, waited = -math.inf, 0
        while waited < patience and (gains := self._extend(seeds, width)):
            seeds = sorted(gains, key=lambda term: -gains[term])[:width]
            found |= {term: gains[term] for term in seeds}
            waited = 0 if gains[seeds[0]] > best else waited + 1
            best = max(best, gains[seeds[0]])
        return sorted(found, key=lambda term: -found[term])

    def _extend(self, terms: Sequence[Term], width: int) -> dict[Term, float]:
        """Return each term with each of its best next conditions, and their gains."""
        conditions = self.conditions
        flags = np.array([self._passing(term) for term in terms])
        rows = np.flatnonzero(flags.any(axis=0))
        if not len(rows):
            return {}
        flags, values = flags.take(rows, axis=1), self.values.take(rows, axis=0)
        spread = np.empty((len(rows), len(terms), values.shape[1]))
        for measure in range(values.shape[1]):
            np.multiply(flags, values[:, measure], out=spread[..., measure].T)
        sums, orders = conditions.sums(rows, spread)
        sizes, whole = sums[0] + sums[1], flags @ (values[:, 0] + values[:, 1])
        gains = self._gains(sums) - np.maximum(conditions.prices, self.least_price)
        gains[
            (sizes < _TINY) | (sizes > whole[:, None] * (1 - 1e-12) - _TINY)
        ] = -np.inf
        found = {}
        for term, gain, order in zip(terms, gains.round(6), orders, strict=True):
            spent = conditions.price(term) - math.log(len(term) + 1)
            spent = max(spent, self.least_price * len(term))
            for _ in range(width):
                if gain[best := int(gain.argmax())] == -np.inf:
                    break
                added = conditions.condition(best, order)
                found[tuple(sorted((*term, added)))] = round(gain[best] - spent, 5)
                gain[conditions.feature_of == added.feature] = -np.inf
        return found

    def _gains(self, sums: Array) -> Array:
        """Return the nats saved on sets of rows that get a probability of their own."""
        hits, misses, loss = sums[0].clip(0), sums[1].clip(0), sums[2]
        ayes, noes = hits + (self._rate + _TINY), misses + (1 - self._rate + _TINY)
        both = ayes + noes
        gains = loss + ayes * np.log(ayes) + noes * np.log(noes)
        gains -= (both + 0.5) * np.log(both)
        gains += sums[3:].clip(0).sum(axis=0)
        # A set in which the class is scarce is of use only as a step to another.
        excess = ayes - self._rate * both
        return np.where(excess > -1e-6, gains, excess - 1e6 * (1 + self.least_price))

    def best_split(self) -> Term:
        """Return the one condition that tells most, counting what it leaves behind.

        Growing counts only the rows that pass, and so undervalues a broad risk.
        """
        rows = self.reach.nonzero()[0]
        sums, orders = self.conditions.sums(rows, self.values[rows, None, :2])
        inside = sums[:, 0].clip(0)
        sides = np.array(
            [inside, (self.reach @ self.values[:, :2] - inside.T).T.clip(0)]
        )
        gains = xlogx(sides).sum(axis=(0, 1)) - xlogx(sides.sum(axis=1)).sum(axis=0)
        gains[inside[0] <= self._rate * inside.sum(axis=0) + _TINY] = -np.inf
        best = int((gains - self.conditions.prices).round(6).argmax())
        return (self.conditions.condition(best, orders[0]),)

    def moved_cuts(self, term: Term) -> Iterator[Term]:
        """Yield the term with each cut at its best place among all values."""
        for condition, others in zip(term, shorter_terms(term), strict=True):
            feature = self.conditions.features[condition.feature]
            n = feature.n_codes
            if n == feature.n_bins or condition.high - condition.low == n:
                continue
            rows = self._passing(others).nonzero()[0]
            codes = feature.per_row(np.arange(n + 1), len(self.reach))[rows]
            by_code = [np.bincount(codes, v, n + 1) for v in self.values[rows].T]
            running = np.cumsum(by_code, axis=1)
            sums = running[:, : n - 1]
            if condition.low:
                sums = running[:, n - 1 : n] - sums
            if condition.negated:
                sums = running[:, n:] - sums
            gains = self._gains(sums).round(6)
            tied = (gains == gains.max()).nonzero()[0]
            cut = int(tied[len(tied) // 2]) + 1
            low, high = (cut, n) if condition.low else (0, cut)
            yield tuple(sorted((*others, condition._replace(low=low, high=high))))

    def paired(self) -> list[Term]:
        """Return seeds from the pairs of conditions that matter most together.

        In XOR no single condition gains anything, so a beam would lose its way.
        """
        rows = self.reach.nonzero()[0]
        hits, misses = self.values[rows, :2].T
        weights = hits + misses
        residuals, sides = hits - weights * self._rate, self._sides(rows, weights)
        if len(sides) < 2:
            return []
        flags = np.array([self.conditions.fails((a,))[rows] for a, _ in sides])
        step = max(1, _CELLS_AT_ONCE // len(sides))
        parts = [slice(start, start + step) for start in range(0, len(rows), step)]
        means = sum(flags[:, part] @ weights[part] for part in parts) / weights.sum()
        products = np.zeros((len(sides), len(sides)))
        for part in parts:
            centred = flags[:, part] - means[:, None]
            products += (centred * residuals[part]) @ centred.T
        spread = np.sqrt(means * (1 - means))
        scores = np.abs(products / spread / spread[:, None] / weights.sum()).round(9)
        columns = np.array(
            [self.conditions.features[a.feature].column for a, _ in sides]
        )
        scores[columns[:, None] >= columns] = 0
        best = np.argsort(-scores.max(axis=1), kind="stable")[:2]
        return [(side,) for i in best for side in sides[i]]

    def _sides(self, rows: Array, weights: Array) -> list[tuple[Condition, Condition]]:
        """Return the evenest ways to split the rows: at a median, or by one level."""
        sums = self.conditions.slot_sums(rows, weights[:, None])[:, 0] / weights.sum()
        shares, sides = [], []
        for j, feature in enumerate(self.conditions.features):
            n, start = feature.n_codes, self.conditions.starts[j]
            own = sums[start : start + feature.n_bins].round(9)
            if feature.cuts is None:
                most = 1 if n == 2 else _MOST_PAIRED_LEVELS
                for k in np.argsort(-own, kind="stable")[:most].tolist():
                    level = Condition(j, levels=(k,))
                    other = level._replace(negated=True)
                    if n == 2 and not feature.has_missing:
                        other = Condition(j, levels=(1 - k,))
                    sides.append((level, other))
                    shares.append(own[k])
            else:
                below = own[:-1].cumsum()
                k = int(np.abs(below - 0.5).round(8).argmin())
                cut = feature.bounds[k + 1]
                sides.append((Condition(j, 0, cut), Condition(j, cut, n)))
                shares.append(below[k])
        uneven = np.abs(np.array(shares) - 0.5).round(8)
        most = min(math.isqrt(_PAIR_PRODUCTS // len(rows)), _MOST_PAIRED)
        kept = np.sort(uneven.argsort(kind="stable")[:most])
        return [sides[i] for i in kept if uneven[i] < 0.49]
