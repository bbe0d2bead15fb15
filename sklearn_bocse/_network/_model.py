"""The Boolean network model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import check_random_state, check_scalar

from .._encoding._warn import warn
from .._parameters import check_choice
from ._dynamics import UPDATES, run, successors
from ._expression import Terms, render, sum_of_products
from ._function import Function, analyse
from ._parser import parse_rules, quote
from ._states import check_fixed, check_noise, check_start, check_states
from ._views import EdgeData, Wiring, describe, list_rules, make_graph, wiring
from .formats._bnet import read_bnet, write_bnet
from .formats._record import Record
from .formats._sbml_reader import read_sbml
from .formats._sbml_writer import write_sbml

if TYPE_CHECKING:
    import networkx


class BooleanNetwork:
    """A Boolean network, with optional noise.

    When it updates, node i takes the value of its rule, which is then flipped with
    probability ``noise[i]``.

    Parameters
    ----------
    rules : mapping of str to str
        The rule of each node. A rule is made of names, the constants ``0`` and
        ``1``, parentheses, and the operators ``NOT``, ``AND`` and ``OR`` (or
        ``!``, ``&`` and ``|``), which bind in that order. Any name can be put
        between backticks; a backtick inside it is doubled. A name that has no
        rule is an input node, which keeps its value.

    noise : float, array-like of shape (n_nodes,) or mapping, default=0.0
        The probability q that a node's next value is flipped. Nodes that a
        mapping leaves out get 0.

    Attributes
    ----------
    nodes : list of str
        The keys of `rules`, then the input nodes in order of first mention. This
        is the order of the values in a state.

    inputs : dict of str to list of str
        For each node, the nodes that affect its next value, in node order.

    rules : dict of str to str
        The rule of each node, naming only those inputs. To change a network,
        build a new one, as in ``BooleanNetwork({**network.rules, "A": "0"})``.

    noise : ndarray of shape (n_nodes,)
        The noise of each node.

    See Also
    --------
    BoCSENetwork : Learn a network from data.
    sklearn_bocse.datasets.make_boolean_network : Draw a random network.
    sklearn_bocse.plot.NetworkDisplay : Draw a network's signed graph.

    References
    ----------
    .. [1] Jie Sun, Abd AlRahman R. AlMomani and Erik Bollt, "Data-Driven Learning of
       Boolean Networks and Functions by Optimal Causation Entropy Principle",
       Patterns, 2022. doi:10.1016/j.patter.2022.100631

    Examples
    --------
    >>> from sklearn_bocse import BooleanNetwork
    >>> network = BooleanNetwork({"A": "B & !`IL-2` | A", "B": "A & B | !A & B"})
    >>> print(network)
    A = (B AND NOT `IL-2`) OR A
    B = B
    `IL-2` = `IL-2`
    >>> network.inputs
    {'A': ['A', 'B', 'IL-2'], 'B': ['B'], 'IL-2': ['IL-2']}
    """

    _dynamic = True  # False if the rules only relate genes within a snapshot

    def __init__(
        self, rules: Mapping[str, str], noise: ArrayLike | Mapping[str, float] = 0.0
    ) -> None:
        self._store(*parse_rules(rules), noise)

    @classmethod
    def _from_terms(
        cls,
        nodes: Sequence[str],
        terms: Sequence[Terms],
        noise: ArrayLike,
        *,
        n_filled: Iterable[int] | None = None,
        edge_data: EdgeData | None = None,
    ) -> BooleanNetwork:
        """Build a network from each node's sum of products.

        A term is a list of ``(node_position, polarity)``. `n_filled` counts each
        node's unobserved truth-table rows, and `edge_data` holds further edge
        attributes under ``(target, input)``.
        """
        functions = [analyse(sum_of_products(node_terms)) for node_terms in terms]
        network = cls.__new__(cls)
        network._store(nodes, functions, noise, n_filled, edge_data)
        return network

    @classmethod
    def _from_records(cls, records: Sequence[Record]) -> BooleanNetwork:
        nodes, functions, noise, n_filled = zip(*records, strict=True)
        network = cls.__new__(cls)
        network._store(nodes, functions, noise, n_filled)
        return network

    def _store(
        self,
        nodes: Sequence[str],
        functions: Sequence[Function],
        noise: ArrayLike | Mapping[str, float],
        n_filled: Iterable[int] | None = None,
        edge_data: EdgeData | None = None,
    ) -> None:
        self.nodes = [str(node) for node in nodes]
        self.noise = check_noise(noise, self.nodes)
        self.inputs: dict[str, list[str]] = {}
        self.rules: dict[str, str] = {}
        quoted = [quote(node) for node in self.nodes]
        for node, (expression, signs) in zip(self.nodes, functions, strict=True):
            self.inputs[node] = [self.nodes[position] for position in signs]
            self.rules[node] = render(expression, quoted, ("NOT ", " AND ", " OR "))
        self._functions = list(functions)
        self._n_filled = [0] * len(nodes) if n_filled is None else [*map(int, n_filled)]
        self._edge_data = dict(edge_data or {})

    def step(self, states: ArrayLike | Mapping[str, int]) -> NDArray[np.uint8]:
        """Return the successor of each state, without noise.

        Parameters
        ----------
        states : array-like of shape (n_states, n_nodes) or (n_nodes,), or mapping
            Values of 0 and 1, in the order of `nodes`. A data frame, a mapping or
            a pandas Series is matched to the nodes by name, and whatever else it
            holds is ignored.

        Returns
        -------
        next_states : ndarray of shape (n_states, n_nodes) or (n_nodes,)
            The next states as uint8, in the order of `nodes`.

        Examples
        --------
        >>> from sklearn_bocse import BooleanNetwork
        >>> BooleanNetwork({"A": "NOT B", "B": "A"}).step([[0, 0], [1, 0]])
        array([[1, 0],
               [1, 1]], dtype=uint8)
        """
        checked = check_states(states, self.nodes)
        rules = [rule for rule, _ in self._functions]
        return successors(rules, np.atleast_2d(checked)).reshape(checked.shape)

    def simulate(
        self,
        initial_state: ArrayLike | Mapping[str, int] | None = None,
        n_steps: int = 100,
        *,
        noise: ArrayLike | Mapping[str, float] | None = None,
        fixed: Mapping[str, int] | None = None,
        update: str = "synchronous",
        random_state: int | np.random.RandomState | None = None,
    ) -> NDArray[np.uint8]:
        """Run the network from one state.

        Parameters
        ----------
        initial_state : array-like of shape (n_nodes,) or mapping, default=None
            The state to start from, in any form that `step` takes. None draws it
            uniformly at random.

        n_steps : int, default=100
            The number of updates.

        noise : float, array-like of shape (n_nodes,) or mapping, default=None
            The noise for this run, as in the constructor. None uses the network's
            own, and 0 makes the updates deterministic.

        fixed : mapping of str to int, default=None
            Nodes held at 0 (knocked out) or 1 (over-expressed) in every row, the
            first included. Noise does not touch them.

        update : {"synchronous", "asynchronous"}, default="synchronous"
            Whether a step updates every node, or one that is drawn uniformly among
            those not fixed. Noise touches only a node that updates.

        random_state : int, RandomState instance or None, default=None
            The source of the noise, the order of updates and a drawn initial state.

        Returns
        -------
        series : ndarray of shape (n_steps + 1, n_nodes)
            The initial state and its successors, as uint8.

        Examples
        --------
        >>> from sklearn_bocse import BooleanNetwork
        >>> network = BooleanNetwork({"A": "NOT B", "B": "A"})
        >>> network.simulate([0, 0], 4).tolist()
        [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]
        >>> network.simulate([0, 0], 2, fixed={"B": 0}).tolist()
        [[0, 0], [1, 0], [1, 0]]
        """
        check_scalar(n_steps, "n_steps", Integral, min_val=0)
        check_choice("update", update, UPDATES)
        self._warn_unless_dynamic()
        levels = check_noise(self.noise if noise is None else noise, self.nodes)
        held = check_fixed({} if fixed is None else fixed, self.nodes)
        rng = check_random_state(random_state)
        series = np.empty((n_steps + 1, len(self.nodes)), dtype=np.uint8)
        series[0] = check_start(initial_state, self.nodes, rng)
        series[0, list(held)] = list(held.values())
        free = np.setdiff1d(np.arange(len(self.nodes)), list(held))
        rules = [rule for rule, _ in self._functions]
        run(rules, series, free, levels, update == "asynchronous", rng)
        return series

    @classmethod
    def read_bnet(cls, path: str | PathLike[str]) -> BooleanNetwork:
        """Read a network from a .bnet file.

        Parameters
        ----------
        path : str or path-like
            The file. If `to_bnet` wrote it, the original names and the noise are
            restored from its comments.

        Returns
        -------
        network : BooleanNetwork
            Its nodes are the targets in file order, then the names with no rule.

        Raises
        ------
        ValueError
            If the file is malformed or uses time lags, probabilities or counting
            functions. The message gives the line and the cause.

        Examples
        --------
        >>> from pathlib import Path
        >>> from tempfile import TemporaryDirectory
        >>> from sklearn_bocse import BooleanNetwork
        >>> with TemporaryDirectory() as folder:
        ...     path = Path(folder, "model.bnet")
        ...     _ = path.write_text("A, !B & A")
        ...     BooleanNetwork.read_bnet(path).rules
        {'A': 'NOT B AND A', 'B': 'B'}
        """
        return cls._from_records(read_bnet(Path(path)))

    @classmethod
    def read_sbml(cls, path: str | PathLike[str]) -> BooleanNetwork:
        """Read a Boolean network from an SBML-qual file.

        Parameters
        ----------
        path : str or path-like
            The file. If `to_sbml` wrote it, the original names and the noise are
            restored from its notes.

        Returns
        -------
        network : BooleanNetwork
            Its nodes are the species in file order, by name, or by id where the
            name is absent or shared. A species with no rule keeps its value.

        Raises
        ------
        ValueError
            If the file is malformed or multi-valued, has a document type
            declaration, exceeds 50 MB, or nests elements over 1,000 deep.
        """
        return cls._from_records(read_sbml(Path(path)))

    def to_bnet(self) -> str:
        """Return the network in the .bnet format of BoolNet, AEON and pyboolnet.

        Returns
        -------
        text : str
            ASCII text. Names that other tools reject are replaced. Comments hold
            the original names, the noise, and the number of truth-table rows that
            were filled in because the data never showed them.

        Examples
        --------
        >>> from sklearn_bocse import BooleanNetwork
        >>> print(BooleanNetwork({"A": "NOT `IL-2`"}).to_bnet(), end="")
        targets, factors
        # sklearn_bocse format 1
        # sklearn_bocse node IL_2 {"name": "IL-2"}
        A, !IL_2
        IL_2, IL_2
        """
        self._warn_unless_dynamic()
        return write_bnet(self._records())

    def to_sbml(self) -> str:
        """Return the network as SBML-qual (level 3 version 1, qual version 1).

        Returns
        -------
        text : str
            ASCII text, with the same identifiers as `to_bnet` and its comments
            in the model's notes.

        Examples
        --------
        >>> from sklearn_bocse import BooleanNetwork
        >>> 'qual:sign="negative"' in BooleanNetwork({"A": "NOT B"}).to_sbml()
        True
        """
        self._warn_unless_dynamic()
        return write_sbml(self._records())

    def to_networkx(self) -> networkx.DiGraph:
        """Return the graph of the network. This needs networkx.

        Returns
        -------
        graph : networkx.DiGraph
            Nodes have the attributes ``rule`` and ``noise``. An edge runs from an
            input to its target, and its ``sign`` is +1 for an activator, -1 for
            an inhibitor and 0 for an input that can be either. The edges of a
            learned network also have ``bits``, ``pvalue`` unless they were required,
            and ``confounded`` if they come from series.

        Examples
        --------
        >>> from sklearn_bocse import BooleanNetwork
        >>> graph = BooleanNetwork({"A": "NOT B", "B": "A"}).to_networkx()
        >>> list(graph.edges(data="sign"))
        [('A', 'B', 1), ('B', 'A', -1)]
        """
        self._warn_unless_dynamic()
        return make_graph(self._records(), self.rules, self._edge_data)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {describe(self._records())}>"

    def __str__(self) -> str:
        return list_rules(self.rules)

    def _mark_as_snapshots(self) -> None:
        self._dynamic = False

    def _warn_unless_dynamic(self) -> None:
        if not self._dynamic:
            warn(
                "These rules come from snapshots, so they are no dynamics: their edges "
                "have no direction, and their attractors mean nothing. Use "
                "ranked_edges() for the associations, or fit_series for dynamics."
            )

    def _wiring(self) -> Wiring:
        """Return what a picture shows."""
        edges = [
            (source, target, sign)
            for target, signs in self._signs().items()
            for source, sign in signs.items()
        ]
        return wiring(self.nodes, edges, self._dynamic)

    def _signs(self) -> dict[str, dict[str, int]]:
        """Return +1, -1 or 0 (non-monotone) for each input of each target."""
        return {
            node: {self.nodes[position]: sign for position, sign in signs.items()}
            for node, (_, signs) in zip(self.nodes, self._functions, strict=True)
        }

    def _records(self) -> list[Record]:
        noise = check_noise(self.noise, self.nodes).tolist()
        return list(map(Record, self.nodes, self._functions, noise, self._n_filled))
