"""Sharing short loops among threads, where the data is too large to send elsewhere.

A fit opens a `team` once. Any loop under it can then `share` its items, without being
told of ``n_jobs``. Items and their order are fixed beforehand, so results do not depend
on the size of the team.
"""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from joblib import cpu_count
from joblib.parallel import SequentialBackend, ThreadingBackend, get_active_backend

from ._threads import one_blas_thread

T = TypeVar("T")
R = TypeVar("R")

_FEWEST_CELLS = 1 << 14  # of an item; on shorter arrays, threads wait for each other


class _Team(threading.local):
    """The threads that help the calling one. They have no helpers of their own."""

    pool: ThreadPoolExecutor | None = None
    size = 0


_team = _Team()


@contextmanager
def team(n_jobs: int | None) -> Iterator[None]:
    """Let loops in this thread use as many threads as joblib gives ``n_jobs``."""
    backend, configured = get_active_backend()
    wanted = ThreadingBackend().effective_n_jobs(n_jobs or configured or 1)
    if wanted == 1 or type(backend) is SequentialBackend or cpu_count() == 1:
        yield
        return
    before, size = (_team.pool, _team.size), min(wanted, cpu_count()) - 1
    with ThreadPoolExecutor(size) as pool:
        _team.pool, _team.size = pool, size
        try:
            yield
        finally:
            _team.pool, _team.size = before


def share(function: Callable[[T], R], items: Iterable[T], n_cells: int) -> list[R]:
    """Return ``function`` of each item, whose arrays have about ``n_cells`` each."""
    pool = _team.pool
    if pool is None or n_cells < _FEWEST_CELLS:
        return [function(item) for item in items]
    waiting, results = deque(enumerate(items)), dict[int, R]()
    n_items = len(waiting)

    def work() -> None:
        while True:
            try:
                place, item = waiting.popleft()
            except IndexError:
                return
            results[place] = function(item)

    def help_out() -> None:
        with one_blas_thread():
            work()

    helpers = [pool.submit(help_out) for _ in range(min(_team.size, n_items - 1))]
    _team.pool = None  # loops inside an item are not shared again
    try:
        work()
    finally:
        waiting.clear()
        _team.pool = pool
        wait(helpers)
    for helper in helpers:
        helper.result()
    return [results[place] for place in range(n_items)]
