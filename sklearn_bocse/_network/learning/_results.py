"""From learned nodes to a network and to tables, all as plain data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._counting._arrays import Array
from ..._encoding._thresholds import MISSING
from ..._report import Report, printable
from .._model import BooleanNetwork
from .._names import Namespace
from ._node import Node

Edges = dict[tuple[str, str], dict[str, float]]  # by target and column

_MOST_LISTED_INPUTS = 20
_MOST_NOTED = 10


def name_columns(genes: list[str], max_lag: int) -> list[str]:
    """Return the genes, then a name of its own for each gene at each further lag."""
    taken = Namespace(genes)
    lags = range(2, max_lag + 1)
    return genes + [taken.claim(f"{gene}_lag{lag}") for lag in lags for gene in genes]


def adjacency(learned: Mapping[str, Node], n_genes: int) -> Array:
    """Return targets x genes, with 1 for an input at any lag."""
    flags = np.zeros((len(learned), n_genes), dtype=np.int64)
    for row, node in zip(flags, learned.values(), strict=True):
        row[[j % n_genes for j in node.inputs]] = 1
    return flags


def name_equivalents(
    learned: Mapping[str, Node], columns: list[str]
) -> dict[str, dict[str, list[str]]]:
    """Return, by target and input, the columns that could replace it."""
    return {
        target: {
            columns[j]: [columns[k] for k in others]
            for j, others in node.equivalents.items()
            if others
        }
        for target, node in learned.items()
    }


def list_edges(learned: Mapping[str, Node], columns: list[str]) -> tuple[Edges, Edges]:
    """Return the figures on the inputs of the rules, and on all significant inputs."""
    edges: Edges = {}
    influences: Edges = {}
    for target, node in learned.items():
        for j, bits in zip(node.inputs, node.bits, strict=True):
            edges[target, columns[j]] = {"bits": bits, "pvalue": node.pvalues[j]}
        for j, (bits, sign) in node.influences.items():
            figures = {"bits": bits, "pvalue": node.pvalues[j], "sign": sign}
            influences[target, columns[j]] = figures
    return edges, influences


def build_network(
    learned: Mapping[str, Node], columns: list[str], n_genes: int, edges: Edges
) -> BooleanNetwork:
    """Return the network, with a chain of helper nodes for each delayed input."""
    used = {j for node in learned.values() for term in node.terms for j, _ in term}
    helpers = sorted({k for j in used for k in range(j, n_genes - 1, -n_genes)})
    names = list(dict.fromkeys([*columns[:n_genes], *learned]))
    nodes = [learned.get(name, Node()) for name in names]
    place = {j: j for j in range(n_genes)}
    place |= {j: len(names) + k for k, j in enumerate(helpers)}
    terms = [
        [[(place[j], on) for j, on in term] for term in node.terms]
        if node.n_transitions
        else [[(i, True)]]
        for i, node in enumerate(nodes)
    ]
    n_filled = [
        2 ** len(n.inputs) - len(n.observed) if n.n_transitions else 0 for n in nodes
    ]
    return BooleanNetwork._from_terms(
        names + [columns[j] for j in helpers],
        terms + [[[(place[j - n_genes], True)]] for j in helpers],
        [node.noise for node in nodes] + [0.0] * len(helpers),
        n_filled=n_filled + [0] * len(helpers),
        edge_data=edges,
    )


def edge_table(
    edges: Edges, network: BooleanNetwork, columns: list[str], n_genes: int
) -> Report:
    """Return a row for each edge. An input in the rule has its sign there."""
    signs, place = network._signs(), {name: j for j, name in enumerate(columns)}
    lags, genes = np.divmod(np.array([place[s] for _, s in edges], dtype=int), n_genes)
    table = {
        "input": [columns[j] for j in genes],
        "target": [target for target, _ in edges],
        "bits": np.array([edge["bits"] for edge in edges.values()]),
        "pvalue": np.array([edge["pvalue"] for edge in edges.values()]),
        "sign": np.array(
            [signs[t].get(s, edge.get("sign", 0)) for (t, s), edge in edges.items()],
            dtype=int,
        ),
    }
    return Report(table | {"lag": lags + 1} if len(columns) > n_genes else table)


def summarise(
    network: BooleanNetwork,
    tables: Mapping[str, Any],
    equivalents: Mapping[str, Mapping[str, list[str]]],
    notes: Sequence[str],
) -> Report:
    """Return a row for each target."""
    noise = dict(zip(network.nodes, network.noise, strict=True))
    columns = {
        "target": list(tables),
        "rule": [network.rules[target] for target in tables],
        "noise": np.array([noise[target] for target in tables]),
        "transitions": np.array([n for _, _, n in tables.values()]),
        "unobserved_rows": np.array(
            [2 ** len(i) - len(o) for i, o, _ in tables.values()]
        ),
        "equivalents": [
            [f"{name} ~ {' ~ '.join(others)}" for name, others in found.items()]
            for found in equivalents.values()
        ],
    }
    return Report(columns, notes)


def remarks(edges: Edges, influences: Edges, misread: float) -> list[str]:
    """Return lines on the strongest inputs that are in no rule, and on misreadings."""
    extra = sorted(influences.keys() - edges, key=lambda e: (-influences[e]["bits"], e))
    shown = [f"{source} -> {target}" for target, source in extra[:_MOST_NOTED]]
    if len(extra) > len(shown):
        shown.append(f"and {len(extra) - len(shown)} more")
    line = f"In no rule, but shifting the odds (see influences_): {', '.join(shown)}."
    lines = [printable(line)] if extra else []
    if misread:
        lines.append(
            f"{misread:.1%} of readings are taken as wrong; noise leaves them out."
        )
    return lines


def unobserved_table(target: str, inputs: list[str], observed: Array) -> Report:
    """Return the patterns of the inputs that are not among those observed."""
    if len(inputs) > _MOST_LISTED_INPUTS:
        raise ValueError(f"{target!r} has {len(inputs)} inputs: too many rows to list.")
    digits = np.arange(len(inputs))[::-1]
    rows = np.setdiff1d(np.arange(2 ** len(inputs)), observed @ (1 << digits))
    return Report({name: rows >> d & 1 for name, d in zip(inputs, digits, strict=True)})


def apply_rules(
    network: BooleanNetwork, states: Array, columns: list[str], targets: list[str]
) -> Array:
    """Return the targets' next states, with NaN where a rule names a missing input."""
    place = {name: j for j, name in enumerate(columns)}
    # A target that is no column has no present state.
    states = np.pad(states, ((0, 0), (0, 1)), constant_values=MISSING)
    states = states[:, [place.get(node, -1) for node in network.nodes]]
    place = {node: i for i, node in enumerate(network.nodes)}
    following = network.step(states == 1)[:, [place[target] for target in targets]]
    missing = states == MISSING
    if not missing.any():
        return following
    needed = ([place[name] for name in network.inputs[target]] for target in targets)
    unknown = np.column_stack([missing[:, inputs].any(axis=1) for inputs in needed])
    return np.where(unknown, np.nan, following) if unknown.any() else following
