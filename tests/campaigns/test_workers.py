"""Real worker processes, and a real Dask cluster that listens on this machine's loopback only."""

import multiprocessing
import os
import subprocess
import sys
from collections import deque
from operator import methodcaller
from pathlib import Path

import astropy.units as u
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from lowthrust_nog import LowThrustError, sweep
from lowthrust_nog._cli.main import main
from lowthrust_nog._workers import pool
from tests.outputs.cases import campaign, fly_campaign
from tests.reference import MISSIONS, mission

SCRIPT = """
from lowthrust_nog import *
print("the script runs")
field = FieldOfExtremals(Mission.from_file("example:gto_to_geo").solve())
print(repr(monte_carlo(NeighboringGuidance(field), flights=4, modes="linear", workers=2)))
"""


def test_a_task_has_one_thread_of_blas_and_the_caller_keeps_its_own():
    with threadpool_limits(2):
        before = threadpool_info()
        (during,) = pool.results(methodcaller("__call__"), deque([threadpool_info]), 1)
        assert {library["num_threads"] for library in during} <= {1}
        assert threadpool_info() == before


@pytest.mark.slow
def test_two_workers_give_the_numbers_of_one():
    assert fly_campaign(workers=2) == campaign()
    assert not multiprocessing.active_children()


@pytest.mark.very_slow
def test_three_workers_give_the_numbers_of_one_in_every_mode_and_in_a_sweep():
    options = {"flights": 3, "modes": ["open_loop", "linear", "replan"]}
    assert fly_campaign(workers=3, **options) == fly_campaign(**options)
    thrusts = [1.6 + 0.05 * step for step in range(18)] * u.N
    serial, shared = (sweep(mission("gto_to_geo"), thrust=thrusts, workers=n) for n in (1, 3))
    assert shared == serial


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = {**os.environ, "PYTHONPATH": str(MISSIONS.parent)}
    command = [sys.executable, tmp_path / "script.py"]
    output = subprocess.check_output(command, env=environment, text=True)
    assert output.splitlines() == ["the script runs", "<Campaign of 4 flights in linear>"]


@pytest.mark.slow
def test_a_worker_that_dies_is_an_error_and_no_hang():
    with pytest.raises(LowThrustError, match="a worker process died"):
        list(pool.results(os._exit, deque([1, 1]), 2))


@pytest.fixture
def cluster():
    import psutil
    from distributed import LocalCluster, Nanny

    # Dask serves HTTP even with no dashboard, and some releases do so on every interface.
    private = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}

    class PrivateNanny(Nanny):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **{**options, **private})

    with LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs=private,
        worker_class=PrivateNanny,
    ) as started:
        processes = [os.getpid(), *(nanny.pid for nanny in started.workers.values())]
        sockets = [x for pid in processes for x in psutil.Process(pid).net_connections()]
        assert {x.laddr.ip for x in sockets if x.status == "LISTEN"} == {"127.0.0.1"}
        yield started


@pytest.mark.very_slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_numbers_of_a_serial_run(cluster):
    import psutil

    nanny, scheduler, killed_at = cluster.workers[0], cluster.scheduler, []
    address, process = nanny.worker_address, psutil.Process(nanny.pid)

    def kill_midway(done, total):
        if done >= total // 4 and not killed_at and scheduler.workers[address].processing:
            process.kill()
            killed_at.append(done)

    with cluster.get_client() as client:
        shared = fly_campaign(flights=300, workers=client, callback=kill_midway)
    assert 150 <= killed_at[0] < 600 and address not in scheduler.workers
    assert shared == fly_campaign(flights=300)


@pytest.mark.slow
def test_the_command_works_on_a_cluster(cluster, capsys):
    command = ["montecarlo", "example:gto_to_geo_campaign", "--flights", "4", "--modes", "linear"]
    tables = []
    for where in (["--workers", "1"], ["--scheduler", cluster.scheduler_address]):
        assert main([*command, *where]) == 0
        tables.append(capsys.readouterr().out.split("\n\n")[-1])
    assert tables[0] == tables[1] and cluster.scheduler.n_tasks == 4


@pytest.mark.slow
def test_workers_end_on_a_system_with_no_pgrep(tmp_path):
    script = (
        "from collections import deque; import psutil; from lowthrust_nog._workers import pool\n"
        "from tests.campaigns.test_workers import Doubling\n"
        "print(sorted(pool.results(Doubling(), deque([1, 2]), 2)))\n"
        "print([x.pid for x in psutil.Process().children() if 'popen_loky' in str(x.cmdline())])"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=Path(__file__).parents[2], timeout=120,
        env={**os.environ, "PATH": str(tmp_path)}, capture_output=True, text=True,
    )  # fmt: skip
    assert (done.stdout, done.stderr) == ("[2, 4]\n[]\n", "")


class Doubling:
    def __call__(self, task):
        return 2 * task
