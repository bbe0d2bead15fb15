"""The entropy left after each selected feature."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._report import pvalue_text, shorten
from .._selector import BoCSESelector
from ._common import (
    BLUE,
    GREY,
    add_legend,
    check_type,
    feature_names_of,
    get_axes,
    label_rows,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDEST_NAME = 32


class SelectionDisplay:
    """The entropy of y left after each selected feature, with its significance.

    Create it with :meth:`from_estimator`. The parameters are stored as attributes.

    Parameters
    ----------
    feature_names : sequence of str
        The selected features, in order of entry.
    conditional_entropy : array-like of shape (n_selected + 1,)
        H(y), then H(y) given the first 1, 2, ... features, in bits.
    pvalues : array-like of shape (n_selected,)
        The p-value that admitted each feature, or NaN if no test did.

    Attributes
    ----------
    ax_ : matplotlib Axes
        The axes drawn on.
    figure_ : matplotlib Figure
        The figure that holds them.

    Examples
    --------
    >>> from sklearn_bocse import BoCSESelector
    >>> from sklearn_bocse.datasets import make_tic_tac_toe
    >>> from sklearn_bocse.plot import SelectionDisplay
    >>> selector = BoCSESelector(max_features=3, random_state=0)
    >>> display = SelectionDisplay.from_estimator(selector.fit(*make_tic_tac_toe()))
    >>> display.feature_names
    ['x4', 'x0', 'x8']
    """

    def __init__(
        self,
        *,
        feature_names: Sequence[str],
        conditional_entropy: ArrayLike,
        pvalues: ArrayLike,
    ) -> None:
        self.feature_names = feature_names
        self.conditional_entropy = conditional_entropy
        self.pvalues = pvalues

    @classmethod
    def from_estimator(
        cls,
        estimator: BoCSESelector,
        *,
        feature_names: Sequence[str] | None = None,
        ax: Axes | None = None,
    ) -> SelectionDisplay:
        """Draw a fitted selector.

        Parameters
        ----------
        estimator : BoCSESelector
            A fitted selector.
        feature_names : sequence of str, default=None
            Names for all the columns that it was fitted on. By default those it saw.
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        SelectionDisplay
            The display, drawn.
        """
        check_type(estimator, BoCSESelector)
        check_is_fitted(estimator)
        names = feature_names_of(estimator, feature_names)
        return cls(
            feature_names=[names[j] for j in estimator.selected_features_],
            conditional_entropy=estimator.conditional_entropy_.copy(),
            pvalues=estimator.pvalues_.copy(),
        ).plot(ax)

    def plot(self, ax: Axes | None = None) -> SelectionDisplay:
        """Draw one bar for y alone, and one after each feature.

        Parameters
        ----------
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        SelectionDisplay
            This display.
        """
        left = np.asarray(self.conditional_entropy, dtype=float)
        pvalues = np.asarray(self.pvalues, dtype=float)
        names = [shorten(str(name), _WIDEST_NAME) for name in self.feature_names]
        width = 5.5 + 0.08 * max(map(len, names), default=0)
        ax = get_axes(ax, width, 1.0 + 0.28 * len(left))
        rows = np.arange(len(left))
        tested = np.concatenate([[True], ~np.isnan(pvalues)])
        bars = ax.barh(rows, left, 0.7, color=[BLUE if t else GREY for t in tested])
        if names:
            gains = ax.barh(rows[1:], -np.diff(left), 0.7, left[1:], color="#cfe2ee")
            add_legend(ax, [bars[0], gains[0]], ["left", "removed by the feature"], 2)
        first = "no features" if names else "none selected"
        ax.set_yticks(rows, [first, *(f"+ {name}" for name in names)], parse_math=False)
        label_rows(ax, ["", *map(_significance, pvalues)])
        ax.set_xlim(0, 1.02 * left.max() or 1)
        ax.set_ylim(len(left) - 0.4, -0.6)
        ax.set_xlabel("Entropy of y (bits)")
        self.ax_, self.figure_ = ax, ax.figure
        return self


def _significance(pvalue: float) -> str:
    if np.isnan(pvalue):
        return "passed no test"
    text = pvalue_text(pvalue)
    return f"p < {text[1:]}" if text.startswith("<") else f"p ≤ {text}"
