"""The table classifier."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _parameters as check
from ._counting._arrays import Array
from ._counting._strata import Outcome
from ._encoding._codebook import check_text, learn_codebooks, visible_edges
from ._encoding._column import Column
from ._encoding._options import Options
from ._encoding._table import Table
from ._encoding._target import (
    class_weights,
    read_target,
    read_weights,
    warn_if_misaligned,
)
from ._report import Report, ShowsReport
from ._rules._wording import level_labels, write_rules
from ._table._backoff import back_off
from ._table._patterns import Rows, dense_patterns


class BooleanTableClassifier(ShowsReport, ClassifierMixin, BaseEstimator):
    """Predict the majority class of each pattern of values seen in training.

    It uses every column that it is given, so it belongs behind a
    :class:`BoCSESelector`. Only observed patterns are stored. Given no columns, it
    predicts the class frequencies.

    Parameters
    ----------
    class_weight : dict or "balanced", default=None
        Weights of the classes, applied to the counts before the vote.
    smoothing : float, default=0.0
        Imaginary rows added to each pattern, divided as the classes are overall.
    unseen : {"backoff", "prior", "error"}, default="backoff"
        What a pattern not seen in training gets. "backoff" is the mean of a vote of the
        observed patterns most like it and naive Bayes; "prior" is the overall class
        frequencies; "error" raises a ``ValueError``.
    discrete_features : "auto", bool or list of str or int, default="auto"
        The columns whose every value is a level; other numbers and dates are binned.
        "auto" bins dates, numbers with over 16 values, and seldom repeated fractions.
    n_bins : "auto" or int, default="auto"
        Bins of equal frequency for a binned column. "auto" cuts where y changes
        instead, into at most 8 bins.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels.
    table_ : dict of columns
        For each observed pattern: its values, ``count``, ``occurrence``,
        ``P(class | pattern)`` and ``P(class, pattern)`` for each class, and
        ``prediction``. It prints as a table, and ``pandas.DataFrame`` accepts it.
    bin_edges_ : dict of int to ndarray
        The edges of each binned column. A value on an edge is in the bin above it.
    n_features_in_ : int
        The number of columns seen in ``fit``.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if they all are strings.

    Examples
    --------
    >>> from sklearn_bocse import BooleanTableClassifier
    >>> X = [[0, 0], [0, 1], [1, 0], [1, 1]]
    >>> table = BooleanTableClassifier().fit(X, [0, 0, 0, 1])
    >>> print(table.export_rules(["fever", "pain"]))
    y = fever AND pain  [support 1, precision 100.0%]
    NOT y OTHERWISE     [support 3, precision 100.0%]
    """

    def __init__(
        self,
        *,
        class_weight: dict[Any, float] | str | None = None,
        smoothing: float = 0.0,
        unseen: str = "backoff",
        discrete_features: Any = "auto",
        n_bins: int | str = "auto",
    ) -> None:
        self.class_weight = class_weight
        self.smoothing = smoothing
        self.unseen = unseen
        self.discrete_features = discrete_features
        self.n_bins = n_bins

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> BooleanTableClassifier:
        """Count the classes of each pattern.

        Parameters
        ----------
        X : data frame, array-like or sparse matrix of shape (n_samples, n_features)
            The columns that make up a pattern.
        y : array-like of shape (n_samples,)
            Class labels of any type.
        sample_weight : array-like of shape (n_samples,), default=None
            The weight of each row; fractions are allowed.

        Returns
        -------
        BooleanTableClassifier
            This classifier, fitted.
        """
        with check.unfitted_on_error(self):
            self._fit(X, y, sample_weight)
        return self

    def _fit(self, X: Any, y: Any, sample_weight: Any) -> None:
        smoothing = check.check_amount("smoothing", self.smoothing)
        self._check_unseen()
        table = Table(X, allow_no_columns=True)
        validate_data(self, table.source, skip_check_array=True)
        options = Options(table, self.discrete_features, self.n_bins)
        classes, codes, self._target_name = read_target(y, table.n_rows)
        weights = read_weights(sample_weight, table.n_rows)
        warn_if_misaligned(X, y=y, sample_weight=sample_weight)
        totals = np.bincount(codes, weights, len(classes))
        factors = class_weights(self.class_weight, classes, totals)
        if weights is not None and not weights.all():
            kept = weights.nonzero()[0]
            table, codes, weights = table.take(kept), codes[kept], weights[kept]

        outcome, positions = (
            Outcome(codes, len(classes), weights),
            range(table.n_columns),
        )
        books = learn_codebooks(
            table.columns(), positions, table.n_rows, outcome, options
        )
        rows = Rows(books, table.columns(), table.n_rows)
        self._keys, examples, ranks = rows.distinct()
        self._codebooks, self._usual = books, rows.usual_codes()
        self._patterns = rows.departures(examples, self._usual)
        cells = ranks * len(classes) + codes
        counts = np.bincount(cells, weights, len(examples) * len(classes))
        self._counts = counts.reshape(-1, len(classes)).astype(np.float64)
        self._class_factors = factors
        self._pseudo_counts = smoothing * totals / totals.sum()
        self.bin_edges_ = {
            j: visible_edges(b) for j, b in enumerate(books) if "edges" in b
        }
        self.classes_ = classes

    def predict(self, X: Any) -> Array:
        """Return the likeliest class of each row; of tied classes, the first.

        Parameters
        ----------
        X : data frame, array-like or sparse matrix of shape (n_samples, n_features)
            A table with the columns seen in ``fit``.

        Returns
        -------
        ndarray of shape (n_samples,)
            Class labels.
        """
        probabilities, places = self._look_up(X)
        return self.classes_[probabilities.argmax(axis=1)].take(places)

    def predict_proba(self, X: Any) -> Array:
        """Return P(class | pattern) for each row.

        Parameters
        ----------
        X : data frame, array-like or sparse matrix of shape (n_samples, n_features)
            A table with the columns seen in ``fit``.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            Probabilities, in the order of ``classes_``.
        """
        probabilities, places = self._look_up(X)
        return probabilities.take(places, axis=0)

    def is_unseen(self, X: Any) -> Array:
        """Flag the rows whose pattern did not occur in training.

        Parameters
        ----------
        X : data frame, array-like or sparse matrix of shape (n_samples, n_features)
            A table with the columns seen in ``fit``.

        Returns
        -------
        ndarray of shape (n_samples,)
            True where the prediction comes from the ``unseen`` rule.
        """
        return self._rows(X).find(self._keys) == len(self._keys)

    def export_rules(
        self, feature_names: Sequence[str] | None = None, *, max_rules: int | None = 30
    ) -> str:
        """Return the table as short rules, each with its support and precision.

        The rules agree with ``predict`` on every observed pattern. They are made short
        by treating unobserved patterns as free, so there they may differ from it.

        Parameters
        ----------
        feature_names : sequence of str, default=None
            Names for the columns, such as ``selector.get_feature_names_out()``. By
            default those seen in ``fit``.
        max_rules : int or None, default=30
            Show this many rules at most, those with the most support, and a count of
            what is left.

        Returns
        -------
        str
            One rule to a line.
        """
        names = self._names(feature_names)
        return write_rules(
            dense_patterns(self._patterns, self._usual, len(self._keys)),
            self._codebooks,
            names,
            self._probabilities(self._counts).argmax(axis=1),
            self._counts,
            self.classes_.tolist(),
            self._target_name,
            check.check_integer("max_rules", max_rules, 1, unless=None),
        )

    @property
    def table_(self) -> Report:
        """The observed patterns, with their counts, probabilities and predictions."""
        names = self._names(None)
        patterns = dense_patterns(self._patterns, self._usual, len(self._keys))
        order = np.lexsort(patterns.T[::-1]) if names else np.zeros(1, dtype=np.intp)
        counts = self._counts[order]
        sizes, probabilities = counts.sum(axis=1), self._probabilities(counts)
        occurrence = sizes / sizes.sum()
        figures = {"count": sizes, "occurrence": occurrence}
        for label, column in zip(self.classes_, probabilities.T, strict=True):
            figures[f"P({label} | pattern)"] = column
        for label, column in zip(self.classes_, probabilities.T, strict=True):
            figures[f"P({label}, pattern)"] = column * occurrence
        figures["prediction"] = self.classes_[probabilities.argmax(axis=1)]
        values = {}
        for name, book, codes in zip(
            names, self._codebooks, patterns[order].T, strict=True
        ):
            while name in figures or name in values:
                name += "_"
            labels = level_labels(book)
            values[name] = [labels[code] for code in codes.tolist()]
        return Report(values | figures)

    def _report(self) -> Report:
        return self.table_

    def _names(self, feature_names: Sequence[str] | None) -> list[str]:
        check_is_fitted(self)
        if feature_names is None:
            made_up = [f"x{j}" for j in range(self.n_features_in_)]
            feature_names = getattr(self, "feature_names_in_", made_up)
        if isinstance(feature_names, str) or len(feature_names) != self.n_features_in_:
            raise ValueError(
                f"feature_names must be a list of {self.n_features_in_} names, one "
                "for each column that the classifier was given. Behind a selector, "
                "pass selector.get_feature_names_out()."
            )
        return [str(name) for name in feature_names]

    def _probabilities(self, counts: Array) -> Array:
        return self._weigh(counts + self._pseudo_counts)

    def _weigh(self, counts: Array) -> Array:
        votes = counts * self._class_factors
        empty = ~votes.any(axis=1)
        votes[empty] = self._counts.sum(axis=0) * self._class_factors
        return votes / votes.sum(axis=1, keepdims=True)

    def _look_up(self, X: Any) -> tuple[Array, Array]:
        """Return probabilities for the patterns of X, and each row's place in them."""
        rows, rule = self._rows(X), self._check_unseen()
        places, counts = rows.find(self._keys), self._counts
        unseen = (places == len(counts)).nonzero()[0]
        if not len(unseen):
            return self._probabilities(counts), places
        if rule == "error":
            raise ValueError(
                f"{len(unseen)} rows (first at position {unseen[0]}) have a pattern "
                "not seen in training. Find them with is_unseen, or use "
                "unseen='backoff'."
            )
        guesses = counts.sum(axis=0, keepdims=True)
        if rule == "backoff":
            _, first, ranks = np.unique(rows.keys[unseen], True, True)
            places[unseen] += ranks
            new = rows.departures(unseen[first], self._usual)
            guesses = back_off(
                self._codebooks, self._usual, self._patterns, counts, new, len(first)
            )
        return np.vstack([self._probabilities(counts), self._weigh(guesses)]), places

    def _rows(self, X: Any) -> Rows:
        check_is_fitted(self)
        table = Table(X, allow_no_columns=True)
        validate_data(self, table.source, skip_check_array=True, reset=False)
        return Rows(self._codebooks, self._checked(table), table.n_rows)

    def _checked(self, table: Table) -> Iterator[Column]:
        for book, column in zip(self._codebooks, table.columns(), strict=True):
            check_text(book, column)
            yield column

    def _check_unseen(self) -> str:
        return check.check_choice("unseen", self.unseen, ("backoff", "prior", "error"))

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "classes_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        tags.input_tags.categorical = True
        return tags
