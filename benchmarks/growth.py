"""How time and memory grow when an awkward input becomes ten times as large.

Run with ``python -m benchmarks.growth``. Linear growth is a factor of 10.
"""

import time
import tracemalloc

import numpy as np
import pandas as pd
from scipy import sparse

from sklearn_bocse import BoCSESelector, BooleanTableClassifier

from .common import arguments, show


def rules_on_many_levels(n, rng):
    X = np.c_[np.arange(n).repeat(2), rng.integers(0, 2, 2 * n)]
    table = BooleanTableClassifier(discrete_features=True).fit(
        X, rng.random(2 * n) < 0.7
    )
    return table.export_rules


def many_classes(n, rng):
    return rng.integers(0, 10, (n, 7)), rng.integers(0, 1000, n)


def fit_many_classes(n, rng):
    X, y = many_classes(n, rng)
    return lambda: BooleanTableClassifier().fit(X, y).predict(X)


def select_many_classes(n, rng):
    X, y = many_classes(n, rng)
    X[:, 0] = y % 10
    return lambda: BoCSESelector(interaction_order=1, random_state=0).fit(X, y)


def show_sparse_table(n, rng):
    X = sparse.random_array((n, n), density=10 / n, rng=rng, format="csr") > 0
    return BooleanTableClassifier().fit(X, rng.integers(0, 2, n))._repr_mimebundle_


def predict_unseen(n, rng):
    X = rng.integers(0, 2, (2 * n, 30))
    table = BooleanTableClassifier().fit(X[:n], X[:n, 0] & X[:n, 1])
    return lambda: table.predict(X[n:])


def read_text(n, rng):
    seconds, amounts = rng.integers(0, 3 * 10**8, n), rng.uniform(0, 1e6, n)
    X = pd.DataFrame(
        {
            "when": pd.to_datetime(seconds, unit="s").strftime("%d/%m/%Y %H:%M"),
            "total": [f"${amount:,.2f}" for amount in amounts],
        }
    )
    return lambda: BooleanTableClassifier().fit(X, amounts > 5e5)


CASES = [
    ("`export_rules`, levels", rules_on_many_levels, 100_000),
    ("Table `fit` and `predict`, rows of 1,000 classes", fit_many_classes, 200_000),
    ("Selector `fit`, rows of 1,000 classes", select_many_classes, 200_000),
    ("Notebook view, rows and columns of a sparse table", show_sparse_table, 20_000),
    ("`predict`, seen and unseen patterns", predict_unseen, 20_000),
    ("Table `fit`, rows of dates and amounts as text", read_text, 50_000),
]


def measure(job):
    """Return seconds of CPU, and peak megabytes from a second, traced run."""
    start = time.process_time()
    job()
    seconds = time.process_time() - start
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def rows(divisor):
    for name, prepare, size in CASES:
        size //= divisor
        small, large = (
            measure(prepare(n, np.random.default_rng(0))) for n in (size // 10, size)
        )
        factors = (f"{b / max(a, 1e-6):.1f}" for a, b in zip(small, large, strict=True))
        yield name, f"{size:,}", large[0], f"{large[1]:,.0f}", *factors


if __name__ == "__main__":
    args = arguments(__doc__)
    header = ["Case", "Size", "CPU seconds", "Peak MB", "Time factor", "Memory factor"]
    show("Growth from a tenth of the size", header, rows(10 if args.quick else 1))
