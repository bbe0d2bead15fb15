"""A fitted selector as a table, and the notes under it."""

from ._facts import Facts, overstates
from ._table import summarise

__all__ = ["Facts", "overstates", "summarise"]
