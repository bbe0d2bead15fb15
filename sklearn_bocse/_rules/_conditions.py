"""The conditions that a rule may use, and sums over the rows that pass each."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._counting._arrays import Array

LONGEST_SET = 5
_DISTINCT_CUTS = 16  # neighbouring cuts pass much the same rows, and count as one
_CACHED_BYTES = 1 << 26


class Condition(NamedTuple):
    """A feature's code is in ``range(low, high)`` or in ``levels``; or is not."""

    feature: int
    low: int = 0
    high: int = 0
    levels: tuple[int, ...] = ()
    negated: bool = False


Term = tuple[Condition, ...]  # sorted; a row must pass them all


@dataclass
class Feature:
    """One reading of a column: in order if it has ``cuts``, and else as levels.

    The code ``n_codes`` is missing if in order, and else any level too rare to list.
    A cut at ``c`` falls just below code ``c``. If there are ``rows``, the codes are
    for those rows, and one more for all other rows.
    """

    column: int
    codes: Array
    n_codes: int
    cuts: Array | None = None
    rows: Array | None = None

    @cached_property
    def has_missing(self) -> bool:
        """Whether any row has the code ``n_codes``."""
        return bool(self.codes.max() == self.n_codes)

    @cached_property
    def bounds(self) -> list[int]:
        """The first code of each bin, then of missing, then one past that."""
        assert self.cuts is not None
        return [0, *self.cuts.tolist(), self.n_codes, self.n_codes + 1]

    @property
    def n_bins(self) -> int:
        """The bins that are searched, without that of the code ``n_codes``."""
        return self.n_codes if self.cuts is None else len(self.cuts) + 1

    def passing(self, condition: Condition) -> Array:
        """Flag the codes that pass a condition."""
        inside = np.zeros(self.n_codes + 1, dtype=bool)
        inside[condition.low : condition.high] = inside[list(condition.levels)] = True
        return inside ^ condition.negated

    def per_row(self, per_code: Array, n_rows: int) -> Array:
        """Return an item for each row, given one for each code."""
        entries = per_code.take(self.codes)
        if self.rows is None:
            return entries
        dense = np.full(n_rows, entries[-1])
        dense[self.rows] = entries[:-1]
        return dense


class Conditions:
    """Every cut, short set of levels and test for missing, of some features.

    Each bin of each feature is a *slot*, and a *candidate* is a run of slots or its
    complement. Levels are first sorted by the share of the class that is sought, so
    that the best sets are runs as well.
    """

    def __init__(self, features: Sequence[Feature], n_rows: int) -> None:
        self.features, self.n_rows = features, n_rows
        widths = np.array([feature.n_bins + 1 for feature in features])
        self.starts = widths.cumsum() - widths
        self.owners = np.arange(len(features)).repeat(widths)
        self.n_columns = len({feature.column for feature in features})
        self.matrix, self.usual = self._flag_slots(widths)

        layouts = [_layout(f.cuts is None, f.n_bins, f.has_missing) for f in features]
        self.feature_of = np.arange(len(features)).repeat(list(map(len, layouts)))
        low, high, negated, prices = np.concatenate(layouts).T
        self._low = low.astype(np.intp) + self.starts[self.feature_of]
        self._high = high.astype(np.intp) + self.starts[self.feature_of]
        self._negated = negated.nonzero()[0]
        self._is_negated = negated > 0
        self.prices = prices + math.log(self.n_columns)

        sortable = np.array([f.cuts is None and f.n_codes > 2 for f in features])
        listed = sortable[self.owners]
        listed[self.starts + widths - 1] = False
        self._sorted = listed.nonzero()[0]
        self._failing: dict[Term, Array] = {}
        self._prices: dict[Term, float] = {}

    def _flag_slots(self, widths: Array) -> tuple[sparse.csr_array, Array]:
        """Return rows x slots, less each feature's usual slot, and those slots."""
        rows, slots, usual = [], [], []
        for feature, start in zip(self.features, self.starts.tolist(), strict=True):
            bins = feature.codes
            if feature.cuts is not None:
                sizes = np.diff(feature.bounds)
                bins = np.arange(len(sizes), dtype=np.int32).repeat(sizes).take(bins)
            most = np.bincount(bins).argmax() if feature.rows is None else bins[-1]
            others = (bins != most).nonzero()[0]
            found = others if feature.rows is None else feature.rows[others]
            rows.append(found.astype(np.int32))
            slots.append(bins[others].astype(np.int32) + np.int32(start))
            usual.append(start + int(most))
        places = np.concatenate(rows), np.concatenate(slots)
        shape = self.n_rows, int(widths.sum())
        flags = sparse.csr_array((np.ones(len(places[0]), bool), places), shape)
        return flags.astype(np.float64), np.array(usual)

    def fails(self, term: Term) -> Array:
        """Flag the rows that fail a term. The result is shared: do not change it."""
        if term not in self._failing:
            if len(self._failing) > max(64, _CACHED_BYTES // self.n_rows):
                self._failing.clear()
            if len(term) == 1:
                feature = self.features[term[0].feature]
                flags = feature.per_row(~feature.passing(term[0]), self.n_rows)
            elif term:
                flags = self.fails(term[:-1]) | self.fails(term[-1:])
            else:
                flags = np.zeros(self.n_rows, dtype=bool)
            self._failing[term] = flags
        return self._failing[term]

    def price(self, term: Term) -> float:
        """Return the nats that it takes to write a rule, in any order of conditions."""
        if term not in self._prices:
            orders = math.lgamma(len(term) + 1)
            self._prices[term] = math.log(2) + sum(map(self._price, term)) - orders
        return self._prices[term]

    def _price(self, condition: Condition) -> float:
        """Return the nats that it takes to name a condition among all others."""
        feature, price = self.features[condition.feature], math.log(self.n_columns)
        if feature.cuts is None:
            return price + _set_price(feature.n_codes, len(condition.levels))
        if condition.high - condition.low == feature.n_codes:
            return price + _cut_price(feature.n_bins, False)
        if (condition.low or condition.high) not in feature.bounds:
            price += math.log(feature.n_codes / feature.n_bins)
        return price + _cut_price(feature.n_bins, condition.negated)

    def slot_sums(self, rows: Array | None, values: Array) -> Array:
        """Add up ``values``, one line of them for each of ``rows``, in every slot."""
        sums = (self.matrix if rows is None else self.matrix[rows]).T @ values
        sums[self.usual] = np.ones(len(values)) @ values - np.add.reduceat(
            sums, self.starts
        )
        return sums

    def sums(self, rows: Array, values: Array) -> tuple[Array, Array]:
        """Add up values over the rows that pass each candidate.

        ``values`` is rows x sets x measures, of which the first two are the weight in
        and outside the class sought. The result is measures x sets x candidates, and
        for each set the order of the slots, which :meth:`condition` needs.
        """
        _, n_sets, n_measures = values.shape
        slots = self.slot_sums(rows, values.reshape(len(rows), -1))
        slots = slots.reshape(-1, n_sets, n_measures).T.copy()
        totals = slots[..., : self.features[0].n_bins + 1].sum(axis=2, keepdims=True)
        order = np.arange(slots.shape[2])[None].repeat(n_sets, axis=0)
        if len(self._sorted):
            levels = slots.take(self._sorted, axis=2)
            size = levels[0] + levels[1]
            # Ten average rows are added, or a set would begin with the rarest levels.
            rate = totals[0] / (totals[0] + totals[1]).clip(1e-300)
            excess = ((levels[0] - rate * size) / (size + 10)).round(9)
            ranks = (4 * self.owners[self._sorted] - excess).argsort(kind="stable")
            order[:, self._sorted] = self._sorted[ranks]
            slots[..., self._sorted] = levels[:, np.arange(n_sets)[:, None], ranks]
        running = np.zeros((n_measures, n_sets, slots.shape[2] + 1))
        slots[..., self.starts[1:] - 1] -= totals  # restart from 0, to keep the digits
        slots.cumsum(axis=2, out=running[..., 1:])
        sums = running.take(self._high, axis=2) - running.take(self._low, axis=2)
        sums[..., self._negated] = totals - sums.take(self._negated, axis=2)
        return sums, order

    def condition(self, candidate: int, order: Array) -> Condition:
        """Return the condition that a candidate stands for."""
        j, negated = int(self.feature_of[candidate]), bool(self._is_negated[candidate])
        low, high = self._low[candidate], self._high[candidate]
        feature, start = self.features[j], self.starts[j]
        if feature.cuts is None:
            levels = sorted((order[low:high] - start).tolist())
            return Condition(j, 0, 0, tuple(levels), negated)
        bounds = feature.bounds
        return Condition(j, bounds[low - start], bounds[high - start], (), negated)


def _set_price(n_levels: int, n_listed: int) -> float:
    """Each level listed halves the share of sets; half are "in", half "not in"."""
    if n_levels <= 2:
        return math.log(2)
    return math.log(math.comb(n_levels, n_listed)) + n_listed * math.log(2)


def _cut_price(n_bins: int, or_missing: bool) -> float:
    return math.log(2 * min(max(n_bins - 1, 1), _DISTINCT_CUTS)) + or_missing


@lru_cache(1024)
def _layout(as_levels: bool, n: int, has_missing: bool) -> Array:
    """Return the first slot, the end, the negation and the price of each candidate."""
    runs: list[tuple[int, int, bool, float]] = []
    if as_levels:
        for k in range(1, min(max(1, (n + has_missing) // 2), LONGEST_SET) + 1):
            price = _set_price(n, k)
            runs += [(0, k, False, price), (n - k, n, n != 2 or has_missing, price)]
        if n == 2 and has_missing:
            runs += [(1, 2, False, price), (0, 1, True, price)]
        return np.array(runs)
    for negated in (False, True)[: 1 + has_missing]:
        price = _cut_price(n, negated)
        runs += [(0, k, negated, price) for k in range(1, n)]
        runs += [(k, n, negated, price) for k in range(1, n)]
    if has_missing:
        runs += [(0, n, negated, _cut_price(n, False)) for negated in (False, True)]
    return np.array(runs)
