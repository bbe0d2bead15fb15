"""Learning one node: its inputs, its table and its rule."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..._counting._arrays import Array, compact, joint_codes, xlogx
from ..._counting._data import Data, Variable, make_blocks
from ..._counting._strata import Outcome
from ..._encoding._thresholds import MISSING
from ..._rules._cover import Minimiser, as_bits
from ..._search import find_equivalents, search
from ..._settings import Settings


@dataclass
class Node:
    """What was learned of one target. Inputs are positions among the columns of X."""

    n_transitions: int = 0
    inputs: list[int] = field(default_factory=list)
    observed: Array = field(default_factory=lambda: np.empty((0, 0), dtype=np.uint8))
    terms: list[list[tuple[int, bool]]] = field(default_factory=list)
    noise: float = 0.0
    bits: list[float] = field(default_factory=list)
    pvalues: list[float] = field(default_factory=list)
    equivalents: dict[int, list[int]] = field(default_factory=dict)


@dataclass
class States:
    """The inputs as the search reads them, and as nodes x rows.

    The search does not store a constant, which a required edge can still name.
    """

    data: Data
    columns: Array


def encode_states(states: Array) -> States:
    """Encode the inputs once, for all targets."""
    columns = np.ascontiguousarray(states.T)
    varying = (columns == 0).any(axis=1) & (columns == 1).any(axis=1)
    gaps = (columns == MISSING).any(axis=1)
    variables = [
        Variable(j, columns[j], 2 + int(gaps[j])) for j in varying.nonzero()[0]
    ]
    blocks = make_blocks(variables, len(states), weighted=False)
    unknown = dict.fromkeys((gaps & varying).nonzero()[0].tolist(), MISSING)
    data = Data(blocks, np.arange(len(columns)), len(states), unknown=unknown)
    return States(data, columns)


def learn_nodes(
    before: States, targets: Sequence[tuple[Array, Settings]]
) -> list[Node]:
    """Learn several targets, each from its states and its settings."""
    return [_learn(before, states, settings) for states, settings in targets]


def _learn(before: States, states: Array, settings: Settings) -> Node:
    known = states != MISSING
    if not known.any():
        return Node()
    y = Outcome(states * known, 2, rows=None if known.all() else known.nonzero()[0])
    while True:
        admitted = search(before.data, y, settings).admitted
        node = _fit_rule(before, states, sorted(admitted), settings)
        # The search reads a gap as a third state, so it can pick a gene for when it
        # is missing. No rule can use that, and it hides the real inputs.
        unused = set(admitted) - {*node.inputs, *settings.include}
        suspects = sorted(unused & before.data.unknown.keys())
        if not suspects:
            return replace(node, pvalues=[admitted[j].pvalue for j in node.inputs])
        gaps = before.columns[suspects][:, known] == MISSING
        bits = [_bits(*_table(g[None].view(np.uint8), states[known]), 0) for g in gaps]
        exclude = (*settings.exclude, suspects[np.round(bits, 9).argmax()])
        settings = replace(settings, exclude=exclude, min_features=0)


def _fit_rule(
    before: States, states: Array, inputs: list[int], settings: Settings
) -> Node:
    """Return the majority rule over those of the selected inputs that it needs."""
    while True:
        columns = before.columns[inputs]
        rows = ((states != MISSING) & (columns != MISSING).all(axis=0)).nonzero()[0]
        if not len(rows):
            return Node()
        patterns, counts = _table(columns[:, rows], states[rows])
        terms = _terms(patterns, counts, inputs)
        # An input that shifts the odds but never the majority is no part of a rule.
        used = {j for term in terms for j, _ in term} | set(settings.include)
        if len(used) == len(inputs):
            break
        inputs = sorted(used)
    y = Outcome(
        (states == 1).view(np.uint8), 2, rows=None if len(rows) == len(states) else rows
    )
    return Node(
        n_transitions=len(rows),
        inputs=inputs,
        observed=patterns,
        terms=terms,
        noise=float(counts.min(axis=1).sum() / len(rows)),
        bits=[_bits(patterns, counts, k) for k in range(len(inputs))],
        equivalents=find_equivalents(before.data, y, inputs, settings.exclude),
    )


def _table(columns: Array, y: Array) -> tuple[Array, Array]:
    """Return the observed patterns of the inputs, and their counts of 0 and 1."""
    keys, ranks = compact(joint_codes(columns, len(y)), max(len(y), 256))
    patterns = np.empty((len(keys), len(columns)), dtype=np.uint8)
    patterns[ranks] = columns.T
    counts = np.bincount(2 * ranks.astype(np.intp) + y, minlength=2 * len(keys))
    return patterns, counts.reshape(-1, 2)


def _terms(
    patterns: Array, counts: Array, inputs: list[int]
) -> list[list[tuple[int, bool]]]:
    """Return the majority as a sum of products. Tied patterns are free."""
    decided = counts[:, 0] != counts[:, 1]
    minimiser = Minimiser(patterns[decided], [2] * len(inputs), [False] * len(inputs))
    cover = minimiser.cover(as_bits((counts[:, 1] > counts[:, 0])[decided]))
    return [[(inputs[k], codes == 0b10) for k, codes in term.items()] for term in cover]


def _bits(patterns: Array, counts: Array, k: int) -> float:
    """Return what input ``k`` tells about the target, given the other inputs."""
    others = joint_codes(np.delete(patterns, k, axis=1).T, len(patterns))
    merged = np.column_stack([np.bincount(others, column) for column in counts.T])
    nats = [xlogx(c.sum(axis=1)).sum() - xlogx(c).sum() for c in (merged, counts)]
    return max(float(nats[0] - nats[1]), 0.0) / int(counts.sum()) / math.log(2)
