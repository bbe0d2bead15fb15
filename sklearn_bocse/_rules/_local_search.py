"""Moves on a rule list, each of which is kept if it shortens the description."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from scipy.special import betaincinv

from ._conditions import Term
from ._growing import Opening, shorter_terms
from ._length import Judge, Rule, Rules, size

SLACK = 5.0  # nats, about the price of a condition: too little to tell lists apart
_BEAM = 2
_PATIENCE = 5  # conditions that may be added in vain, as all but the last of a parity


@dataclass
class LocalSearch:
    """Searches lists whose rules seek ``targets``, in that order.

    ``hints`` are rules from another search, to be tried at each place.
    """

    judge: Judge
    targets: list[int]
    max_conditions: float = math.inf
    hints: Rules = ()

    def sketch(self) -> Rules:
        """Return a first list: for each class, the rules that save most, in turn."""
        rules: Rules = ()
        for target in self.targets:
            rules = self._extend(rules, target)
        return rules

    def cover(self) -> Rules:
        """Return a first list for one class: the purest rules that pay, in turn.

        A Boolean formula is hard to reach from the broad rules that save most.
        """
        best = rules = Rules()
        (target,), length = self.targets, self.judge.length
        while opening := self.judge.opening(rules, len(rules), target):
            terms = opening.grow([(), *opening.paired()], 2 * _BEAM, _PATIENCE)
            longer = _placed(rules, len(rules), target, terms)
            if not (longer := [r for r in longer if length(r) < length(best) + SLACK]):
                break
            rules = max(longer, key=self._least_purity)
            best = min(best, rules, key=length)
        return best

    def _least_purity(self, rules: Rules) -> float:
        line = self.judge.counts(rules)[-2]
        hits = line[rules[-1].target]
        return round(betaincinv(hits + 1, line.sum() - hits + 1, 0.05), 9)

    def improve(self, rules: Rules) -> Rules:
        """Add, insert and revise rules until a sweep gains next to nothing."""
        while True:
            before = self.judge.length(rules)
            for target in self.targets:
                rules = self._extend(rules, target)
            i = 0
            while i < len(rules):
                rules = self._insert(rules, i)
                while i < len(rules) and (revised := self._revise(rules, i)) != rules:
                    rules = revised
                i += 1
            if not self.judge.length(rules) < before - SLACK:
                break
        while (pruned := self._best([rules, *_reductions(rules)])) != rules:
            rules = pruned
        return rules

    def trim(self, rules: Rules) -> Rules:
        """Drop the conditions and rules that save least, down to the limit."""
        while size(rules) > self.max_conditions:
            length, n_conditions = self.judge.length(rules), size(rules)
            losses = {
                less: (self.judge.length(less) - length) / (n_conditions - size(less))
                for less in _reductions(rules)
            }
            rules = min(losses, key=losses.__getitem__)
        return rules

    def _extend(self, rules: Rules, target: int) -> Rules:
        """Add rules for a class after those that it has, while they pay."""
        earlier = self.targets[: self.targets.index(target) + 1]
        while True:
            i = max(
                (j + 1 for j, r in enumerate(rules) if r.target in earlier), default=0
            )
            if not (opening := self.judge.opening(rules, i, target)):
                return rules
            tries = map(self._best, self._additions(rules, i, target, opening))
            if (longer := next((r for r in tries if r != rules), None)) is None:
                return rules
            rules = longer

    def _additions(
        self, rules: Rules, i: int, target: int, opening: Opening
    ) -> Iterator[list[Rules]]:
        """Yield choices between the list and longer ones, in the order to try them."""
        terms = opening.grow([()], _BEAM)
        longer = _placed(rules, i, target, terms)
        if len(self.targets) > 1:
            # The rule that saves most overall may take rows whose class has not had
            # its turn, so the best rule for this class goes first.
            yield [rules, *longer[:1]]
        for j in range(i):
            if rules[j].target == target:
                longer += _placed(rules, j, target, terms[:1])
        yield [rules, *longer]
        if len(self.targets) == 1:
            yield [rules, *_placed(rules, i, target, [opening.best_split()])]
        if not rules:
            terms = opening.grow([(), *opening.paired()], _BEAM, _PATIENCE)
            yield [rules, *_placed(rules, i, target, terms)]

    def _insert(self, rules: Rules, i: int) -> Rules:
        """Put a rule before rule ``i``: a new one, or a part of that one."""
        (own, term), lists = rules[i], [rules]
        # Rows of other classes that the rule has caught can be freed only from here.
        line = self.judge.counts(rules)[i].round(6)
        caught = max((k for k in self.targets if k != own), key=line.item, default=own)
        for target in dict.fromkeys([own, caught]):
            opening = self.judge.opening(rules, i, target)
            terms = opening.grow([(), term], _BEAM) if opening else []
            terms += [hint.term for hint in self.hints if hint.target == target]
            lists += _placed(rules, i, target, terms)
        return self._best(lists)

    def _revise(self, rules: Rules, i: int) -> Rules:
        """Drop rule ``i``, move it, or drop, add, exchange or move a condition."""
        (target, term), rest = rules[i], rules[:i] + rules[i + 1 :]
        lists = [rules, rest]
        for j in (i - 1, i):
            if 0 <= j < len(rest) and rest[j].target == target:
                lists += _placed(rest, j + (j == i), target, [term])
        if not (opening := self.judge.opening(rules, i, target, replace=True)):
            return self._best(lists)
        shorter = shorter_terms(term)
        terms = [*shorter, *opening.grow([term, *shorter], _BEAM)]
        best = self._best(lists + _placed(rest, i, target, terms))
        if best != rules:
            return best
        return self._best([rules, *_placed(rest, i, target, opening.moved_cuts(term))])

    def _best(self, lists: list[Rules]) -> Rules:
        """Return the shortest list within the limit; of equals, the first."""
        best = min(lists, key=self.judge.length)
        if size(best) <= self.max_conditions:
            return best
        within = [rules for rules in lists if size(rules) <= self.max_conditions]
        return min([*within, self.trim(best)], key=self.judge.length)


def _placed(rules: Rules, i: int, target: int, terms: Iterable[Term]) -> list[Rules]:
    """Return the list with a rule put in at ``i``, once for each term."""
    return [(*rules[:i], Rule(target, term), *rules[i:]) for term in terms if term]


def _reductions(rules: Rules) -> Iterator[Rules]:
    """Yield the list less each rule, and less each condition."""
    for i, (target, term) in enumerate(rules):
        rest = rules[:i] + rules[i + 1 :]
        yield rest
        yield from _placed(rest, i, target, shorter_terms(term))
