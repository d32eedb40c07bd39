import os

import pytest

from analyzer.simulate import Lab
from tests.cli.running import FAILING, INCONCLUSIVE, PASSING, T3521, fill, run

BEFORE_AND_AFTER = {
    "a/run.pcapng": (PASSING, FAILING),
    "b/run.pcapng": (FAILING, PASSING),
    "same.pcapng": (FAILING, FAILING),
    "unproven.pcapng": (FAILING, INCONCLUSIVE),
    "broken.pcapng": (PASSING, b"no capture"),
    "mended.pcapng": (b"no capture", PASSING),
    "added.pcapng": (None, PASSING),
    "dropped.pcapng": (FAILING, None),
}


def compare(before, after, baseline, *options):
    run("check", before, "--case", T3521, "--output", baseline)
    return run("check", after, "--case", T3521, "--baseline", baseline, *options)


@pytest.fixture
def nights(tmp_path):
    folders = (tmp_path / "monday", tmp_path / "archive" / "tuesday")
    for side, folder in enumerate(folders):
        fill(folder, {name: pair[side] for name, pair in BEFORE_AND_AFTER.items() if pair[side]})
    return *folders, tmp_path / "monday.json"


def test_changes_are_sorted_by_kind_although_the_folder_differs(nights):
    comparison = compare(*nights, "--format", "json").json["baseline"]

    def listed(kind, folder=nights[1]):
        return [(os.path.relpath(it["capture"], folder), it["before"], it["after"]) for it in comparison[kind]]

    assert listed("regressed") == [("a/run.pcapng", "pass", "fail"), ("broken.pcapng", "pass", "error")]
    assert listed("fixed") == [("b/run.pcapng", "fail", "pass"), ("mended.pcapng", "error", "pass")]
    assert listed("changed") == [("unproven.pcapng", "fail", "inconclusive")]
    assert listed("new") == [("added.pcapng", None, "pass")]
    assert listed("gone", nights[0]) == [("dropped.pcapng", "fail", None)]
    assert comparison["unchanged"] == 1


def test_text_ends_with_the_changes(nights):
    changes = compare(*nights).prose.partition("Compared with")[2]
    assert f"Regressed (2) - {nights[1]}/a/run.pcapng {T3521} ue1: pass -> fail" in changes
    assert f"Gone (1) - {nights[0]}/dropped.pcapng {T3521} ue1: was fail" in changes


def test_the_exit_status_is_that_of_the_verdicts(tmp_path):
    assert compare(FAILING, FAILING, tmp_path / "old.json").status == 1
    fixed = compare(FAILING, PASSING, tmp_path / "old.json")
    assert fixed.status == 0
    assert "Fixed (1)" in fixed.out


def test_ues_are_matched_by_imsi_when_their_short_ids_swap(tmp_path):
    gaps = {"001010000000001": 15, "001010000000002": 20}
    for name, imsis in (("old.pcap", list(gaps)), ("new.pcap", reversed(gaps))):
        lab = Lab()
        for imsi in imsis:
            ue = lab.ue_5g(imsi=imsi)
            ue.register()
            for _ in range(5):
                lab.wait(gaps[imsi])
                ue.send("DEREGISTRATION REQUEST", switch_off=False)
        lab.wait(20)
        lab.write(tmp_path / name)
    outcome = compare(tmp_path / "old.pcap", tmp_path / "new.pcap", tmp_path / "old.json", "--format", "json")
    assert (outcome.verdicts, outcome.json["baseline"]["unchanged"]) == (["fail", "pass"], 2)


def test_the_baseline_may_be_utf_16_and_be_replaced_by_the_new_report(tmp_path):
    report = tmp_path / "latest.json"
    report.write_text(run("check", PASSING, "--case", T3521, "--format", "json").out, encoding="utf-16")
    assert "Regressed (1)" in run("check", FAILING, "--case", T3521, "--baseline", report, "--output", report).err
    assert "Unchanged: 1" in run("check", FAILING, "--case", T3521, "--baseline", report).out


@pytest.mark.parametrize("text", ["", "PASS", "[]", '{"messages": []}', '{"results": [{"verdict": "good"}]}'])
def test_another_file_is_refused(tmp_path, text):
    (tmp_path / "old.json").write_text(text)
    assert run("check", PASSING, "--baseline", tmp_path / "old.json").is_refusal("cannot be a baseline")
