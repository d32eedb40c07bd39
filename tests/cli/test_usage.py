import subprocess
import sys

import pytest

import analyzer
from tests.cli.running import PASSING, T3521, environment, lab_rule, run
from tests.support import ROOT


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "give a command"),
        (["chekc"], "did you mean 'check'"),
        (["lab.pcap"], "pcapverdict check lab.pcap"),
        (["check"], "give a capture"),
        (["check", "a.pcap", "--cse", "1"], "did you mean '--case'"),
        (["check", "a.pcap", "--case"], "--case: expected one argument"),
        (["check", "a.pcap", "--case", "9.1.6.12"], "did you mean '9.1.6.1.2'"),
        (["check", "a.pcap", "--mark", "swich-off=3"], "did you mean 'switch-off'"),
        (["check", "a.pcap", "--mark", "switch-off"], "an equals sign"),
        (["check", "a.pcap", "--mark", "switch-off=noon"], "is no time"),
        (["check", "a.pcap", "--set", "T3251=3"], "did you mean"),
        (["check", "a.pcap", "--set", "T3521=nan"], "no number"),
        (["check", "a.pcap", "--format", "jsno"], "did you mean 'json'"),
        (["check", "a.pcap", "--profile", "satelite"], "did you mean 'satellite'"),
        (["check", "a.pcap", "--dissector", "wirshark"], "did you mean 'wireshark'"),
        (["check", PASSING, "--plan", ""], "is empty"),
        (["check", "a.pcap", "--jobs", "0"], "whole number"),
        (["check", "a.pcap", "--keys", "absent.toml"], "absent.toml"),
        (["check", "a.pcap", "--rules", "absent"], "does not exist"),
        (["check", "a.pcap", "--baseline", "absent.json"], "absent.json"),
        (["check", "a.pcap", "--plan", "absent.csv"], "absent.csv"),
        (["check", PASSING, "--ue", "ue7"], "did you mean 'ue1'"),
        (["check", PASSING, "--mark", "switch-off=#9999"], "no frame 9999"),
        (["timeline", PASSING, "--frame", "9999"], "no frame 9999"),
        (["timeline", PASSING, "--frame", "1"], "the nearest"),
        (["timeline", "absent.pcap"], "no such file"),
        (["inspect", "absent.pcap"], "no such file"),
        (["crosscheck", "absent.pcap"], "no such file"),
        (["crosscheck", "a.pcap", "b.pcap"], "one capture"),
        (["export", "a.pcap"], "--output"),
        (["export", "a.pcap", "--output", "t.doc"], ".xlsx"),
        (["export", "a.pcap", "--table", "mesages", "--output", "t.csv"], "did you mean 'messages'"),
        (["cases", "10.1"], "ambiguous"),
        (["cases", "10.15", "8.1"], "one ID"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(arguments, words):
    outcome = run(*arguments)
    assert outcome.is_refusal(words), outcome


def python(*arguments):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=ROOT, env=environment(), check=True).stdout


def test_version_through_the_module():
    assert python("-m", "analyzer", "--version") == f"pcapverdict {analyzer.__version__}\n"


def test_a_plain_check_loads_no_heavy_library():
    script = "import sys; from analyzer.cli import main; main(['check', sys.argv[1]]); print(*sys.modules)"
    loaded = set(python("-c", script, PASSING).splitlines()[-1].split())
    assert "analyzer.judge" in loaded
    assert not loaded & {"pycrate_core", "pandas", "numpy", "rich", "cryptography", "multiprocessing", "openpyxl"}


def test_importing_one_stage_loads_no_other():
    loaded = python("-c", "import sys, analyzer.identities; print(*sys.modules)").split()
    assert {name for name in loaded if name.startswith("analyzer.")} == {
        "analyzer.errors",
        "analyzer.identities",
        "analyzer.version",
    }


def test_a_bug_is_status_2_and_no_traceback(monkeypatch):
    monkeypatch.setattr("analyzer.timeline.build", lambda *paths, **options: int("secret"))
    for command in ("check", "timeline"):
        outcome = run(command, PASSING)
        assert (outcome.status, outcome.err.count("\n")) == (2, 1)
        assert "internal error (ValueError in cli/test_usage.py" in outcome.err
        assert "secret" not in outcome.err


def test_cases_lists_ours_and_a_labs(tmp_path):
    ids = [case["id"] for case in run("cases", "--rules", lab_rule(tmp_path), "--format", "json").json["cases"]]
    assert {T3521, "lab/1"} <= set(ids)
    listed = [line.split()[0] for line in run("cases").out.splitlines()[2:] if not line.startswith(" ")]
    assert listed == [name for name in ids if name != "lab/1"]


def test_one_case_is_described_in_full():
    text = run("cases", "9.1.6.1.2").prose
    for words in ("early draft", "step table", "TS 24.501", "TP 3", "T3521=15", "What a capture cannot show"):
        assert words in text
    assert "Marks (--mark NAME=TIME) switch-off" in run("cases", "9.3.1.16").prose


def test_a_profile_shows_its_own_timer_values():
    assert "T3521=45" in run("cases", T3521, "--profile", "ce").out
    (case,) = run("cases", T3521, "--profile", "ce", "--format", "json").json["cases"]
    assert [(parameter["name"], parameter["default"]) for parameter in case["parameters"]] == [("T3521", 45)]
