"""Ways to condition on a selection: its exact strata, and pooled ones.

After about log2(rows) features the exact strata hold a row or two each and show
nothing. Small strata are then pooled by a model of y. That model is never quite
right, and a candidate that follows the selection could feed on its errors, so
pools are split again by a model of the candidate. The test is then sound where
either model is.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from .._counting._arrays import Array, compact, joint_codes
from .._counting._data import Data
from .._counting._strata import Outcome, Strata
from ._additive import log_probabilities
from ._group_scan import GroupScan, group_codes, group_levels, scan_work
from ._tree import tree_leaves

_SMALL = 20  # rows below which a stratum is pooled
_FEWEST_SMALL = 8  # small strata, and their share of rows, worth pooling
_LEAST_SHARE = 0.1
_RIDGE = 3.0
_LEAST_GAIN = 3.0  # nats for a split in the tree of y
_LARGEST_ADDITIVE = 2e7  # classes times rows
_MOST_FOLLOWER_LEVELS = 32
_GROUP_BUDGETS = {2: 2e7, 3: 2e6}  # estimated nanoseconds


class Context:
    """The strata of one selection."""

    def __init__(self, data: Data, y: Outcome, selected: Sequence[int]) -> None:
        self._data = data
        self.selected = sorted(selected)
        self.features = [data.codes(variable) for variable in self.selected]
        self.ordered = data.ordered[self.selected].tolist()
        self.labels = joint_codes(self.features, data.n_rows)
        self.y = data.complete_cases(y, self.selected)
        self.exact = Strata(self.labels, self.y)
        self._pools: dict[str, Array] = {}
        self._followers: dict[bytes, Array] = {}

    @cached_property
    def cells(self) -> tuple[list[Array], Outcome]:
        """The features and y, as one weighted row for each stratum and class."""
        _, (features, _, classes, sizes) = self._cells(self.y)
        return features, Outcome(classes, self.y.n_classes, sizes.astype(np.intp))

    @cached_property
    def _sizes(self) -> Array:
        rows = slice(None) if self.y.rows is None else self.y.rows
        weights = None if self.y.weights is None else self.y.weights[rows]
        return np.bincount(self.labels[rows], weights, int(self.labels.max()) + 1)

    @cached_property
    def crumbled(self) -> float:
        """The share of rows that pooling would help; 0 if it is not worth doing."""
        if len(self.selected) < 2 or self.labels.max() < _FEWEST_SMALL:
            return 0.0
        small = self._sizes[(self._sizes > 0) & (self._sizes < _SMALL)]
        share = float(small.sum() / max(self.exact.n_rows, 1))
        if not len(self.exact) and (small == 1).sum() < 0.1 * self.exact.n_rows:
            return 0.0  # y is determined, and not merely because rows stand alone
        return share if len(small) > _FEWEST_SMALL and share >= _LEAST_SHARE else 0.0

    @property
    def models(self) -> tuple[str, ...]:
        """The models of y by which strata are worth pooling."""
        if not self.crumbled:
            return ()
        too_large = self.y.n_classes * len(self._sizes) > _LARGEST_ADDITIVE
        return ("tree",) if too_large else ("tree", "additive")

    def pooled(self, model: str) -> Strata:
        """Return strata in which the small ones are pooled by a model of y."""
        return Strata(self._pool_labels(model), self.y)

    def pooled_for(self, model: str, codes: Array, ordered: bool) -> Strata:
        """Return pools split until a candidate no longer follows the selection."""
        if ordered:
            codes = -(-4 * codes.astype(np.intp) // max(int(codes.max()), 1))
        codes = (codes % _MOST_FOLLOWER_LEVELS).astype(np.uint8)
        key = codes.tobytes()
        if key not in self._followers:
            target = replace(self.y, codes=codes, n_classes=int(codes.max()) + 1)
            self._followers[key] = self._follower_leaves(target)
        labels = [self._pool_labels(model), self._followers[key]]
        return Strata(joint_codes(labels, len(codes)), self.y)

    def _follower_leaves(self, target: Outcome) -> Array:
        """Grow the candidate's tree; again with a pair or triple that it overlooked."""
        n_levels = sum(int(feature.max()) for feature in self.features)
        least_gain = math.log(n_levels + 1) + 1.5
        rows, (features, ordered, classes, weights) = self._cells(target)
        leaves = self._spread(
            rows, tree_leaves(features, ordered, classes, weights, least_gain)
        )
        joint = overlooked_group(self._data, self.selected, leaves, target)
        if joint is None:
            return leaves
        features, ordered = [*features, joint[rows]], [*ordered, False]
        return self._spread(
            rows, tree_leaves(features, ordered, classes, weights, least_gain)
        )

    def _pool_labels(self, model: str) -> Array:
        if model not in self._pools:
            rows, cells = self._cells(self.y)
            if model == "tree":
                pools = self._spread(
                    rows, tree_leaves(*cells, _LEAST_GAIN, regrow=True)
                )
            else:
                pools = self._spread(rows, _bins(log_probabilities(*cells, _RIDGE)))
            large = (self._sizes >= _SMALL)[self.labels]
            pools = np.where(large, self.labels + (pools.max() + 1), pools)
            self._pools[model] = compact(pools, int(pools.max()) + 1)[1]
        return self._pools[model]

    def fitted(self, ridge: float) -> Array:
        """Return the additive model's P(class | selection), as classes x rows."""
        rows, cells = self._cells(self.y)
        probabilities = np.exp(log_probabilities(*cells, ridge))
        return probabilities[:, self._spread(rows, np.arange(len(rows)))]

    def _cells(
        self, target: Outcome
    ) -> tuple[Array, tuple[list[Array], list[bool], Array, Array]]:
        """Reduce the rows to one of each (stratum, class), with its weight."""
        strata = Strata(self.labels, target, keep_pure=True)
        rows = strata.groups.rows[strata.groups.starts]
        features = [codes[rows] for codes in self.features]
        weights = strata.groups.sizes.astype(np.float64)
        return rows, (features, self.ordered, strata.group_class, weights)

    def _spread(self, rows: Array, values: Array) -> Array:
        """Give every row the value of the one in ``rows`` that shares its stratum."""
        by_stratum = np.zeros(len(self._sizes), dtype=np.intp)
        by_stratum[self.labels[rows]] = values
        return by_stratum[self.labels]


def overlooked_group(
    data: Data, selected: list[int], leaves: Array, target: Outcome
) -> Array | None:
    """Return the joint codes of a group that still tells about ``target``."""
    strata = Strata(leaves, target)
    variables = np.array([v for v in selected if group_levels(data)[v]], dtype=np.intp)
    scan = None
    for order, budget in _GROUP_BUDGETS.items():
        if len(variables) < order or not len(strata):
            break
        if scan_work(group_levels(data)[variables], order, strata) > budget:
            break
        scan = scan or GroupScan(data.only(*variables), strata, variables)
        group = scan.best(order, 0, scan.n_prefixes(order))[1]
        joint = joint_codes([group_codes(data, v) for v in group], data.n_rows)
        finer = Strata(joint_codes([leaves, joint], data.n_rows), target)
        chance = (strata.classes_present - 1).sum() * int(joint.max()) / 2
        if strata.entropy - finer.entropy > 2 * chance + 3 * order:
            return joint
    return None


def _bins(log_probabilities: Array) -> Array:
    """Number rows by their two likeliest classes and the odds between those."""
    rounded = log_probabilities.round(6)
    order = np.argsort(-rounded, axis=0, kind="stable")[:2]
    first, second = np.take_along_axis(rounded, order, axis=0)
    margin = np.minimum(first - second, 4).astype(np.intp)
    return joint_codes([order[0], order[-1], margin], len(margin))
