"""The outcome probabilities and the support of each pattern."""

from __future__ import annotations

import itertools
import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_is_fitted

from .. import _parameters as check
from .._classifier import BooleanTableClassifier
from .._report import shorten, value_text
from .._rules._wording import level_labels
from ._common import (
    BLUE,
    GREY,
    RED,
    add_legend,
    check_type,
    feature_names_of,
    get_axes,
    label_rows,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLORS = (BLUE, RED, "#009e73", "#f0e442", "#cc79a7", "#56b4e9", "#e69f00", "#332288")
_WIDEST_VALUE = 20
_WIDEST_PATTERN = 72


class TableDisplay:
    """The probability of each class, and the support, pattern by pattern.

    Create it with :meth:`from_estimator`. The parameters are stored as attributes.

    Parameters
    ----------
    feature_names : sequence of str
        The columns that make up a pattern.
    patterns : sequence of tuples
        The values of each pattern to draw. None is a missing value.
    classes : sequence
        The class labels.
    probabilities : array-like of shape (n_patterns, n_classes)
        P(class | pattern); NaN for a pattern that was not observed.
    counts : array-like of shape (n_patterns,)
        The rows that have each pattern; 0 for one that was not observed.
    note : str, default=""
        A line under the axis, which says what was left out.

    Attributes
    ----------
    ax_ : matplotlib Axes
        The axes drawn on.
    figure_ : matplotlib Figure
        The figure that holds them.

    Examples
    --------
    >>> from sklearn_bocse import BooleanTableClassifier
    >>> from sklearn_bocse.plot import TableDisplay
    >>> table = BooleanTableClassifier().fit([[0, 0], [0, 1], [1, 1]], [0, 0, 1])
    >>> TableDisplay.from_estimator(table, feature_names=["fever", "pain"]).counts
    array([1., 1., 0., 1.])
    """

    def __init__(
        self,
        *,
        feature_names: Sequence[str],
        patterns: Sequence[Sequence[Any]],
        classes: Sequence[Any],
        probabilities: ArrayLike,
        counts: ArrayLike,
        note: str = "",
    ) -> None:
        self.feature_names = feature_names
        self.patterns = patterns
        self.classes = classes
        self.probabilities = probabilities
        self.counts = counts
        self.note = note

    @classmethod
    def from_estimator(
        cls,
        estimator: BooleanTableClassifier,
        *,
        feature_names: Sequence[str] | None = None,
        max_patterns: int = 32,
        ax: Axes | None = None,
    ) -> TableDisplay:
        """Draw a fitted table classifier.

        Parameters
        ----------
        estimator : BooleanTableClassifier
            A fitted classifier.
        feature_names : sequence of str, default=None
            Names for its columns, such as ``selector.get_feature_names_out()``. By
            default those it saw.
        max_patterns : int, default=32
            If there are no more possible patterns than this, all are drawn, observed
            or not. Otherwise this many at most are drawn, the most frequent.
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        TableDisplay
            The display, drawn.
        """
        check_type(estimator, BooleanTableClassifier)
        check_is_fitted(estimator)
        check.check_integer("max_patterns", max_patterns, 1)
        names, table = feature_names_of(estimator, feature_names), estimator.table_
        values = list(table.values())[: len(names)]
        observed = list(zip(*values, strict=True)) or [()]
        counts = table["count"]
        shares = np.column_stack(
            [table[f"P({label} | pattern)"] for label in estimator.classes_]
        )
        levels = [
            [level for level in level_labels(book) if level in seen]
            for book, seen in zip(estimator._codebooks, map(set, values), strict=True)
        ]
        if math.prod(map(len, levels)) <= max_patterns:
            patterns, note = list(itertools.product(*levels)), ""
            places = {pattern: row for row, pattern in enumerate(observed)}
            rows = np.array([places.get(pattern, -1) for pattern in patterns])
        else:
            rows = np.sort(np.argsort(-counts, kind="stable")[:max_patterns])
            patterns = [observed[row] for row in rows]
            note = (
                f"{len(rows):,} of {len(counts):,} observed patterns, with "
                f"{counts[rows].sum() / counts.sum():.0%} of the rows"
            )
        return cls(
            feature_names=names,
            patterns=patterns,
            classes=estimator.classes_.tolist(),
            probabilities=np.where(rows[:, None] < 0, np.nan, shares[rows]),
            counts=np.where(rows < 0, 0, counts[rows]),
            note=note,
        ).plot(ax)

    def plot(self, ax: Axes | None = None) -> TableDisplay:
        """Draw one bar for each pattern, divided among the classes.

        Of more than nine classes, all but the eight most frequent share one colour.

        Parameters
        ----------
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        TableDisplay
            This display.
        """
        counts = np.asarray(self.counts, dtype=float)
        classes, shares = self._common_classes(counts)
        header, *labels = _lay_out(self.feature_names, self.patterns)
        n_columns = 4 if max(map(len, classes)) <= 10 else 2
        lines = len(labels) + 0.6 * header.count("\n") + len(classes) / n_columns
        ax = get_axes(ax, 5.5 + 0.07 * len(labels[0]), 1.2 + 0.25 * lines)
        rows, starts = np.arange(len(labels)), shares.cumsum(axis=1) - shares
        handles = [
            ax.barh(rows, share, 0.75, start, color=color)[0]
            for share, start, color in zip(
                shares.T, starts.T, (*_COLORS, GREY), strict=False
            )
        ]
        if len(unseen := rows[counts == 0]):
            ax.barh(unseen, 1, 0.75, fill=False, hatch="///", edgecolor="0.75", lw=0)
        add_legend(ax, handles, classes, n_columns)
        font: dict[str, Any] = {"family": "monospace", "size": "small"}
        ax.set_yticks([-0.6, *rows], [header, *labels], parse_math=False, **font)
        ax.get_yticklabels()[0].set(verticalalignment="bottom", weight="bold")
        label_rows(ax, [_support(count) for count in counts])
        ax.set(xlim=(0, 1), ylim=(len(rows) - 0.4, -0.6))
        ax.set_xlabel(f"P(class | pattern)\n{self.note}".strip(), parse_math=False)
        self.ax_, self.figure_ = ax, ax.figure
        return self

    def _common_classes(self, counts: NDArray[Any]) -> tuple[list[str], NDArray[Any]]:
        """Return labels and probabilities, pooling the classes that get no colour."""
        shares = np.nan_to_num(np.asarray(self.probabilities, dtype=float))
        labels = [shorten(value_text(label), _WIDEST_VALUE) for label in self.classes]
        if len(labels) <= len(_COLORS) + 1:
            return labels, shares
        kept = np.sort(np.argsort(-counts @ shares, kind="stable")[: len(_COLORS)])
        rest = np.delete(shares, kept, axis=1)
        return (
            [*(labels[k] for k in kept), f"{rest.shape[1]} others"],
            np.column_stack([shares[:, kept], rest.sum(axis=1)]),
        )


def _support(count: float) -> str:
    if not count:
        return "unobserved"
    return f"n = {count:,.0f}" if count >= 100 else f"n = {count:.3g}"


def _lay_out(names: Sequence[str], patterns: Sequence[Sequence[Any]]) -> list[str]:
    """Return a header and a line for each pattern, in columns of fixed width."""
    if not len(names):
        return ["", "all rows"]
    heads: list[list[str]] = []
    columns, used = [], 0
    for name, values in zip(names, zip(*patterns, strict=True), strict=True):
        cells = [shorten(value_text(value), _WIDEST_VALUE) for value in values]
        head = _wrap(shorten(str(name), 30), max(12, *map(len, cells)))
        used += max(map(len, head + cells)) + 2
        if used > _WIDEST_PATTERN:
            heads.append([f"+{len(names) - len(heads)}", "more"])
            columns.append(["..."] * len(cells))
            break
        heads.append(head)
        columns.append(cells)
    depth = max(map(len, heads))
    padded = []
    for head, cells in zip(heads, columns, strict=True):
        column = [""] * (depth - len(head)) + head + cells
        width = max(map(len, column))
        padded.append([cell.center(width) for cell in column])
    lines = ["  ".join(row) for row in zip(*padded, strict=True)]
    return ["\n".join(lines[:depth]), *lines[depth:]]


def _wrap(name: str, width: int) -> list[str]:
    """Break a name into lines, after underscores as well as at spaces."""
    # A tab is a place to break for textwrap, and `shorten` leaves none in a name.
    lines = textwrap.wrap(
        name.replace("_", "_\t"), width, expand_tabs=False, replace_whitespace=False
    )
    return [line.replace("\t", "") for line in lines] or [""]
