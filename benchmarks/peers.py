"""Other selectors, each as ``peer(X, y, k=None) -> positions``, on one core.

X is a numeric array (see ``common.as_codes``). Rankers return their best ``k`` columns,
or all columns in order; selectors that choose their own number ignore ``k``.
"""

import contextlib
import io
import multiprocessing
import os
import time
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from threadpoolctl import threadpool_limits

_MOST_LEVELS = 32


def _top(scores, k):
    return np.argsort(-np.nan_to_num(scores), kind="stable")[:k].tolist()


def _discrete(X):
    """Integers count as discrete unasked, so that the peer pays for no inspection."""
    if X.dtype.kind in "biu" or sparse.issparse(X):
        return True
    return np.array([len(np.unique(column)) <= _MOST_LEVELS for column in X.T])


def mutual_info(X, y, k=None):
    from sklearn.feature_selection import mutual_info_classif

    scores = mutual_info_classif(X, y, discrete_features=_discrete(X), random_state=0)
    return _top(scores, k)


def chi2(X, y, k=None):
    from sklearn.feature_selection import SelectKBest, chi2

    return _top(SelectKBest(chi2, k="all").fit(X, y).scores_, k)


def mrmr(X, y, k=None):
    from mrmr import mrmr_classif

    chosen = mrmr_classif(
        pd.DataFrame(X), pd.Series(y), k or X.shape[1], n_jobs=1, show_progress=False
    )
    return [int(j) for j in chosen]


def _fast_select(name, X, y, k, **params):
    import fast_select
    import numba

    numba.set_num_threads(1)
    k = min(k or X.shape[1], X.shape[1])
    selector = getattr(fast_select, name)(k, backend="cpu", **params)
    return selector.fit(X, y).top_features_.tolist()


def fast_mrmr(X, y, k=None):
    return _fast_select("mRMR", X, y, k)


def multisurf(X, y, k=None):
    return _fast_select("MultiSURF", X, y, k, n_jobs=1)


def boruta(X, y, k=None):
    """With the forest that Boruta's README recommends."""
    from boruta import BorutaPy
    from sklearn.ensemble import RandomForestClassifier

    forest = RandomForestClassifier(max_depth=5, class_weight="balanced", n_jobs=1)
    selector = BorutaPy(forest, n_estimators="auto", random_state=0).fit(X, y)
    return np.flatnonzero(selector.support_).tolist()


def pyimpetus(X, y, k=None):
    """It imports seaborn without requiring it, and drops a lone selected column."""
    from PyImpetus import PPIMBC

    selector = PPIMBC(random_state=0, n_jobs=1, verbose=0)
    selector.fit(pd.DataFrame(X).rename(columns=str), np.asarray(y))
    return [int(name) for name in selector.MB]


def causationentropy(X, y, k=None):
    """What its ``discover_network`` runs for one target by default; 1,000 shuffles."""
    from causationentropy.core.discovery import standard_optimal_causation_entropy

    X, Y = np.asarray(X, dtype=float), np.asarray(y, dtype=float)[:, None]
    rng = np.random.default_rng(0)
    chosen = standard_optimal_causation_entropy(X, Y, None, rng, n_shuffles=1000)
    return [int(j) for j in chosen]


# What to import before the clock starts.
_MODULES = {
    mutual_info: "sklearn.feature_selection",
    chi2: "sklearn.feature_selection",
    mrmr: "mrmr",
    fast_mrmr: "fast_select",
    multisurf: "fast_select",
    boruta: "boruta",
    pyimpetus: "PyImpetus",
    causationentropy: "causationentropy.core.discovery",
}
PEERS = {peer.__name__: peer for peer in _MODULES}


@dataclass(frozen=True)
class Result:
    """A selection and its time, or else a problem such as "missing" or "over 60 s"."""

    selected: list | None = None
    seconds: float | None = None
    problem: str | None = None


def run(peer, X, y, k=None, limit=60):
    """Call a peer, or one named in ``PEERS``, in a child process with a time limit."""
    return run_each(peer, [(X, y)], k, limit)[0]


def run_each(peer, datasets, k=None, limit=60, slow=None):
    """Return a Result for each (X, y), from one child process.

    Only the calls are timed, and ``limit`` holds for each. The list ends early after a
    problem, or after a call of more than ``slow`` seconds.
    """
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    child = context.Process(target=_serve, args=(PEERS.get(peer, peer), k, theirs))
    child.start()
    theirs.close()
    results = []
    try:
        for dataset in datasets:
            results.append(last := _ask(ours, dataset, limit))
            if last.problem or (slow and last.seconds > slow):
                break
    finally:
        ours.close()
        child.join(0 if not results or results[-1].problem else 5)
        child.kill()
        child.join()
    return results


def _ask(pipe, dataset, limit):
    try:
        pipe.send(dataset)
        if early := pipe.recv():  # None once the peer is ready to start
            return early
        return pipe.recv() if pipe.poll(limit) else Result(problem=f"over {limit:g} s")
    except (EOFError, ConnectionError):
        return Result(problem="crashed")


def _serve(peer, k, pipe):
    os.environ["NUMBA_NUM_THREADS"] = "1"
    warnings.simplefilter("ignore")
    with contextlib.suppress(EOFError), contextlib.redirect_stdout(io.StringIO()):
        while True:
            X, y = pipe.recv()
            try:
                pipe.send(_measure(peer, X, y, k, pipe))
            except ImportError:
                pipe.send(Result(problem="missing"))
            except Exception as error:
                pipe.send(Result(problem=f"failed ({type(error).__name__})"))


def _measure(peer, X, y, k, pipe):
    __import__(_MODULES.get(peer, peer.__module__))
    if peer in (fast_mrmr, multisurf):  # compile for this dtype and memory order
        rows = np.linspace(0, len(X) - 1, 60).astype(int)
        order = "F" if np.isfortran(X) else "C"
        peer(np.array(X[rows, :8], order=order), np.asarray(y)[rows], 2)
    with threadpool_limits(1):
        pipe.send(None)
        start = time.perf_counter()
        selected = peer(X, y, k)
        return Result(selected, time.perf_counter() - start)
