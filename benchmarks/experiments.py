"""Networks from series as experiments give them, beside BoolNet or a lagged forest.

Seconds are those of one core. Recall counts every true edge, shown by the data or not.
"""

import time
import warnings

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.ensemble import RandomForestRegressor
from sklearn.metrics import average_precision_score
from threadpoolctl import threadpool_limits

from examples.cell_cycle import CELL_CYCLE
from sklearn_bocse import BoCSENetwork, BooleanNetwork
from sklearn_bocse.datasets import make_boolean_network

from .boolnet import NoResultError, best_fit
from .common import each, run_parts, show
from .networks import adjacency

MODELS = [
    "bnet/davidich_yeast.bnet",
    "sbml/cd4_plasticity.sbml",
    "sbml/toll_pathway.sbml",
    "sbml/hyphal_transition.sbml",
]


def models(args):
    """Return the cell cycle, and the other published models or else a random one."""
    found = {"faure_cellcycle": BooleanNetwork(CELL_CYCLE)}
    for path in [args.data / name for name in MODELS] if args.data else []:
        if path.exists():
            read = getattr(BooleanNetwork, f"read_{path.suffix[1:]}")
            found[path.stem] = read(path)
    if len(found) == 1:
        found["random"] = make_boolean_network(12, 2, random_state=0)[2]
    return dict(list(found.items())[: 1 if args.quick else None])


def simulate(truth, n_series, n_steps, misread=0.0, seed=0, **options):
    """Return series x times x genes, from random states."""
    rng = np.random.RandomState(seed)
    series = np.array(
        [
            truth.simulate(n_steps=n_steps, random_state=rng, **options)
            for _ in range(n_series)
        ]
    )
    return series ^ (rng.random_sample(series.shape) < misread)


def fit(series, column=None, **params):
    """Return the fitted learner, and the seconds that it took."""
    with threadpool_limits(1):
        start = time.process_time()
        learner = BoCSENetwork(random_state=0, **params).fit_series(series, time=column)
        return learner, time.process_time() - start


def precision_recall(found, true):
    hits = (found & true).sum()
    return [hits / max(found.sum(), 1), hits / true.sum()]


def boolnet(series, true):
    """Return the precision and recall of BoolNet's best-fit, with up to four inputs."""
    try:
        found, _ = best_fit(*as_pairs(series), 4, 60)
    except NoResultError as reason:
        return [str(reason), "-"]
    return precision_recall(adjacency(found), true)


def misread_row(name, truth, n_series, rate, noise):
    series, true = simulate(truth, n_series, 9, rate, noise=noise), adjacency(truth)
    learner, seconds = fit(series)
    plain, plain_seconds = fit(series, misread=0)
    return [
        *(name, rate, noise, learner.misread_, learner.network_.noise.mean()),
        *precision_recall(learner.adjacency_, true),
        *precision_recall(plain.adjacency_, true),
        *boolnet(series, true),
        seconds / plain_seconds,
    ]


def misread(args):
    """Misreadings, process noise, both, and neither."""
    n_series, networks = 100 if args.quick else 400, models(args)
    tasks = [(name, truth, n_series, 0.05, 0.0) for name, truth in networks.items()]
    others = [(0.05, 0.02), (0.0, 0.05), (0.0, 0.0)]
    tasks += [(*tasks[0][:3], rate, noise) for rate, noise in others]
    header = ["model", "misread", "noise", "`misread_`", "noise found"]
    for method in "", "`misread=0` ", "BoolNet ":
        header += [f"{method}precision", f"{method}recall"]
    show(
        f"Misreadings, {n_series} series of 10 points",
        [*header, "seconds / those of `misread=0`"],
        each(misread_row, tasks, args.jobs),
    )


def asynchronous_row(name, truth, n_series):
    series = simulate(truth, n_series, 20, update="asynchronous")
    true = adjacency(truth)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        plain, _ = fit(series)
    return [
        name,
        *precision_recall(fit(series, update="asynchronous")[0].adjacency_, true),
        *precision_recall(plain.adjacency_, true),
        "yes" if any("asynchronous" in str(w.message) for w in caught) else "no",
        *boolnet(series, true),
    ]


def asynchronous(args):
    """One gene updates at each step."""
    n_series = 100 if args.quick else 400
    tasks = [(name, truth, n_series) for name, truth in models(args).items()]
    header = ["model", "precision", "recall", "default precision", "default recall"]
    show(
        f"Asynchronous updates, {n_series} series of 20 steps",
        [*header, "default warns", "BoolNet precision", "BoolNet recall"],
        each(asynchronous_row, tasks, args.jobs),
    )


def independent_genes(kind, shape, rng):
    """Return series x times x genes in which no gene acts on another."""
    clock, noise = np.linspace(-1, 1, shape[1])[:, None], rng.normal(size=shape)
    if kind == "slow, 10% misread":
        flips = rng.integers(2, size=(shape[0], 1, shape[2]))
        flips = flips + (rng.random(shape) < 0.03).cumsum(axis=1)
        return (flips + (rng.random(shape) < 0.1)) % 2
    if kind == "noisy random walks":
        return rng.normal(size=shape).cumsum(axis=1) + 1.5 * noise
    slopes = rng.normal(size=(shape[0], 1, 1))
    trends = {
        "shared ramp": 2 * clock,
        "shared step": 3 * expit(8 * clock),
        "a ramp for each series": 1.5 * slopes * clock,
    }
    return trends[kind] + noise


def marked(learner):
    """Return flags, by target and input, for the edges confounded with time."""
    flags, edges = np.zeros(learner.adjacency_.shape, dtype=bool), learner.edges_
    for k in edges["confounded"].nonzero()[0]:
        flags[int(edges["target"][k][1:]), int(edges["input"][k][1:])] = True
    return flags


def as_pairs(series):
    return np.vstack(series[:, :-1]), np.vstack(series[:, 1:])


def false_shares(kind, shape, seed):
    """Return the shares of targets with a false input: unmarked, marked, as pairs."""
    series = independent_genes(kind, shape, np.random.default_rng(seed))
    learner = BoCSENetwork(random_state=seed).fit_series(series)
    found = [learner.adjacency_ & ~marked(learner), marked(learner)]
    found.append(learner.fit(*as_pairs(series)).adjacency_)
    others = ~np.eye(shape[2], dtype=bool)
    return [(one & others).any(axis=1).mean() for one in found]


def drift(args):
    """False inputs among independent genes."""
    runs = 1 if args.quick else 10
    kinds = ["shared ramp", "shared step", "slow, 10% misread", "noisy random walks"]

    def rows():
        for kind in [*kinds, "a ramp for each series"]:
            for shape in (1, 200, 8), (5, 40, 8), (20, 10, 8):
                tasks = [(kind, shape, seed) for seed in range(runs)]
                shares = np.mean(each(false_shares, tasks, args.jobs), axis=0)
                yield [kind, *shape[:2], *shares]

    show(
        f"Share of {8 * runs} independent targets with a false input, alpha 0.05",
        ["genes", "series", "points", "unmarked", "marked", "`fit`, knowing no time"],
        rows(),
    )


def short_row(truth, n_series, rate, noise, seed):
    series, true = (
        simulate(truth, n_series, 9, rate, seed, noise=noise),
        adjacency(truth),
    )
    learner = fit(series)[0]
    return [
        learner.misread_ > 0,
        (learner.adjacency_ & ~true).any(axis=1).mean(),
        *precision_recall(learner.adjacency_, true),
    ]


def short(args):
    """A few short series, from random states."""
    networks, seeds = models(args).values(), range(1 if args.quick else 3)

    def rows():
        for rate, noise in (0.05, 0.0), (0.0, 0.05):
            for n in 3, 5, 10, 20:
                tasks = [(t, n, rate, noise, s) for t in networks for s in seeds]
                yield [rate, noise, n, *np.mean(each(short_row, tasks, args.jobs), 0)]

    header = ["misread", "noise", "series", "fits with `misread_` > 0"]
    show(
        f"Series of 10 points, means of {len(networks) * len(seeds)} fits",
        [*header, "targets with a false input", "precision", "recall"],
        rows(),
    )


def replicates_row(truth, n_series, seed):
    """Fit misread copies of the course that visits the most states."""
    courses = simulate(truth, 50, 17)
    course = max(courses, key=lambda one: len(np.unique(one, axis=0)))
    misread = np.random.RandomState(seed).random((n_series, *course.shape)) < 0.03
    learner, true = fit(course ^ misread)[0], adjacency(truth)
    return [
        (learner.predict(course[:-1]) == course[1:]).mean(),
        learner.adjacency_.sum(),
        marked(learner).sum(),
        (learner.adjacency_ & true).sum(),
        (learner.adjacency_ & ~true & ~marked(learner)).sum(),
    ]


def replicates(args):
    """Replicates of one course, which differ only in their misreadings."""
    networks = {"repressilator": BooleanNetwork({"A": "NOT C", "B": "A", "C": "B"})}
    networks |= dict(list(models(args).items())[:2])
    seeds = range(1 if args.quick else 3)

    def rows():
        for name, truth in networks.items():
            for n in 3, 10, 30:
                tasks = [(truth, n, seed) for seed in seeds]
                yield [name, n, *np.mean(each(replicates_row, tasks, args.jobs), 0)]

    header = ["model", "replicates", "accuracy on the true course", "edges", "marked"]
    show(
        f"Replicates of 18 points with 3% misread, means of {len(seeds)} fits",
        [*header, "true", "false and unmarked"],
        rows(),
    )


def technical_row(truth, n_copies, seed):
    """Fit misread copies of six courses, of a model or else of independent genes."""
    rng = np.random.RandomState(seed)
    if truth is None:
        courses, true = rng.randint(2, size=(6, 8, 20)), np.zeros((20, 20), dtype=bool)
    else:
        courses, true = simulate(truth, 6, 9, seed=seed), adjacency(truth)
    series = courses.repeat(n_copies, axis=0)
    learner = fit(series ^ (rng.random(series.shape) < 0.03))[0]
    unmarked = learner.adjacency_ & ~marked(learner)
    return [(unmarked & true).sum(), (unmarked & ~true).sum()]


def technical(args):
    """Six conditions, each measured several times."""
    kinds = {"20 independent genes": [None] * 2, "models": models(args).values()}

    def rows():
        for name, truths in kinds.items():
            for n in 1, 2, 4:
                tasks = [(truth, n, seed) for seed, truth in enumerate(truths)]
                yield [name, n, *np.mean(each(technical_row, tasks, args.jobs), 0)]

    show(
        "Technical replicates of six conditions with 3% misread: mean unmarked edges",
        ["genes", "replicates", "true", "false"],
        rows(),
    )


def has_true_fixed_points(truth, n_series, seed):
    n_nodes = len(truth.nodes)
    states = np.arange(2**n_nodes)[:, None] >> np.arange(n_nodes) & 1
    learned = fit(simulate(truth, n_series, 9, seed=seed, noise=0.02))[0].network_
    found, true = ((one.step(states) == states).all(axis=1) for one in (learned, truth))
    return bool((found == true).all())


def fixed_points(args):
    """Whether a learned network has exactly the fixed points of the true one."""
    networks, seeds = models(args).values(), range(1 if args.quick else 3)

    def rows():
        for n in 10, 30, 100:
            tasks = [(truth, n, seed) for truth in networks for seed in seeds]
            yield [n, sum(each(has_true_fixed_points, tasks, args.jobs)), len(tasks)]

    show(
        "Fixed points, from series of 10 points with 2% process noise",
        ["series", "fits with exactly the true fixed points", "fits"],
        rows(),
    )


def lagged_forest(series, n_trees):
    """Return importances as targets x genes, as GENIE3 finds them, and the seconds."""
    X, Y = as_pairs(series)
    forest = RandomForestRegressor(n_trees, max_features="sqrt", random_state=0)
    start = time.process_time()
    scores = np.array([forest.fit(X, y).feature_importances_ for y in Y.T])
    return scores, time.process_time() - start


def read_dream4(path):
    frame = pd.read_csv(path, sep="\t")
    gold = pd.read_csv(str(path).replace("series", "gold"), sep="\t", header=None)
    genes = frame.columns[1:]
    true = gold.pivot(index=1, columns=0, values=2).loc[genes, genes].fillna(0)
    return path.name.partition("_series")[0], frame, true.to_numpy()


def smooth_network():
    """Return a stand-in for DREAM4: levels that relax towards their inputs."""
    rng = np.random.default_rng(0)
    weights = rng.choice([-1, 0, 1], (10, 10), p=[0.08, 0.84, 0.08]) * (1 - np.eye(10))
    levels = [rng.random((5, 10))]
    for _ in range(20):
        drive = expit(6 * (levels[-1] - 0.5) @ weights.T) + rng.normal(0, 0.2, (5, 10))
        levels.append(0.7 * levels[-1] + 0.3 * drive)
    frame = pd.DataFrame(np.vstack(np.stack(levels, axis=1))).add_prefix("G")
    frame.insert(0, "Time", np.tile(np.arange(21), 5))
    return "generated", frame, weights != 0


def dream4_row(name, frame, true):
    learner, seconds = fit(frame, "Time")
    series = frame.to_numpy()[:, 1:].reshape(-1, 21, len(true))
    n_trees = 1000 if len(true) <= 10 else 100
    forest, forest_seconds = lagged_forest(series, n_trees)
    others = ~np.eye(len(true), dtype=bool)
    areas = [
        average_precision_score(true[others], scores[others])
        for scores in (learner.edge_scores_, learner.adjacency_, forest)
    ]
    n_edges, ranked = learner.adjacency_[others].sum(), learner.edge_scores_[others]
    hits = [
        int(true[others][learner.adjacency_[others] == 1].sum()),
        int(true[others][np.argsort(-ranked, kind="stable")[:n_edges]].sum()),
    ]
    return [name, n_edges, *hits, *areas, n_trees, seconds, forest_seconds / seconds]


def dream4(args):
    """Ranking the edges of the DREAM4 networks, from the files as they come."""
    paths = sorted(args.data.glob("dream4/*_series.tsv.gz")) if args.data else []
    tasks = sorted(map(read_dream4, paths), key=lambda task: len(task[2]))
    tasks = (tasks or [smooth_network()])[: 1 if args.quick else None]
    header = ["network", "`edges_`", "true", "true in as many of `ranked_edges()`"]
    header += ["`edge_scores_`", "`adjacency_`", "lagged forest", "trees"]
    show(
        "Edges, and areas under the precision-recall curve, without self-loops",
        [*header, "seconds of the whole fit", "the forest's / these"],
        each(dream4_row, tasks, args.jobs),
    )


def delayed_series(seed, n_genes=10):
    """Return series of genes with two inputs each, and the lag of each edge."""
    rng = np.random.default_rng(seed)
    lags = np.zeros((n_genes, n_genes), dtype=int)
    series = rng.integers(2, size=(60, 10, n_genes))
    inputs = [rng.choice(n_genes, 2, replace=False) for _ in range(n_genes)]
    for row, genes in zip(lags, inputs, strict=True):
        row[genes] = rng.integers(1, 4, size=2)
    for t in range(3, 10):
        for i, genes in enumerate(inputs):
            a, b = (series[:, t - lags[i, j], j] for j in genes)
            series[:, t, i] = [a > b, a >= b][i % 2] ^ (rng.random(60) < 0.03)
    return series, lags


def delays_row(seed):
    series, lags = delayed_series(seed)
    edges = pd.DataFrame(fit(series, max_lag=3)[0].edges_)
    found = np.zeros((*lags.shape, 4), dtype=bool)
    for edge in edges.itertuples():
        found[int(edge.target[1:]), int(edge.input[1:]), edge.lag] = True
    true = (lags[..., None] == np.arange(4)) & (lags[..., None] > 0)
    plain = precision_recall(fit(series)[0].adjacency_, lags > 0)
    return [seed, *precision_recall(found, true), *plain, *boolnet(series, lags > 0)]


def delays(args):
    """Delays of one to three steps. With `max_lag=3` the lag must be right too."""
    header = ["network", "precision", "recall", "default precision", "default recall"]
    show(
        "Delays, 10 genes, 60 series of 10 points, 3% process noise",
        [*header, "BoolNet precision", "BoolNet recall"],
        each(delays_row, [(s,) for s in range(1 if args.quick else 5)], args.jobs),
    )


def lift_is_found(n_points, seed):
    """Tell whether the input is in influences_, in edges_, and first for a forest."""
    rng = np.random.default_rng(seed)
    series = rng.integers(2, size=(1, n_points, 8))
    series[0, 1:, 0] = rng.random(n_points - 1) < 0.02 + 0.38 * series[0, :-1, 1]
    learner, _ = fit(series)
    forest = RandomForestRegressor(50, max_features="sqrt", random_state=0)
    forest.fit(series[0, :-1], series[0, 1:, 0])
    return [
        ("x1", "x0") in zip(table["input"], table["target"], strict=True)
        for table in (learner.influences_, learner.edges_)
    ] + [forest.feature_importances_.argmax() == 1]


def influences(args):
    """An input that lifts its target from 2% to 40%."""
    runs = range(2 if args.quick else 20)
    show(
        f"Share of {len(runs)} series in which a lift from 2% to 40% is found",
        ["points", "`influences_`", "`edges_`", "first in a lagged forest"],
        (
            [
                n,
                *np.mean(
                    each(lift_is_found, [(n, s) for s in runs], args.jobs), axis=0
                ),
            ]
            for n in (50, 100, 400)
        ),
    )


if __name__ == "__main__":
    run_parts(
        __doc__,
        short,
        replicates,
        technical,
        fixed_points,
        misread,
        asynchronous,
        drift,
        dream4,
        delays,
        influences,
    )
