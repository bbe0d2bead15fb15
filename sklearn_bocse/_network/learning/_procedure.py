"""From transitions to nodes: select, then allow for late updates and misreadings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..._counting._arrays import Array
from ..._settings import Settings
from ._drift import Timeline
from ._evidence import complete_rows, stratified_pvalue
from ._filter import Filter
from ._late_updates import first_channel, idle_channels, looks_asynchronous
from ._likelihood import Channel, RuleFit
from ._misread import find_rates, looks_misread
from ._node import Node, States, Target, encode_states, make_node, named, steady
from ._transitions import Transitions

Select = Callable[[States, Sequence[Target]], list[Node]]

_HALF = 0.5  # of alpha for the search, where rules propose inputs with the other half


class Procedure:
    """Learns all targets of some transitions of states.

    ``select`` is `learn_nodes`, wherever it is run. After `run`, ``nodes`` has the
    result, ``before`` the inputs that it rests on, and ``misread`` the rate used.
    """

    def __init__(
        self,
        data: Transitions,
        settings: Sequence[Settings],
        select: Select,
        asynchronous: bool,
    ) -> None:
        self._data, self._select, self._asynchronous = data, select, asynchronous
        after = np.ascontiguousarray(data.after.T)
        self.targets = [
            Target(states, own, own_settings, asynchronous)
            for states, own, own_settings in zip(
                after, data.own.tolist(), settings, strict=True
            )
        ]
        # Neither drift nor misreadings can show in pairs, or be behind exact series.
        timed = data.step.any() and not data.is_deterministic()
        self._timeline = Timeline(data.step, asynchronous) if timed else None
        self.misread = 0.0
        self.seems_asynchronous = False

    def run(self, misread: float | None) -> None:
        """Learn, with a rate of misreadings or None to estimate it."""
        self._search(self._data.before, share=_HALF if self._asynchronous else 1.0)
        self._channels = [Channel(noise=node.noise) for node in self.nodes]
        beliefs = None
        if self._asynchronous:
            beliefs = self._allow_for_late_updates()
        else:
            self.seems_asynchronous = looks_asynchronous(self._data, self.nodes)
        if misread or (misread is None and self._looks_misread()):
            beliefs = self._allow_for_misreadings(misread)
        if beliefs:
            self._finish(beliefs)

    def _search(self, states: Array, share: float) -> None:
        """Select the inputs among some states, with a share of alpha."""
        self.before = encode_states(states, self._timeline)
        targets = [replace(target, share=share) for target in self.targets]
        self.nodes = self._select(self.before, targets)

    def _filter(self) -> Filter:
        rules = [node.terms for node in self.nodes]
        return Filter(self._data, rules, self._channels, self._asynchronous)

    def _looks_misread(self) -> bool:
        noisy = any(node.noise for node in self.nodes)
        if self.seems_asynchronous or not (self._timeline and noisy):
            return False
        return looks_misread(self._filter(), self.before, self.nodes)

    def _allow_for_late_updates(self) -> Filter:
        """Alternate between the rules and how often each gene follows its own."""
        self._channels = [first_channel(self._data)] * len(self.nodes)
        beliefs = self._filter()
        for _ in range(3):
            self._refit_rules(beliefs)
            beliefs = self._believe(0.0)
        return beliefs

    def _allow_for_misreadings(self, given: float | None) -> Filter:
        """Estimate the true inputs with the rules so far, and select again on those.

        Genes that follow an input serve as second readings of it, and the first search
        takes them for inputs too. The targets stay as they were read, so a false edge
        cannot confirm itself.
        """
        self._refit_rules(self._believe(given))
        beliefs = self._believe(given)
        if self._timeline:
            self._search(beliefs.states(), share=_HALF)
        for _ in range(2):
            self._refit_rules(beliefs)
            beliefs = self._believe(given)
        return beliefs

    def _believe(self, misread: float | None) -> Filter:
        """Return beliefs under the present rules, and refit the channels to them."""
        beliefs = self._filter()
        rates = find_rates(beliefs, self.misread) if misread is None else misread
        self.misread = round(float(np.median(rates)), 4) if misread is None else misread
        beliefs.run(rates)
        self._channels = beliefs.channels
        if self._asynchronous and self._hold_idle_genes():
            beliefs = self._filter()
            beliefs.run(rates)
            self._channels = beliefs.channels
        return beliefs

    def _hold_idle_genes(self) -> bool:
        """Give the rule X = X to the genes that follow no other, and tell if any do."""
        rules, own = [node.terms for node in self.nodes], self._data.own.tolist()
        idle = idle_channels(rules, self._channels, own)
        allowed = [i for i in idle if own[i] not in self.targets[i].settings.exclude]
        for i in allowed:
            self._channels[i] = idle[i]
            self.nodes[i] = replace(self.nodes[i], terms=[[(own[i], True)]])
        return bool(allowed)

    def _refit_rules(self, beliefs: Filter) -> None:
        """Give each node its likeliest rule, with any input that the rule shows up."""
        chances = beliefs.chances()
        for i, (target, node) in enumerate(zip(self.targets, self.nodes, strict=True)):
            if not node.n_transitions:
                continue
            settings, pvalues, terms = target.settings, node.pvalues, node.terms
            while True:
                usable = sorted(pvalues.keys() - {*settings.exclude})
                fit = RuleFit(*beliefs.evidence(i, usable), n_columns=len(chances))
                terms = fit.best(terms)
                if settings.published:
                    break
                new, pvalue = fit.propose(terms, chances, settings.exclude, pvalues)
                inputs = [*pvalues, *named([new]) - pvalues.keys()]
                if (
                    pvalue / _HALF > settings.alpha
                    or len(inputs) > (target.search_settings().max_features or np.inf)
                    or steady(self.before, target, inputs, kept=pvalues) != inputs
                ):
                    break
                pvalues = dict.fromkeys(inputs, pvalue / _HALF) | pvalues
                terms = [*terms, new]
            self.nodes[i] = replace(node, pvalues=pvalues, terms=terms)

    def _finish(self, beliefs: Filter) -> None:
        for i, (target, node) in enumerate(zip(self.targets, self.nodes, strict=True)):
            if node.n_transitions:
                kept = named(node.terms) | {*target.settings.include}
                pvalues = {
                    j: pvalue
                    for j, pvalue in sorted(node.pvalues.items())
                    if j in kept
                    or (
                        j not in target.given([])
                        and self._shifts_odds(j, target, beliefs.forecast(i))
                    )
                }
                node = make_node(self.before, target, pvalues, node.terms)
                self.nodes[i] = replace(node, noise=self._channels[i].noise)

    def _shifts_odds(self, j: int, target: Target, forecast: Array) -> bool:
        """Tell whether an input adds to the forecast, as no second reading does."""
        rows = complete_rows(self.before.columns[[j]], target.states)
        strata = (50 * forecast[rows]).round().astype(np.intp)
        x, y = self.before.columns[j, rows], target.states[rows]
        level = self.before.level(target.settings)
        return stratified_pvalue(x, y, np.zeros_like(strata), strata) <= level
