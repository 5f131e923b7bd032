"""Each test starts its own scheduler and workers, on loopback."""

import json
import os
import pickle
import re
import signal
import socket
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

import fvvqa
from fvvqa.scoring.batch import cluster, entrance
from fvvqa.scoring.batch.task import Task
from tests.fvvqa.scoring.batch.stage import BATCH, has_ended, rows, until

# Dask listens for HTTP even without a dashboard, and on all interfaces unless told.
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
SILENT = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
OTHER_PYTHON = os.environ.get("FVVQA_OTHER_PYTHON")


class Cluster:
    def __init__(self, python):
        self._python = python
        card = Path("scheduler.json")
        self.scheduler = python("-m", "dask", "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", card, **SILENT)
        until(lambda: card.exists() and card.read_text().endswith("}"))
        self.address = json.loads(card.read_text())["address"]

    def add_worker(self):
        return self._python("-m", "dask", "worker", self.address, *LOOPBACK, "--nthreads", "1", "--no-nanny", **SILENT)


@pytest.fixture
def dask(python, folder, monkeypatch):
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(folder))
    monkeypatch.setenv("DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED", "False")
    # So that one death gives KilledWorker, which otherwise takes four.
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    return Cluster(python)


def test_a_cluster_that_loses_a_worker_gives_the_csv_of_a_local_run(stage, python, dask):
    expected, flag = stage.views(*range(12), "crash"), stage.hold("view5.y4m")
    workers = {worker.pid: worker for worker in (dask.add_worker(), dask.add_worker())}
    process = python(*BATCH, "--scheduler", dask.address)
    victim = stage.holder("view5.y4m")
    until(lambda: {opening.parent for opening in stage.opened()} == workers.keys())
    workers[victim.parent].kill()
    until(lambda: has_ended(victim.worker))
    flag.unlink()
    assert process.wait() == 1
    assert stage.newly_opened().count("view5.y4m") == 2
    assert Path("scores.csv").read_text() == fvvqa.score_batch("set.csv", metrics="psnr", workers=1).to_csv()
    assert [float(row["psnr"]) for row in rows()[:12]] == pytest.approx(expected[:12])


def test_a_batch_waits_for_workers_stops_them_on_ctrl_c_and_says_when_the_scheduler_is_lost(stage, python, dask):
    stage.views(0, 1), stage.hold("view1.y4m")
    program = "import signal; signal.signal(2, signal.default_int_handler); import fvvqa.__main__"
    process = python("-c", program, *BATCH[2:], "--scheduler", dask.address)
    assert "has no workers. Waiting for one" in process.stderr.readline()
    dask.add_worker()
    worker = stage.holder("view1.y4m").worker
    started = time.monotonic()
    os.killpg(process.pid, signal.SIGINT)
    assert (process.communicate(), process.returncode) == (("", "interrupted\n"), 130)
    assert time.monotonic() - started < 2
    until(lambda: has_ended(worker), seconds=20)

    stage.newly_opened()
    process = python(*BATCH, "--scheduler", dask.address)
    stage.holder("view1.y4m")
    dask.scheduler.kill()
    assert re.fullmatch("error: .*: the cluster failed or was lost.*\n", process.communicate()[1])
    assert process.returncode == 2


def test_an_address_without_a_scheduler_is_refused_and_the_interpreter_exits_cleanly(stage, python):
    stage.views(0)
    program = """if True:
        import sys, fvvqa.cli, fvvqa.scoring.batch.cluster
        fvvqa.scoring.batch.cluster._CONNECT_SECONDS = 0.2
        print(*(fvvqa.cli.main(["batch", "set.csv", "-o", "s.csv", "--scheduler", at]) for at in sys.argv[1:]))
    """
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        out, err = python("-c", program, f"127.0.0.1:{deaf.getsockname()[1]}", "127.0.0.1:port").communicate()
    assert (out, ["no Dask scheduler answers there" in line for line in err.splitlines()]) == ("2 2\n", [True, True])


def test_without_dask_the_error_names_the_install_command(monkeypatch):
    monkeypatch.setattr(cluster, "find_spec", lambda name: None)
    with pytest.raises(fvvqa.InputError, match=r"pip install 'fvvqa\[cluster\]'"):
        fvvqa.score_batch("set.csv", scheduler="tcp://127.0.0.1:0")


def test_a_worker_says_when_it_has_another_version_or_cannot_see_an_input(folder, monkeypatch):
    host = SimpleNamespace(address="node7")
    monkeypatch.setitem(sys.modules, "distributed", SimpleNamespace(get_worker=lambda: host))
    enter = partial(entrance.enter, entrance.python_version())
    parcel = pickle.dumps((Task(0, str(folder), {}), ["a.png"]))
    assert f"node7 needs fvvqa 0.0, but has {fvvqa.__version__}" in enter("0.0", parcel)
    assert "a.png: the Dask worker node7 does not see it" in enter(fvvqa.__version__, parcel)[-1]
    monkeypatch.setitem(sys.modules, "fvvqa", None)
    assert "but has none" in enter("0.0", parcel)


def test_a_worker_on_another_python_is_refused_by_name(monkeypatch):
    host = SimpleNamespace(address="node7")
    monkeypatch.setitem(sys.modules, "distributed", SimpleNamespace(get_worker=lambda: host))
    ours = "{}.{}".format(*sys.version_info)
    assert f"node7 runs Python {ours}, but the batch runs 3.2." in entrance.enter("3.2", fvvqa.__version__, b"")


@pytest.mark.skipif(not OTHER_PYTHON, reason="FVVQA_OTHER_PYTHON names no other minor version of Python, with Dask")
def test_a_real_worker_on_another_python_outlives_its_refusal(stage, python, dask):
    stage.views(0)
    command = [OTHER_PYTHON, "-I", "-m", "dask", "worker", dask.address, *LOOPBACK, "--no-nanny"]
    with subprocess.Popen(command, **SILENT) as worker:
        try:
            process = python(*BATCH, "--scheduler", dask.address)
            assert re.search(r"error: the Dask worker tcp://\S+ runs Python", process.communicate(timeout=60)[1])
            assert (process.returncode, worker.poll()) == (2, None)
        finally:
            worker.kill()
