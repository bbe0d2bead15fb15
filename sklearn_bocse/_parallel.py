"""Running many tasks on one piece of data through joblib."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend

_WORTH_DISPATCH = 1e8  # estimated nanoseconds


class Dispatcher:
    """Calls ``function(shared, *task)`` for tasks, and yields results in order."""

    def __init__(
        self,
        function: Callable[..., Any],
        shared: object,
        n_jobs: int | None,
        prefer: str = "threads",
    ) -> None:
        self._function = function
        self._shared = shared
        self._n_jobs = n_jobs
        self._prefer = prefer
        self._handle: object = None

    def run(self, tasks: Sequence[tuple[Any, ...]], work: float) -> Iterator[Any]:
        """Run tasks of ``work`` nanoseconds in all; small jobs stay in this thread."""
        if (
            work < _WORTH_DISPATCH
            or len(tasks) < 2
            or self._n_jobs == 1
            or effective_n_jobs(self._n_jobs) == 1
        ):
            return (self._function(self._shared, *task) for task in tasks)
        if self._handle is None:
            self._handle = _publish(self._shared)
        parallel = Parallel(self._n_jobs, prefer=self._prefer, return_as="generator")
        return parallel(delayed(self._function)(self._handle, *task) for task in tasks)


def _publish(shared: object) -> object:
    """Send data to a Dask cluster once and return its future; else return the data.

    The data is submitted as a task, not scattered, because the scheduler can then
    rebuild it when the worker that holds it dies.
    """
    client = getattr(get_active_backend()[0], "client", None)
    if client is None:
        return shared
    return client.submit(_Parcel(shared), pure=False)


class _Parcel:
    """Hides data from Dask, which would otherwise walk it in search of tasks."""

    def __init__(self, content: object) -> None:
        self.content = content

    def __call__(self) -> object:
        return self.content
