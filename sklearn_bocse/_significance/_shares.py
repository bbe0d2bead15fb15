"""The division of alpha among the routes into the selection: weighted Bonferroni.

A route's p-value is divided by its share, so every reported p-value compares with
alpha. Shares depend only on what shuffles leave unchanged.
"""

from __future__ import annotations

from dataclasses import dataclass

from .._settings import Settings

_BOUNDS = 0.02  # strong effects lose nothing by a small share
_GROUPS = 0.04  # little beside the number of groups, which each must allow for anyway
_CONJUNCTIONS = 0.16  # from _MANY_ROWS on; rare cells show nothing in few rows
_MANY_ROWS = 4000
# Of the model's share. Interactions and differences have little, for the same reason.
_INTERACTIONS, _DIFFERENCES, _CODES = 0.05, 0.01, 0.05
# Where columns follow the selection, a proxy can outrank its cause by chance. No test
# sees that error, so part of alpha is left unspent for it.
_MOST_AMONG_PROXIES = 0.5


@dataclass(frozen=True)
class Shares:
    """Fractions of alpha, which add up to at most 1."""

    exact_bound: float = 0.0
    exact: float = 0.0
    model: float = 0.0
    interactions: float = 0.0
    differences: float = 0.0
    codes: float = 0.0
    groups: float = 0.0
    conjunctions: float = 0.0

    def times(self, factor: float) -> Shares:
        """Return the shares of a level that is ``factor`` times alpha."""
        return Shares(*(factor * share for share in vars(self).values()))

    def of_groups(self, size: int) -> float:
        """Return the share of each of two tests, a bound and shuffles, at one size."""
        return self.groups / 2**size


def of_conjunctions(
    share: float, n_lengths: int, n_selected: int | None = None
) -> float:
    """Return the part of a share for one length, and one number of selected members.

    Two thirds are for no selected member, a sixth for one, a twelfth for two...
    """
    if n_selected is None:
        return share / n_lengths
    return share / n_lengths / (3 * 2**n_selected if n_selected else 1.5)


def growth(k: int, settings: Settings) -> float:
    """Return the multiple of alpha at which the k-th variable is tested.

    For a false discovery rate it is about k, after Benjamini and Gavrilov (Annals of
    Applied Statistics 3, 2009). False discoveries fit some of the noise and so help
    each other in. The divisor offsets that; it rests on simulation, not on a proof.
    """
    return 1 + (k - 1) / (1 + 2 * settings.alpha) if settings.fdr else 1.0


# Groups, which the paper lacks, get an alpha of their own.
PUBLISHED = Shares(groups=1.0)


def divide(
    n_rows: int,
    model_share: float,
    groups: bool,
    proxies: bool = False,
    codes: bool = False,
) -> Shares:
    """Share out alpha. ``model_share``, from 0 to 1, goes to the model's test."""
    singles = 1 - _GROUPS * groups
    conjunctions = _CONJUNCTIONS * min(1.0, max(n_rows / _MANY_ROWS, 0.1)) * groups
    exact = (singles - _BOUNDS - conjunctions) * (1 - model_share)
    model = singles * model_share
    others = _INTERACTIONS, _DIFFERENCES * groups, _CODES * codes
    return Shares(
        exact_bound=_BOUNDS * (1 - model_share),
        exact=min(exact, _MOST_AMONG_PROXIES) if proxies else exact,
        model=model * (1 - sum(others)),
        interactions=model * others[0],
        differences=model * others[1],
        codes=model * others[2],
        groups=1 - singles,
        conjunctions=conjunctions * (1 - model_share),
    )
