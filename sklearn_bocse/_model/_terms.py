"""AND terms of up to three conditions, grown from the residuals.

Without them, a column that follows an interaction of the selected ones would pass for
a cause. A beam search proposes terms, and those that pay for the search are kept.
"""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from .._counting._arrays import Array
from ._features import Condition, Feature, Term, term_flags
from ._fit import ENOUGH_ROWS, Model, Part

_LONGEST = 3
_PROPOSALS = 24


def grow_terms(
    model: Model,
    beam: int,
    most_terms: int,
    share: float = 1,
    most_rounds: int | None = None,
) -> Model:
    """Return a model with the terms that earn their place, and no others.

    A term must gain this ``share`` of its price.
    """
    if not any(len(feature.cuts) for feature in model.features.values()):
        return model

    def price(term: Term) -> float:
        return share * term_price(model, term)

    def refit(terms: list[Term]) -> Model:
        return Model(model.response, model.features, terms, model, model.ridge)

    for _ in range(most_rounds or most_terms):
        kept = [t for t in model.terms if model.wald(model.spans[t]) > price(t) / 4]
        if len(kept) < len(model.terms):
            model = refit(kept)
        room = most_terms - len(kept)
        proposals = _propose(model, beam) if room else []
        flags = [term_flags(model.features, t) for t in proposals]
        best = earning(model, flags, np.array([price(t) for t in proposals]))
        new = [proposals[i] for i in best[:room]]
        if not new:
            break
        model, before = refit(kept + new), model.loss
        if before - model.loss < price(new[0]) / 2:
            break
    return model


def term_price(model: Model, term: Term) -> float:
    """Return the nats that the best of all such terms could gain by chance."""
    n_flags = sum(len(feature.cuts) for feature in model.features.values())
    search, df = len(term) * math.log(2 * n_flags), model.response.df / 2
    return df + search + math.sqrt(df * search)


def description_length(model: Model, rough: bool = False) -> float:
    """Return the loss, with curves and terms counting only beyond what chance gives."""
    prices = [(model.spans[v][1:], _curve_price(model, v)) for v in model.features]
    prices += [(model.spans[term], term_price(model, term)) for term in model.terms]
    return model.loss + sum(
        min(model.wald(span, rough), price) for span, price in prices
    )


def price_beyond_slope(model: Model, variable: int) -> float:
    """Return the nats that a variable's curves and terms could gain by chance."""
    terms = (term_price(model, term) for term in model.terms_of(variable))
    return _curve_price(model, variable) + sum(terms)


def _curve_price(model: Model, variable: int) -> float:
    df = len(model.spans[variable][1:]) * model.response.df
    return df / 2 + 2 * math.sqrt(df)


def held_out_loss(model: Model) -> float:
    """Estimate the nats a row on new rows, allowing for the fit and for the search."""
    search = sum(map(len, model.terms))  # choosing a cut gains about a nat
    loss = model.response.class_loss(model.outputs) + model.optimism() + search
    return loss / float(model.response.weights.sum())


def swap(model: Model, old: int, new: dict[int, Feature]) -> Model:
    """Put some variables in the place of one; the first takes its place in terms."""
    weights, (heir, feature) = model.response.weights, next(iter(new.items()))

    def likest(code: int, holds: bool) -> Condition:
        flags = model.features[old].flag(code)
        pull = weights * (flags - np.average(flags, weights=weights))
        cut = _best_cut(feature, feature.codes, pull, weights)
        return heir, cut, holds == bool(pull @ feature.flag(cut) > 0)

    terms = [
        tuple(sorted(likest(c, h) if v == old else (v, c, h) for v, c, h in term))
        for term in model.terms
    ]
    features = {v: f for v, f in model.features.items() if v != old} | new
    return Model(model.response, features, [*dict.fromkeys(terms)], model, model.ridge)


def _propose(model: Model, beam: int) -> list[Term]:
    found = []
    looked_at = sum(len(part.weights) for part in model.parts)
    for part in model.parts:
        splitter = _Splitter(model, part, math.ceil(looked_at / ENOUGH_ROWS))
        found += [(*split, splitter) for split in splitter.search(beam)]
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
        self.rows = part.of(np.arange(model.response.n_rows))[::stride]
        self.residual = (part.weights * part.residual)[::stride]
        self.variance = (part.weights * part.variance)[::stride]
        self.codes = {v: f.codes.take(self.rows) for v, f in self.features.items()}
        self._pairs = [term for term in model.terms if len(term) == 2]
        cuts = [(v, int(c)) for v, f in self.features.items() for c in f.cuts]
        cuts = list(dict.fromkeys(cuts + [c[:2] for t in self._pairs for c in t]))
        self.conditions = [(*cut, holds) for holds in (True, False) for cut in cuts]
        flags = np.array([self._flag((*cut, True)) for cut in cuts])
        self.flags = np.vstack([flags, ~flags])
        matrix = np.vstack([flags, np.ones(len(self.rows), dtype=bool)])
        self._weighted = np.vstack([matrix * self.residual, matrix * self.variance]).T

    def _flag(self, condition: Condition) -> Array:
        variable, code, holds = condition
        flags = self.features[variable].flag(code, self.codes[variable])
        return flags if holds else ~flags

    def search(self, beam: int) -> list[tuple[float, Term]]:
        """Return the best splits of each length, with their gains."""
        half, n = len(self.flags) // 2, _PROPOSALS // _LONGEST
        singles = self._splits(np.zeros((1, 0), dtype=np.intp), n)
        pairs = self._splits(np.arange(2 * half)[:, None], beam)
        parents = [pairs[1], pairs[1] + [0, half]]
        for term in self._pairs:
            a, b = (self.conditions.index((*c[:2], True)) for c in term)
            parents.append(np.array([*product((a, a + half), (b, b + half))]))
        return [
            (gain, tuple(self.conditions[i] for i in members))
            for gains, terms in (singles, pairs, self._splits(np.vstack(parents), n))
            for gain, members in zip(gains[:n], terms, strict=False)
            if gain > 0
        ]

    def _splits(self, parents: Array, size: int) -> tuple[Array, Array]:
        """Extend rows of conditions by one; return the best and their gains."""
        inside = self.flags[parents].all(axis=1).astype(np.float32)
        gains = _split_gain(*np.split(inside @ self._weighted, 2, axis=1))[:, :-1]
        flat = gains.round(3).ravel()
        best = (flat >= np.sort(flat)[-size:][0]).nonzero()[0]
        best = best[np.argsort(-flat[best], kind="stable")[:size]]
        parent, last = np.divmod(best, gains.shape[1])
        return flat[best], np.column_stack([parents[parent], last])

    def refine(self, term: Term) -> Term:
        """Move each ordered cut, last first, to its best place given the others."""
        for i, (variable, _, holds) in reversed(list(enumerate(term))):
            feature, others = self.features[variable], term[:i] + term[i + 1 :]
            if feature.ordered and feature.basis.shape[1] > len(feature.cuts) + 2:
                inside = np.logical_and.reduce([self._flag(c) for c in others])
                sums = self.residual * inside, self.variance * inside
                code = _best_cut(feature, self.codes[variable], *sums)
                term = (*term[:i], (variable, code, holds), *term[i + 1 :])
        return term


def _best_cut(feature: Feature, codes: Array, pull: Array, mass: Array) -> int:
    """Return the code whose flag best sets apart the rows with much ``pull``."""
    sums = np.array([np.bincount(codes, x, 1) for x in (pull, mass)])
    total = sums.sum(axis=1, keepdims=True)
    sums = np.hstack([sums.cumsum(axis=1) if feature.ordered else sums, total])
    return int(_split_gain(*sums)[:-1].round(6).argmax())


def _split_gain(pull: Array, mass: Array) -> Array:
    """Return the nats from splitting off each flag; the last entries are the totals."""
    share = mass / (mass[..., -1:] + 1e-9)
    return (pull - share * pull[..., -1:]) ** 2 / (2 * mass * (1 - share) + 1)


def earning(model: Model, columns: list[Array], prices: Array) -> list[int]:
    """Return, best first, which columns gain their price beside those before them."""
    if not columns:
        return []
    flags = np.array(columns, dtype=np.float32)
    pulls, grams = [], []
    for part in model.parts:
        left = part.project(flags)[0]
        pulls.append(left @ (part.weights * part.residual))
        grams.append((left * (part.weights * part.variance)) @ left.T)
    pull = np.array(pulls, dtype=np.float64)
    gram = np.array(grams) + model.ridge * np.eye(len(columns))
    chosen: list[int] = []
    while True:
        own = np.maximum(gram.diagonal(axis1=1, axis2=2), model.ridge)
        profit = ((pull**2 / own).sum(axis=0) / 2 - prices).round(2)
        best = int(profit.argmax())
        if profit[best] <= 0 or best in chosen:
            return chosen
        chosen.append(best)
        pull, gram = sweep(pull, gram, best, own[:, best])


def sweep(pull: Array, gram: Array, j: int, pivot: Array) -> tuple[Array, Array]:
    """Take column ``j``, of variance ``pivot`` in each class, out of all columns.

    ``pull`` has their products with the residuals, and ``gram`` with each other.
    """
    overlap = gram[:, j] / pivot[:, None]
    pull = pull - overlap * pull[:, j, None]
    return pull, gram - overlap[:, :, None] * gram[:, None, j]
