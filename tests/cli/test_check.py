import gzip
import json
import stat
import struct

import pytest

import analyzer
from analyzer.simulate import Lab
from tests.cli.running import (
    FAILING,
    INCONCLUSIVE,
    PASSING,
    SWITCH_OFF,
    T3521,
    UNMARKED,
    fill,
    lab_rule,
    run,
    run_apart,
)


@pytest.fixture
def no_signalling(tmp_path):
    lab = Lab()
    lab.user_plane(20)
    return lab.write(tmp_path / "data.pcap")


@pytest.mark.parametrize(
    ("captures", "status"),
    [
        ([PASSING], 0),
        ([FAILING], 1),
        ([INCONCLUSIVE], 3),
        ([PASSING, INCONCLUSIVE], 3),
        ([INCONCLUSIVE, FAILING, PASSING], 1),
        ([FAILING, "absent.pcap"], 2),
    ],
)
def test_exit_status(captures, status):
    assert run("check", *captures, "--case", T3521).status == status


def test_text_gives_the_verdict_and_the_step_table():
    outcome = run("check", FAILING, "--case", "9.1.6.1.2")
    (result,) = analyzer.check(FAILING, cases=T3521).results
    late = result.checks[-1]
    assert f"FAIL {T3521} ue1 imsi:001010000000001" in outcome.prose
    assert "Step TP Result Expected Observed Gap Frames" in outcome.prose
    assert "TP 1 pass" in outcome.prose
    assert "TP 2 fail" in outcome.prose
    (row,) = [line.split() for line in outcome.out.splitlines() if line.split()[:3] == ["8", "2", "fail"]]
    assert row[-3:] == ["16.900", f"{late.frames[0]},", str(late.frames[1])]
    assert outcome.err == ""


def test_text_says_once_what_would_settle_it():
    assert run("check", INCONCLUSIVE, "--case", T3521).prose.count("To settle it: capture 6.5 s longer") == 1


@pytest.mark.parametrize("columns", [60, 80, 132])
def test_text_fits_the_width(columns, monkeypatch):
    monkeypatch.chdir(PASSING.parent)
    lines = run("check", ".", COLUMNS=str(columns)).out.splitlines()
    assert max(map(len, lines)) == columns


def test_json_has_the_promised_keys():
    document = run("check", FAILING, "--case", T3521, "--set", "T3521=15", "--format", "json").json
    assert (document["schema"], document["tool"], document["version"]) == (1, "pcapverdict", analyzer.__version__)
    assert document["options"]["parameters"] == {"T3521": "15"}
    (result,) = document["results"]
    assert [result[key] for key in ("capture", "case", "ue", "verdict")] == [str(FAILING), T3521, "ue1", "fail"]
    assert [(tp["id"], tp["verdict"]) for tp in result["purposes"]] == [(1, "pass"), (2, "fail"), (3, "inconclusive")]
    late = result["checks"][-1]
    assert [late[key] for key in ("step", "purpose", "verdict", "observed")] == ["8", 2, "fail", "16.900 s"]
    assert [late["timing"][key] for key in ("earliest", "latest", "observed", "margin")] == [13.5, 16.5, 16.9, -0.4]
    assert "13.5 to 16.5 s" in late["expected"]
    assert len(late["frames"]) == 2


def test_marks_and_parameters_reach_the_judge():
    def verdicts(capture, case, *options):
        return run("check", capture, "--case", case, "--format", "json", *options).verdicts

    assert verdicts(FAILING, T3521, "--set", "tolerance=15%") == ["pass"]
    assert verdicts(PASSING, T3521, "--profile", "ce") == ["fail"]
    assert verdicts(INCONCLUSIVE, T3521, "--mark", "capture-end=200") == ["pass"]
    assert verdicts(UNMARKED, SWITCH_OFF, "--mark", "switch-off=13") == ["pass"]
    assert verdicts(UNMARKED, SWITCH_OFF, "--mark=switch-off=10.2") == ["fail"]


def test_captures_may_stand_between_options():
    assert run("check", PASSING, "--case", T3521, FAILING, "--format", "json").verdicts == ["pass", "fail"]


def test_with_no_case_found_it_says_what_the_capture_holds(no_signalling):
    text = run("check", no_signalling)
    assert text.status == 3
    assert all(words in text.prose for words in ("No test case", "no NAS or SIP", "GTP-U user plane: 20", "--case"))
    data = run("check", no_signalling, "--format", "json")
    assert (data.status, data.json["results"], data.json["verdict"]) == (3, [], "inconclusive")
    assert "GTP-U user plane" in data.err


def test_with_no_case_found_in_a_ciphered_capture_it_asks_for_keys(tmp_path):
    lab = Lab()
    lab.ue_5g().register()
    text = run("check", lab.write(tmp_path / "a.pcap", ciphering=2)).prose
    assert "Some of it is unreadable: NAS ciphered with 128-NEA2; give --keys" in text


def test_a_capture_without_a_case_is_listed_and_is_no_all_clear(no_signalling):
    text = run("check", PASSING, no_signalling)
    assert text.status == 3
    assert f"No test case found (1) - {no_signalling}" in text.prose
    captures = run("check", PASSING, no_signalling, "--format", "json").json["captures"]
    assert [(capture["name"], capture["results"]) for capture in captures][1] == (str(no_signalling), 0)


@pytest.mark.parametrize("content", [None, b"", b"Frame 1: 60 bytes on wire\n", b"PK\x03\x04" + bytes(40)])
def test_a_file_that_is_no_capture_is_one_line_and_an_error_result(tmp_path, content):
    path = tmp_path / "bad.pcap"
    if content is not None:
        path.write_bytes(content)
    assert run("check", path).is_refusal(str(path))
    outcome = run("check", path, PASSING, "--case", T3521, "--format", "json")
    assert [(result["case"], result["verdict"]) for result in outcome.json["results"]] == [
        (None, "error"),
        (T3521, "pass"),
    ]
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)


def test_a_cut_file_is_judged_with_a_warning(tmp_path):
    fill(tmp_path, {"cut.pcapng": FAILING.read_bytes()[:-10]})
    outcome = run("check", tmp_path / "cut.pcapng", "--case", T3521, "--format", "json")
    (warning,) = outcome.json["captures"][0]["warnings"]
    assert outcome.verdicts == ["fail"]
    assert outcome.err == f"pcapverdict: warning: {warning}\n"
    assert warning.count("cut.pcapng") == 1


def test_standard_input_plain_and_compressed():
    for data in (FAILING.read_bytes(), gzip.compress(FAILING.read_bytes())):
        outcome = run_apart("check", "-", "--case", T3521, "--format", "json", stdin=data)
        assert [(result["capture"], result["verdict"]) for result in outcome.json["results"]] == [("stdin", "fail")]


def test_standard_input_serves_outputs_that_read_it_twice(tmp_path):
    from hashlib import sha256

    data = FAILING.read_bytes()
    outcome = run_apart("check", "-", "--case", T3521, "--format", "html", "--evidence", tmp_path, stdin=data)
    assert sha256(data).hexdigest() in outcome.out
    (evidence,) = tmp_path.iterdir()
    assert run("check", evidence, "--case", T3521).status == 1


def split_pcap(path, first_packets):
    data, position = path.read_bytes(), 24
    for _ in range(first_packets):
        position += 16 + struct.unpack_from("<I", data, position + 8)[0]
    fill(path.parent, {"part1.pcap": data[:position], "part2.pcap": data[:24] + data[position:]})
    return path.parent / "part1.pcap", path.parent / "part2.pcap"


def test_merged_evidence_names_file_and_frame(tmp_path):
    lab = Lab()
    ue = lab.ue_5g()
    ue.register()
    for gap in (10, 18):
        lab.wait(gap)
        ue.send("DEREGISTRATION REQUEST", switch_off=False)
    whole = lab.write(tmp_path / "whole.pcap")
    first, second = analyzer.check(whole, cases=T3521).results[0].checks[-1].frames
    parts = split_pcap(whole, second - 1)

    (result,) = run("check", *parts, "--merge", "--case", T3521, "--format", "json").json["results"]
    assert result["verdict"] == "fail"
    assert (result["checks"][-1]["frames"], result["checks"][-1]["files"]) == (
        [first, 1],
        [str(part) for part in parts],
    )
    assert f"in part1.pcap #{first}, part2.pcap #1" in run("check", *parts, "--merge", "--case", T3521).prose
    last = run("timeline", *parts, "--merge", "--format", "json").json["messages"][-1]
    assert (last["file"], last["frame"]) == (str(parts[1]), 1)
    assert " 2:1 " in run("timeline", *parts, "--merge").out


def test_output_takes_its_format_from_the_suffix_and_keeps_the_old_mode(tmp_path):
    report = fill(tmp_path, {"report.json": b"old"}) / "report.json"
    report.chmod(0o640)
    outcome = run("check", FAILING, "--case", T3521, "--output", report)
    assert (outcome.status, outcome.out, outcome.err) == (1, "", "1 result: 1 fail\n")
    assert json.loads(report.read_text())["verdict"] == "fail"
    assert stat.S_IMODE(report.stat().st_mode) == 0o640
    assert list(tmp_path.iterdir()) == [report]


def test_output_that_fails_half_way_leaves_the_old_file(tmp_path, monkeypatch):
    report = fill(tmp_path, {"report.txt": b"old"}) / "report.txt"

    def run_out_of_space(path, text, **options):
        path.write_bytes(text[:10].encode())
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(type(report), "write_text", run_out_of_space)
    assert run("check", PASSING, "--output", report).is_refusal("no space left")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize(
    ("option", "name", "cause"),
    [
        ("--output", "run.pcapng", "one of the input files"),
        ("--output", "link.json", "one of the input files"),
        ("--output", "absent/report.json", "folder does not exist"),
        ("--output", ".", "it is a folder"),
        ("--evidence", "run.pcapng", "it is a file"),
    ],
)
def test_a_bad_destination_is_refused_before_the_work(tmp_path, option, name, cause):
    capture = fill(tmp_path, {"run.pcapng": PASSING}) / "run.pcapng"
    (tmp_path / "link.json").symlink_to(capture)
    rules = lab_rule(tmp_path / "rules", f"pathlib.Path({str(tmp_path / 'judged')!r}).touch()")
    assert run("check", capture, "--rules", rules, option, tmp_path / name).is_refusal(cause)
    assert not (tmp_path / "judged").exists()
    assert capture.read_bytes() == PASSING.read_bytes()


def test_a_crashing_rule_is_an_error_beside_the_other_results(tmp_path):
    outcome = run("check", PASSING, "--rules", lab_rule(tmp_path, "print('debugging')\n1 / 0"), "--format", "json")
    verdicts = {result["case"]: result["verdict"] for result in outcome.json["results"]}
    assert (outcome.status, verdicts["lab/1"], verdicts[T3521]) == (2, "error", "pass")
    assert "debugging" in outcome.err


def test_keys_open_a_ciphered_run_and_never_show(tmp_path):
    lab = Lab()
    ue = lab.ue_5g()
    ue.register()
    for _ in range(5):
        lab.wait(15)
        ue.send("DEREGISTRATION REQUEST", switch_off=False)
    lab.wait(20)
    capture, keys = lab.write(tmp_path / "run.pcap", ciphering=2), lab.write_keys(tmp_path / "keys.toml")
    stranger = Lab(seed=1)
    stranger.ue_5g(imsi="001010000000099")
    both = ("--keys", stranger.write_keys(tmp_path / "other.toml"), "--keys", keys)
    secret = next(line.split('"')[1] for line in keys.read_text().splitlines() if line.startswith("k "))

    assert run("check", capture, "--case", T3521).status == 3
    for form in ("text", "json", "junit", "html"):
        outcome = run("check", capture, "--case", T3521, "--format", form, *both)
        assert outcome.status == 0
        assert secret.lower() not in (outcome.out + outcome.err).lower()
    assert "[MAC ok]" in run("timeline", capture, *both).out
    assert run("timeline", capture, "--format", "json", *both).json["messages"][-1]["mac_valid"] is True
