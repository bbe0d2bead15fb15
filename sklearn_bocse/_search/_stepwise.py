"""Forward selection and backward elimination, whatever the test.

Forward, the candidate with the most conditional mutual information I(X_j; y |
selection) enters if that is significant. Backward, a variable leaves if I(X_j; y | the
others) is not. This is optimal causation entropy: Sun, AlMomani and Bollt (2022),
section 3.1.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

from .._counting._arrays import Array
from .._model import held_out_loss
from .._settings import Settings
from .._significance._verdict import Verdict
from ._context import Context
from ._groups import check_order
from ._screen import fillers
from ._selection import Selection


class Stepwise(ABC):
    """The loop of the search. A subclass brings the tests."""

    most_rounds: int

    def __init__(self, context: Context, settings: Settings) -> None:
        self.data, self.settings = context.data, settings
        self.result = Selection(context)
        self.allowed = settings.allowed(self.data.n_columns)

    @property
    def context(self) -> Context:
        """The present selection."""
        return self.result.context

    def run(self) -> Selection:
        """Select variables that explain y."""
        for variable in self.settings.include:
            self.record("include", Verdict((variable,)))
        if order := self.settings.interaction_order:
            check_order(self.context, self.candidates(), min(order, self.room()))
        seen = []
        # Removing variables enlarges the strata, which may bring new ones to light.
        for _ in range(self.most_rounds):
            before = self.context.selected
            self.settings.progress.stage("forward selection")
            self.result.stop_reason = self._forward()
            if self.context.selected == before:
                break
            seen.append(self.context.selected)
            self.settings.progress.stage("backward elimination")
            self.backward()
            if self.context.selected in seen:  # nothing was removed, or it was before
                break
            seen.append(self.context.selected)
        else:
            self.update_terms()  # the last removals have left them incomplete
        if self.result.stop_reason == "max_features" and self.room() > 0:
            self.result.stop_reason = "not_significant"  # the last did not stay
        wanted = self.settings.min_features - len(self.context.selected)
        for variable in fillers(self.context, self.allowed, wanted):
            self.record("fill", Verdict((variable,)))
        return self.result

    def _forward(self) -> str:
        while True:
            if self.room() <= 0 and self.settings.max_features is not None:
                return "max_features"
            if self.is_explained():
                return "explained"
            if not self.candidates().any():
                return "no_candidates"
            verdict = self.test_best()
            if not verdict.passed:
                self.settings.progress.stage("exchanges and groups")
                if self.escape(verdict):
                    continue
                verdict = self.test_groups() or verdict
            self.record("add" if verdict.passed else "stop", verdict)
            if not verdict.passed:
                return "not_significant"

    @abstractmethod
    def is_explained(self) -> bool:
        """Whether the selection leaves nothing to test."""

    @abstractmethod
    def test_best(self) -> Verdict:
        """Test the best candidate given the selection."""

    @abstractmethod
    def test_groups(self) -> Verdict | None:
        """Return the verdict of a group that passes, if there is one."""

    @abstractmethod
    def backward(self) -> None:
        """Remove the variables that the others make redundant."""

    def escape(self, failed: Verdict) -> bool:
        """Try to leave a local optimum of single steps; return whether that worked."""
        return False

    def update_terms(self) -> None:
        """Bring the model of y up to date, if the tests use one."""
        return None

    def candidates(self) -> Array:
        """Flag the variables that could join the selection."""
        return self.context.candidates(self.allowed)

    def removable(self) -> list[int]:
        """Return the selected variables that were not included, oldest first."""
        return [v for v in self.result.admitted if v not in self.settings.include]

    def room(self) -> int:
        """Return how many more variables may be selected."""
        limit = self.settings.max_features or self.data.n_columns
        return limit - len(self.context.selected)

    def record(self, action: str, verdict: Verdict) -> None:
        """Note a decision, and carry it out."""
        admitted = self.result.admitted
        if action in ("include", "add", "fill"):
            admitted.update(dict.fromkeys(verdict.variables, verdict))
            self.result.given |= dict.fromkeys(verdict.variables, self.context.selected)
        elif action in ("remove", "replace"):
            for variable in verdict.variables:
                del admitted[variable]
        if sorted(admitted) != self.context.selected:
            if model := self.context.fitted:  # spares the assessment a refit
                loss = held_out_loss(model)
                self.result.held_out[tuple(self.context.selected)] = loss
            self.result.context = self.context.derive(admitted)
        self.result.steps.append((action, verdict))
        if self.settings.progress.verbose and verdict.variables:
            variables = list(verdict.variables)
            self.settings.progress.decision(action, variables, verdict.pvalue)
