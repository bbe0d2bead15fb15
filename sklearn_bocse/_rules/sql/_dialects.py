"""The databases that SQL is written for, and translation by sqlglot."""

from __future__ import annotations

from typing import Any

from ..._encoding._warn import some
from ..._parameters import refuse

OWN = (None, "sqlite", "duckdb", "postgres")  # which run the text as it is written
RUN = (*OWN, "mysql")  # by the tests; the text for others is only parsed
_WITH_VARIABLES = ("databricks", "hive", "spark", "spark2")  # ${name}, in strings too


def check_dialect(dialect: Any) -> None:
    """Raise an error unless SQL can be written in this dialect."""
    if dialect in OWN:
        return
    try:
        from sqlglot import Dialects
    except ImportError as error:
        raise ImportError(
            f"dialect={dialect!r} needs sqlglot: pip install 'sklearn-bocse[sql]'. "
            "SQLite, DuckDB and PostgreSQL need no dialect."
        ) from error
    names = [known.value for known in Dialects if known.value]
    if dialect not in names:
        allowed = f"None or one of {', '.join(names)} (for MariaDB, 'mysql')"
        refuse("dialect", dialect, allowed)


def translate(sql: str, dialect: str | None) -> str:
    """Return standard SQL in a dialect, if all its names and strings survive."""
    if dialect in OWN:
        return sql
    import sqlglot

    tree = sqlglot.parse_one(sql)
    texts = _texts(tree)
    remedy = "Rename the column or level, and refit; or use another dialect."
    if dialect in _WITH_VARIABLES and (odd := sorted(t for t in texts if "${" in t)):
        raise ValueError(f"To {dialect}, {some(odd)} holds a variable. {remedy}")
    try:
        sql = tree.sql(dialect, unsupported_level=sqlglot.ErrorLevel.RAISE)
        lost = texts - _texts(sqlglot.parse_one(f"({sql})", dialect))
    except sqlglot.errors.SqlglotError as error:
        raise ValueError(
            f"sqlglot cannot write these rules for dialect={dialect!r}: {error}"
        ) from error
    if lost:
        raise ValueError(f"{dialect} would misread {some(sorted(lost))}. {remedy}")
    return sql


def _texts(tree: Any) -> set[str]:
    """Return the names and strings of a parsed expression."""
    nodes = tree.walk()
    return {node.name for node in nodes if node.key == "identifier" or node.is_string}
