import json
import os
import random
import signal
from collections import Counter

import pandas as pd
import pytest
from junitparser import JUnitXml

from tests.campaign.waiting import rule_that_waits, started, wait_for
from tests.cli.running import (
    FAILING,
    INCONCLUSIVE,
    PASSING,
    T3521,
    fill,
    lab_rule,
    run,
    run_apart,
)
from tests.support import ROOT, shared_capture


def names(outcome):
    return [capture["name"] for capture in outcome.json["captures"]]


def test_a_folder_is_walked_in_natural_order_and_the_rest_is_named(tmp_path, monkeypatch):
    files = {"run10.pcapng": PASSING, "run2.pcapng": PASSING, "old/trace.bin": FAILING, "ring.pcap3": PASSING}
    fill(tmp_path / "night", files | {"notes.txt": b"all fine", "._run2.pcapng": b"\0\5\x16\7"})
    (tmp_path / "night" / "old" / "loop").symlink_to("..")
    os.mkfifo(tmp_path / "night" / "live.pcap")
    monkeypatch.chdir(tmp_path)
    outcome = run("check", "night", "night/run2.pcapng", "--format", "json")
    assert names(outcome) == ["night/old/trace.bin", "night/ring.pcap3", "night/run2.pcapng", "night/run10.pcapng"]
    assert all(name in outcome.err for name in ("notes.txt", "._run2.pcapng", "live.pcap"))
    assert (outcome.status, outcome.err.count("\n")) == (1, 1)


def test_a_glob_that_the_shell_left_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(fill(tmp_path, {"a/x.pcapng": PASSING, "a/b/y.pcapng": PASSING, "z[1].pcapng": PASSING}))
    assert names(run("check", "a/**/*.pcapng", "z[1].pcapng", "--format", "json")) == [
        "a/b/y.pcapng",
        "a/x.pcapng",
        "z[1].pcapng",
    ]
    assert run("check", "*.cap").is_refusal("no capture matches")


def test_evidence_inside_the_campaigns_folder_is_not_judged_the_next_time(tmp_path):
    arguments = ("check", fill(tmp_path, {"run.pcapng": PASSING}), "--evidence", tmp_path / "proof", "--format", "json")
    assert names(run(*arguments)) == names(run(*arguments)) == [str(tmp_path / "run.pcapng")]
    assert any((tmp_path / "proof").iterdir())


def test_a_folder_without_captures_is_an_error(tmp_path):
    assert run("check", fill(tmp_path, {"notes.txt": b"nothing"})).is_refusal("no capture in this folder")


@pytest.fixture(scope="module")
def overnight(tmp_path_factory):
    """300 copies of the simulated samples, a plan that names their cases, and their verdicts in order."""
    folder = tmp_path_factory.mktemp("overnight")
    samples = random.Random(0).choices(sorted((ROOT / "captures").glob("*.pcapng")), k=300)
    fill(folder, {f"run{number}.pcapng": sample for number, sample in enumerate(samples)})
    cases, verdicts = zip(*(sample.name.split("_")[:2] for sample in samples), strict=True)
    rows = [f"run{number}.pcapng,{case}" for number, case in enumerate(cases)]
    (folder / "plan.csv").write_text("\n".join(["capture,case", *rows]))
    return folder / "plan.csv", list(verdicts)


def test_300_runs_as_json_are_the_same_for_any_number_of_jobs(overnight):
    plan, verdicts = overnight
    one, three = (run("check", "--plan", plan, "--format", "json", "--jobs", jobs) for jobs in (1, 3))
    assert (one.status, one.verdicts) == (1, verdicts)
    assert one == three


def test_300_runs_as_text_end_with_failures_by_case_and_step(overnight):
    plan, verdicts = overnight
    counts = Counter(verdicts)
    late = sum(path.read_bytes() == FAILING.read_bytes() for path in plan.parent.iterdir())
    summary = run("check", "--plan", plan).prose.partition("Summary of 300 captures")[2]
    assert f"{T3521}, step 8 (TP 2): {late} results" in summary.partition(f"Failed ({counts['fail']})")[2]
    assert summary.endswith(
        f"300 results: {counts['pass']} pass, {counts['inconclusive']} inconclusive, {counts['fail']} fail"
    )


def test_300_runs_as_junit_html_evidence_and_table(overnight, tmp_path):
    plan, verdicts = overnight
    counts = Counter(verdicts)
    run("check", "--plan", plan, "--output", tmp_path / "report.xml")
    junit = JUnitXml.fromfile(str(tmp_path / "report.xml"))
    assert (junit.tests, junit.failures, junit.skipped) == (300, counts["fail"], counts["inconclusive"])

    run("check", "--plan", plan, "--output", tmp_path / "report.html", "--evidence", tmp_path / "evidence", "--jobs", 2)
    page = (tmp_path / "report.html").read_text()
    assert all(f"run{number}.pcapng" in page for number in range(300))
    assert Counter(path.name.split("_")[-2] for path in (tmp_path / "evidence").iterdir()) == counts

    assert run("export", "--plan", plan, "--table", "results", "--output", tmp_path / "results.csv").status == 0
    assert list(pd.read_csv(tmp_path / "results.csv")["verdict"]) == verdicts


def test_the_reference_captures_as_one_campaign(tmp_path):
    folder = shared_capture("scripted/t3521-late").parent.parent
    count = len(list(folder.glob("*/*.pcap*")))
    first = run("check", folder, "--output", tmp_path / "first.json", "--jobs", 2)
    report = json.loads((tmp_path / "first.json").read_text())
    assert (first.status, len(report["captures"]), report["counts"]["error"]) == (1, count, 0)
    assert "t3521-late.pcap ue1: 16.900 s" in " ".join(first.err.split())

    page, evidence = tmp_path / "report.html", tmp_path / "evidence"
    again = run("check", folder, "--output", page, "--evidence", evidence, "--baseline", tmp_path / "first.json")
    assert again.status == 1
    assert again.err.splitlines()[-2].startswith("═")
    assert len(list(evidence.iterdir())) == len(report["results"])
    assert all(os.path.basename(capture["name"]) in page.read_text() for capture in report["captures"])


@pytest.mark.parametrize("table", ["messages", "checks", "results"])
def test_export_goes_on_past_a_bad_file(tmp_path, table):
    fill(tmp_path, {"in/a.pcapng": PASSING, "in/b.pcap": b"no capture", "in/c.pcapng": FAILING})
    outcome = run("export", tmp_path / "in", "--table", table, "--output", tmp_path / "table.jsonl")
    captures = {os.path.basename(name) for name in pd.read_json(tmp_path / "table.jsonl", lines=True)["capture"]}
    assert captures - {"b.pcap"} == {"a.pcapng", "c.pcapng"}
    assert (outcome.status, outcome.out) == (2, "")
    assert "b.pcap" in outcome.err


def test_export_keeps_the_old_table_when_nothing_can_be_read(tmp_path):
    table = fill(tmp_path, {"table.csv": b"old"}) / "table.csv"
    assert run("export", "absent.pcap", "--output", table).is_refusal("no such file")
    assert table.read_bytes() == b"old"


def test_a_dead_worker_costs_one_result(tmp_path):
    fill(tmp_path, {f"runs/{number}.pcapng": PASSING for number in range(8)})
    body = f"""
try:
    os.mkdir({str(tmp_path / "died")!r})
    os.kill(os.getpid(), signal.SIGKILL)
except FileExistsError:
    run.expect(RegistrationRequest, step=1, purpose=1)"""
    options = ("--rules", lab_rule(tmp_path / "rules", body), "--case", "lab/1", "--jobs", 2, "--format", "json")
    outcome = run_apart("check", tmp_path / "runs", *options)
    assert (outcome.status, Counter(outcome.verdicts)) == (2, {"pass": 7, "error": 1})
    assert "killed by signal 9" in outcome.err


@pytest.mark.parametrize(("jobs", "first", "status"), [(1, PASSING, 130), (2, INCONCLUSIVE, 130), (1, FAILING, 1)])
def test_ctrl_c_keeps_what_is_finished(tmp_path, jobs, first, status):
    fill(tmp_path, {f"runs/{number}.pcapng": PASSING if number else first for number in range(8)})
    rules, waiting = rule_that_waits(tmp_path, free_calls=3)
    options = ["--rules", rules, "--jobs", jobs, "--output", tmp_path / "report.json"]
    with started("check", tmp_path / "runs", *options) as process:
        workers = wait_for(lambda: len(waiting()) == jobs and waiting())
        os.killpg(process.pid, signal.SIGINT)  # A terminal sends it to the whole group.
        errors = process.communicate(timeout=60)[1]
    report = json.loads((tmp_path / "report.json").read_text())
    assert (process.returncode, report["interrupted"]) == (status, True)
    assert (len(report["captures"]), len(report["not_judged"])) == (3, 5)
    assert report["verdict"] != "pass"
    assert "interrupted after 3 of 8 captures" in errors
    assert "Traceback" not in errors
    for worker in workers:
        with pytest.raises(ProcessLookupError):
            os.kill(worker, 0)
