"""From integer codes to a selection. Knows no estimator and no frame."""

from .._counting._arrays import warm_allocator
from .._counting._data import Data
from .._counting._strata import Outcome
from .._settings import Settings
from .._threads import one_blas_thread
from ._adjusted import AdjustedSearch
from ._assessment import assess
from ._context import Context
from ._published import PublishedSearch
from ._selection import Selection
from .relations._linear import Numbers
from .substitutes._equivalents import find_equivalents

__all__ = ["Selection", "assess", "find_equivalents", "search"]


def search(
    data: Data, y: Outcome, settings: Settings, numbers: Numbers | None = None
) -> Selection:
    """Select variables that explain y. Linear relations are found in ``numbers``."""
    warm_allocator()
    kind = PublishedSearch if settings.published else AdjustedSearch
    with one_blas_thread():
        return kind(Context(data, y, (), numbers), settings).run()
