"""The two ways to condition on a selection: its exact strata, and the model of y."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from .._counting._arrays import Array, joint_codes
from .._counting._data import Data
from .._counting._strata import Outcome, Strata
from .._model import (
    Classes,
    Model,
    Quantity,
    Response,
    grow_terms,
    held_out_loss,
)
from .._settings import Settings
from .._significance._shares import Shares, divide
from ._features import Features

_THIN = 20  # rows in a stratum, below which it shows little
_FEWEST_THIN = 8  # thin strata, and their share of the rows, worth a model
_LEAST_SHARE = 0.1
_MOST_ON_MODEL = 0.7  # while the exact test still runs
_MOST_CLASSES = 32
_BEAM, _MOST_TERMS = 16, 32


class Context:
    """One selection. A context that is derived from another starts from its model."""

    def __init__(self, data: Data, y: Outcome, selected: Iterable[int] = ()) -> None:
        self.data, self._all_rows = data, y
        self.selected = sorted(selected)
        self.y = data.complete_cases(y, self.selected)
        self.features = Features(data)
        self.start: Model | None = None
        self._grown_for: list[int] = []
        self._settled = False
        self.held_out: dict[tuple[int, ...], float] = {}  # of earlier selections

    def derive(self, selected: Iterable[int]) -> Context:
        """Return the context of another selection."""
        other = Context(self.data, self._all_rows, selected)
        other.features, other.start = self.features, vars(self).get("model", self.start)
        other._grown_for, other.held_out = self._grown_for, self.held_out
        return other

    def leave(self) -> None:
        """Note how well the model predicts, if there is one, to spare a later refit."""
        if "model" in vars(self):
            self.held_out[tuple(self.selected)] = held_out_loss(self.model)

    @cached_property
    def codes(self) -> list[Array]:
        """The codes of the selected variables."""
        return [self.data.codes(variable) for variable in self.selected]

    @cached_property
    def labels(self) -> Array:
        """Each row's stratum."""
        return joint_codes(self.codes, self.data.n_rows)

    @cached_property
    def exact(self) -> Strata:
        """The strata in which y varies."""
        return Strata(self.labels, self.y)

    @cached_property
    def cells(self) -> tuple[list[Array], Outcome]:
        """The selected codes and y, as one weighted row for each stratum and class."""
        strata = Strata(self.labels, self.y, keep_pure=True)
        rows = strata.groups.rows[strata.groups.starts]
        y = Outcome(strata.group_class, self.y.n_classes, strata.groups.sizes)
        return [codes[rows] for codes in self.codes], y

    @cached_property
    def thin(self) -> float:
        """The share of rows in thin strata; 0 if there are too few to matter."""
        if self.labels.max() < _FEWEST_THIN or len(self.selected) < 2:
            return 0.0
        sizes = np.bincount(self.labels, self.y.row_weights())
        thin, total = sizes[(sizes > 0) & (sizes < _THIN)], max(sizes.sum(), 1)
        if (thin == 1).sum() < _LEAST_SHARE * total and not len(self.exact):
            return 0.0  # y is determined, and not merely because rows stand alone
        share = float(thin.sum() / total)
        return share if len(thin) > _FEWEST_THIN and share >= _LEAST_SHARE else 0.0

    @cached_property
    def on_model(self) -> float:
        """The weight of the model's test against the exact one, from 0 to 1.

        Bins do not hold a number fixed, so with a number on either side the model
        leads. Shuffles of rows would break up subjects, so with those it is alone.
        """
        if self.y.subjects is not None:
            return 1.0
        if self.y.scores is not None or self.data.ordered[self.selected].any():
            return 1.0 if self.thin else _MOST_ON_MODEL
        return _MOST_ON_MODEL * self.thin

    def shares(self, settings: Settings, proxies: bool = False) -> Shares:
        """Return the division of alpha for a step from this selection."""
        interactions = settings.interaction_order != 1
        return divide(self.y.n_rows, self.on_model, interactions, proxies)

    @cached_property
    def response(self) -> Response:
        """What the model predicts."""
        if self.start is not None and not self.data.unknown:
            return self.start.response
        numeric = self.y.scores is not None
        return Quantity(self.y) if numeric else Classes(self.y, _MOST_CLASSES)

    @cached_property
    def model(self) -> Model:
        """The model of y. It gains a round of terms if it lost some, or grew much."""
        start, features = self.start, {v: self.features[v] for v in self.selected}
        terms = start.terms if start else []
        model = Model(self.response, features, terms, start)
        if len(model.terms) < len(terms) or len(features) > 1.5 * len(self._grown_for):
            self._grown_for = self.selected
            return grow_terms(model, _BEAM, _MOST_TERMS, most_rounds=1)
        return model

    def settle(self) -> bool:
        """Bring the model's terms up to date; return whether that added any."""
        before = self.model
        if not self._settled:
            self.model, self._settled = grow_terms(before, _BEAM, _MOST_TERMS), True
            self._grown_for = self.selected
        return not set(self.model.terms) <= set(before.terms)
