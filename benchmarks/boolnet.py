"""BoolNet's best-fit reconstruction, run through Rscript."""

import itertools
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from sklearn_bocse import BooleanNetwork


class NoResultError(Exception):
    """BoolNet gave no network; the message says why."""


@cache
def is_installed():
    if not shutil.which("Rscript"):
        return False
    probe = subprocess.run(["Rscript", "-e", "library(BoolNet)"], capture_output=True)
    return probe.returncode == 0


def best_fit(X, Y, max_k=3, limit=None):
    """Return the network, with nodes x0, x1, ..., and the seconds R took to find it.

    Those seconds leave out starting R and reading the data; ``limit`` does not.
    """
    if not is_installed():
        raise NoResultError("not installed")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pairs.txt")
        np.savetxt(path, np.hstack([X, Y]), fmt="%d")
        command = ["Rscript", Path(__file__).with_suffix(".R"), path, str(max_k)]
        try:
            run = subprocess.run(command, capture_output=True, text=True, timeout=limit)
        except subprocess.TimeoutExpired:
            raise NoResultError(f"stopped at {limit} s") from None
    if run.returncode:
        raise NoResultError(f"failed: {' '.join(run.stderr.split())[:80]}")
    seconds, *lines = run.stdout.splitlines()
    rules = {f"x{i}": _rule(line) for i, line in enumerate(lines)}
    return BooleanNetwork(rules), float(seconds)


def _rule(line):
    """Read inputs, which count from 1, and a table whose first input varies slowest.

    A row that BoolNet leaves open (-1) becomes 0.
    """
    inputs, table = ([int(word) for word in part.split()] for part in line.split(";"))
    if inputs == [0]:
        return str(int(table[0] == 1))
    rows = itertools.product(*([f"!x{j - 1}", f"x{j - 1}"] for j in inputs))
    terms = [" & ".join(row) for row, on in zip(rows, table, strict=True) if on == 1]
    return " | ".join(terms) or "0"
