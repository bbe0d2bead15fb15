"""Whether whole numbers are codes, such as postcodes, rather than a quantity.

The classes change little from one value of a quantity to the next; from one code to
the next they change as much as between any two. Both changes are measured as squared
distances between class shares, less what sampling alone would give. So rare values,
many classes and large weights add noise, but never look like a difference.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from .._counting._arrays import Array, compact, joint_codes

_CLEAR = 4.0  # standard deviations
_FEWEST_VALUES = 8  # in a stratum, for the next value to be a near one


def are_codes(
    ranks: Array, strata: Array, y: Array, weights: Array, tally: bool
) -> bool:
    """Whether neighbouring values in a stratum clearly differ, in several places.

    In a ``tally`` a weight is that many observations; otherwise a row is one.
    """
    at_value = np.bincount(ranks, weights)
    if 2 * max(at_value[0], at_value[-1]) > at_value.sum():
        return False  # an amount that is mostly zero, or mostly at its cap
    _, cells = compact(joint_codes([strata, ranks], len(y)), max(len(y), 256))
    mass = np.bincount(cells, weights)
    size = mass if tally else mass**2 / np.bincount(cells, weights**2).clip(1e-300)
    row = np.empty(len(mass), dtype=np.intp)
    row[cells] = np.arange(len(y))
    stratum = strata[row].astype(np.intp)
    usable = size > 1.2
    usable &= np.bincount(stratum, usable)[stratum] >= _FEWEST_VALUES
    if 2 * size[usable].sum() < size.sum():
        return False

    shares = sparse.csr_array((weights / mass[cells], (cells, y)))[usable]
    size, stratum = size[usable], stratum[usable]
    noise = (1 - _squares(shares)) / (size - 1)
    paired = stratum[1:] == stratum[:-1]
    say = paired / (1 / size[1:] + 1 / size[:-1])
    say = say.clip(max=np.quantile(say[paired], 0.75))  # let no few values decide
    steps = say * (_squares(shares[1:] - shares[:-1]) - noise[1:] - noise[:-1])

    own = np.append(say, 0) + np.append(0, say)
    members = sparse.csr_array((own, (stratum, np.arange(len(own)))))
    centres = _squares(members @ shares) / members.sum(axis=1).clip(1e-9)
    if steps.sum() < (own @ (_squares(shares) - noise) - centres.sum()) / 2:
        return False  # neighbours differ less than half as much as any two values
    impurity = paired * (1 - _squares(shares[1:] + shares[:-1]) / 4)
    # One special value, or one band of a quantity, makes two steps.
    others = np.sort(steps)[:-2].sum()
    return bool(others > _CLEAR * np.sqrt(3 * impurity @ impurity) + 1e-9)


def _squares(rows: sparse.csr_array) -> Array:
    return rows.multiply(rows).sum(axis=1)
