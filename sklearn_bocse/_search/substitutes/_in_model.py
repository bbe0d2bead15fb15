"""Substitutes: candidates that could take a selected variable's place in the model.

Score statistics in the model without the variable estimate what each substitution would
lose. Only the substitutions that come close are refitted.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._counting._arrays import Array
from ..._model._features import Term
from ..._model._substitution import Vacancy
from ..._model._terms import (
    gains,
    penalised_loss,
    penalties_beyond_slope,
    sweep,
)
from ..._sharing import share
from ..._significance._chi_squared import RELATED
from .._context import Context
from .._screen import screen
from ._equivalents import SIMILAR
from ._in_strata import Exchange

_MOST_SUBSTITUTES, _LARGEST_SET = 24, 6  # weighed for a variable; entering together
_MOST_IN_TERMS = 3  # that are refitted for the sake of a term
_SLACK = 2.0  # nats by which an estimate may be off, or one more slope gain by chance
# A stand-in has this squared correlation with its variable, or else makes up for this
# share of what the variable adds.
_LARGELY = 0.5


@dataclass
class DropOneScores:
    """Score statistics of the substitutes, in the model without one selected variable.

    Dropping the variable is a low-rank update of the Hessian, so nothing is refitted.
    """

    substitutes: list[int]
    similarity: Array  # (n_substitutes,): squared correlation, plain or partial
    at_stake: Array  # (n_substitutes,): the nats that each must make up for
    score: Array  # (n_outputs, n_substitutes)
    information: Array  # (n_outputs or 1, n_substitutes, n_substitutes)

    def best_set(
        self, penalty: float, most: int, spent: Sequence[int] = ()
    ) -> tuple[float, list[int]]:
        """Add substitutes greedily; return the least loss met, and its substitutes.

        Each but the first costs ``penalty``. Those that are ``spent`` are left out.
        """
        score, information = self.score, self.information
        free, chosen = ~np.isin(self.substitutes, spent), list[int]()
        best, lost = (math.inf, chosen[:]), 0.0
        for _ in range(min(most, _LARGEST_SET, free.sum())):
            losses = (penalty if chosen else self.at_stake) - gains(score, information)
            j = int(np.where(free, losses, np.inf).round(2).argmin())
            chosen.append(self.substitutes[j])
            lost, free[j] = lost + losses[j], False
            best = min(best, (lost, chosen[:]))
            score, information = sweep(score, information, j)
        return best


class Substitutes:
    """The candidates whose slopes are related to each selected variable."""

    def __init__(self, context: Context, candidates: Array) -> None:
        self._context, self.model = context, context.model
        model, n_columns = context.model, context.data.n_columns
        self._selected = [v for v in context.selected if len(model.spans[v])]
        # Of each column's slope: its regression on the design, the variance which that
        # leaves, and its squared correlation with each selected variable.
        self._regression = np.zeros((n_columns, len(model.design)))
        self._left = np.full(n_columns, model.ridge)
        self._plain = np.zeros((n_columns, len(self._selected)))
        variables = screen(context.data, model, candidates)[0] if self._selected else []
        blocks = context.features.blocks(variables, 1, context.data.n_rows)
        share(self._regress, [some for some, _ in blocks], context.data.n_rows)
        self._own_loss = penalised_loss(model)
        self._vacancies: dict[int, Vacancy] = {}
        self._losses: dict[tuple[int, ...], float] = {}
        # One set of score statistics serves every selected variable.
        self._related = {v: self._most_related(v) for v in self._selected}
        self._pool = sorted(set().union(*self._related.values()))
        if self._pool:
            slopes_at = partial(context.features.columns, self._pool, 1)
            self._statistics = model.score_statistics(
                slopes_at, self._regression[self._pool]
            )

    def _regress(self, variables: list[int]) -> None:
        model, weights = self.model, self.model.response.weights
        slopes = self._context.features.columns(variables, 1)
        both = np.array([model.working_weights, weights])
        (overlap, plain), (working, spread) = (
            model.design.cross(slopes, both),
            both @ np.square(slopes).T,
        )
        regression = self._regression[variables] = overlap @ model.pooled_covariance
        self._left[variables] += (working - np.vecdot(regression, overlap)).clip(0)
        own = [self._context.features[v] for v in self._selected]
        lengths = (
            np.array([f.contrasts[0] ** 2 @ f.counts for f in own])
            * weights.sum()
            / self._context.data.total_weight
        )
        plain = plain[:, [model.spans[v][0] for v in self._selected]]
        self._plain[variables] = plain**2 / (np.outer(spread, lengths) + 1e-9)

    def _own_information(self, variable: int) -> tuple[Array, Array]:
        """Return a variable's coefficients, and their information given the others."""
        span = self.model.span_with_terms(variable)
        return span, np.linalg.inv(self.model.covariances[:, span[:, None], span])

    def _correlations(self, variable: int) -> tuple[Array, Array]:
        """Return each column's squared correlation with a variable: partial, plain."""
        span, own = self._own_information(variable)
        slopes = self._regression[:, span]
        shared = (slopes @ own.mean(axis=0) * slopes).sum(axis=1)
        return shared / (shared + self._left), self._plain[
            :, self._selected.index(variable)
        ]

    def _most_related(self, variable: int) -> list[int]:
        shared, plain = self._correlations(variable)
        width = len(self.model.span_with_terms(variable))
        similarity = np.maximum(shared / width**0.5, plain).round(5)
        related = np.argsort(-similarity, kind="stable")[:_MOST_SUBSTITUTES]
        return related[
            similarity[related] * self.model.response.total_weight > RELATED
        ].tolist()

    def similar(self) -> Array:
        """Flag the candidates that are much like a selected variable, (n_columns,)."""
        return self._plain.max(axis=1, initial=0) >= _LARGELY

    def best_exchange(
        self, variables: Sequence[int], barred: Sequence[int], room: int
    ) -> Exchange | None:
        """Return the (old, new) variables that lower the penalised loss most."""
        penalty = math.log(self._context.data.n_columns) + self.model.response.df / 2
        exchanges = []
        for old in variables:
            if not (scores := self._drop_one(old)):
                continue
            # A copy is as good, and ties go to the first column.
            spent = [
                *barred,
                *np.compress(scores.similarity > 0.9999, scores.substitutes),
            ]
            estimate, chosen = scores.best_set(penalty, room + 1, spent)
            options = {(chosen[0],), tuple(chosen)} if estimate < _SLACK else set()
            options |= {(v,) for v in self._in_terms(old, _SLACK) if v not in spent}
            exchanges += [
                (round(self._loss(old, new, penalty), 1), (old,), new)
                for new in options
            ]
        best = min(exchanges, default=None)
        return best[1:] if best and best[0] < 0 else None

    def stand_ins(self, variable: int, margin: float, complete: bool) -> list[int]:
        """Return similar columns that, alone or with others, lose under ``margin``.

        Unless the selection is ``complete``, substitutes explain more of y besides, and
        are credited only with what they take over from the variable.
        """
        scores = self._drop_one(variable, complete)
        if not scores:
            return []
        found: list[int] = []
        spent: list[int] = []
        penalty = _SLACK * self.model.response.df
        at_stake = scores.at_stake.max()
        whole_margin, margin = margin, min(margin, at_stake - _SLACK)
        at_stake_all = self.model.wald(self.model.span_with_terms(variable))
        while True:
            loss, chosen = scores.best_set(penalty, _LARGEST_SET, spent)
            if loss > margin + _SLACK:
                break
            spent.append(chosen[0])
            similarity = scores.similarity[scores.substitutes.index(chosen[0])]
            if similarity < SIMILAR:
                continue
            if complete:
                loss = self._loss(variable, chosen, penalty)
            if loss < margin and max(similarity, 1 - loss / at_stake) >= _LARGELY:
                found.append(chosen[0])
        for other in (
            self._in_terms(variable, whole_margin + _SLACK) if complete else ()
        ):
            loss = self._loss(variable, [other], penalty)
            if other not in found and loss < min(whole_margin, at_stake_all / 2):
                found.append(other)
        return found

    def _in_terms(self, variable: int, margin: float) -> list[int]:
        """Return substitutes whose cuts seem to fill a term within ``margin``."""
        if not self.model.terms_of(variable):
            return []
        similarity = np.maximum(*self._correlations(variable))
        related = [v for v in self._related[variable] if similarity[v] >= SIMILAR]
        features = [self._context.features[v] for v in (variable, *related)]
        own, *fits = (
            self._vacancy(variable).fits(features).round(2) * self.model.response.step
        )
        at_stake = self.model.wald(self.model.span_with_terms(variable))
        best = np.argsort(-np.array(fits), kind="stable")[:_MOST_IN_TERMS]
        return [
            related[i]
            for i in best
            if fits[i] > max(own - margin, own / 2, at_stake / 4)
        ]

    def _vacancy(self, variable: int) -> Vacancy:
        if variable not in self._vacancies:
            self._vacancies[variable] = Vacancy(self.model, variable)
        return self._vacancies[variable]

    def _loss(self, variable: int, new: Sequence[int], penalty: float) -> float:
        """Return the nats that a substitution loses, with a penalty if it grows."""
        if (key := (variable, *new)) not in self._losses:
            features = {v: self._context.features[v] for v in new}
            self._losses[key] = penalised_loss(self._vacancy(variable).fill(features))
        return self._losses[key] - self._own_loss + penalty * (len(new) - 1)

    def _drop_one(self, variable: int, complete: bool = True) -> DropOneScores | None:
        model = self.model
        if not (related := self._related.get(variable)):
            return None
        span, own = self._own_information(variable)
        shared, plain = self._correlations(variable)
        slopes, places = (
            self._regression[related][:, span],
            np.searchsorted(self._pool, related),
        )
        score = self._statistics[0][:, places]
        information = self._statistics[1][:, places[:, None], places]
        effect = (own @ model.coefficients[:, span, None])[:, :, 0]
        # What a variable does beyond its slope, a substitute misses as far as they
        # differ.
        in_slope = gains(effect, own)[0]
        keys: list[int | Term] = [variable, *model.terms_of(variable)]
        chance = sum(penalties_beyond_slope(model, key)[1] for key in keys)
        missed = max(model.wald(span) - in_slope - chance, 0) * (1 - shared[related])
        return DropOneScores(
            related,
            similarity=np.maximum(shared, plain)[related],
            # The slope's nats, plus what is missed beyond it, less one standard error.
            at_stake=in_slope + missed - np.minimum(missed, np.sqrt(2 * missed)),
            score=score * complete + effect @ slopes.T,
            information=information + slopes @ own @ slopes.T,
        )
