"""Rows arranged by stratum and class, and shuffles of y within the strata."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ._arrays import Array, compact, ranges, run_lengths, run_starts, xlogx
from ._blocks import RowSets


@dataclass
class Outcome:
    """Class codes below ``n_classes``. Rows outside ``rows`` are ignored."""

    codes: Array
    n_classes: int
    weights: Array | None = None
    rows: Array | None = None

    @cached_property
    def entropy(self) -> float:
        """H(y), in nats."""
        rows = slice(None) if self.rows is None else self.rows
        weights = None if self.weights is None else self.weights[rows]
        counts = np.bincount(self.codes[rows], weights)
        return float(-xlogx(counts / max(counts.sum(), 1)).sum())


class Strata:
    """The rows of each stratum, split into one *group* for each class present.

    Strata with one class say nothing about any candidate and are dropped, unless
    ``keep_pure``. A shuffle of y within strata changes which rows a group holds,
    but neither the groups nor their sizes.
    """

    def __init__(self, labels: Array, y: Outcome, keep_pure: bool = False) -> None:
        dtype = np.min_scalar_type((int(labels.max(initial=0)) + 1) * y.n_classes)
        keys = labels.astype(dtype) * dtype.type(y.n_classes) + y.codes.astype(dtype)
        if y.rows is None:
            rows = keys.argsort(kind="stable")
        else:
            rows = y.rows[keys[y.rows].argsort(kind="stable")]
        keys = keys.take(rows)
        starts = run_starts(keys)
        lengths = run_lengths(starts, len(rows))
        stratum, label = np.divmod(keys[starts].astype(np.intp), y.n_classes)
        first = run_starts(stratum)
        n_groups = run_lengths(first, len(starts))
        self.n_rows = len(rows) if y.weights is None else int(y.weights[rows].sum())
        if not keep_pure and (n_groups == 1).any():
            mixed = (n_groups > 1).repeat(n_groups)
            rows = rows[mixed.repeat(lengths)]
            lengths, label = lengths[mixed], label[mixed]
            n_groups = n_groups[n_groups > 1]
            starts, first = lengths.cumsum() - lengths, n_groups.cumsum() - n_groups
        weights = None if y.weights is None else y.weights[rows]
        sizes = lengths if weights is None else np.add.reduceat(weights, starts)
        self.groups = RowSets(rows, starts, sizes, weights)
        self.group_class = label
        self.group_stratum = np.arange(len(first)).repeat(n_groups)
        self.first_group = first
        self.classes_present = n_groups
        self.sizes = np.add.reduceat(sizes, first)
        self.largest = int(self.sizes.max(initial=0))

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def entropy(self) -> float:
        """Rows times H(y | stratum), in nats."""
        parts = xlogx(self.groups.sizes, self.largest).sum()
        return float(xlogx(self.sizes, self.largest).sum() - parts)

    @cached_property
    def tolerance(self) -> float:
        """Totals of nats that differ by less than this are equal."""
        return 1e-9 + 1e-12 * self.n_rows

    @cached_property
    def class_members(self) -> tuple[Array, Array]:
        """Classes x groups flags, and each class's share of each stratum.

        Of two classes only the second is listed; the first mirrors it.
        """
        classes, ranks = compact(self.group_class, int(self.group_class.max()) + 1)
        share = np.zeros((len(classes), len(self)))
        share[ranks, self.group_stratum] = self.groups.sizes
        skip = int(len(classes) == 2)
        members = np.equal.outer(classes[skip:], self.group_class) * 1.0
        return members, share[skip:] / self.sizes

    @cached_property
    def minor(self) -> Array:
        """Mask of all groups but each stratum's largest, which follows from them."""
        order = np.lexsort((-self.groups.sizes, self.group_stratum))
        minor = np.ones(len(order), dtype=bool)
        minor[order[self.first_group]] = False
        return minor

    def shuffled(self, rng: np.random.Generator, n_draws: int) -> RowSets:
        """Draw the minor groups under shuffles of y: sets by group, then by draw."""
        sizes = self.groups.sizes[self.minor].repeat(n_draws)
        if self.groups.weights is None:
            return RowSets(self._draw_rows(rng, n_draws), sizes.cumsum() - sizes, sizes)
        first = self.groups.starts[self.first_group]
        stratum = self.group_stratum[self.minor]
        lengths = run_lengths(first, len(self.groups.rows))[stratum].repeat(n_draws)
        places = ranges(first[stratum].repeat(n_draws), lengths)
        starts = lengths.cumsum() - lengths
        weights = self._draw_weights(rng, n_draws, starts, lengths)
        return RowSets(self.groups.rows[places], starts, sizes, weights)

    def _draw_rows(self, rng: np.random.Generator, n_draws: int) -> Array:
        """Sort keys made of stratum, random bits and row: one sort a shuffle."""
        rows = self.groups.rows
        row_bits = int(rows.max()).bit_length()
        low_bits = 64 - len(self).bit_length()
        fixed = np.arange(len(self), dtype=np.uint64).repeat(self.sizes) << low_bits
        fixed |= rows.astype(np.uint64)
        keys = rng.bit_generator.random_raw((n_draws, len(rows)))
        keys &= np.uint64((1 << low_bits) - (1 << row_bits))
        keys |= fixed
        keys.sort(axis=1)
        starts = self.groups.starts[self.minor, None] + len(rows) * np.arange(n_draws)
        places = ranges(starts.ravel(), self.groups.sizes[self.minor].repeat(n_draws))
        return keys.take(places).view(np.int64) & ((1 << row_bits) - 1)

    def _draw_weights(
        self, rng: np.random.Generator, n_draws: int, starts: Array, lengths: Array
    ) -> Array:
        """Deal each minor class, in turn, over the weight that rows have left."""
        assert self.groups.weights is not None
        first = self.groups.starts[self.first_group]
        last = np.append(first[1:], len(self.groups.rows))
        stratum, sizes = self.group_stratum[self.minor], self.groups.sizes[self.minor]
        turns = ranges(np.zeros(len(self), dtype=np.intp), self.classes_present - 1)
        room = np.tile(self.groups.weights, (n_draws, 1))
        weights = np.empty(lengths.sum(), dtype=np.intp)
        for turn in range(turns.max() + 1):
            now = turns == turn
            dealt = deal(rng, room, first[stratum[now]], last[stratum[now]], sizes[now])
            room -= dealt
            sets = now.repeat(n_draws)
            sources = first[stratum[now], None] + room.shape[1] * np.arange(n_draws)
            values = dealt.take(ranges(sources.ravel(), lengths[sets]))
            weights[ranges(starts[sets], lengths[sets])] = values
        return weights


def deal(
    rng: np.random.Generator, room: Array, low: Array, high: Array, amounts: Array
) -> Array:
    """Spread ``amounts[i]`` at random over the places in ``room[:, low[i]:high[i]]``.

    This is a multivariate hypergeometric draw for each row of ``room``, made by
    halving every range until one bin is left.
    """
    before = np.zeros((len(room), room.shape[1] + 1), dtype=np.int64)
    np.cumsum(room, axis=1, out=before[:, 1:])
    amounts = np.broadcast_to(amounts, (len(room), len(low)))
    dealt = np.zeros_like(room)
    while len(low):
        done = high - low == 1
        dealt[:, low[done]] = amounts[:, done]
        low, high, amounts = low[~done], high[~done], amounts[:, ~done]
        middle = (low + high) // 2
        at_middle = before[:, middle]
        left = rng.hypergeometric(
            at_middle - before[:, low], before[:, high] - at_middle, amounts
        )
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
        amounts = np.concatenate([left, amounts - left], axis=1)
    return dealt
