"""A small entropy tree, used to merge strata that have the same distribution."""

from __future__ import annotations

from collections.abc import Sequence

from dataclasses import dataclass

import numpy as np

from ._arrays import Array, compact, xlogx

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
        n_classes, n_levels = int(self.target.max()) + 1, len(self.feature_of)
        rows, levels = np.arange(len(self.target)), self.levels
        node, n_nodes, splits = np.zeros_like(rows), 1, []
        while (
            len(splits) < _MAX_DEPTH and n_nodes * n_classes * n_levels < _LARGEST_TABLE
        ):
            cells = levels + (node * n_classes + self.target[rows]) * n_levels
            mass = np.tile(self.weights[rows], len(levels))
            table = np.bincount(cells.ravel(), mass, n_nodes * n_classes * n_levels)
            gain, merit = self._rate(table.reshape(n_nodes, n_classes, -1), credit)
            top = merit.max(axis=1)
            choice = (merit >= top[:, None] - 1e-6).argmax(axis=1)
            splitting = top > least_gain
            if not splitting.any():
                break
            inside = splitting[node]
            rows, levels, node = rows[inside], levels[:, inside], node[inside]
            at = choice[node]
            level = levels[self.feature_of[at], np.arange(len(rows))]
            left = np.where(self.is_ordered[at], level <= at, level == at)
            children, node = compact(2 * node + left, 2 * n_nodes)
            gain = gain[np.arange(n_nodes), choice].clip(1e-9) * splitting
            splits.append(
                _Splits(self.feature_of[choice], gain, children // 2, rows, node)
            )
            n_nodes = len(children)
        return splits

    def _rate(self, table: Array, credit: Array) -> tuple[Array, Array]:
        """Return each split's nats beyond chance, without and with credit."""
        table = table.astype(np.intp)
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
    levels = np.array(columns, dtype=np.int32)
    widths = levels.max(axis=1) + 1
    levels += (widths.cumsum() - widths)[:, None]
    return levels, np.arange(len(widths)).repeat(widths), np.repeat(kinds, widths)


def _rank_by_target(codes: Array, target: Array, weights: Array) -> Array:
    """Replace many levels by at most 256 bins of their mean target."""
    mean = np.bincount(codes, weights * target) / np.bincount(codes, weights).clip(1)
    return compact((mean * 255 / max(target.max(), 1)).astype(np.intp), 256)[1][codes]
