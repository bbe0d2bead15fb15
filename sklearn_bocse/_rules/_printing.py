"""A rule list in words."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from .._counting._arrays import Array
from .._encoding._codebook import Codebook
from ._clauses import Clause
from ._cover import as_bits
from ._wording import (
    WIDEST_ALIGNED,
    amount,
    condition,
    is_boolean,
    listing,
    literal,
    quote,
)

_LIKELY = 0.1


def write_terms(
    rules: Sequence[Sequence[Clause]], books: Sequence[Codebook], names: Sequence[str]
) -> list[str]:
    """Return each rule's conditions as text. There is one name for each codebook."""
    return [
        " AND ".join(
            _clause(quote(names[c["book"]], "`"), books[c["book"]], c["passes"])
            for c in clauses
        )
        for clauses in rules
    ]


def _clause(name: str, book: Codebook, passes: Array) -> str:
    if book["kind"] != "levels":
        return condition(name, book, as_bits(passes))
    if book["in_order"] or is_boolean(book["levels"]):
        return condition(name, book, as_bits(passes[:-1]))
    negated = passes[-1]  # the last code is that of any new value
    return listing(name, list(compress(book["levels"], passes != negated)), negated)


def write_list(
    terms: Sequence[str],
    target: str,
    classes: Sequence[Any],
    support: Array,
    probabilities: Array,
) -> str:
    """Return IF, ELSE IF and ELSE, a line each, with what each line predicts."""
    heads = [f"{'ELSE IF' if i else 'IF'} {term}" for i, term in enumerate(terms)]
    width = max((len(h) for h in heads if len(h) <= WIDEST_ALIGNED), default=0)
    heads = [f"{head:{width}} THEN" for head in heads]
    heads.append(f"{'ELSE':{width + 5 * bool(width)}}")
    target, labels = quote(target, "`"), list(map(literal, classes))
    verdicts = [f"{target} = {labels[k]}" for k in probabilities.argmax(axis=1)]
    widest, lines = max(map(len, verdicts)), []
    for head, verdict, size, shares, shown in zip(
        heads,
        verdicts,
        support,
        probabilities,
        _of_note(support, probabilities),
        strict=True,
    ):
        figures = ", ".join(f"P({labels[k]}) = {shares[k]:.3f}" for k in shown)
        lines.append(f"{head} {verdict:{widest}}  [support {amount(size)}, {figures}]")
    return "\n".join(lines)


def _of_note(support: Array, probabilities: Array) -> list[list[int]]:
    """Return for each line the classes whose probability is worth printing.

    Of two, that is the one which the rules find. Of more, it is the likely ones and
    the one that gains most on its share of the rows that reach the line.
    """
    later = (support[:, None] * probabilities)[::-1].cumsum(axis=0)[::-1]
    later = (later / later.sum(axis=1, keepdims=True)).clip(1e-300)
    gains = probabilities * np.log(probabilities.clip(1e-300) / later)
    if probabilities.shape[1] == 2:
        rarer = later[0, 1] <= later[0, 0]
        return [[int(gains[0].argmax() if len(gains) > 1 else rarer)]] * len(gains)
    shown = probabilities >= _LIKELY
    shown[np.arange(len(shown)), probabilities.argmax(axis=1)] = True
    shown[np.arange(len(shown) - 1), gains[:-1].argmax(axis=1)] = True
    return [
        sorted(flags.nonzero()[0].tolist(), key=lambda k: -shares[k])
        for flags, shares in zip(shown, probabilities, strict=True)
    ]
