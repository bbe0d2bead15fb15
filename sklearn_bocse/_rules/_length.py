"""The description length of a rule list: nats to write it, and the classes given it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from .._counting._arrays import Array
from ._conditions import Conditions, Term
from ._growing import Opening

# What a condition must save of the length that is left. Without it a list would grow
# with the rows, since on enough of them the faintest effect pays for its words.
_LEAST_SHARE = 0.0015
_NOT_MUCH_LOWER = 0.75  # a rule's probability, as a share of a later rule's


class Rule(NamedTuple):
    """A term, and the class that it seeks."""

    target: int
    term: Term


Rules = tuple[Rule, ...]


def size(rules: Rules) -> int:
    """Return the number of conditions."""
    return sum(len(rule.term) for rule in rules)


@dataclass
class Judge:
    """Measures lists on one set of labels. A list has a line for each rule, then ELSE.

    Row ``i`` has ``weights[:, i]`` in the classes ``labels[:, i]``, after broadcasting.
    Each line starts with one imaginary row, divided as ``prior`` says. A row outside
    its line's likeliest class costs ``error_price`` more.
    """

    conditions: Conditions
    labels: Array
    weights: Array
    prior: Array
    error_price: float = 0.0
    _lengths: dict[Rules, float] = field(default_factory=dict)

    def lines(self, rules: Rules) -> Array:
        """Return the line that decides each row."""
        left = np.ones(self.conditions.n_rows, dtype=bool)
        places = np.zeros(len(left), dtype=np.min_scalar_type(len(rules)))
        for rule in rules:
            left &= self.conditions.fails(rule.term)
            places += left.view(np.uint8)
        return places.astype(np.intp)

    def counts(self, rules: Rules) -> Array:
        """Return the weight of each class in each line."""
        n_classes = len(self.prior)
        cells = (self.lines(rules) * n_classes + self.labels).ravel()
        counts = np.bincount(cells, self.weights.ravel(), (len(rules) + 1) * n_classes)
        return counts.reshape(-1, n_classes)

    def errors(self, rules: Rules) -> float:
        """Return the weight of the rows outside their line's likeliest class."""
        return float(self.weights.sum() - self.counts(rules).max(axis=1).sum())

    def probabilities(self, counts: Array) -> Array:
        """Return each line's probability of each class."""
        return (counts + self.prior) / (counts.sum(axis=1, keepdims=True) + 1)

    def length(self, rules: Rules) -> float:
        """Return the description length; infinite if a rule is an exception."""
        if rules not in self._lengths:
            counts, length = self.counts(rules), math.inf
            if self._seek_their_targets(rules, counts):
                data = self._data_length(counts)
                words = sum(self.conditions.price(rule.term) for rule in rules)
                length = data + max(words, _LEAST_SHARE * data * size(rules))
            # Rounding lets ties go the same way whatever the order of the rows.
            self._lengths[rules] = round(length, 6)
        return self._lengths[rules]

    def _data_length(self, counts: Array) -> float:
        """Return the nats of the classes under a Dirichlet-multinomial law."""
        sizes = counts.sum(axis=1)
        orders = gammaln(counts + self.prior) - gammaln(self.prior)
        errors = (sizes - counts.max(axis=1)).sum() if self.error_price else 0
        return float(
            gammaln(sizes + 1).sum() - orders.sum() + self.error_price * errors
        )

    def _seek_their_targets(self, rules: Rules, counts: Array) -> bool:
        """Whether each rule is richer in its class than what follows it.

        A rule that only shields later ones from some rows reads as a risk and is none.
        """
        sizes = counts.sum(axis=1).tolist()
        later, n_later = counts[::-1].cumsum(axis=0)[::-1], sizes[-1]
        highest: dict[int, float] = {}
        for i in reversed(range(len(rules))):
            k = rules[i].target
            share = (counts.item(i, k) + self.prior.item(k)) / (sizes[i] + 1)
            if (
                not sizes[i]
                or share * n_later <= later.item(i + 1, k) * (1 + 1e-9)
                or share < _NOT_MUCH_LOWER * highest.get(k, 0)
            ):
                return False
            highest[k], n_later = max(share, highest.get(k, 0)), n_later + sizes[i]
        return True

    def is_boolean(self, rules: Rules, tolerance: float) -> bool:
        """Whether lines that predict one class might as well share one probability."""
        counts = self.counts(rules)
        pooled = (counts.argmax(axis=1) == np.arange(len(self.prior))[:, None]) @ counts
        own = self._data_length(counts)
        return (
            self._data_length(pooled) - own
            <= tolerance * (self.length(()) - own) + 1e-6
        )

    def in_falling_order(self, rules: Rules) -> Rules:
        """Put the likelier of two neighbours first, where that moves no row."""
        ordered, fails = list(rules), self.conditions.fails
        shares = self.probabilities(self.counts(rules)).round(9)
        share = {rule: shares[i, rule.target] for i, rule in enumerate(rules)}
        for last in range(1, len(rules)):
            for i in range(last, 0, -1):
                a, b = ordered[i - 1 : i + 1]
                if a.target != b.target or share[a] >= share[b]:
                    break
                earlier = self.lines(tuple(ordered[: i - 1])) < i - 1
                if not (earlier | fails(a.term) | fails(b.term)).all():
                    break
                ordered[i - 1 : i + 1] = b, a
        return tuple(ordered)

    def opening(
        self, rules: Rules, i: int, target: int, replace: bool = False
    ) -> Opening | None:
        """Return the place before rule ``i``, or its own; None if no rule can pay."""
        counts = self.counts(rules)
        least_price = _LEAST_SHARE * self._data_length(counts)
        if replace:
            rules, counts = rules[:i] + rules[i + 1 :], np.delete(counts, i, axis=0)
        lines = self.lines(rules)
        hits = (self.weights * (self.labels == target)).sum(axis=0)
        misses, reach = self.weights.sum(axis=0) - hits, lines >= i
        if not (hits @ reach > 0 and misses @ reach > 0):
            return None
        chance = self.probabilities(counts)[:, target].clip(1e-12, 1 - 1e-12)
        loss = -hits * np.log(chance)[lines] - misses * np.log1p(-chance)[lines]
        values = [hits, misses, loss]
        if self.error_price:
            right = self.weights * (self.labels == counts.argmax(axis=1)[lines])
            values.append(self.error_price * (hits - right.sum(axis=0)))
        elif loss @ reach < least_price:
            return None
        return Opening(self.conditions, reach, np.column_stack(values), least_price)
