"""Loops that a team of threads shares, and the limit on BLAS in every worker."""

import threading

import pytest
from joblib import Parallel, cpu_count, delayed, parallel_config
from threadpoolctl import threadpool_info

from sklearn_bocse._parallel import Dispatcher
from sklearn_bocse._sharing import share, team

pytestmark = pytest.mark.skipif(cpu_count() < 2, reason="one core")
LARGE = 10**9


@pytest.mark.parametrize(
    ("n_jobs", "config", "n_cells", "n_threads"),
    [
        (2, {}, LARGE, 2),
        (None, {"n_jobs": 2}, LARGE, 2),
        (2, {"backend": "loky"}, LARGE, 2),
        (None, {}, LARGE, 1),
        (2, {"backend": "sequential"}, LARGE, 1),
        (2, {}, 10, 1),
    ],
)
def test_a_team_follows_joblib(n_jobs, config, n_cells, n_threads):
    together = threading.Barrier(n_threads)

    def meet(item):
        together.wait(30)
        return item, threading.get_ident()

    with parallel_config(**config), team(n_jobs):
        items, threads = zip(*share(meet, range(4), n_cells), strict=True)
    assert items == (0, 1, 2, 3)
    assert len(set(threads)) == n_threads


def test_an_error_in_a_helper_reaches_the_caller():
    together, caller = threading.Barrier(2), threading.get_ident()

    def fail_elsewhere(item):
        together.wait(30)
        return 1 / (threading.get_ident() == caller)

    with team(2), pytest.raises(ZeroDivisionError):
        share(fail_elsewhere, range(2), LARGE)


def blas_threads(*_):
    return max(p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas")


def test_other_processes_hold_blas_to_one_thread():
    """Workers are given two threads, whatever the environment says."""
    with parallel_config("loky", inner_max_num_threads=2):
        unheld = Parallel(2)(delayed(blas_threads)() for _ in range(2))
        held = list(Dispatcher(blas_threads, None, 2).run([(), ()], 1e12))
    assert (unheld, held) == ([2, 2], [1, 1])
