import json
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.campaign.waiting import rule_that_waits, started, wait_for
from tests.cli.running import FAILING, PASSING, environment, fill, run, run_apart
from tests.support import ROOT


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback: its address, the scheduler, and the workers by process id."""
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", str(tmp_path / "scheduler.json")]
            settings = environment(PYTHONPATH=str(ROOT), DASK_TEMPORARY_DIRECTORY=str(tmp_path))
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL, env=settings, cwd=ROOT))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        workers = [start("worker", "--no-nanny", "--nthreads", "2") for _ in range(2)]
        file = tmp_path / "scheduler.json"
        text = wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}") and file.read_text())
        yield json.loads(text)["address"], scheduler, {worker.pid: worker for worker in workers}


def test_a_campaign_outlives_one_of_two_workers(cluster, tmp_path, monkeypatch):
    address, _, workers = cluster
    monkeypatch.chdir(tmp_path)
    fill(tmp_path, {f"runs/{number}.pcapng": FAILING if number % 3 else PASSING for number in range(20)})
    fill(tmp_path, {"runs/bad.pcap": b"no capture"})
    _, waiting = rule_that_waits(tmp_path, free_calls=4)
    arguments = ["check", "runs", "--rules", "rules", "--format", "json"]

    with started(*arguments, "--scheduler", address, "--evidence", "evidence") as process:
        wait_for(lambda: set(waiting()) == set(workers) or process.poll() is not None)
        workers[waiting()[0]].kill()
        (tmp_path / "go").touch()
        out, err = process.communicate(timeout=120)

    here = run(*arguments)
    assert (process.returncode, out, err) == here
    assert len(list((tmp_path / "evidence").glob("*.pcapng"))) == len(here.json["results"]) - 1


def test_a_dead_scheduler_costs_only_what_is_unfinished(cluster, tmp_path):
    address, scheduler, workers = cluster
    fill(tmp_path, {f"runs/{number}.pcapng": PASSING for number in range(8)})
    rules, waiting = rule_that_waits(tmp_path, free_calls=3)
    arguments = ["check", tmp_path / "runs", "--rules", rules, "--case", "lab/1", "--format", "json"]
    with started(*arguments, "--scheduler", address) as process:
        wait_for(lambda: set(waiting()) == set(workers) or process.poll() is not None)
        scheduler.kill()
        out, err = process.communicate(timeout=120)
    counts = json.loads(out)["counts"]
    assert (process.returncode, counts["pass"] + counts["error"]) == (2, 8)
    assert err.count("\n") == counts["error"] >= 5


def test_an_unreachable_scheduler_is_one_line():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        outcome = run_apart("check", PASSING, "--scheduler", address)
    assert outcome.is_refusal("no Dask scheduler", address), outcome


def test_without_dask_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert run("check", PASSING, "--scheduler", "tcp://127.0.0.1:1").is_refusal("pcapverdict[cluster]")
