"""One thread for linear algebra, so that its rounding is the same in every process.

Some libraries limit the calling thread, and others the whole process. threadpoolctl's
manual therefore asks for a limit in each working thread, inside one that is set and
lifted by a single other thread. Fits can end in any order, so that one is our own.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)
_lock, _outer = threading.Lock(), ExitStack()
_users = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS until the last of all threads that do so has left."""
    global _users
    limit = _controller().limit
    with _lock:
        if not _users and threading.active_count() > 1:
            keeper = _outer.enter_context(ThreadPoolExecutor(1))
            outer = keeper.submit(limit, limits=1, user_api="blas").result()
            _outer.callback(keeper.submit, outer.restore_original_limits)
        _users += 1
    try:
        with limit(limits=1, user_api="blas"):
            yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _outer.close()
