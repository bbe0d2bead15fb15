"""AND terms of up to three conditions, grown from the residuals.

Without them, a column that follows an interaction of the selected ones would pass for
a cause. A beam search proposes terms, and those that pay for the search are kept.
"""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from .._counting._arrays import Array
from ._features import Feature, Term, term_flags
from ._fit import Model, Part

_LONGEST = 3
_MOST_ROWS = 8192  # that proposals look at, over all classes
_PROPOSALS = 24


def grow_terms(model: Model, beam: int, most_terms: int) -> Model:
    """Return a model with the terms that earn their place, and no others."""
    n_flags = sum(len(feature.cuts) for feature in model.features.values())
    if not n_flags:
        return model
    df = model.response.df / 2

    def price(term: Term) -> float:
        """The nats that the best of all such terms gains by chance, and a few more."""
        search = len(term) * math.log(2 * n_flags)
        return df + search + math.sqrt(df * search)

    def refit(terms: list[Term]) -> Model:
        return Model(model.response, model.features, terms, model, model.ridge)

    for _ in range(most_terms):
        kept = [t for t in model.terms if model.wald([t]) > price(t) / 4]
        if len(kept) < len(model.terms):
            model = refit(kept)
        room = most_terms - len(kept)
        proposals = _propose(model, beam) if room else []
        new = _earning(model, proposals, np.array([price(t) for t in proposals]))[:room]
        if not new:
            break
        model, before = refit(kept + new), model.loss
        if before - model.loss < price(new[0]) / 2:
            break
    return model


def _propose(model: Model, beam: int) -> list[Term]:
    found = []
    looked_at = sum(len(part.weights) for part in model.parts)
    for part in model.parts:
        splitter = _Splitter(model, part, math.ceil(looked_at / _MOST_ROWS))
        found += [(*split, splitter) for split in splitter.search(model.terms, beam)]
    found.sort(key=lambda split: -split[0])
    terms: dict[Term, None] = {}
    for length in range(1, _LONGEST + 1):
        leading = [split for split in found if len(split[1]) == length]
        for _, term, splitter in leading[: _PROPOSALS // _LONGEST]:
            sides = _sides(splitter.refine(term))
            terms |= dict.fromkeys(tuple(sorted(t)) for t in sides[: min(length, 2)])
    return [term for term in terms if term not in model.spans]


def _sides(term: Term) -> list[Term]:
    """Return a term, and the same with its last condition reversed."""
    variable, code, holds = term[-1]
    return [term, (*term[:-1], (variable, code, not holds))]


class _Splitter:
    """Scores the ways to split a term's rows by one more condition, for one class."""

    def __init__(self, model: Model, part: Part, stride: int) -> None:
        self.features = model.features
        self.rows = np.arange(model.response.n_rows)[part.rows][::stride]
        self.residual = (part.weights * part.residual)[::stride]
        self.variance = (part.weights * part.variance)[::stride]
        self.cuts = [(v, int(c)) for v, f in self.features.items() for c in f.cuts]
        self._place = {cut: i for i, cut in enumerate(self.cuts)}
        flags = [
            np.greater_equal.outer(f.cuts, f.codes[self.rows])
            if f.ordered
            else np.equal.outer(f.cuts, f.codes[self.rows])
            for f in self.features.values()
        ]
        self.flags = np.concatenate(flags)
        matrix = np.vstack([self.flags, np.ones(len(self.rows), dtype=bool)])
        self._weighted = np.vstack([matrix * self.residual, matrix * self.variance]).T

    def search(self, fitted: list[Term], beam: int) -> list[tuple[float, Term]]:
        """Return the best splits of each length, with their gains."""
        everywhere = np.ones((1, len(self.rows)), dtype=bool)
        singles = [((v, c, holds),) for holds in (True, False) for v, c in self.cuts]
        found = self._splits([()], everywhere, _PROPOSALS // _LONGEST)
        pairs = self._splits(singles, np.vstack([self.flags, ~self.flags]), beam)
        parents = [side for _, term in pairs for side in _sides(term)]
        for (a, i, _), (b, j, _) in (term for term in fitted if len(term) == 2):
            signs = product((True, False), repeat=2)
            parents += [((a, i, first), (b, j, second)) for first, second in signs]
        inside = np.array([self._inside(term) for term in parents])
        triples = self._splits(parents, inside, _PROPOSALS) if parents else []
        return found + pairs[:_PROPOSALS] + triples

    def _inside(self, term: Term) -> Array:
        if any((v, c) not in self._place for v, c, _ in term):
            return term_flags(self.features, term, self.rows)
        (a, i, first), (b, j, second) = term
        flags, place = self.flags, self._place
        return (flags[place[a, i]] == first) & (flags[place[b, j]] == second)

    def _splits(
        self, parents: list[Term], inside: Array, size: int
    ) -> list[tuple[float, Term]]:
        pull, mass = np.split(inside.astype(np.float32) @ self._weighted, 2, axis=1)
        gains = _split_gain(pull, mass)[:, :-1].round(3)
        best = np.argsort(-gains, axis=None, kind="stable")[:size]
        return [
            (float(gains[i, j]), (*parents[i], (*self.cuts[j], True)))
            for i, j in zip(*np.unravel_index(best, gains.shape), strict=True)
            if gains[i, j] > 0
        ]

    def refine(self, term: Term) -> Term:
        """Move each ordered cut, last first, to where it splits the others' rows best."""
        for i, (variable, _, holds) in reversed(list(enumerate(term))):
            feature, others = self.features[variable], term[:i] + term[i + 1 :]
            if len(feature.basis) > len(feature.cuts) + 1 and feature.ordered:
                inside = term_flags(self.features, others, self.rows) if others else 1
                sums = self.residual * inside, self.variance * inside
                code = best_cut(feature, self.rows, *sums)
                term = (*term[:i], (variable, code, holds), *term[i + 1 :])
        return term


def best_cut(feature: Feature, rows: Array | slice, pull: Array, mass: Array) -> int:
    """Return the code whose flag best sets apart the rows with much ``pull``."""
    sums = np.array([np.bincount(feature.codes[rows], x, 1) for x in (pull, mass)])
    total = sums.sum(axis=1, keepdims=True)
    sums = np.hstack([sums.cumsum(axis=1) if feature.ordered else sums, total])
    return int(_split_gain(*sums)[:-1].round(6).argmax())


def _split_gain(pull: Array, mass: Array) -> Array:
    """Return the nats from splitting off each flag; the last entries are the totals."""
    share = mass / (mass[..., -1:] + 1e-9)
    return (pull - share * pull[..., -1:]) ** 2 / (2 * mass * (1 - share) + 1)


def _earning(model: Model, terms: list[Term], prices: Array) -> list[Term]:
    """Return, best first, the terms that gain their price beside those before them."""
    if not terms:
        return []
    flags = np.array([term_flags(model.features, t) for t in terms], dtype=np.float32).T
    pulls, grams = [], []
    for part in model.parts:
        left = part.project(flags)
        pulls.append((part.weights * part.residual) @ left)
        grams.append((left.T * (part.weights * part.variance)) @ left)
    pull = np.array(pulls, dtype=np.float64)
    gram = np.array(grams) + model.ridge * np.eye(len(terms))
    chosen: list[int] = []
    while True:
        own = np.maximum(gram.diagonal(axis1=1, axis2=2), model.ridge)
        profit = ((pull**2 / own).sum(axis=0) / 2 - prices).round(2)
        best = int(profit.argmax())
        if profit[best] <= 0 or best in chosen:
            return [terms[i] for i in chosen]
        chosen.append(best)
        overlap = gram[:, best] / own[:, best, None]
        pull = pull - overlap * pull[:, best, None]
        gram = gram - overlap[:, :, None] * gram[:, None, best]
