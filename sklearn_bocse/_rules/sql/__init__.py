"""A rule list as SQL.

Start at `_case`, which writes the conditions. `_readings` says how each kind of column
is read, `_literals` quotes values, `_dialects` translates, and `_caveats` warns.
"""

from ._case import write_sql

__all__ = ["write_sql"]
