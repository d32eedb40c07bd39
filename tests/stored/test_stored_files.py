"""What users stored with an earlier version still opens. The captures here are simulated."""

from pathlib import Path

import pytest

from tests.cli.running import run
from tests.support import ROOT

VERSIONS = sorted(path for path in Path(__file__).parent.iterdir() if path.name[0].isdigit())


@pytest.fixture(params=VERSIONS, ids=lambda path: path.name, autouse=True)
def _in_stored_folder(request, monkeypatch):
    monkeypatch.chdir(request.param)


def failing_steps(outcome):
    (result,) = outcome.json["results"]
    return [check["step"] for check in result["checks"] if check["verdict"] == "fail"]


def test_a_plan_and_its_key_file():
    assert failing_steps(run("check", "--plan", "plan.csv", "--format", "json")) == ["8"]


def test_an_evidence_file_with_its_parameters():
    outcome = run("check", "evidence.pcapng", "--case", "9.1.6.1.2", "--keys", "keys.toml", "--format", "json")
    assert (failing_steps(outcome), outcome.json["captures"][0]["warnings"]) == (["8"], [])


def test_a_report_as_a_baseline():
    options = ["--case", "9.1.6.1.2", "--keys", "keys.toml", "--set", "T3521=48", "--format", "json"]
    assert len(run("check", "run.pcapng", "--baseline", "report.json", *options).json["baseline"]["fixed"]) == 1


def test_a_rule_module():
    capture = ROOT / "captures" / "9.3.1.16_pass_detach-in-time.pcapng"
    outcome = run("check", capture, "--rules", "rules", "--case", "lab/guti-reallocation", "--format", "json")
    assert outcome.verdicts == ["inconclusive"]
