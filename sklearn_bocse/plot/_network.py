"""The signed graph of a Boolean network."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _parameters as check
from .._network._learner import BoCSENetwork
from .._network._model import BooleanNetwork
from .._report import WIDEST_VALUE, shorten
from ._common import BLUE, GREY, RED, add_legend, check_type, get_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# For each sign: its meaning, colour, arrow head and marker.
_STYLES = {
    1: ("activates", BLUE, "-|>", "s"),
    -1: ("inhibits", RED, "-[,widthB=0.4,lengthB=0", "o"),
    0: ("no single sign", GREY, "->", "D"),
}
_UNDIRECTED_MEANINGS = {1: "on together", -1: "opposed", 0: "no single sign"}
_MOST_DRAWN_NODES = 20  # on a circle; more edges cross than can be followed
_MOST_NAMED_NODES = 100  # on a map, which is then 14 inches wide
_NODE_RADIUS = 0.055  # on the unit circle

_Links = list[tuple[int, int, int]]


class NetworkDisplay:
    """The signed edges of a network, as a graph or as an adjacency map.

    Create it with :meth:`from_estimator`. The parameters are stored as attributes.

    Parameters
    ----------
    nodes : sequence of str
        The names of the nodes.
    edges : sequence of (input, target, sign)
        Two names, and 1 for activation, -1 for inhibition or 0 for neither alone.

    Attributes
    ----------
    ax_ : matplotlib Axes
        The axes drawn on.
    figure_ : matplotlib Figure
        The figure that holds them.

    Examples
    --------
    >>> from sklearn_bocse import BooleanNetwork
    >>> from sklearn_bocse.plot import NetworkDisplay
    >>> network = BooleanNetwork({"A": "NOT B", "B": "A"})
    >>> NetworkDisplay.from_estimator(network).edges
    [('B', 'A', -1), ('A', 'B', 1)]
    """

    _directed = True

    def __init__(
        self, *, nodes: Sequence[str], edges: Sequence[tuple[str, str, int]]
    ) -> None:
        self.nodes = nodes
        self.edges = edges

    @classmethod
    def from_estimator(
        cls,
        estimator: BoCSENetwork | BooleanNetwork,
        top: int | None = None,
        *,
        kind: str = "auto",
        ax: Axes | None = None,
    ) -> NetworkDisplay:
        """Draw a fitted learner or a network.

        Parameters
        ----------
        estimator : BoCSENetwork or BooleanNetwork
            A fitted learner, whose ``edges_`` are drawn, or a network.
        top : int, default=None
            Draw this many of the learner's ``ranked_edges()`` instead, with the nodes
            that they touch. For snapshots it counts pairs of genes.
        kind : {"auto", "graph", "adjacency"}, default="auto"
            See :meth:`plot`.
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        NetworkDisplay
            The display, drawn.
        """
        check_type(estimator, BoCSENetwork, BooleanNetwork)
        check.check_integer("top", top, 1, unless=None)
        if not top:
            nodes, edges, directed = estimator._wiring()
        elif isinstance(estimator, BooleanNetwork):
            raise ValueError("top needs a fitted BoCSENetwork, which ranks edges.")
        else:
            nodes, edges, directed = estimator._wiring(top)
        touched = {node for edge in edges for node in edge[:2]}
        # A map without names needs every node, so that positions are those of X.
        if top and 0 < len(touched) <= _MOST_NAMED_NODES:
            nodes = [node for node in nodes if node in touched]
        display = cls(nodes=nodes, edges=edges)
        display._directed = directed
        return display.plot(ax, kind=kind)

    def plot(self, ax: Axes | None = None, *, kind: str = "auto") -> NetworkDisplay:
        """Draw the network.

        Parameters
        ----------
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.
        kind : {"auto", "graph", "adjacency"}, default="auto"
            "graph" puts the nodes on a circle. "adjacency" has a row for each target
            and a column for each input. "auto" is a graph for up to 20 nodes.

        Returns
        -------
        NetworkDisplay
            This display.
        """
        check.check_choice("kind", kind, ("auto", "graph", "adjacency"))
        names = [shorten(str(node), WIDEST_VALUE) for node in self.nodes]
        place = {node: i for i, node in enumerate(self.nodes)}
        links = [(place[s], place[t], sign) for s, t, sign in self.edges]
        margin = 0.08 * max(map(len, names), default=0)
        if kind == "graph" or (kind == "auto" and len(names) <= _MOST_DRAWN_NODES):
            ax = get_axes(ax, 5 + 2 * margin, 5)
            handles = _draw_graph(ax, names, links, self._directed)
        else:
            side = max(0.14 * len(names), 4.5) if len(names) <= _MOST_NAMED_NODES else 8
            ax = get_axes(ax, side + margin, side + margin)
            handles = _draw_adjacency(ax, names, links, self._directed)
        if handles:
            labels = [
                _STYLES[sign][0] if self._directed else _UNDIRECTED_MEANINGS[sign]
                for sign in handles
            ]
            add_legend(ax, list(handles.values()), labels, len(handles))
        if not self._directed:
            ax.set_title("Snapshots: the edges have no direction", pad=24)
        self.ax_, self.figure_ = ax, ax.figure
        return self


def _draw_graph(
    ax: Axes, names: list[str], links: _Links, directed: bool
) -> dict[int, Any]:
    """Draw the nodes on a circle, and return a legend handle for each sign used."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Circle, FancyArrowPatch

    # Points of the plane are complex numbers here.
    points = -np.exp(-2j * np.pi * np.arange(len(names)) / len(names))
    looped = {source for source, target, _ in links if source == target}
    for i, (name, point) in enumerate(zip(names, points, strict=True)):
        ax.add_patch(Circle(_xy(point), _NODE_RADIUS, fc="0.92", ec="0.2", zorder=3))
        side = int(np.sign(point.real.round(6)))
        level = int(np.sign(point.imag)) if abs(point.imag) > 0.97 else 0
        ax.text(
            *_xy(point * (1 + (5.3 if i in looped else 2) * _NODE_RADIUS)),
            name,
            ha=("center", "left", "right")[side],
            va=("center", "bottom", "top")[level],
            parse_math=False,
        )
    for source, target, sign in links:
        _, color, head, _ = _STYLES[sign]
        head = head if directed else "-"
        path = _edge_path(points[source], points[target])
        ax.add_patch(
            FancyArrowPatch(
                path=path, arrowstyle=head, mutation_scale=12, color=color, lw=1.3
            )
        )
    reach = 1.4 if looped else 1.2
    ax.set(xlim=(-reach, reach), ylim=(-reach - 0.05, reach + 0.1), aspect="equal")
    ax.set_axis_off()
    used = {sign for _, _, sign in links}
    return {s: Line2D([], [], color=_STYLES[s][1]) for s in _STYLES if s in used}


def _edge_path(start: complex, end: complex) -> Any:
    """Return a curve between two nodes that bends, so that opposite edges part."""
    from matplotlib.path import Path

    gap = 1.5 * _NODE_RADIUS
    if start == end:
        # Outside the circle, which no other edge leaves.
        out, back = start * np.exp(0.7j), start * np.exp(-0.7j)
        corners = start + np.array(
            [_NODE_RADIUS * out, 0.4 * out, 0.4 * back, gap * back]
        )
        return Path([_xy(c) for c in corners], [Path.MOVETO, *[Path.CURVE4] * 3])
    # Pulled towards the centre, an edge clears the nodes that lie between its ends.
    pull = min(0.3 * abs(end - start), 0.5)
    bend = (1 - pull) * (start + end) / 2 + 0.08j * (end - start)
    first, last = (p + gap * (bend - p) / abs(bend - p) for p in (start, end))
    return Path([_xy(first), _xy(bend), _xy(last)], [Path.MOVETO, *[Path.CURVE3] * 2])


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag


def _draw_adjacency(
    ax: Axes, names: list[str], links: _Links, directed: bool
) -> dict[int, Any]:
    """Mark each edge in a grid, and return a legend handle for each sign used."""
    from matplotlib.lines import Line2D

    if not directed:
        links = links + [(target, source, sign) for source, target, sign in links]
    # Markers stay visible at any size, where an image would lose cells below a pixel.
    named = len(names) <= _MOST_NAMED_NODES
    size = float(np.clip(220 / len(names), 6 if named else 2, 14))
    handles = {}
    for sign, (_, color, _, marker) in _STYLES.items():
        if cells := [(source, target) for source, target, s in links if s == sign]:
            style: dict[str, Any] = {"color": color, "marker": marker, "ls": ""}
            ax.plot(*np.transpose(cells), markersize=size, mew=0, **style)
            handles[sign] = Line2D([], [], **style)
    unit = " (position)"
    if named:
        places, unit = range(len(names)), ""
        ax.set_xticks(places, names, size="small", rotation=90, parse_math=False)
        ax.set_yticks(places, names, size="small", parse_math=False)
        ax.grid(color="0.92")
    last = len(names) - 0.5
    ax.set(xlim=(-0.5, last), ylim=(last, -0.5), aspect="equal")
    across, down = ("Input", "Target") if directed else ("Gene", "Gene")
    ax.set(xlabel=across + unit, ylabel=down + unit)
    return handles
