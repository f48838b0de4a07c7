"""The search over a window, in other processes and from within them."""

import multiprocessing
import time
from collections import deque
from concurrent.futures import Future
from contextlib import contextmanager
from functools import cache

import astropy.units as u
import pytest

from lowthrust_nog import InputError
from lowthrust_nog._api import opportunities
from lowthrust_nog._workers import pool
from tests.campaigns.test_workers import Doubling, cluster  # noqa: F401
from tests.interplanetary.cases import CASES, earth


def window():
    return CASES["bound speeds"]().replace(initial=earth("2028-06-01", "2029-01-01"))


@cache
def serial():
    return window().solve(workers=1)


def solve_as_if_large(workers=None):
    """It runs in a process of its own, where even a small search is to want workers."""
    opportunities._WORTH_WORKERS = 1
    assert multiprocessing.current_process().daemon
    return window().solve(workers=workers)


@pytest.mark.very_slow
def test_a_window_is_solved_within_a_pool_of_multiprocessing():
    with multiprocessing.get_context("spawn").Pool(1) as daemons:
        solved = daemons.map_async(solve_as_if_large, [None, 2]).get(timeout=600)
    assert solved == [serial()] * 2


@pytest.mark.very_slow
def test_a_window_is_solved_on_a_dask_cluster_and_within_its_tasks(cluster):  # noqa: F811
    with cluster.get_client() as client:
        assert window().solve(workers=client) == serial() and cluster.scheduler.n_tasks > 1
        assert client.submit(solve_as_if_large).result() == serial()


@pytest.mark.slow
def test_two_workers_give_the_extremal_of_one_with_a_budget_too():
    assert window().solve(workers=2, time_budget=1 * u.h) == serial()
    assert not multiprocessing.active_children()


class Executor:
    """It stands for workers of which only so many tasks are ever answered."""

    def __init__(self, answers):
        self.answers, self.asked = answers, 0

    def submit(self, function, release, packed, task):
        future, self.asked = Future(), self.asked + 1
        if self.asked <= self.answers:
            future.set_result(2 * task)
        return future

    @contextmanager
    def started(self, count):
        yield self


@pytest.mark.parametrize(("answers", "asked"), [(0, 2), (1, 6), (6, 6)])
def test_a_deadline_holds_however_slowly_the_workers_start(answers, asked, monkeypatch):
    monkeypatch.setattr(pool, "_local", (executor := Executor(answers)).started)
    found = pool.results(Doubling(), deque(range(6)), 2, time.time() - 1)
    assert sorted(found) == [0, 2, 4, 6, 8, 10] and executor.asked == asked


@pytest.mark.slow
def test_a_solve_with_a_budget_does_not_wait_for_workers_that_never_start(monkeypatch):
    monkeypatch.setattr(pool, "_local", (executor := Executor(0)).started)
    assert window().solve(workers=2, time_budget=1 * u.h) == serial() and executor.asked == 2


@pytest.mark.parametrize("workers", [0, -1, 1.5, "all"])
def test_a_bad_count_of_workers_is_refused(workers):
    with pytest.raises(InputError, match="workers"):
        window().solve(workers=workers)
