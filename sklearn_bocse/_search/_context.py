"""The two ways to condition on a selection: its exact strata, and the model of y."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from .._counting._arrays import Array, joint_codes
from .._counting._data import Data
from .._counting._strata import THIN, THIN_SHARE, Outcome, Strata
from .._model import Classes, Model, Quantity, Response, grow_terms
from .._settings import Settings
from .._significance._shares import Shares, divide, growth
from ._features import Features
from .relations._keys import is_attribute
from .relations._linear import Numbers, is_combination
from .single._model_scan import ModelScan

_FEWEST_THIN = 8  # thin strata that are worth a fit
_MOST_ON_MODEL = 0.7  # of alpha, while the exact test can still see interactions
_FOR_ORDER = 0.5  # of alpha, for a trend that only the model's test looks for
_MOST_CLASSES, _MERGED_CLASSES = 20, 12  # in the model, whose time is in proportion


class Context:
    """One selection. A context that is derived from another starts from its model.

    `on_model` describes the selection. `model_prior` raises it for each candidate that
    is ordered or binned, and `model_share`, the mean of that, divides alpha.
    """

    def __init__(
        self,
        data: Data,
        y: Outcome,
        selected: Iterable[int] = (),
        numbers: Numbers | None = None,
    ) -> None:
        self.data, self._all_rows, self.numbers = data, y, numbers
        self.selected = sorted(selected)
        self.y = data.complete_cases(y, self.selected)
        self.features = Features(data, y)
        self.fitted: Model | None = None  # the model, once `model` has been asked for
        self.scan: ModelScan | None = None  # of all candidates, against that model
        self.determined: set[int] = set()  # as far as `determines` has found them
        self._start: Model | None = None  # of an earlier selection
        self._size_when_grown = 0
        self._grown = False

    def derive(self, selected: Iterable[int]) -> Context:
        """Return the context of another selection."""
        other = Context(self.data, self._all_rows, selected, self.numbers)
        other.features, other._start = self.features, self.fitted or self._start
        other._size_when_grown = self._size_when_grown
        if set(self.selected) <= set(other.selected):
            other.determined |= self.determined
        return other

    def without(self, variable: int) -> Context:
        """Return the context of the other selected variables."""
        return self.derive(set(self.selected) - {variable})

    def with_codes(self, variable: int) -> Context:
        """Return this selection, with a candidate's whole numbers read as levels."""
        model = self.model  # which stays as it is, since the candidate is not in it
        other = self.derive(self.selected)
        other.fitted, other._start, other._grown = model, None, self._grown
        other.features = self.features.with_codes(variable)
        return other

    def candidates(self, allowed: Array) -> Array:
        """Flag those of the allowed variables that could join the selection."""
        candidates = allowed & (self.data.width > 0)
        candidates[self.selected] = False
        return candidates

    def has_key_of(self, variable: int) -> bool:
        """Whether a selected key determines a variable.

        Strata do not show that, since they merge the levels that are seen once.
        """
        keys = [v for v in self.selected if v in self.data.keys]
        return bool(keys) and self.determines(variable)

    def determines(self, variable: int) -> bool:
        """Whether a variable is a function of the selection, and so adds 0 bits."""
        if variable not in self.determined and self._rebuilds(variable):
            self.determined.add(variable)  # showing that has read every row
        return variable in self.determined

    def _rebuilds(self, variable: int) -> bool:
        keys = [v for v in self.selected if self.features.has_levels(v)]
        if keys and not self.data.unknown and is_attribute(self.data, variable, keys):
            return True
        if self.numbers is None:
            return False
        feature = self.features[variable]
        unusual = np.flatnonzero(feature.codes != feature.counts.argmax())
        return is_combination(self.numbers, variable, self.selected, unusual)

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
        rows = strata.cells.rows[strata.cells.starts]
        y = Outcome(strata.cell_class, self.y.n_classes, strata.cells.sizes)
        return [codes[rows] for codes in self.codes], y

    @cached_property
    def thin(self) -> float:
        """The share of rows in thin strata; 0 if there are too few to matter."""
        if self.labels.max() < _FEWEST_THIN or len(self.selected) < 2:
            return 0.0
        sizes = np.bincount(self.labels, self.y.row_weights())
        thin, total = sizes[(sizes > 0) & (sizes < THIN)], max(sizes.sum(), 1)
        if (thin == 1).sum() < THIN_SHARE * total and not len(self.exact):
            return 0.0  # y is determined, and not merely because rows stand alone
        share = float(thin.sum() / total)
        return share if len(thin) > _FEWEST_THIN and share >= THIN_SHARE else 0.0

    @cached_property
    def holds_numbers(self) -> bool:
        """Whether some selected variable varies within its bins."""
        return any(map(self.data.is_coarse, self.selected))

    @cached_property
    def on_model(self) -> float:
        """How far the model, rather than strata, stands for the selection, from 0 to 1.

        Bins do not hold a number fixed, and shuffles of rows would break up subjects.
        """
        y = self.y
        if self.holds_numbers or y.ranks is not None or y.subjects is not None:
            return 1.0
        return _MOST_ON_MODEL * self.thin

    @property
    def model_leads(self) -> bool:
        """Whether the model says more of the selection than strata do."""
        return self.on_model > 0.5

    @cached_property
    def model_prior(self) -> Array:
        """The model's test's part of each variable's alpha, (n_columns,).

        The rest goes to the exact test, which knows levels and no order.
        """
        ordered = self.data.ordered | (self.y.ordered and self.y.n_classes > 2)
        return np.maximum(
            np.where(self.data.binned, 1, _FOR_ORDER * ordered), self.on_model
        )

    @cached_property
    def model_share(self) -> float:
        """The mean of that over the candidates."""
        candidates = self.candidates(self.data.width > 0)
        prior = self.model_prior[candidates]
        return float(prior.mean()) if len(prior) else self.on_model

    def shares(
        self, settings: Settings, proxies: bool = False, n_new: int = 1
    ) -> Shares:
        """Return the division of alpha for a step that adds ``n_new`` variables."""
        groups, codes = settings.interaction_order != 1, bool(self.data.possible_codes)
        shares = divide(self.y.n_rows, self.model_share, groups, proxies, codes)
        k = len(set(self.selected) - set(settings.include)) + n_new
        return shares.times(growth(k, settings))

    @cached_property
    def response(self) -> Response:
        """What the model predicts."""
        if (model := self.fitted or self._start) and not self.data.unknown:
            return model.response
        if self.y.ranks is not None:
            return Quantity(self.y)
        few = self.y.n_classes <= _MOST_CLASSES
        return Classes(self.y, _MOST_CLASSES if few else _MERGED_CLASSES)

    @property
    def model(self) -> Model:
        """The model of y. It gains a round of terms whenever it has grown by half."""
        if self.fitted is None:
            features, start = {v: self.features[v] for v in self.selected}, self._start
            model = self.response.fit(features, start.terms if start else (), start)
            if len(features) > 1.5 * self._size_when_grown:
                self._size_when_grown = len(features)
                model = grow_terms(model, most_rounds=1)
            self.fitted, self._start = model, None
        return self.fitted

    def grow(self) -> bool:
        """Bring the model's terms up to date; return whether that added any."""
        before = self.model
        if not self._grown:
            self.fitted, self._grown = grow_terms(before), True
            self._size_when_grown = len(self.selected)
            self.scan = self.scan if self.fitted is before else None
        return not set(self.model.terms) <= set(before.terms)
