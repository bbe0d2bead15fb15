"""Rules in the user's own names and values, as text to read."""

from ._conditions import level_labels
from ._layout import wrap
from ._table import write_rules

__all__ = ["level_labels", "wrap", "write_rules"]
