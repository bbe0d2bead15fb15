"""From a table of observed patterns to a short sum of products.

Patterns that were never observed are free. Terms are grown one condition at a time
until they cover no pattern of another class, then widened as far as that stays so;
terms and levels that the other terms make needless are dropped. That is a heuristic,
and a shorter cover may exist.

Sets of patterns, and sets of a column's codes, are bits of Python integers.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from itertools import accumulate
from operator import and_, or_

import numpy as np

from .._counting._arrays import Array

Term = dict[int, int]  # column -> the codes that it allows


def as_bits(flags: Array) -> int:
    """Return the set of positions at which ``flags`` is true."""
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def as_flags(bits: int, length: int) -> Array:
    """Return a set as an array of flags."""
    packed = np.frombuffer(bits.to_bytes(-(-length // 8), "little"), dtype=np.uint8)
    return np.unpackbits(packed, count=length, bitorder="little").view(bool)


class Minimiser:
    """Covers subsets of distinct ``patterns`` (patterns x columns of codes).

    In an ``ordered`` column code 0 is missing, and a term allows one run of the
    other codes.
    """

    def __init__(
        self, patterns: Array, widths: Sequence[int], ordered: Sequence[bool]
    ) -> None:
        self._ordered = ordered
        self._everything = (1 << len(patterns)) - 1
        self._having = [
            [as_bits(codes == code) for code in range(width)]
            for codes, width in zip(patterns.T, widths, strict=True)
        ]
        self._conditions = [
            condition
            for column in range(len(widths))
            for condition in self._list(column)
        ]

    def _list(self, column: int) -> list[tuple[int, int, int]]:
        """Return (column, codes, patterns) for the conditions to grow terms from."""
        having = self._having[column]
        sides = [(1 << code, found) for code, found in enumerate(having)]
        if self._ordered[column]:
            runs = list(accumulate(sides[1:], lambda a, b: (a[0] | b[0], a[1] | b[1])))
            codes, found = runs[-1]
            sides = [sides[0], *runs, *((codes ^ c, found ^ f) for c, f in runs)]
        elif len(having) > 2:
            full = (1 << len(having)) - 1
            sides += [(full ^ c, self._everything ^ f) for c, f in sides]
        return [(column, c, f) for c, f in sides if 0 < f < self._everything]

    def matches(self, term: Term) -> int:
        """Return the patterns that satisfy a term."""
        found = (self._where(column, codes) for column, codes in term.items())
        return reduce(and_, found, self._everything)

    def _where(self, column: int, codes: int) -> int:
        having = enumerate(self._having[column])
        return reduce(or_, (found for code, found in having if codes >> code & 1), 0)

    def cover(self, wanted: int, most_terms: float = math.inf) -> list[Term]:
        """Cover ``wanted`` patterns and no others; all, if ``most_terms`` allows."""
        others, left = self._everything ^ wanted, wanted
        terms: list[Term] = []
        while left and len(terms) < most_terms:
            terms.append(self._widen(self._grow(left, others), others))
            left &= ~self.matches(terms[-1])
        return self._irredundant(terms)

    def _grow(self, wanted: int, others: int) -> Term:
        """Add the condition with the best FOIL gain until no other pattern is left."""
        term: Term = {}
        while others:
            n_wanted, n_others = wanted.bit_count(), others.bit_count()
            before = math.log(n_wanted / (n_wanted + n_others))
            best, choice = -math.inf, self._conditions[0]
            for condition in self._conditions:
                kept = (wanted & condition[2]).bit_count()
                if kept and (wrong := (others & condition[2]).bit_count()) < n_others:
                    gain = kept * (math.log(kept / (kept + wrong)) - before)
                    if gain > best + 1e-9:
                        best, choice = gain, condition
            column, codes, found = choice
            term[column] = term.get(column, codes) & codes
            wanted, others = wanted & found, others & found
        return term

    def _widen(self, term: Term, others: int) -> Term:
        """Drop every condition that is not needed, then let the rest allow more."""
        where = {column: self._where(column, codes) for column, codes in term.items()}

        def without(column: int) -> int:
            return reduce(
                and_, (f for c, f in where.items() if c != column), self._everything
            )

        for column in list(term):
            if not without(column) & others:
                del term[column], where[column]
        for column in term:
            term[column] = self._more_codes(
                column, term[column], without(column), others
            )
            where[column] = self._where(column, term[column])
        return dict(sorted(term.items()))

    def _more_codes(self, column: int, codes: int, inside: int, others: int) -> int:
        """Return the codes that a column may allow, among the patterns ``inside``."""
        having = [found & inside for found in self._having[column]]
        useful = [bool(found) and not found & others for found in having]
        if not self._ordered[column]:
            return sum(1 << code for code, use in enumerate(useful) if use)
        run = codes & ~1
        for order in (range(1, len(having)), range(len(having) - 1, 0, -1)):
            for code in order:
                if (run << 1 | run >> 1) >> code & 1 and not having[code] & others:
                    run |= 1 << code
        return run | useful[0]

    def _narrow(self, term: Term, needed: int) -> Term:
        """Keep only the levels that the ``needed`` patterns have."""
        for column in term:
            if not self._ordered[column]:
                having = enumerate(self._having[column])
                term[column] = sum(
                    1 << code for code, found in having if found & needed
                )
        return term

    def _irredundant(self, terms: list[Term]) -> list[Term]:
        covers = sorted(
            ((self.matches(t), t) for t in terms), key=lambda c: c[0].bit_count()
        )
        larger = [*accumulate((found for found, _ in reversed(covers)), or_, initial=0)]
        kept, covered = [], 0
        for (found, term), rest in zip(covers, larger[-2::-1], strict=True):
            if found & ~(covered | rest):
                kept.append(self._narrow(term, found & ~(covered | rest)))
                covered |= self.matches(kept[-1])
        return sorted(kept, key=lambda term: (len(term), list(term.items())))
