"""A network as a line, as a listing and as a graph."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ._parser import quote
from .formats._record import Record

if TYPE_CHECKING:
    import networkx

EdgeData = Mapping[tuple[str, str], Mapping[str, float]]

# What print shows; `rules` has everything.
_MAX_PRINTED_NODES = 50
_MAX_PRINTED_CHARACTERS = 200


class Wiring(NamedTuple):
    """Nodes, and edges as (input, target, sign)."""

    nodes: list[str]
    edges: list[tuple[str, str, int]]
    directed: bool


def wiring(
    nodes: Iterable[str],
    edges: Iterable[tuple[str, str, int]],
    directed: bool,
    top: int | None = None,
) -> Wiring:
    """Return the first ``top`` edges. Without a direction, a pair of nodes has one."""
    kept: dict[object, tuple[str, str, int]] = {}
    for position, edge in enumerate(edges):
        if len(kept) == top:
            break
        kept.setdefault(position if directed else frozenset(edge[:2]), edge)
    return Wiring(list(nodes), list(kept.values()), directed)


def describe(records: Sequence[Record]) -> str:
    """Return the numbers of nodes and edges, and the range of the noise."""
    n_edges = sum(len(record.function[1]) for record in records)
    parts = [_count(len(records), "node"), _count(n_edges, "edge")]
    low, high = (extreme(record.noise for record in records) for extreme in (min, max))
    if high > 0:
        parts.append(f"noise {low:.3g}" + (f" to {high:.3g}" if low < high else ""))
    return ", ".join(parts)


def list_rules(rules: Mapping[str, str]) -> str:
    """Return a line for each rule, cutting long rules and long lists short."""
    shown = list(rules)[:_MAX_PRINTED_NODES]
    lines = [f"{quote(node)} = {_shorten(rules[node])}" for node in shown]
    if n_hidden := len(rules) - len(lines):
        lines.append(f"... ({_count(n_hidden, 'more node')})")
    return "\n".join(lines)


def make_graph(
    records: Sequence[Record], rules: Mapping[str, str], edge_data: EdgeData
) -> networkx.DiGraph:
    """Return the signed graph, with `edge_data` given under ``(target, input)``."""
    try:
        import networkx
    except ImportError as error:
        raise ImportError(
            "to_networkx needs networkx: pip install 'sklearn-bocse[graph]'"
        ) from error
    graph = networkx.DiGraph()
    for record in records:
        graph.add_node(record.name, rule=rules[record.name], noise=record.noise)
    for record in records:
        for position, sign in record.function[1].items():
            source = records[position].name
            data = edge_data.get((record.name, source), {})
            # A required edge has no p-value, and JSON has no NaN.
            known = {key: value for key, value in data.items() if not math.isnan(value)}
            graph.add_edge(source, record.name, sign=sign, **known)
    return graph


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}" + ("" if number == 1 else "s")


def _shorten(rule: str) -> str:
    if len(rule) <= _MAX_PRINTED_CHARACTERS:
        return rule
    start = rule[:_MAX_PRINTED_CHARACTERS].rsplit(" ", 1)[0]
    return f"{start} ... ({_count(len(rule) - len(start), 'more character')})"
