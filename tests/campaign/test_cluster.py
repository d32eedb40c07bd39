import json
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.campaign.waiting import rule_that_waits, wait_for
from tests.cli.running import COMMAND, FAILING, PASSING, environment, fill, run, run_apart
from tests.support import ROOT


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback: its address, and the workers by process id."""
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", str(tmp_path / "scheduler.json")]
            settings = environment(PYTHONPATH=str(ROOT), DASK_TEMPORARY_DIRECTORY=str(tmp_path))
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL, env=settings, cwd=ROOT))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        workers = [start("worker", "--no-nanny", "--nthreads", "2") for _ in range(2)]
        file = tmp_path / "scheduler.json"
        text = wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}") and file.read_text())
        yield json.loads(text)["address"], {worker.pid: worker for worker in workers}


def test_a_campaign_outlives_one_of_two_workers(cluster, tmp_path, monkeypatch):
    address, workers = cluster
    monkeypatch.chdir(tmp_path)
    fill(tmp_path, {f"runs/{number}.pcapng": FAILING if number % 3 else PASSING for number in range(20)})
    fill(tmp_path, {"runs/bad.pcap": b"no capture"})
    _, waiting = rule_that_waits(tmp_path, free_calls=4)
    arguments = ["check", "runs", "--rules", "rules", "--format", "json"]

    command = [*COMMAND, *arguments, "--scheduler", address, "--evidence", "evidence"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_for(lambda: set(waiting()) == set(workers) or process.poll() is not None)
            workers[waiting()[0]].kill()
            (tmp_path / "go").touch()
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()

    here = run(*arguments)
    assert (process.returncode, out, err) == here
    assert len(list((tmp_path / "evidence").glob("*.pcapng"))) == len(here.json["results"]) - 1


def test_an_unreachable_scheduler_is_one_line():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        outcome = run_apart("check", PASSING, "--scheduler", address)
    assert outcome.is_refusal("no Dask scheduler", address), outcome


def test_without_dask_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert run("check", PASSING, "--scheduler", "tcp://127.0.0.1:1").is_refusal("pcapverdict[cluster]")
