"""The network learner."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .. import _parameters as check
from .._counting._arrays import Array
from .._encoding._target import warn_if_misaligned
from .._encoding._thresholds import MISSING, as_states, find_thresholds, read_levels
from .._encoding._warn import warn
from .._parallel import Dispatcher
from .._progress import Progress
from .._report import Report, ShowsReport
from .._selector import BoCSESelector
from .._settings import Settings
from ._model import BooleanNetwork
from .learning._constraints import target_settings
from .learning._node import Node, encode_states, learn_nodes
from .learning._series import (
    in_order,
    name_nodes,
    perturbed_genes,
    read_outputs,
    read_series,
    read_table,
    warn_if_few_states,
)

_TASK_WORK = 1e8  # estimated nanoseconds
_MOST_LISTED_INPUTS = 20


class BoCSENetwork(ShowsReport, BaseEstimator):
    """Learn a Boolean network by selecting the inputs of each node.

    Parameters
    ----------
    selector : BoCSESelector, default=None
        Its settings are used for every target, except those for binning and jobs.
        None stands for ``BoCSESelector()``.
    required_edges, forbidden_edges : list of (input, target), default=None
        Edges, by name or position, that the network must have, or must not.
    thresholds : "auto", float or dict, default="auto"
        The level from which a gene is on. "auto", which also serves the genes that a
        dict leaves out, splits each gene's values into two groups of least variance.
    n_jobs : int, default=None
        Parallel jobs, over targets. It never changes the result.
    random_state : int, RandomState or Generator, default=None
        Seeds the shuffles. None leaves that to the selector's ``random_state``.
    verbose : int, default=0
        1 shows progress.

    Attributes
    ----------
    network_ : BooleanNetwork
        The model: each node's inputs, rule and noise. A column of X that is not a
        target is a node that keeps its value.
    targets_ : list of str
        The nodes that were learned, in the order of the columns of Y.
    adjacency_ : ndarray of shape (n_targets, n_features_in_)
        ``[i, j]`` is 1 when column j is an input of target i. A selected column
        that shifts the target's odds but never its majority is no input, unless its
        edge is required.
    edges_ : dict of columns
        For each edge: ``input``, ``target``, ``bits`` given the target's other inputs,
        ``pvalue``, and ``sign`` (1, -1, or 0 if it can act either way or not at all).
    equivalent_inputs_ : dict
        ``[target][input]`` lists the nodes that could replace that input with no loss
        on this data. Inputs that have none are left out.
    thresholds_ : dict of str to float
        The level from which each node is on; 0.5 for Boolean data.
    n_features_in_ : int
        The number of columns of X.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if they all are strings.

    Examples
    --------
    >>> from sklearn_bocse import BoCSENetwork
    >>> from sklearn_bocse.datasets import make_boolean_network
    >>> X, Y, truth = make_boolean_network(20, 3, n_samples=200, random_state=0)
    >>> learned = BoCSENetwork(random_state=0).fit(X, Y)
    >>> learned.network_.inputs == truth.inputs
    True
    """

    def __init__(
        self,
        selector: BoCSESelector | None = None,
        *,
        required_edges: Any = None,
        forbidden_edges: Any = None,
        thresholds: Any = "auto",
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: int = 0,
    ) -> None:
        self.selector = selector
        self.required_edges = required_edges
        self.forbidden_edges = forbidden_edges
        self.thresholds = thresholds
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def set_params(self, **params: Any) -> BoCSENetwork:
        """Set parameters; ``selector__...`` works even if ``selector`` is None."""
        nested = any(name.startswith("selector__") for name in params)
        if nested and params.get("selector", self.selector) is None:
            params["selector"] = BoCSESelector()
        super().set_params(**params)
        return self

    def fit(self, X: Any, Y: Any) -> BoCSENetwork:
        """Learn from input-output pairs.

        Parameters
        ----------
        X : data frame or array-like of shape (n_pairs, n_features)
            States or expression levels; NaN where missing.
        Y : data frame or array-like of shape (n_pairs, n_targets) or (n_pairs,)
            What followed. A column is the next state of the column of X with its name.
            If either has no names, that holds by position when the widths agree.

        Returns
        -------
        BoCSENetwork
            This learner, fitted.
        """
        with check.unfitted_on_error(self):
            table = read_table(X, "X")
            validate_data(self, table.source, skip_check_array=True)
            after, targets = read_outputs(Y, table.n_rows)
            warn_if_misaligned(X, Y=Y)
            inputs, targets = name_nodes(table, targets, after.shape[1])
            before = read_levels(table, "X")
            named = [(before, inputs), (after, targets)]
            self.thresholds_ = find_thresholds(named, self.thresholds)
            self._learn(before, after, inputs, targets)
        return self

    def fit_series(self, series: Any, *, perturbed: Any = None) -> BoCSENetwork:
        """Learn from time series.

        Parameters
        ----------
        series : table of shape (n_times, n_nodes), or list of them
            One row for each time point. Series may differ in length, and frames in the
            order of their columns. No transition runs from one series to the next.
        perturbed : list, default=None
            For each series, the genes knocked out or over-expressed in it, or None.
            There they serve as inputs but not as targets.

        Returns
        -------
        BoCSENetwork
            This learner, fitted.
        """
        with check.unfitted_on_error(self):
            tables, levels = read_series(series)
            validate_data(self, tables[0].source, skip_check_array=True)
            names, _ = name_nodes(tables[0], [], tables[0].n_columns)
            after = [one[1:].copy() for one in levels]
            held = perturbed_genes(perturbed, len(levels), names)
            for one, genes in zip(after, held, strict=True):
                one[:, genes] = np.nan
            named = [(np.vstack(levels), names)]
            self.thresholds_ = find_thresholds(named, self.thresholds)
            before = np.vstack([one[:-1] for one in levels])
            self._learn(before, np.vstack(after), names, names)
        return self

    def _learn(
        self, before: Array, after: Array, inputs: list[str], targets: list[str]
    ) -> None:
        settings = self._settings(inputs, targets)
        progress = Progress(check.check_verbose(self.verbose))
        states = self._states(before, inputs)
        warn_if_few_states(states)
        jobs = list(zip(self._states(after, targets).T, settings, strict=True))
        work = 5e6 + 20 * states.size
        size = math.ceil(_TASK_WORK / work)
        tasks = [(jobs[start : start + size],) for start in range(0, len(jobs), size)]
        dispatcher = Dispatcher(
            learn_nodes,
            encode_states(states),
            check.check_jobs(self.n_jobs),
            "processes",
        )
        nodes: list[Node] = []
        with progress.task("targets", len(jobs)) as advance:
            for some in dispatcher.run(tasks, work * len(jobs)):
                nodes += some
                advance(len(some))
        self._store(dict(zip(targets, nodes, strict=True)), inputs)

    def _states(self, levels: Array, names: list[str]) -> Array:
        return as_states(levels, [self.thresholds_[name] for name in names])

    def _settings(self, inputs: list[str], targets: list[str]) -> list[Settings]:
        """Return the selector's settings with each target's edges and seed."""
        selector = BoCSESelector() if self.selector is None else self.selector
        if not isinstance(selector, BoCSESelector):
            raise ValueError(
                f"selector must be a BoCSESelector or None. Got {selector!r}."
            )
        common = replace(
            selector._settings(inputs, len(inputs)), n_jobs=1, progress=Progress()
        )
        if self.random_state is not None:
            common = replace(common, seed=check.draw_seed(self.random_state))
        return target_settings(
            common, self.required_edges, self.forbidden_edges, inputs, targets
        )

    def _store(self, learned: dict[str, Node], inputs: list[str]) -> None:
        self._inputs, self.targets_ = inputs, list(learned)
        self._tables = {
            t: (n.inputs, n.observed, n.n_transitions) for t, n in learned.items()
        }
        self.adjacency_ = np.zeros((len(learned), len(inputs)), dtype=np.int64)
        for row, node in zip(self.adjacency_, learned.values(), strict=True):
            row[node.inputs] = 1
        self.equivalent_inputs_ = {
            target: {
                inputs[j]: [inputs[k] for k in others]
                for j, others in node.equivalents.items()
                if others
            }
            for target, node in learned.items()
        }
        self._edges = {
            (target, inputs[j]): {"bits": bits, "pvalue": pvalue}
            for target, node in learned.items()
            for j, bits, pvalue in zip(
                node.inputs, node.bits, node.pvalues, strict=True
            )
        }
        if unseen := [
            target for target, node in learned.items() if not node.n_transitions
        ]:
            warn(
                f"No transition could be used for {unseen}: they are perturbed "
                "throughout, or they or their inputs are missing. These nodes keep "
                "their value."
            )
        if flat := [t for t, n in learned.items() if not n.inputs and n.noise > 0.25]:
            warn(
                f"No input was found for {len(flat)} targets that vary, such as "
                f"{flat[:5]}, so their rules are constants. Add data, or raise alpha."
            )
        names = list(dict.fromkeys([*inputs, *learned]))
        nodes = [learned.get(name, Node()) for name in names]
        self.network_ = BooleanNetwork._from_terms(
            names,
            [
                n.terms if n.n_transitions else [[(i, True)]]
                for i, n in enumerate(nodes)
            ],
            [node.noise for node in nodes],
            n_filled=[
                2 ** len(n.inputs) - len(n.observed) if n.n_transitions else 0
                for n in nodes
            ],
            edge_data=self._edges,
        )

    def predict(self, X: Any) -> Array:
        """Return the next state of each target, without noise.

        Parameters
        ----------
        X : data frame or array-like of shape (n_rows, n_features)
            States or expression levels, which are cut at ``thresholds_``.

        Returns
        -------
        ndarray of shape (n_rows, n_targets)
            0 and 1. Where an input is missing, NaN for the targets whose rules
            name it.
        """
        check_is_fitted(self)
        table = read_table(X, "X")
        validate_data(self, table.source, skip_check_array=True, reset=False)
        states = self._states(read_levels(table, "X"), self._inputs)
        place = {node: i for i, node in enumerate(self.network_.nodes)}
        # A target that is no column of X has no present state.
        padding = (0, 0), (0, len(place) - len(self._inputs))
        states = np.pad(states, padding, constant_values=MISSING)
        following = self.network_.step(states == 1)
        following = following[:, [place[target] for target in self.targets_]]
        missing = states == MISSING
        if not missing.any():
            return following
        needed = (self.network_.inputs[target] for target in self.targets_)
        unknown = np.column_stack(
            [
                missing[:, [place[name] for name in names]].any(axis=1)
                for names in needed
            ]
        )
        return np.where(unknown, np.nan, following) if unknown.any() else following

    def score(self, X: Any, Y: Any) -> float:
        """Return the share of the values of Y that are predicted rightly.

        Parameters
        ----------
        X, Y : data frame or array-like
            Pairs, as in ``fit``. Values that are missing, or that need a missing input,
            are left out.

        Returns
        -------
        float
            Next-state accuracy over all targets.
        """
        predicted = self.predict(X)
        after, names = read_outputs(Y, len(predicted))
        wanted = self.targets_ if names else []
        after = in_order(
            after, names, wanted, len(self.targets_), "Y", "the fitted targets"
        )
        states = self._states(after, self.targets_)
        known = (states != MISSING) & ~np.isnan(predicted)
        return float((states == predicted)[known].mean()) if known.any() else math.nan

    def unobserved_rows(self, target: str) -> Report:
        """Return the rows of a target's truth table that the data never showed.

        Parameters
        ----------
        target : str
            A name in ``targets_``.

        Returns
        -------
        dict of columns
            One column for each input. The rule's value on these rows is a guess.
        """
        check_is_fitted(self)
        if not isinstance(target, str) or target not in self._tables:
            raise ValueError(f"{target!r} is not a target. See targets_ for the names.")
        inputs, observed, _ = self._tables[target]
        if len(inputs) > _MOST_LISTED_INPUTS:
            raise ValueError(
                f"{target!r} has {len(inputs)} inputs: too many rows to list."
            )
        digits = np.arange(len(inputs))[::-1]
        rows = np.setdiff1d(np.arange(2 ** len(inputs)), observed @ (1 << digits))
        return Report(
            {
                self._inputs[j]: rows >> d & 1
                for j, d in zip(inputs, digits, strict=True)
            }
        )

    def summary(self) -> Report:
        """Return a table with one row for each target.

        Returns
        -------
        dict of columns
            Its rule, noise, usable transitions, unobserved table rows and equivalent
            inputs. It prints as a table, and ``pandas.DataFrame`` accepts it.
        """
        check_is_fitted(self)
        noise = dict(zip(self.network_.nodes, self.network_.noise, strict=True))
        tables = self._tables.values()
        return Report(
            {
                "target": list(self.targets_),
                "rule": [self.network_.rules[target] for target in self.targets_],
                "noise": np.array([noise[target] for target in self.targets_]),
                "transitions": np.array([n for _, _, n in tables]),
                "unobserved_rows": np.array(
                    [2 ** len(i) - len(o) for i, o, _ in tables]
                ),
                "equivalents": [
                    [f"{name} ~ {' ~ '.join(others)}" for name, others in found.items()]
                    for found in self.equivalent_inputs_.values()
                ],
            }
        )

    @property
    def edges_(self) -> Report:
        """The edges, with their bits, p-values and signs."""
        check_is_fitted(self)
        signs = self.network_._signs()
        return Report(
            {
                "input": [source for _, source in self._edges],
                "target": [target for target, _ in self._edges],
                "bits": np.array([edge["bits"] for edge in self._edges.values()]),
                "pvalue": np.array([edge["pvalue"] for edge in self._edges.values()]),
                "sign": np.array(
                    [signs[t].get(s, 0) for t, s in self._edges], dtype=int
                ),
            }
        )

    def _report(self) -> Report:
        return self.summary()

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "network_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.target_tags.required = tags.target_tags.multi_output = True
        return tags
