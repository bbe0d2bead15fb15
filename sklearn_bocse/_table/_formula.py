"""The fitted model of y as plain data, and its probabilities for any pattern."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypedDict

import numpy as np

from .._counting._arrays import Array
from .._model import probabilities
from ._counts import block_size
from ._patterns import code_blocks, hash_factors


class Formula(TypedDict):
    """Logits are the intercept, plus the effect of each input's code, plus terms.

    The inputs are some ``columns``, then perhaps the joint pattern of some of those,
    whose code is its place among ``joint_keys``. Only the ``classes`` that had weight
    have a logit; of two, only the second.
    """

    prior: Array  # the share of every class
    classes: Array
    columns: Array
    joint: list[int]  # places among the columns
    joint_keys: Array
    intercept: Array
    effects: list[Array]  # for each input, codes x logits
    slots: list[Array]  # for each input, the slot of each code; -1 if it was not seen
    # A term is an effect times some factors, each an input and a number for each slot.
    terms: list[tuple[Array, list[tuple[int, Array]]]]
    loss: float  # expected on new rows, in nats a row


def joint_keys(codes: Array) -> Array:
    """Return a hash of each pattern, given columns x patterns."""
    return hash_factors(len(codes)) @ codes.astype(np.uint64)


def estimates(
    formula: Formula, patterns: dict[str, Array], usual: Array, chosen: Array
) -> Iterator[Array]:
    """Yield blocks of ``chosen`` patterns x classes, given patterns as departures."""
    step = block_size(len(formula["prior"]))
    for codes in code_blocks(patterns, usual, chosen, formula["columns"], step):
        yield estimate(formula, codes)


def inputs_of(formula: Formula, codes: Array) -> list[Array]:
    """Return the codes of each input, given the formula's columns x patterns."""
    if not formula["joint"]:
        return list(codes)
    keys, wanted = formula["joint_keys"], joint_keys(codes[formula["joint"]])
    places = keys.searchsorted(wanted)
    return [
        *codes,
        np.where(keys.take(places, mode="clip") == wanted, places, len(keys)),
    ]


def estimate(formula: Formula, codes: Array) -> Array:
    """Return patterns x classes, given the formula's columns x patterns."""
    if not len(codes):
        return np.tile(formula["prior"], (codes.shape[1], 1))
    inputs = inputs_of(formula, codes)
    logits = np.tile(formula["intercept"], (codes.shape[1], 1))
    for effects, column in zip(formula["effects"], inputs, strict=True):
        logits += effects.take(column, axis=0)
    slots = [own.take(c) for own, c in zip(formula["slots"], inputs, strict=True)]
    for effect, factors in formula["terms"]:
        product = np.prod([numbers.take(slots[j]) for j, numbers in factors], axis=0)
        logits += product[:, None] * effect
    shares = probabilities(logits.T).T.astype(np.float64)
    if len(formula["classes"]) < len(formula["prior"]):
        shares, some = np.zeros((len(shares), len(formula["prior"]))), shares
        shares[:, formula["classes"]] = some
    shares[np.all([slot < 0 for slot in slots], axis=0)] = formula["prior"]
    return shares
