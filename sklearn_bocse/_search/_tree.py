"""A small entropy tree, used to merge strata that have the same distribution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._counting._arrays import Array, compact, xlogx

_MAX_DEPTH = 14
_LARGEST_TABLE = 1 << 21
_MANY_LEVELS = 16


def tree_leaves(
    features: Sequence[Array],
    ordered: Sequence[bool],
    target: Array,
    weights: Array,
    least_gain: float,
    regrow: bool = False,
) -> Array:
    """Return each row's leaf.

    A split sets one level, or the bins up to one cut, against the rest, and has to
    earn ``least_gain`` nats. Greedy growth puts a feature that only switches others
    on and off too deep. With ``regrow`` a second tree favours the features that
    earned most in the first, and the better tree is kept.
    """
    grower = _Grower(*_stack(features, ordered, target, weights), target, weights)
    splits = grower.grow(least_gain, np.zeros(len(features)))
    if regrow and len(splits) > 1:
        earned = sum(np.bincount(s.feature, s.gain, len(features)) for s in splits)
        second = grower.grow(least_gain, earned / weights.sum())
        if _prune(second, least_gain) > _prune(splits, least_gain) + 1e-6:
            splits = second
    leaf = np.zeros(len(target), dtype=np.intp)
    kept = np.ones(1, dtype=bool)
    for split in splits:
        kept = (kept & (split.gain > 0))[split.parent]
        inside = kept[split.child]
        rows, child = split.rows[inside], split.child[inside]
        leaf[rows] = child + leaf.max() + 1
    return compact(leaf, int(leaf.max()) + 1)[1]


@dataclass
class _Splits:
    """The splits at one depth. A node that is not split has gain 0."""

    feature: Array  # by node
    gain: Array  # by node
    parent: Array  # by child
    rows: Array
    child: Array  # by row


@dataclass
class _Grower:
    levels: Array
    feature_of: Array
    is_ordered: Array
    target: Array
    weights: Array

    def grow(self, least_gain: float, credit: Array) -> list[_Splits]:
        """Split depth by depth; a feature starts with ``credit`` nats for each row."""
        rows = np.arange(len(self.target))
        node, splits = np.zeros_like(rows), []
        table = self._count(rows, node, 1)
        for _ in range(_MAX_DEPTH):
            gain, merit = self._rate(table, credit)
            top = merit.max(axis=1)
            choice = (merit >= top[:, None] - 1e-6).argmax(axis=1)
            parents = (top > least_gain).nonzero()[0]
            if not 0 < 2 * len(parents) * table[0].size < _LARGEST_TABLE:
                break
            inside = (top > least_gain).take(node).nonzero()[0]
            rows, at = rows.take(inside), choice.take(node.take(inside))
            level = self.levels.take(rows * self.levels.shape[1] + self.feature_of[at])
            left = np.where(self.is_ordered[at], level <= at, level == at)
            node = 2 * ((top > least_gain).cumsum() - 1).take(node.take(inside)) + left
            gain = gain[np.arange(len(gain)), choice].clip(1e-9) * (top > least_gain)
            splits.append(
                _Splits(self.feature_of[choice], gain, parents.repeat(2), rows, node)
            )
            table = self._count_children(table[parents], rows, node)
        return splits

    def _count(self, rows: Array, node: Array, n_nodes: int) -> Array:
        """Return nodes x classes x levels."""
        shape = n_nodes, int(self.target.max()) + 1, len(self.feature_of)
        base = (node * shape[1] + self.target.take(rows)) * shape[2]
        cells = self.levels.take(rows, axis=0) + base[:, None]
        mass = self.weights.take(rows).repeat(cells.shape[1])
        return (
            np.bincount(cells.ravel(), mass, math.prod(shape))
            .astype(np.intp)
            .reshape(shape)
        )

    def _count_children(self, parents: Array, rows: Array, child: Array) -> Array:
        """Count the smaller of each two children; the other is what is left."""
        pairs = np.arange(len(parents))
        smaller = (
            np.bincount(child, minlength=2 * len(parents)).reshape(-1, 2).argmin(axis=1)
        )
        counted = (smaller.take(child >> 1) == child & 1).nonzero()[0]
        found = self._count(rows.take(counted), child.take(counted) >> 1, len(parents))
        table = np.empty((2 * len(parents), *parents.shape[1:]), dtype=np.intp)
        table[2 * pairs + smaller] = found
        table[2 * pairs + 1 - smaller] = parents - found
        return table

    def _rate(self, table: Array, credit: Array) -> tuple[Array, Array]:
        """Return each split's nats beyond chance, without and with credit."""
        whole = table[:, :, self.feature_of == 0].sum(axis=2, keepdims=True)
        below = table.cumsum(axis=2) - whole * self.feature_of
        left = np.where(self.is_ordered, below, table)
        size, left_size, largest = whole.sum(axis=1), left.sum(axis=1), whole.sum()

        def entropy(counts: Array, total: Array) -> Array:
            return xlogx(total, largest) - xlogx(counts, largest).sum(axis=1)

        before = entropy(whole, size)
        gain = (
            before - entropy(left, left_size) - entropy(whole - left, size - left_size)
        )
        gain -= ((whole > 0).sum(axis=1) - 1) / 2
        balance = 2 * np.minimum(left_size, size - left_size)
        return gain, np.minimum(
            gain + credit[self.feature_of] * balance, before + gain.clip(0) / 2
        )


def _prune(splits: list[_Splits], least_gain: float) -> float:
    """Cancel splits whose subtree does not pay its way; return the tree's worth."""
    worth = np.zeros(len(splits[-1].parent) if splits else 1)
    for split in reversed(splits):
        worth = (
            split.gain - least_gain + np.bincount(split.parent, worth, len(split.gain))
        )
        split.gain[worth <= 0] = 0
        worth = worth.clip(0)
    return float(worth[0])


def _stack(
    features: Sequence[Array], ordered: Sequence[bool], target: Array, weights: Array
) -> tuple[Array, Array, Array]:
    """Number the levels of all features through; say whose each is, and its kind."""
    columns, kinds = [], []
    for codes, in_order in zip(features, ordered, strict=True):
        many = not in_order and codes.max() >= _MANY_LEVELS
        columns.append(_rank_by_target(codes, target, weights) if many else codes)
        kinds.append(in_order or many)
    levels = np.array(columns, dtype=np.uint16)
    widths = levels.max(axis=1).astype(np.intp) + 1
    first = (widths.cumsum() - widths).astype(np.min_scalar_type(widths.sum()))
    levels = np.ascontiguousarray((levels + first[:, None]).T)
    return levels, np.arange(len(widths)).repeat(widths), np.repeat(kinds, widths)


def _rank_by_target(codes: Array, target: Array, weights: Array) -> Array:
    """Replace many levels by at most 256 bins of their mean target."""
    mean = np.bincount(codes, weights * target) / np.bincount(codes, weights).clip(1)
    return compact((mean * 255 / max(target.max(), 1)).astype(np.intp), 256)[1][codes]
