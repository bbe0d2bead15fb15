"""Learning one node: its significant inputs, its rule, and the figures on both."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..._counting._arrays import Array
from ..._counting._data import Data, Variable, make_blocks
from ..._counting._strata import Outcome
from ..._encoding._thresholds import MISSING
from ..._rules._cover import Minimiser, as_bits
from ..._search import find_equivalents, search
from ..._settings import Settings
from ._drift import Timeline, drop_stand_ins
from ._evidence import (
    bits,
    complete_rows,
    direction,
    find_patterns,
    split_counts,
    stratified_pvalue,
    tabulate,
)

Term = list[tuple[int, bool]]


@dataclass
class Target:
    """One node to learn: its next states, its own column or -1, and its settings.

    ``share`` is the part of alpha that the search may spend.
    """

    states: Array
    own: int
    settings: Settings
    asynchronous: bool = False
    share: float = 1.0

    def given(self, inputs: Iterable[int]) -> list[int]:
        """Return some inputs, with its own state if it does not always update."""
        return sorted({*inputs, self.own} if self.asynchronous else inputs)

    def search_settings(self) -> Settings:
        """Return the settings with that share of alpha and that own state."""
        settings = self.settings
        if not settings.published:
            settings = replace(settings, alpha=settings.alpha * self.share)
        if not self.asynchronous or self.own in settings.include:
            return settings
        return replace(
            settings,
            include=(*settings.include, self.own),
            exclude=tuple(j for j in settings.exclude if j != self.own),
            max_features=settings.max_features and settings.max_features + 1,
        )


@dataclass
class Node:
    """What was learned of one target. Inputs are positions among the columns.

    ``pvalues`` has every significant or required input, and ``inputs`` those of them
    that are in the rule or required. ``influences`` has bits and a sign for the former.
    """

    n_transitions: int = 0
    inputs: list[int] = field(default_factory=list)
    observed: Array = field(default_factory=lambda: np.empty((0, 0), dtype=np.uint8))
    terms: list[Term] = field(default_factory=list)
    noise: float = 0.0
    bits: list[float] = field(default_factory=list)
    pvalues: dict[int, float] = field(default_factory=dict)
    influences: dict[int, tuple[float, int]] = field(default_factory=dict)
    equivalents: dict[int, list[int]] = field(default_factory=dict)


@dataclass
class States:
    """The inputs as the search reads them, and as nodes x rows.

    The search does not store a constant, which a required edge can still name.
    """

    data: Data
    columns: Array
    timeline: Timeline | None

    def level(self, settings: Settings) -> float:
        """Return the share of alpha that falls to each candidate."""
        return settings.alpha / max(len(self.columns) - len(settings.exclude), 1)


def encode_states(states: Array, timeline: Timeline | None) -> States:
    """Encode the inputs once, for all targets."""
    columns = np.ascontiguousarray(states.T)
    varying = (columns == 0).any(axis=1) & (columns == 1).any(axis=1)
    gaps = (columns == MISSING).any(axis=1)
    variables = [
        Variable(j, columns[j], 2 + int(gaps[j])) for j in varying.nonzero()[0]
    ]
    blocks = make_blocks(variables, len(states), weighted=False)
    unknown = dict.fromkeys((gaps & varying).nonzero()[0].tolist(), MISSING)
    data = Data(blocks, len(columns), len(states), unknown=unknown)
    return States(data, columns, timeline)


def learn_nodes(before: States, targets: Sequence[Target]) -> list[Node]:
    """Select the inputs of several targets, and give each its majority rule."""
    return [_learn(before, target) for target in targets]


def _learn(before: States, target: Target) -> Node:
    if (target.states == MISSING).all():
        return Node()
    searched = replace(target, settings=target.search_settings())
    share = target.settings.alpha / searched.settings.alpha
    found = _select(before, searched)
    node = _with_majority(before, target, {j: p * share for j, p in found.items()})
    if node.noise:
        inputs = steady(before, target, list(found), searched.settings.include)
        if len(inputs) < len(found):
            return _with_majority(before, target, {j: node.pvalues[j] for j in inputs})
    return node


def _with_majority(before: States, target: Target, pvalues: dict[int, float]) -> Node:
    return make_node(before, target, pvalues, _majority(before, target, list(pvalues)))


def steady(
    before: States, target: Target, inputs: list[int], kept: Collection[int]
) -> list[int]:
    """Return ``kept`` and those other inputs that do not just stand in for time."""
    settings = target.settings
    if before.timeline is None or settings.published or settings.min_features:
        return inputs
    level = before.level(settings)
    return drop_stand_ins(
        before.timeline, before.columns, target.states, target.own, inputs, kept, level
    )


def _select(before: States, target: Target) -> dict[int, float]:
    """Return the significant and the required inputs, in order, with their p-values."""
    states, settings = target.states, target.settings
    known = states != MISSING
    y = Outcome(states * known, 2, rows=None if known.all() else known.nonzero()[0])
    while True:
        admitted = search(before.data, y, settings).admitted
        # The search reads a gap as a third state, so it can pick a gene for when it
        # is missing. No rule can use that, and it hides the real inputs.
        suspects = _picked_for_gaps(before, target, sorted(admitted))
        if not suspects:
            return {j: admitted[j].pvalue for j in sorted(admitted)}
        gaps = (before.columns[suspects][:, known] == MISSING).view(np.uint8)
        told = [bits(tabulate(gap[None], states[known])[1][None]) for gap in gaps]
        exclude = (*settings.exclude, suspects[np.round(told, 9).argmax()])
        settings = replace(settings, exclude=exclude, min_features=0)


def _picked_for_gaps(before: States, target: Target, inputs: list[int]) -> list[int]:
    """Return the inputs with gaps that neither shape the rule nor shift the odds."""
    suspects = {*inputs} & before.data.unknown.keys() - {*target.settings.include}
    if not suspects:
        return []
    suspects -= named(_majority(before, target, inputs))
    rows = complete_rows(before.columns[inputs], target.states)
    table, y = before.columns[inputs][:, rows], target.states[rows]

    def shifts_odds(k: int) -> bool:
        others = find_patterns(np.delete(table, k, axis=0))[1]
        pvalue = stratified_pvalue(table[k], y, others, others)
        return pvalue <= before.level(target.settings)

    return [j for k, j in enumerate(inputs) if j in suspects and not shifts_odds(k)]


def _majority(before: States, target: Target, inputs: list[int]) -> list[Term]:
    """Return the majority rule over those of the inputs that it needs."""
    while len(rows := complete_rows(before.columns[inputs], target.states)):
        patterns, counts = tabulate(
            before.columns[inputs][:, rows], target.states[rows]
        )
        terms = cover(patterns, counts[:, 1] - counts[:, 0], inputs)
        # An input that shifts the odds but never the majority is no part of a rule.
        used = target.given(named(terms) | set(target.settings.include))
        if len(used) == len(inputs):
            return terms
        inputs = used
    return []


def cover(patterns: Array, votes: Array, inputs: Sequence[int]) -> list[Term]:
    """Return a sum of products that is 1 on positive votes and 0 on negative ones."""
    decided = votes != 0
    minimiser = Minimiser(patterns[decided], [2] * len(inputs), [False] * len(inputs))
    terms = minimiser.cover(as_bits(votes[decided] > 0))
    return [[(inputs[k], codes == 0b10) for k, codes in term.items()] for term in terms]


def named(terms: Sequence[Term]) -> set[int]:
    """Return the inputs that a rule names."""
    return {j for term in terms for j, _ in term}


def make_node(
    before: States, target: Target, pvalues: dict[int, float], terms: list[Term]
) -> Node:
    """Return the figures on a rule. Its noise is that of a majority rule."""
    states, settings = target.states, target.settings
    inputs = sorted(named(terms) | set(settings.include))
    given = target.given(inputs)
    rows = complete_rows(before.columns[given], states)
    if not len(rows):
        return Node()
    patterns, counts = tabulate(before.columns[given][:, rows], states[rows])
    y = Outcome(
        (states == 1).view(np.uint8), 2, rows=None if len(rows) == len(states) else rows
    )
    figures = influences = _figures(patterns, counts, given)
    if pvalues.keys() - {*given}:
        every = target.given(pvalues)
        known = complete_rows(before.columns[every], states)
        table = tabulate(before.columns[every][:, known], states[known])
        influences = _figures(*table, every)
    equivalents = find_equivalents(before.data, y, given, settings.exclude)
    return Node(
        n_transitions=len(rows),
        inputs=inputs,
        observed=find_patterns(patterns.T[[given.index(j) for j in inputs]])[0],
        terms=terms,
        noise=float(counts.min(axis=1).sum() / len(rows)),
        bits=[figures[j][0] for j in inputs],
        pvalues=pvalues,
        influences={j: influences[j] for j in pvalues},
        equivalents={j: equivalents[j] for j in inputs},
    )


def _figures(
    patterns: Array, counts: Array, inputs: list[int]
) -> dict[int, tuple[float, int]]:
    """Return the bits and the direction of each input, given the others."""
    tables = [split_counts(patterns, counts, k) for k in range(len(inputs))]
    return {j: (bits(t), direction(t)) for j, t in zip(inputs, tables, strict=True)}
