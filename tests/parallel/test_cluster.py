"""Against one cluster of two worker processes on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import fatrel
from fatrel.case.shipped import shipped_folder
from fatrel.cli import main
from fatrel.parallel.executor import ClusterError
from fatrel.parallel.open import open_executor
from fatrel.solvers.cumulative_damage.monte_carlo import _accumulate

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

from fatrel.parallel import serialisation  # noqa: E402

pytestmark = pytest.mark.xdist_group("cluster")

# Logs its input, its worker and itself. While a file `hold` exists, the fourth run and later wait.
SCRIPT = """#!/bin/sh
echo "{{ x }} $PPID $$" >> FOLDER/calls
while [ -e FOLDER/hold ] && [ "$(grep -n " $$$" FOLDER/calls | cut -d: -f1)" -gt 3 ]
do sleep 0.05; done
echo "y = {{ x }}"
"""
RUNS = 12


def local_cluster(workers, folder):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        local_directory=str(folder),
    )


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with local_cluster(2, tmp_path_factory.mktemp("dask")) as cluster:
        yield cluster.scheduler_address


@pytest.fixture
def executor(address):
    with open_executor(1, address) as opened:
        yield opened


@pytest.fixture
def program_case(tmp_path, write_case, limit_state_case):
    (tmp_path / "model.sh").write_text(SCRIPT.replace("FOLDER", f"'{tmp_path}'"))
    step = {"use": "command", "run": ["sh", "model.sh"], "templates": ["model.sh"]}
    step["outputs"] = {"y": {"file": "stdout", "pattern": r"y = (\S+)"}}
    case = limit_state_case("limit - fe.y", "x") | {"constants": {"limit": 0.5}}
    return write_case(
        case | {"model": {"fe": step}, "solvers": [{"method": "mcs", "samples": RUNS}]}
    )


def calls(folder):
    log = folder / "calls"
    return [line.split() for line in log.read_text().splitlines()] if log.exists() else []


def until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_alive(pid):
    return Path(f"/proc/{pid}").exists()


def bits(tables):
    """A float's repr holds all its bits."""
    assert all(row["status"] != "failed" for row in tables["summary"]), tables["summary"]
    return {
        name: [repr({key: row[key] for key in row if "seconds" not in key}) for row in rows]
        for name, rows in dict(tables).items()
    }


@pytest.fixture
def batches(monkeypatch):
    """The arguments of every task that is sent to a cluster."""
    from fatrel.parallel.scheduler import Scheduler

    sent, submit = [], Scheduler.submit

    def counted(self, job, parcel, arguments):
        sent.append(arguments)
        return submit(self, job, parcel, arguments)

    monkeypatch.setattr(Scheduler, "submit", counted)
    return sent


def test_chunks_come_in_order_from_both_workers_in_few_tasks(executor, batches):
    results = list(executor.map(lambda index: (index, os.getpid()), 2000))
    assert [index for index, _ in results] == list(range(2000))
    assert len({pid for _, pid in results} - {os.getpid()}) == 2
    assert len(batches) < 100


def test_an_endless_run_sends_little_ahead(executor, batches):
    with closing(executor.map(abs, 10**12)) as chunks:
        assert [next(chunks) for _ in range(10)] == list(range(10))
    assert sum(map(len, batches)) < 200


def test_the_chunks_before_an_error_arrive_before_it(executor):
    results = []
    with pytest.raises(ZeroDivisionError):
        results.extend(executor.map(lambda index: 1 / (70 - index), 500))
    assert len(results) == 70


def test_local_work_and_what_cannot_travel_stay_here(executor, batches, caplog):
    seen, lock = [], threading.Lock()
    list(executor.local.map(seen.append, 3))
    assert seen == [0, 1, 2] and not caplog.records
    for _ in range(2):
        assert list(executor.map(lambda _: lock.locked(), 2)) == [False, False]
    assert caplog.text.count("runs here") == 1 and not batches


@pytest.mark.parametrize(
    ("name", "solver"),
    [
        ("cantilever_beam", "{method: mcs, samples: 2e5}"),
        ("cantilever_beam", "{method: importance, samples: 4e4}"),
        ("damage_scenarios", "{method: mcs, samples: 2100}"),
        ("faa_ring", "{method: mcs, samples: 7e4}"),
        ("faa_ring", "{method: importance, samples: 7e4}"),
    ],
)
def test_threads_and_workers_give_the_same_bits(address, batches, name, solver):
    settings = ["scenarios=null", f"solvers=[{solver}]"]
    settings += ["variables.x1.varies=per_cycle"] * (name == "damage_scenarios")
    case = fatrel.load(shipped_folder() / f"{name}.yaml", settings)
    one = bits(fatrel.solve(case, workers=1))
    assert bits(fatrel.solve(case, workers=2)) == one
    assert bits(fatrel.solve(case, scheduler=address)) == one
    assert len(batches) > 1


def test_workers_load_kernels_from_the_cache(executor):
    def accumulate(_):
        _accumulate(np.ones((1, 1)), 0, 0.0, np.ones(1), np.zeros((3, 1)))
        return len(_accumulate.stats.cache_hits), len(_accumulate.stats.cache_misses)

    accumulate(0)
    assert set(executor.map(accumulate, 4)) == {(1, 0)}


def test_a_program_runs_on_the_workers_and_is_journalled_here(address, program_case, tmp_path):
    there = bits(fatrel.solve(program_case, scheduler=address, out=tmp_path / "out"))
    assert len({worker for _, worker, _ in calls(tmp_path)} - {str(os.getpid())}) == 2
    assert bits(fatrel.solve(program_case, out=tmp_path / "out")) == there
    assert len(calls(tmp_path)) == RUNS
    for workers in (1, 2):
        assert bits(fatrel.solve(program_case, workers=workers)) == there


def test_a_failed_run_names_its_machine(address, program_case):
    (program_case.parent / "model.sh").write_text("exit 3 # {{ x }}")
    [row] = fatrel.solve(program_case, scheduler=address, out=program_case.parent / "o")["summary"]
    assert row["status"] == "failed"
    assert "status 3" in row["message"] and f"on {socket.gethostname()}" in row["message"]


def test_a_python_step_takes_its_modules_along(address, write_case, limit_state_case, tmp_path):
    (tmp_path / "fe.py").write_text("import os, law\ndef f(x): return law.A * x, os.getpid()")
    (tmp_path / "law.py").write_text("A = 3")
    step = {"use": "python", "file": "fe.py", "function": "f", "outputs": ["y", "pid"]}
    case = limit_state_case(f"abs(fe.pid - {os.getpid()}) - 0.5 - abs(fe.y - 3 * x)", "x")
    solvers = [{"method": "mcs", "samples": 4}]
    loaded = fatrel.load(write_case(case | {"model": {"fe": step}, "solvers": solvers}))
    for name in ("fe.py", "law.py"):
        (tmp_path / name).unlink()
    assert fatrel.solve(loaded, scheduler=address)["summary"][0]["pf"] == 0


def swept(case, vary, *options):
    out = case.parent / f"sweep{len(options)}"
    arguments = ["sweep", str(case), "--vary", vary, "--json", "--out", str(out), *options]
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 0, result.output
    return bits(json.loads(result.stdout))


def test_sweep_points_are_solved_on_the_workers(address, batches, write_case, limit_state_case):
    case = write_case(limit_state_case("2 - x", "x") | {"solvers": ["form"]})
    vary = "variables.x.mean=0,0.5,1"
    assert swept(case, vary, "--scheduler", address) == swept(case, vary)
    assert len(batches) == 3


def test_sweep_points_share_their_runs_on_the_workers(address, batches, program_case, tmp_path):
    there = swept(program_case, "constants.limit=0,1", "--scheduler", address)
    assert len(calls(tmp_path)) == len(batches) == RUNS
    assert there == swept(program_case, "constants.limit=0,1")


def test_ctrl_c_ends_its_own_programs_and_no_others(address, executor, program_case, tmp_path):
    from fatrel.model.external.process import run_program

    (tmp_path / "hold").touch()
    waits = ["sh", "-c", "touch started; while [ -e hold ]; do sleep 0.05; done"]
    logs, out = (tmp_path / "stdout", tmp_path / "stderr"), tmp_path / "out"
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(
            executor.run_all, lambda _: run_program(waits, tmp_path, logs, None), [0], print, print
        )
        command = [sys.executable, "-m", "fatrel", "solve", program_case, "--out", out]
        client = subprocess.Popen(
            [*command, "--scheduler", address],
            stderr=subprocess.PIPE,
            # A test run in the background inherits an ignored SIGINT.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        try:
            until(lambda: (tmp_path / "started").exists() and len(calls(tmp_path)) > 3)
            client.send_signal(signal.SIGINT)
            assert client.communicate(timeout=60)[1] == b"fatrel: interrupted\n"
            assert client.returncode == 130
            assert not any(is_alive(pid) for _, _, pid in calls(tmp_path))
        finally:
            client.kill()
            (tmp_path / "hold").unlink()
        other.result()
    assert bits(fatrel.solve(program_case, out=out)) == bits(fatrel.solve(program_case))


def test_another_fatrel_on_a_worker_is_refused(address, executor, program_case):
    def pose_as(version):
        serialisation.__version__ = version
        serialisation.identity.cache_clear()

    with distributed.Client(address, set_as_default=False) as client:
        client.run(pose_as, "0.0")
        try:
            assert "has fatrel 0.0 " in refusal(program_case, address)
            with pytest.raises(ClusterError, match=r"has fatrel 0\.0 "):  # as one that joins later
                list(executor.map(abs, 4))
        finally:
            client.run(pose_as, fatrel.__version__)


def test_a_killed_worker_changes_nothing(address, executor, program_case, tmp_path):
    """The last test of the shared cluster, since it leaves it a worker short for a while."""
    expected = bits(fatrel.solve(program_case))
    (tmp_path / "calls").unlink()
    (tmp_path / "hold").touch()
    chunks = executor.map(lambda index: index**2, 300)
    squares = [next(chunks) for _ in range(20)]
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(fatrel.solve, program_case, scheduler=address, out=tmp_path / "out")
        try:
            until(lambda: len(calls(tmp_path)) == 5)
            lost, worker, _ = calls(tmp_path)[3]
            assert int(worker) != os.getpid()
            os.kill(int(worker), signal.SIGKILL)
        finally:
            (tmp_path / "hold").unlink()
        assert bits(solving.result()) == expected
    counts = Counter(x for x, _, _ in calls(tmp_path))
    assert len(counts) == RUNS and [x for x in counts if counts[x] > 1] == [lost]
    assert [*squares, *chunks] == [index**2 for index in range(300)]


def test_without_workers_it_says_so_and_waits_until_the_scheduler_is_lost(
    program_case, tmp_path, caplog
):
    with ThreadPoolExecutor(1) as pool, dask.config.set({"distributed.comm.timeouts.connect": 1}):
        with local_cluster(0, tmp_path) as empty:
            solving = pool.submit(fatrel.solve, program_case, scheduler=empty.scheduler_address)
            until(lambda: "has no workers" in caplog.text or solving.done())
            assert not solving.done()
        [row] = solving.result()["summary"]
    assert caplog.text.count("has no workers") == 1
    assert row["status"] == "failed" and "was lost" in row["message"]


def refusal(case, address):
    arguments = ["solve", str(case), "--out", str(case.parent / "out"), "--scheduler", address]
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 2 and result.stderr.count("error:") == 1
    return result.stderr


def test_a_bad_address_or_a_missing_extra_gives_one_error(program_case, monkeypatch):
    assert "not a scheduler's address" in refusal(program_case, "")
    with socket.socket() as closed, dask.config.set({"distributed.comm.timeouts.connect": 0.2}):
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert f"no Dask scheduler answers at {address}" in refusal(program_case, address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "fatrel[cluster]" in refusal(program_case, address)


def test_a_run_has_the_workers_environment(address, program_case, monkeypatch):
    monkeypatch.setenv("SET_AFTER_THE_WORKERS_STARTED", "1")
    (program_case.parent / "model.sh").write_text("echo y = ${SET_AFTER_THE_WORKERS_STARTED:-0}")
    here, there = (fatrel.solve(program_case, scheduler=at) for at in (None, address))
    assert (here["summary"][0]["pf"], there["summary"][0]["pf"]) == (1, 0)


def test_the_documented_recipe_keeps_every_server_on_loopback():
    page = (Path(__file__).parents[2] / "docs/reference/clusters.md").read_text("utf-8")
    scheduler, worker = (line for line in page.splitlines() if line.startswith("dask "))
    for line in (scheduler, worker):
        assert "--host 127.0.0.1 --dashboard-address 127.0.0.1:" in line
