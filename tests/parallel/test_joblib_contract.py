import multiprocessing
import os
import threading

import pytest
from joblib import parallel_config

from sklearn_bocse._parallel import Dispatcher


def run(prefer):
    def whereabouts(shared, i):
        return os.getpid(), threading.get_ident()

    tasks = [(i,) for i in range(8)]
    return set(Dispatcher(whereabouts, None, 2, prefer).run(tasks, 1e12))


def assert_on_other_threads(places):
    assert {process for process, _ in places} == {os.getpid()}
    assert threading.get_ident() not in {thread for _, thread in places}


@pytest.mark.parametrize("prefer", ["threads", "processes"])
def test_required_shared_memory_means_threads(prefer):
    with parallel_config(require="sharedmem"):
        assert_on_other_threads(run(prefer))


@pytest.mark.filterwarnings("error")
def test_a_daemon_may_use_threads(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert_on_other_threads(run("threads"))
