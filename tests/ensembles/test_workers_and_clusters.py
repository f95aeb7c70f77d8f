"""One seed gives one result, wherever the work is done."""

import contextlib
import os
import socket
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from ensembles.models import sir

import wabah
from wabah._base.progress import listening
from wabah._numerics import workers

WORK = {
    "sample": lambda **options: wabah.sample("boarding-school", **options),
    "prcc": lambda **options: wabah.sensitivity(sir(5), of="peak(I)", samples=3000, **options),
    "sobol": lambda **options: wabah.sensitivity(sir(5), method="sobol", of="R0*final(R)", samples=256, **options),
    **{
        method: lambda method=method, **options: wabah.simulate(
            sir(5, 100, 8), stochastic=method, runs=700, at=[4, 8], **options
        )
        for method in ("ssa", "tau", "sde")
    },
}
UNGUARDED = """
import os
from wabah._numerics.workers import Workers
print("started")
found = list(Workers(2).map(lambda item: (item, os.getpid()), range(6), "Working"))
print([item for item, _ in found], os.getpid() in dict(found).values())
"""


@pytest.mark.parametrize("work", WORK.values(), ids=WORK)
def test_any_number_of_workers(work):
    assert work(jobs=1).to_dict() == work(jobs=3).to_dict() != work(jobs=1, seed=7).to_dict()


def test_processes_from_a_script_without_a_guard(tmp_path):
    (script := tmp_path / "script.py").write_text(UNGUARDED)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300, check=True)
    assert done.stdout.splitlines() == ["started", "[0, 1, 2, 3, 4, 5] False"]


def test_processes_for_a_user_whose_name_is_not_in_ascii(tmp_path):
    (temporary := tmp_path / "José Núñez").mkdir()
    settings = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "JOBLIB_TEMP_FOLDER"), str(temporary))
    done = subprocess.run([sys.executable, "-c", UNGUARDED], env=settings, capture_output=True, text=True, timeout=300)
    assert (done.stdout.splitlines(), done.stderr) == (["started", "[0, 1, 2, 3, 4, 5] False"], "")


def test_a_large_array_reaches_a_process_as_an_ordinary_one():
    assert all(workers.Workers(2).map(lambda array: array.flags.writeable, [np.zeros(200_000)] * 2, "Working"))


def test_work_can_be_given_up_without_a_warning(recwarn):
    with contextlib.closing(workers.Workers(2).map(time.sleep, [0.05] * 100, "Working", threads=True)) as outcomes:
        next(outcomes)
    assert not [warning for warning in recwarn if warning.category is UserWarning]


def dask():
    if sys.platform == "win32" and "WINEPREFIX" in os.environ:
        pytest.skip("Dask's calibration of the clock never ends under Wine")
    return pytest.importorskip("distributed")


def loopback_cluster(count, processes):
    return dask().LocalCluster(
        n_workers=count,
        threads_per_worker=1,
        processes=processes,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        silence_logs=50,
    )


def after_first_batch(action):
    """Listens to the progress, and so acts while the other batches are still out."""
    pending = [action]
    return listening(lambda *_: contextlib.nullcontext(lambda _: pending and pending.pop()()))


def test_a_cluster_gives_the_same_though_a_worker_is_stopped_midway():
    def long_work(**options):
        return wabah.simulate(sir(5), stochastic="tau", runs=4096, at=[60], **options).to_dict()

    def stop_a_worker():
        owed.extend(task for task in cluster.scheduler.tasks.values() if task.state in ("processing", "queued"))
        cluster.sync(cluster.workers[0].close)

    owed = []
    with loopback_cluster(2, processes=True) as cluster:
        cluster.wait_for_workers(2)
        with after_first_batch(stop_a_worker):
            assert long_work(cluster=cluster.scheduler_address) == long_work(jobs=1)
        assert owed
        assert len(cluster.scheduler.workers) == 1
        for work in WORK.values():
            assert work(cluster=cluster.scheduler_address).to_dict() == work(jobs=1).to_dict()


_RELEASED = threading.Event()


def wait_unless_first(item):
    return item and _RELEASED.wait(60)


@pytest.mark.parametrize(("part", "message"), [("worker", "has no workers"), ("connection", "was lost")])
def test_a_cluster_that_goes_away_gets_a_message(monkeypatch, part, message):
    def stop():
        monkeypatch.setattr(workers, "_SECONDS_TO_CONNECT", 0.2)
        if part == "worker":
            cluster.sync(cluster.workers[0].close, executor_wait=False)
        else:
            for connection in cluster.scheduler.client_comms.values():
                cluster.loop.add_callback(connection.abort)
        _RELEASED.set()

    _RELEASED.clear()
    with loopback_cluster(1, processes=False) as cluster, after_first_batch(stop):
        outcomes = workers.Workers(cluster=cluster.scheduler_address).map(wait_unless_first, range(4), "Working")
        with pytest.raises(wabah.WabahError, match=message):
            list(outcomes)


def test_an_unreachable_cluster_gets_a_message(monkeypatch):
    dask()
    monkeypatch.setattr(workers, "_SECONDS_TO_CONNECT", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as closed:
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
    with pytest.raises(wabah.WabahError, match=f"no Dask scheduler answers at '{address}'"):
        WORK["prcc"](cluster=address)


def test_a_cluster_without_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(wabah.WabahError, match='the extra "cluster"'):
        WORK["prcc"](cluster="unused")
