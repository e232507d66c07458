"""Sweeps on a real Dask scheduler with two worker processes, all on loopback."""

import json
import logging
import shutil
import socket
import subprocess
import sys

import psutil
import pytest

from swarmsim.experiments.sweep import cluster

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


def start_cluster(study):
    """The address, the scheduler and the workers. Each worker has a folder of its own, and no planner's file."""
    file = study.folder / "scheduler.json"
    arguments = *LOOPBACK, "--port", "0", "--scheduler-file", str(file)
    scheduler = study.start(*arguments, module="distributed.cli.dask_scheduler", **QUIET)
    study.until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    address, workers = json.loads(file.read_text())["address"], []
    for name in ("first", "second"):
        (home := study.folder / name).mkdir()
        arguments = address, *LOOPBACK, "--nthreads", "1", "--no-nanny", "--local-directory", str(home)
        workers.append(study.start(*arguments, module="distributed.cli.dask_worker", cwd=home, **QUIET))
    return address, scheduler, workers


@pytest.mark.slow
def test_a_cluster_gives_the_local_results_with_no_shared_file_and_outlives_a_worker(cli, study, monkeypatch):
    address, scheduler, workers = start_cluster(study)
    acts = ["wait", "wait", "segfault", "raise", "", ""]
    sweep = study.start(*study.arguments(6, acts), "--planner", "static", "--scheduler", address)
    hosts = [psutil.Process(study.worker_on(seed)).ppid() for seed in (0, 1)]
    assert sorted(hosts) == sorted(worker.pid for worker in workers)

    shutil.move(study.folder / "mine", study.folder / "elsewhere")
    workers[0].kill()
    study.release()
    assert "Traceback" not in sweep.communicate()[1]
    assert sweep.returncode == 1
    assert study.statuses()[::2] == ["ok", "ok", "failed", "failed", "ok", "ok"]
    again = hosts.index(workers[0].pid)  # this cell began anew once the planner's file was gone
    used = json.loads((study.folder / f"out/cells/{again}-Moody/summary.json").read_text())["notes"][-1]
    assert not used.startswith(str(study.folder))
    assert not psutil.Process(workers[1].pid).children()

    shutil.move(study.folder / "elsewhere", study.folder / "mine")
    cli(*study.arguments(6, acts, out="local"), "--planner", "static")
    assert study.results("out") == study.results("local")

    monkeypatch.setattr(cluster, "version", lambda package: "99.0")
    result = cli(*study.arguments(1, out="other"), "--scheduler", address)
    assert (result.code, "this machine 99.0" in result.err) == (2, True)

    (study.folder / "calls.go").unlink()
    study.calls_file.unlink()
    sweep = study.start(*study.arguments(1, acts, out="cut"), "--scheduler", address)
    study.worker_on(0)
    scheduler.terminate()
    err = sweep.communicate()[1]
    assert (sweep.returncode, "Traceback" in err) == (2, False)
    assert "the connection was lost" in err


@pytest.mark.slow
def test_a_plugin_reaches_workers_that_cannot_see_its_file(study):
    address, _, _ = start_cluster(study)
    (study.folder / "code").mkdir()
    (study.folder / "code/factor.py").write_text("FACTOR = 2\n")
    (study.folder / "code/twice.py").write_text(
        "import swarmsim\n"
        "from factor import FACTOR\n"
        "class Twice:\n"
        "    def utility(self, rates_bps_hz):\n"
        "        return FACTOR * rates_bps_hz.sum()\n"
        "swarmsim.register('objective', 'twice', Twice)\n"
    )
    plugin = "--plugin", "code/twice.py", "--set", "objective.kind=twice"
    sweep = study.start(*study.arguments(4, ["wait"] * 4), *plugin, "--scheduler", address, "--jobs", "1")
    first = study.worker_on(0)
    shutil.rmtree(study.folder / "code")
    psutil.Process(first).kill()  # its successor has to take the code from the job
    study.release()
    errors = sweep.communicate()[1]
    assert sweep.returncode == 0, errors
    for row in study.rows():
        assert float(row["objective_value"]) == pytest.approx(2 * float(row["sum_rate_bps_hz"]))


def dask_loggers():
    import distributed  # noqa: F401  (it sets its loggers' levels when it is first imported)

    loggers = [logging.getLogger(name) for name in ("distributed", *cluster._NOISY_LOGGERS)]
    return [(logger.getEffectiveLevel(), [*logger.filters], logger.disabled) for logger in loggers]


def test_an_address_without_a_scheduler_is_refused_and_dask_logs_as_before(cli, study, monkeypatch):
    before = dask_loggers()
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.2)
    with socket.socket() as held:  # a port of our own, on which nothing listens
        held.bind(("127.0.0.1", 0))
        result = cli(*study.arguments(1), "--scheduler", f"127.0.0.1:{held.getsockname()[1]}")
    assert result.code == 2
    assert "cannot connect" in result.err
    assert dask_loggers() == before
    assert not (study.folder / "out").exists()


@pytest.mark.parametrize("address", ["nonsense://127.0.0.1:0", "tcp://127.0.0.1", "127.0.0.1:port"])
def test_what_is_no_address_is_refused(cli, study, address):
    result = cli(*study.arguments(1), "--scheduler", address)
    assert result.code == 2
    assert "Give the address" in result.err


def test_without_dask_the_extra_is_named(cli, study, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = cli(*study.arguments(1), "--scheduler", "unused")
    assert result.code == 2
    assert ".[cluster]" in result.err
