"""Forward selection and backward elimination."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain, zip_longest

import numpy as np

from .._counting._arrays import Array, warm_allocator
from .._counting._data import Data
from .._counting._strata import Outcome
from .._settings import Settings, Verdict
from ._conjunctions import retest_in_conjunction
from ._context import Context
from ._exchange import find_exchange
from ._familywise import GROUP_SHARE, clear_by_bound, familywise_test
from ._fill import next_filler
from ._groups import check_order, find_group
from ._published import all_information, published_test
from ._selection import Selection

_MOST_ROUNDS = 3


def search(data: Data, y: Outcome, settings: Settings) -> Selection:
    """Select variables that explain y."""
    warm_allocator()
    return _Search(data, y, settings).run()


class _Search:
    def __init__(self, data: Data, y: Outcome, settings: Settings) -> None:
        self.data, self.y, self.settings = data, y, settings
        self.result = Selection()
        self.selected = self.result.admitted
        self.allowed = np.ones(len(data.columns), dtype=bool)
        if settings.exclude:
            self.allowed = ~np.isin(data.columns, settings.exclude)
        self.test = published_test if settings.published else familywise_test
        self._current: Context | None = None
        self.dropped: set[int] = set()
        self.passed: dict[tuple[int, frozenset[int]], Verdict] = {}

    def run(self) -> Selection:
        for variable in self.settings.include:
            self._admit("include", Verdict((variable,)))
        if order := self.settings.interaction_order:
            check_order(self.data, self.y, self._candidates(), min(order, self._room()))
        # Removing features enlarges the strata, which may bring new ones to light.
        seen: set[frozenset[int]] = set()
        for _ in range(1 if self.settings.published else _MOST_ROUNDS):
            before = frozenset(self.selected)
            self.result.stop_reason = self._forward()
            if frozenset(self.selected) == before:
                break
            seen.add(frozenset(self.selected))
            self._backward()
            if frozenset(self.selected) in seen:
                break
            seen.add(frozenset(self.selected))
        self._fill()
        return self.result

    def _forward(self) -> str:
        settings = self.settings
        while True:
            if self._room() <= 0 and settings.max_features is not None:
                return "max_features"
            context, candidates = self._context(), self._candidates()
            if not len(context.exact) and (settings.published or not context.crumbled):
                return "explained"
            if not candidates.any():
                return "no_candidates"
            verdict = self.test(
                self.data, context, candidates, None, settings.alpha, settings
            )
            if verdict.passed:
                self.passed[verdict.variables[0], frozenset(self.selected)] = verdict
            elif verdict.followers and self._exchange(verdict.followers):
                continue
            elif settings.interaction_order or not settings.published:
                share = 1.0 if settings.published else GROUP_SHARE
                group, order = find_group(
                    self.data, context, candidates, self._room(), share, settings
                )
                self.result.order_searched = order
                verdict = group if group.passed else verdict
            if not verdict.passed:
                self._record("stop", verdict)
                return "not_significant"
            self._admit("add", verdict)

    def _exchange(self, followers: tuple[int, ...]) -> bool:
        """Make the best exchange, if each newcomer then passes given the others."""
        free = [v for v in self.selected if v not in self.settings.include]
        # Causes that a proxy hides were close rivals when that proxy came in.
        lists = [followers[:4], *(verdict.rivals for verdict in self.selected.values())]
        wanted = dict.fromkeys(chain.from_iterable(zip_longest(*lists)))
        spent = {None, *self.dropped, *self.selected}
        fresh = [v for v in wanted if v not in spent]
        exchange = find_exchange(self.data, self._context(), free, fresh, self._room())
        if exchange is None:
            return False
        old, new = exchange
        after = {*self.selected, *new} - set(old)
        verdicts = []
        for variable in new:
            verdicts.append(self._judge(variable, after, self.settings.alpha))
            if not verdicts[-1].passed:
                return False
        self._record("replace", Verdict(old))
        self.dropped.update(old)
        for variable in old:
            del self.selected[variable]
        for verdict in verdicts:
            self._admit("add", verdict)
        return True

    def _backward(self) -> None:
        """Retest each feature given the others, newest first.

        The paper instead retests the least informative one, until one holds.
        """
        free = [v for v in self.selected if v not in self.settings.include]
        while free:
            variable = self._weakest(free) if self.settings.published else free[-1]
            free.remove(variable)
            verdict = self._retest(variable)
            self._record("keep" if verdict.passed else "remove", verdict)
            if not verdict.passed:
                del self.selected[variable]
                self.dropped.add(variable)
            elif self.settings.published:
                return

    def _weakest(self, free: list[int]) -> int:
        found = {
            v: all_information(
                self.data.only(v), self._context({*self.selected} - {v})
            )[v]
            for v in free
        }
        least = min(found.values()) + self._context().exact.tolerance
        return min(v for v in free if found[v] <= least)

    def _retest(self, variable: int) -> Verdict:
        key = variable, frozenset(self.selected) - {variable}
        alpha = self.settings.alpha_backward
        if key in self.passed and self.passed[key].pvalue <= alpha:
            return self.passed[key]
        candidates, verdict = self._candidates(key[1]), None
        if not self.settings.published and variable not in self.data.unknown:
            verdict = clear_by_bound(
                self.data, self._context(), variable, candidates, alpha
            )
        verdict = verdict or self._judge(variable, self.selected, alpha)
        if not verdict.passed and self.selected[variable].test == "conjunction":
            context, n_candidates = self._context(key[1]), int(candidates.sum())
            narrow = retest_in_conjunction(
                self.data, context, variable, n_candidates, alpha
            )
            verdict = narrow if narrow.passed else verdict
        if verdict.passed:
            self.passed[key] = verdict
        return verdict

    def _judge(self, variable: int, selection: Iterable[int], alpha: float) -> Verdict:
        """Test a member of a selection given the other members."""
        others = set(selection) - {variable}
        context, candidates = self._context(others), self._candidates(others)
        return self.test(self.data, context, candidates, variable, alpha, self.settings)

    def _fill(self) -> None:
        while len(self._columns()) < self.settings.min_features:
            free = self.allowed & ~np.isin(self.data.columns, list(self._columns()))
            filler = next_filler(self.data, self._context(), free)
            self._admit("fill", Verdict((filler,)))

    def _context(self, selected: Iterable[int] | None = None) -> Context:
        if selected is not None:
            return Context(self.data, self.y, list(selected))
        if self._current is None or self._current.selected != sorted(self.selected):
            self._current = Context(self.data, self.y, list(self.selected))
        return self._current

    def _candidates(self, selected: Iterable[int] | None = None) -> Array:
        candidates = self.allowed & (self.data.width > 0)
        candidates[list(self.selected if selected is None else selected)] = False
        return candidates

    def _columns(self) -> set[int]:
        return set(self.data.columns[list(self.selected)].tolist())

    def _room(self) -> int:
        limit = self.settings.max_features
        return len(self.allowed) if limit is None else limit - len(self._columns())

    def _admit(self, action: str, verdict: Verdict) -> None:
        self.selected.update(dict.fromkeys(verdict.variables, verdict))
        self._record(action, verdict)

    def _record(self, action: str, verdict: Verdict) -> None:
        self.result.steps.append((action, verdict))
        if self.settings.progress.verbose and verdict.variables:
            columns = self.data.columns[list(verdict.variables)].tolist()
            self.settings.progress.decision(action, columns, verdict.pvalue)
