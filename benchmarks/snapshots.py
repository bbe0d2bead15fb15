"""Networks from single cells: sequencing depth, and a list of regulators."""

import time
import warnings

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from sklearn_bocse import BoCSENetwork, BoCSESelector

from .common import each, run_parts, show

N_GENES, N_PAIRS = 40, 5


def sequenced_cells(spread, rng, n_cells=600):
    """Return counts of independent genes, of pairs, and of all other genes together."""
    depth = rng.lognormal(0, spread, (n_cells, 1))
    on = rng.integers(2, size=(n_cells, N_PAIRS)).repeat(2, axis=1)
    rates = np.tile([*rng.lognormal(0, 1, N_GENES), 2000], (n_cells, 1))
    return rng.poisson(depth * np.hstack([0.2 + 3 * on, rates]))


def normalised(counts, rng):
    totals = counts.sum(axis=1, keepdims=True)
    return np.log1p(counts * np.median(totals) / totals)


def downsampled(counts, rng):
    """Drop the shallowest tenth of the cells, and draw as many reads from the rest."""
    totals = counts.sum(axis=1)
    reads = int(np.quantile(totals, 0.1))
    cells = counts[totals >= reads]
    return np.array([rng.multivariate_hypergeometric(cell, reads) for cell in cells])


def depth_row(prepare, spread, seed):
    rng = np.random.default_rng(seed)
    cells = prepare(sequenced_cells(spread, rng), rng)[:, :-1]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = BoCSENetwork(random_state=0).fit(cells).influences_
    edges = {
        (int(source[1:]), int(target[1:]))
        for source, target in zip(found["input"], found["target"], strict=True)
    }
    return [
        len({target for _, target in edges if target >= 2 * N_PAIRS}) / N_GENES,
        np.mean([(j, j ^ 1) in edges for j in range(2 * N_PAIRS)]),
        any("depth" in str(warning.message) for warning in caught),
    ]


def depth(args):
    """False inputs where cells differ in depth, and what downsampling leaves."""
    seeds = range(1 if args.quick else 3)

    def rows():
        for spread, prepare in (0.0, normalised), (0.5, normalised), (0.5, downsampled):
            tasks = [(prepare, spread, seed) for seed in seeds]
            found = np.mean(each(depth_row, tasks, args.jobs), axis=0)
            yield [spread, prepare.__name__, *found]

    header = ["sd of log depth", "counts", "independent genes with an input"]
    show(
        f"600 cells, {N_GENES} independent genes and {N_PAIRS} pairs, means of "
        f"{len(seeds)} fits",
        [*header, "true edges found", "fits that warn"],
        rows(),
    )


def regulated_genes(shape, n_factors, lag):
    """Return counts of random factors, then of genes that each follow two of them."""
    rng = np.random.default_rng(0)
    on = rng.integers(2, size=shape)
    first, second = rng.integers(n_factors, size=(2, shape[1] - n_factors))
    on[:, n_factors:] = np.roll(on[:, first] > on[:, second], lag, axis=0)
    on[:, n_factors:] ^= rng.random((shape[0], len(first))) < 0.1
    return pd.DataFrame(rng.poisson(1 + 30 * on)).add_prefix("gene")


def milliseconds(fit, *data):
    """Return the process time of a fit for each target."""
    with threadpool_limits(1):
        start = time.process_time()
        n_targets = len(fit(*data).targets_)
        return 1000 * (time.process_time() - start) / n_targets


def factors(args):
    """The cost of `exclude`, beside that of a fit whose X holds only the factors."""
    shape, n_factors = (500, 100 if args.quick else 2000), 50

    def rows():
        for data, lag in ("snapshots", 0), ("series", 1):
            X = regulated_genes(shape, n_factors, lag)
            others = X.columns[n_factors:]
            learner = BoCSENetwork(BoCSESelector(exclude=others), random_state=0)
            listed = milliseconds(learner.fit_series if lag else learner.fit, X)
            pairs = X.iloc[: len(X) - lag, :n_factors], X[others][lag:].iloc[:, :400]
            plain = milliseconds(BoCSENetwork(random_state=0).fit, *pairs)
            yield [data, listed, plain, listed / plain]

    show(
        f"Milliseconds a target, {shape[0]} rows x {shape[1]}, {n_factors} factors",
        ["data", "`exclude`", "`fit(X[factors], X[others])`", "ratio"],
        rows(),
    )


if __name__ == "__main__":
    run_parts(__doc__, depth, factors)
