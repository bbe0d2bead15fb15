"""Linear relations among columns: parts and their total, shares, one-hot dummies.

Any member of a relation can be rebuilt from the others, so no test can tell which of
them y depends on. A relation is found by stepwise regression of a selected column on
other columns, in a sample of the rows. It counts if what it leaves in *all* rows is no
more than the rounding of its members.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..._counting._arrays import Array, sample_rows
from ..._model._terms import sweep
from ..._significance._chi_squared import RELATED

_SAMPLED_CELLS, _FEWEST_ROWS = 1 << 19, 512  # of X that are searched
_MOST_COLUMNS = 8192  # that are searched, which are those nearest to a selected one
_POOL = 64  # columns that join a regression in each round
_LEFT = 0.02  # share of a column's variance beyond which it is no rounding
_EXACT = 1e-11  # share of it below which single precision sees nothing
_ROUNDS = 4  # of each search that could go on: for partners, and for exceptions


class Numbers(Protocol):
    """The raw values of X, which bins would blur."""

    shape: tuple[int, int]
    is_number: Array  # (n_columns,)

    def read(self, columns: Sequence[int], rows: Array | None = None) -> Array:
        """Return floats of shape (n_columns, n_rows), with NaN for missing."""


class Relation(NamedTuple):
    """The sum of ``coefficients`` times ``columns`` is ``constant`` in every row."""

    columns: list[int]
    coefficients: list[float]
    constant: float


def is_combination(
    numbers: Numbers, column: int, others: Sequence[int], unusual: Array
) -> bool:
    """Whether a column, with its gaps, can be rebuilt from some others.

    ``unusual`` has rows in which it differs from its commonest value.
    """
    pool = [j for j in (column, *others) if numbers.is_number[j]]
    if len(pool) < 2 or pool[0] != column:
        return False
    rows = np.union1d(_sample(numbers.shape[0], 0), unusual[:_POOL])
    return _find(numbers, pool, rows, with_gaps=True) is not None


def find_relations(
    numbers: Numbers, selected: Sequence[int], allowed: Array
) -> list[Relation]:
    """Return the relations of some selected columns with any that are ``allowed``.

    Relations of their members follow, such as that of a subtotal. As in Gaussian
    elimination, each takes one member out of the search, so none follows from the rest.
    """
    own = [j for j in selected if numbers.is_number[j] and allowed[j]]
    columns = np.flatnonzero(numbers.is_number & allowed)
    if not own or len(columns) < 2:
        return []
    distance = np.abs(np.subtract.outer(own, columns)).min(axis=0)
    columns = np.sort(columns[distance.argsort(kind="stable")[:_MOST_COLUMNS]])
    rows = _sample(numbers.shape[0], _SAMPLED_CELLS // max(len(columns), 2 * _POOL))
    values = numbers.read(columns.tolist(), rows)
    scaled = _standardised(values)
    places = _partners(scaled, columns.searchsorted(own))
    pool, gram = columns[places].tolist(), scaled[places] @ scaled[places].T
    # Gaps were filled with means, which leaves more of a column than rounding does.
    most = _LEFT + 2 * np.isnan(values[places]).mean(axis=1).max()
    left, found, waiting = _unexplained(gram), [], own.copy()
    while waiting:
        column = waiting[0]
        promising = column in pool and left[pool.index(column)] < most
        others = [j for j in pool if j != column]
        if not promising or not (relation := _find(numbers, [column, *others], rows)):
            del waiting[0]
            continue
        found.append(relation)
        waiting += [j for j in relation.columns if j not in waiting]
        spent = pool.index(min(relation.columns, key=own.__contains__))
        del pool[spent]
        gram = np.delete(np.delete(gram, spent, 0), spent, 1)
        left = _unexplained(gram)
    return found


def linked(relations: Sequence[Relation]) -> list[set[int]]:
    """Return the members of relations, merged where they share one.

    From total = subtotal + c and subtotal = a + b follows total = a + b + c.
    """
    merged: list[set[int]] = []
    for relation in relations:
        members = set(relation.columns)
        shared = [other for other in merged if other & members]
        merged = [other for other in merged if not other & members]
        merged.append(members.union(*shared))
    return merged


def _unexplained(gram: Array) -> Array:
    """Return the share of each standardised column's variance that the others leave."""
    return 1 / np.linalg.inv(gram + 1e-9 * np.eye(len(gram))).diagonal()


def _sample(n_rows: int, wanted: int) -> Array:
    return sample_rows(n_rows, max(n_rows // max(wanted, _FEWEST_ROWS), 1))


def _standardised(values: Array) -> Array:
    """Give each column the mean 0 and the length 1; gaps and constants become 0."""
    known = np.isfinite(values)
    with np.errstate(all="ignore"):  # a column too large to square is left out
        if known.all():
            values = values - values.mean(axis=1, keepdims=True)
        else:
            means = values.sum(axis=1, where=known) / known.sum(axis=1)
            values = np.where(known, values - means[:, None], 0)
        varies = values.min(axis=1) < values.max(axis=1)
        scales = np.where(varies, 1 / np.sqrt(np.vecdot(values, values)), 0)
    values[~(np.isfinite(scales) & (scales > 0))] = 0
    values *= np.nan_to_num(scales, posinf=0)[:, None]
    return values


def _partners(values: Array, own: Array) -> Array:
    """Return the ``own`` columns, and then others that help to predict them.

    A part may correlate only with its total, and with the other parts given that. So
    the pool grows by the columns that correlate with what it leaves.
    """
    n_columns, n_rows = values.shape
    pool, residuals = own, values[own]
    room = _POOL if 2 * n_columns <= n_rows else min(_POOL, n_rows // _ROUNDS // 2)
    for _ in range(_ROUNDS):
        likeness = np.square(residuals @ values.T).max(axis=0)
        likeness[pool] = -1
        best = np.argsort(-likeness.round(9), kind="stable")[:room]
        best = best[likeness[best] >= 0]
        pool = np.concatenate([pool, best])
        if len(pool) == n_columns:
            break
        members = values[pool]
        inverse = np.linalg.inv(members @ members.T + 1e-9 * np.eye(len(pool)))
        residuals = (inverse / np.sqrt(inverse.diagonal())[:, None])[
            : len(own)
        ] @ members
    return pool


def _find(
    numbers: Numbers, pool: list[int], rows: Array, with_gaps: bool = False
) -> Relation | None:
    """Return a relation of the first column with some of the others, if there is one.

    Rows that break it join the sample, since they may show a rare member.
    ``with_gaps``, the first column must also be missing just where another member is.
    """
    for _ in range(_ROUNDS):
        places = _regress(values := numbers.read(pool, rows))
        if len(places) < 2 or not _is_overdetermined(values[places]):
            return None
        columns = [pool[place] for place in places]
        values = numbers.read(columns)
        gaps = ~np.isfinite(values)
        complete = np.flatnonzero(~gaps.any(axis=0))
        if gaps.any():
            values = values.take(complete, axis=1)
        roundings = [_rounding(column) for column in values]
        means = values.mean(axis=1)
        values -= means[:, None]
        coefficients, errors, spread = _null_vector(values)
        rounding = float(np.square(coefficients) @ roundings)
        if np.mean(errors**2) <= 2 * rounding:
            if with_gaps and (gaps[0] != gaps[1:].any(axis=0)).any():
                return None
            error = math.sqrt(rounding / len(complete))
            constant = _constant(coefficients * means, spread, error)
            return Relation(columns, coefficients.tolist(), constant)
        odd = complete[errors**2 > RELATED * np.mean(errors**2)]
        if not len(odd := np.setdiff1d(odd, rows)):
            return None
        rows = np.union1d(rows, odd[:_FEWEST_ROWS])
    return None


def _constant(parts: Array, spread: float, error: float) -> float:
    """Return the sum of the members' mean ``parts``, or 0 if that is within its error.

    ``error`` is the standard error of the mean. Each coefficient's is about that over
    ``spread``, the standard deviation of the largest member.
    """
    size = np.abs(parts).sum()
    tolerance = 5 * (error * (size / spread + 1)) + 1e-6 * size
    return float(parts.sum()) if abs(parts.sum()) > tolerance else 0.0


def _regress(values: Array) -> list[int]:
    """Return 0 and the places of the columns that the first needs, if those suffice."""
    # Rows with gaps are left out; and so are the columns that would cost over half.
    gaps = ~np.isfinite(values)
    order = np.append(0, 1 + gaps[1:].sum(axis=1).argsort(kind="stable"))
    lost = np.logical_or.accumulate(gaps[order], axis=0)
    usable = 2 * (~lost).sum(axis=1) >= (~gaps[0]).sum()
    order, values = order[usable], values[order[usable]][:, ~lost[usable][-1]]
    if not (n_rows := values.shape[1]):
        return []
    values = _standardised(values)
    gram, chosen = values @ values.T, list[int]()
    if _unexplained(gram)[0] > _LEFT:
        return []
    score, information = gram[None, 0], gram[None]
    while score[0, 0] > _EXACT and len(chosen) < n_rows / 2:
        variances = information[0].diagonal()
        gains = np.where(
            variances > 100 * _EXACT, score[0] ** 2 / variances.clip(_EXACT), 0
        )
        gains[[0, *chosen]] = 0
        if gains.max() <= score[0, 0] / n_rows:  # no more than a random column gains
            break
        chosen.append(int((gains >= gains.max() * (1 - 1e-9)).argmax()))
        score, information = sweep(score, information, chosen[-1])
    if (left := max(score[0, 0], _EXACT)) > _LEFT:
        return []
    while chosen:  # those that add nothing clear go, one at a time
        inverse = np.linalg.inv(gram[chosen][:, chosen] + 1e-14 * np.eye(len(chosen)))
        losses = (inverse @ gram[0, chosen]) ** 2 / inverse.diagonal()
        if losses.min() > RELATED * left / n_rows:
            break
        left += losses.min()
        del chosen[int(losses.argmin())]
    return order[[0, *chosen]].tolist()


def _null_vector(centred: Array) -> tuple[Array, Array, float]:
    """Return the combination of columns that varies least, and its values.

    The last figure is the standard deviation of its largest member. ``centred`` is
    rescaled in place.
    """
    scale = np.maximum(centred.max(axis=1), -centred.min(axis=1)).clip(1e-300)
    centred /= scale[:, None]
    gram = centred @ centred.T
    vector = np.linalg.eigh(gram)[1][:, 0]
    spread = math.sqrt((vector**2 * gram.diagonal()).max() / centred.shape[1])
    return vector / scale, vector @ centred, spread


def _rounding(values: Array) -> float:
    """Return the variance that rounding to its last decimal has added to a column.

    Whole numbers of a small range, such as flags and ratings, are taken as exact.
    """
    values = values[:: len(values) // _FEWEST_ROWS + 1]
    blur = np.finfo(np.float32).eps * np.abs(values)
    variance = float(np.mean(blur**2))
    steps = 10.0 ** np.arange(3, -8, -1)[:, None]
    on_grid = (np.abs(values - (values / steps).round() * steps) <= blur).all(axis=1)
    own = float(steps[on_grid].max(initial=0)) ** 2 / 12
    variance += own * bool(own <= _LEFT * values.var())
    return variance


def _is_overdetermined(values: Array) -> bool:
    """Whether far more rows bear on a relation than it has coefficients.

    Columns that are nearly always 0 could otherwise be related by chance.
    """
    values = values[:, np.isfinite(values).all(axis=0)]
    usual = np.median(values[:, :: values.shape[1] // 64 + 1], axis=1)
    unusual = (values != usual[:, None]).any(axis=0)
    return bool(unusual.sum() >= 2 * len(values) + RELATED / 2)
