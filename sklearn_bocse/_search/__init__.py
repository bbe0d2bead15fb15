"""From integer codes to a selection. Knows no estimator and no frame."""

from ._equivalents import find_equivalents
from ._selection import Selection
from ._stepwise import search

__all__ = ["Selection", "find_equivalents", "search"]
