"""
Counts from a database
======================

Select features from a table that is never held in memory.

The database counts each distinct row, and the counts go in as ``sample_weight``.
Memory then depends on the number of distinct rows, not on the number of records.
"""

import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from _common import save_figure

from sklearn_bocse import BoCSESelector, BooleanTableClassifier
from sklearn_bocse.plot import TableDisplay

FEATURES = ["hot", "humid", "old", "overloaded", "night", "outdoor", "serviced"]


def write_records(database, n_chunks=6, chunk=50_000):
    """Stand in for a large table: units fail when hot and humid, or overloaded."""
    rng = np.random.default_rng(0)
    for _ in range(n_chunks):
        rows = pd.DataFrame(rng.random((chunk, len(FEATURES))) < 0.3, columns=FEATURES)
        at_risk = (rows["hot"] & rows["humid"]) | rows["overloaded"]
        rows["failed"] = at_risk ^ (rng.random(chunk) < 0.05)
        rows.to_sql("records", database, if_exists="append", index=False)


columns = ", ".join([*FEATURES, "failed"])
query = f"SELECT {columns}, COUNT(*) AS n FROM records GROUP BY {columns}"
with (
    TemporaryDirectory() as folder,
    closing(sqlite3.connect(Path(folder) / "records.db")) as database,
):
    write_records(database)
    counts = pd.read_sql(query, database)
print(f"{counts['n'].sum():,} records, {len(counts)} distinct rows\n")

X, y, n = counts[FEATURES], counts["failed"], counts["n"]
selector = BoCSESelector(random_state=0).set_output(transform="pandas")
selected = selector.fit_transform(X, y, sample_weight=n)
print(selector.summary(), end="\n\n")
table = BooleanTableClassifier().fit(selected, y, sample_weight=n)
print(table.export_rules())
save_figure(TableDisplay.from_estimator(table).figure_, "aggregated_counts")
