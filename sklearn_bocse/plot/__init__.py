"""Pictures of fitted estimators. Drawing them needs matplotlib."""

from ._network import NetworkDisplay
from ._selection import SelectionDisplay
from ._table import TableDisplay

__all__ = ["NetworkDisplay", "SelectionDisplay", "TableDisplay"]
