"""Stores a frame in a database's own types, and compares SQL there with predict."""

import datetime as dt

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

TYPES = {  # by pandas' infer_dtype; any other is TEXT
    "floating": "DOUBLE PRECISION",
    "integer": "BIGINT",
    "boolean": "BOOLEAN",
    "date": "DATE",
    "time": "TIME",
    "datetime64": "TIMESTAMP",
    "timedelta64": "INTERVAL",
}
IN_MYSQL = {
    "FLOAT4": "FLOAT",
    "TIME": "TIME(6)",
    "TIMESTAMP": "DATETIME(6)",
    "TIMESTAMPTZ": "DATETIME(6)",
    "TEXT": "TEXT CHARACTER SET latin1",  # not that of the connection
}


class Database:
    def __init__(self, name, connection):
        self.name, self.cursor = name, connection.cursor()
        self.dialect = "mysql" if name == "mysql" else None
        self.is_typed = name in ("duckdb", "postgres")  # has NaN, zones and intervals

    def type_of(self, series):
        name = TYPES.get(pd.api.types.infer_dtype(series), "TEXT")
        name = "FLOAT4" if series.dtype == np.float32 else name
        name = "TIMESTAMPTZ" if getattr(series.dtype, "tz", None) else name
        if name == "INTERVAL" and not self.is_typed:
            return "DOUBLE PRECISION"
        return IN_MYSQL.get(name, name) if self.name == "mysql" else name

    def cell(self, value, is_float):
        if pd.isna(value):
            return np.nan if is_float and self.is_typed else None
        if isinstance(value, dt.timedelta):
            return value.to_pytimedelta() if self.is_typed else value.total_seconds()
        if isinstance(value, pd.Timestamp):
            if value.tz and not self.is_typed:
                value = value.tz_convert(None if self.name == "mysql" else "UTC")
            value = value.to_pydatetime()
        if self.name == "sqlite" and isinstance(value, dt.date | dt.time):
            return value.isoformat()
        return str(value) if isinstance(value, pd.Interval) else value

    def run(self, expressions, X, types=None):
        """Return the rows of a query on X, whose columns may be given ``types``."""
        mark = "`" if self.name == "mysql" else '"'
        types = {name: self.type_of(X[name]) for name in X} | (types or {})
        columns = [f"{mark}{n.replace(mark, 2 * mark)}{mark} {types[n]}" for n in X]
        self.cursor.execute("DROP TABLE IF EXISTS t")
        self.cursor.execute(f"CREATE TEMPORARY TABLE t (i INT, {', '.join(columns)})")
        cells = [
            [self.cell(v, X[n].dtype.kind == "f") for v in X[n].tolist()] for n in X
        ]
        place = "?" if self.name in ("sqlite", "duckdb") else "%s"
        row = f"({', '.join([place] * (len(columns) + 1))})"
        values = [v for both in zip(range(len(X)), *cells, strict=True) for v in both]
        self.cursor.execute(f"INSERT INTO t VALUES {', '.join([row] * len(X))}", values)
        self.cursor.execute(f"SELECT {', '.join(expressions)} FROM t ORDER BY i")
        return self.cursor.fetchall()

    def assert_agrees(self, model, X, stored=None, types=None, dialect=None):
        """Compare with predict on X; the database holds X, or else ``stored``."""
        if self.name == "mysql" and stored is None:  # which has no infinity
            X = X.replace({np.inf: 1e30, -np.inf: -1e30}) if has_infinity(X) else X
        dialect = dialect or self.dialect
        sql = [
            model.export_sql(proba_of=label, dialect=dialect)
            for label in (None, model.classes_[0])
        ]
        rows = self.run(sql, X if stored is None else stored, types)
        labels, shares = zip(*rows, strict=True)
        assert list(labels) == model.predict(X).tolist(), sql[0]
        assert set(map(type, shares)) == {float}
        assert_allclose(shares, model.predict_proba(X)[:, 0], rtol=1e-15)


def has_infinity(X):
    return np.isinf(X.select_dtypes("floating")).any(axis=None)
