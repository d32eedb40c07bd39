"""An evidence file opens in tshark, holds one UE, and gets the verdict of the capture it was cut from."""

import re
import shutil
import subprocess
import tomllib

import pytest

import analyzer
from analyzer.errors import CaptureError
from analyzer.report import evidence
from analyzer.simulate import Lab
from tests.report import builders, scenes
from tests.report.scenes import EMERGENCY, SWITCH_OFF, T3521
from tests.scenarios import SCENARIOS
from tests.support import SHARED, need_tool, shared_capture, shared_names, tshark

LATE = (15, 15, 16.9, 15)


def outcome(result):
    return result.case, result.verdict, [(check.step, check.verdict) for check in result.checks]


def cut(paths, folder, **options):
    """Each result that has a UE, with its evidence file."""
    (capture,) = analyzer.check(paths, **options).captures
    results = [result for result in capture.results if result.ue]
    return list(zip(results, evidence.write(capture, folder), strict=True))


def cut_each_ue(path, folder, **options):
    """An evidence file for every UE, whether or not it ran a case."""
    (capture,) = analyzer.check(path, **options).captures
    ues = capture.timeline.ues
    capture.results = [builders.result([], capture.name, ue=ue.id) for ue in ues]
    return dict(zip(ues, evidence.write(capture, folder), strict=True))


def verdicts_kept(paths, folder, keys=None, **options):
    """The verdicts, once each has been shown to come out of its evidence file again, step by step."""
    pairs = cut(paths, folder, keys=keys, **options)
    for result, path in pairs:
        runs = [outcome(each) for each, _ in pairs if (each.ue, each.case) == (result.ue, result.case)]
        assert list(map(outcome, analyzer.check(path, cases=result.case, keys=keys).results)) == runs
    return [result.verdict for result, _ in pairs]


def said(ue, timeline):
    """The UE's NAS and SIP messages, each with its Unix time."""
    times = (timeline.facts.epoch_ns + round(message.time * 1e9) for message in ue.messages)
    return [(time, each.name, each.fields) for time, each in zip(times, ue.messages, strict=True) if not each.kind]


def packets(capture, *fields):
    lines = tshark(capture, "-o", "frame.generate_md5_hash:TRUE", "-T", "fields", *(f"-e{name}" for name in fields))
    return [tuple(line.split("\t")) for line in lines.splitlines()]


@pytest.mark.parametrize(
    ("name", "case", "keyed", "verdict"),
    [
        ("t3521-pass", T3521, False, "pass"),
        ("t3521-late", T3521, False, "fail"),
        ("t3521-nea2", T3521, False, "inconclusive"),
        ("t3521-nea2", T3521, True, "pass"),
        ("off-pass", SWITCH_OFF, False, "pass"),
        ("off-answers-paging", SWITCH_OFF, False, "fail"),
        ("sos-pass", EMERGENCY, False, "pass"),
        ("sos-refresh-at-half", EMERGENCY, False, "fail"),
        ("sos-aes", EMERGENCY, False, "inconclusive"),
        ("sos-aes", EMERGENCY, True, "pass"),
    ],
)
def test_scripted_captures_keep_their_verdicts(tmp_path, name, case, keyed, verdict):
    keys = SHARED / "scripted" / "keys.toml" if keyed else None
    assert verdicts_kept(shared_capture(f"scripted/{name}"), tmp_path, keys, cases=case) == [verdict]


@pytest.mark.parametrize("name", shared_names("5g", "lte", "sip"))
def test_real_captures_keep_their_verdicts_and_each_ues_messages(tmp_path, name):
    source = shared_capture(name)
    verdicts_kept(source, tmp_path)
    original = analyzer.read(source)
    for ue, path in cut_each_ue(source, tmp_path).items():
        excerpt = analyzer.read(path)
        assert [said(each, excerpt) for each in excerpt.ues] == [said(ue, original)]


@pytest.mark.parametrize(
    ("scene", "written", "verdict"),
    [
        ({}, {}, "pass"),
        ({"gaps": LATE}, {}, "fail"),
        ({"gaps": (15, 15, 15), "silence": 40}, {}, "fail"),
        ({"silence": 10}, {}, "inconclusive"),
        ({"lost": 2}, {}, "inconclusive"),
        ({}, {"fragment": 24}, "pass"),
        ({"gaps": LATE}, {"duplicate": True}, "fail"),
        ({}, {"carrier": "f1ap"}, "pass"),
        ({}, {"carrier": "mac"}, "pass"),
        ({"gaps": LATE}, {"carrier": "rls-3.2"}, "fail"),
    ],
    ids=str,
)
def test_a_run_among_other_ues_keeps_its_verdict(tmp_path, scene, written, verdict):
    path = scenes.t3521(bystanders=2, **scene).write(tmp_path / "lab.pcap", **written)
    assert verdicts_kept(path, tmp_path / "evidence", cases=T3521) == [verdict]


@pytest.mark.parametrize("written", [{}, {"fragment": 24}], ids=str)
def test_a_ciphered_run_keeps_its_verdict_with_keys_and_without(tmp_path, written):
    lab = scenes.t3521(LATE, bystanders=1)
    path, keys = lab.write(tmp_path / "lab.pcap", ciphering=2, **written), lab.write_keys(tmp_path / "keys.toml")
    assert verdicts_kept(path, tmp_path / "keyed", keys, cases=T3521) == ["fail"]
    for unkeyed in cut_each_ue(path, tmp_path / "unkeyed").values():
        assert analyzer.check(unkeyed, cases=T3521).verdict == "inconclusive"
    secrets = [entry[name] for entry in tomllib.loads(keys.read_text())["subscriber"] for name in ("k", "opc")]
    content = next((tmp_path / "keyed").iterdir()).read_bytes()
    assert not [secret for secret in secrets if secret.encode() in content or bytes.fromhex(secret) in content]


@pytest.mark.parametrize(("refresh", "verdict"), [(False, "pass"), (True, "fail")])
@pytest.mark.parametrize(
    ("transport", "written"),
    [("udp", {"fragment": 400}), ("tcp", {"segment": 300}), ("tcp", {"segment": 500, "esp": "aes-cbc"})],
    ids=str,
)
def test_sip_in_pieces_keeps_its_verdict(tmp_path, transport, written, refresh, verdict):
    lab = scenes.emergency(transport, refresh)
    path, keys = lab.write(tmp_path / "lab.pcap", **written), lab.write_keys(tmp_path / "keys.toml")
    assert verdicts_kept(path, tmp_path / "evidence", keys, cases=EMERGENCY) == [verdict]


@pytest.mark.parametrize(("delay", "verdict"), [(4.0, "pass"), (7.0, "fail")])
def test_a_mark_carries_over_from_a_comment_or_an_option(tmp_path, delay, verdict):
    lab = scenes.switch_off(delay)
    commented, bare = lab.write(tmp_path / "lab.pcapng"), lab.write(tmp_path / "lab.pcap")
    assert verdicts_kept(commented, tmp_path, cases=SWITCH_OFF) == [verdict]
    assert verdicts_kept(bare, tmp_path, cases=SWITCH_OFF) == ["inconclusive"]
    marks = dict(analyzer.check(commented, cases=SWITCH_OFF).results[0].marks)
    assert verdicts_kept(bare, tmp_path, cases=SWITCH_OFF, marks=marks) == [verdict]


def test_parameters_and_a_marked_end_carry_over(tmp_path):
    path = scenes.t3521((45, 45, 45, 45), silence=1).write(tmp_path / "lab.pcap")
    options = {"parameters": {"T3521": 45}, "marks": {"capture-end": 300}}
    assert verdicts_kept(path, tmp_path, cases=T3521) == ["fail"]
    assert verdicts_kept(path, tmp_path, cases=T3521, **options) == ["pass"]
    assert len(list(tmp_path.glob("*.pcapng"))) == 2


def test_merged_files_of_different_link_types_keep_their_verdict(tmp_path):
    whole = scenes.t3521(LATE).write(tmp_path / "whole.pcap")
    first, second = tmp_path / "first.pcap", tmp_path / "second.pcap"
    split = str(analyzer.check(whole, cases=T3521).results[0].checks[1].frames[-1])
    subprocess.run([need_tool("editcap"), "-r", whole, first, f"1-{split}"], check=True)
    subprocess.run([need_tool("editcap"), "-C14", "-L", "-Trawip", whole, second, f"1-{split}"], check=True)
    assert verdicts_kept([first, second], tmp_path / "evidence", cases=T3521, merge=True) == ["fail"]
    seen = packets(next((tmp_path / "evidence").iterdir()), "frame.protocols", "frame.comment")
    assert {protocols.partition(":")[0] for protocols, _ in seen} == {"eth", "raw"}
    assert all("nas-5gs" in protocols and f"of {second}" in comment for protocols, comment in seen[-3:])


@pytest.mark.parametrize("name", ["5g/jrpalmieri__n2-handover-1ue", "lte/kashifme224__s1-handover"])
def test_a_handover_through_the_core_can_be_followed_again(tmp_path, name):
    ((ue, path),) = cut_each_ue(shared_capture(name), tmp_path).items()
    assert [message.name for message in analyzer.read(path).ues[0].messages] == [each.name for each in ue.messages]


def blindness(ue):
    return sorted((round(spot.until - spot.since, 6), spot.reason) for spot in ue.blind_spots)


@pytest.mark.parametrize("written", [{"esp": "aes-cbc"}, {"ciphering": 2, "fragment": 64}], ids=str)
def test_a_blind_spot_of_several_packets_stays_whole(tmp_path, written):
    for ue, path in cut_each_ue(scenes.emergency().write(tmp_path / "lab.pcap", **written), tmp_path).items():
        assert blindness(analyzer.read(path).ues[0]) == blindness(ue)


def test_very_many_blind_spots_carry_over_and_keys_still_open_them(tmp_path):
    lab = scenes.t3521([15] * 400)
    ((ue, path),) = cut_each_ue(lab.write(tmp_path / "lab.pcap", ciphering=2), tmp_path).items()
    assert len(ue.blind_spots) > 400
    assert blindness(analyzer.read(path).ues[0]) == blindness(ue)
    assert analyzer.read(path, keys=lab.write_keys(tmp_path / "keys.toml")).blind_spots == []


def test_tshark_shows_the_original_packets_with_the_checks_on_them(tmp_path):
    lab = scenes.t3521(LATE, bystanders=2)
    lab.user_plane(50)
    path = lab.write(tmp_path / "lab.pcap", start=1_700_000_000.25)
    ((result, excerpt),) = cut(path, tmp_path / "evidence", cases=T3521)
    fields = ("frame.time_epoch", "frame.md5_hash", "frame.len")
    originals, copies = packets(path, *fields), {}
    with_key = [number for number, (key,) in enumerate(packets(path, "ngap.SecurityKey"), 1) if key]
    for *copy, comment in packets(excerpt, *fields, "frame.comment"):
        number = int(re.match(r"Original frame (\d+)", comment)[1])
        assert (tuple(copy) == originals[number - 1]) is (number not in with_key)
        copies[number] = comment
    assert list(copies) == sorted({message.frame for message in analyzer.read(path, ue=result.ue).messages})
    (late,) = (check for check in result.checks if check.verdict == "fail")
    assert "step 8, TP 2: fail" in copies[late.frames[-1]]
    assert f"(original frames {late.frames[0]}, {late.frames[1]})" in copies[late.frames[-1]]
    assert all(check.expected in "".join(copies.values()) for check in result.checks)
    assert tshark(excerpt, "-Y", "_ws.malformed") == ""


def test_diameter_and_the_cores_sip_stay_out(tmp_path):
    source = shared_capture("sip/open5gs__ipsec-reg")
    inside_the_core = "diameter || (sip && !gtp && ip.src == ip.dst)"
    assert tshark(source, "-Y", inside_the_core)
    paths = cut_each_ue(source, tmp_path).values()
    assert any(tshark(path, "-Y", "sip") for path in paths)
    assert not any(tshark(path, "-Y", inside_the_core) for path in paths)


def test_names_are_safe_and_unique_and_stable(tmp_path):
    name = "-- a:b\udce9?.pcap"
    for folder in "ab":
        (tmp_path / folder).mkdir()
    scenes.t3521(runs=2).write(tmp_path / "a" / name)
    shutil.copy(tmp_path / "a" / name, tmp_path / "b" / name)
    for folder in "aba":
        assert verdicts_kept(tmp_path / folder / name, tmp_path / "evidence", cases=T3521) == ["pass", "pass"]
    names = [path.name for path in (tmp_path / "evidence").iterdir()]
    assert len(names) == 4
    assert all(re.fullmatch(r"a-b_38\.523-1-9\.1\.6\.1\.2_ue1_run[12]_pass_\w{8}\.pcapng", name) for name in names)


def test_a_result_without_a_ue_has_no_file(tmp_path):
    path = scenes.switch_off().write(tmp_path / "lab.pcap")
    assert cut(path, tmp_path / "evidence", cases=EMERGENCY) == []


def test_a_capture_that_has_lost_frames_since_it_was_judged_is_an_error(tmp_path):
    path = scenes.t3521().write(tmp_path / "lab.pcap")
    (capture,) = analyzer.check(path, cases=T3521).captures
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(CaptureError, match="has changed since it was judged"):
        evidence.write(capture, tmp_path / "evidence")
    assert not list(tmp_path.glob("evidence/*"))


def test_a_doubt_that_other_ues_raised_carries_over(tmp_path):
    lab = Lab()
    for ue in (lab.ue_5g(), lab.ue_5g()):
        ue.register()
        ue.switch_off()
    lab.wait(20)
    assert verdicts_kept(lab.write(tmp_path / "two.pcapng"), tmp_path, cases=T3521) == ["inconclusive"] * 2


def test_the_paging_of_another_ue_that_a_check_cites_is_kept(tmp_path):
    (scenario,) = [each for each in SCENARIOS if each.id == "36.523-1/9.3.2.1-fail-answers-another"]
    assert verdicts_kept(scenario.lab().write(tmp_path / "paged.pcapng"), tmp_path, cases=scenario.case) == ["fail"]


@pytest.mark.parametrize(
    ("name", "field"),
    [("sip/open5gs__ipsec-reg", "s1ap.SecurityKey"), ("5g/open5gs__roaming-lbo", "ngap.SecurityKey")],
)
def test_session_keys_are_overwritten(tmp_path, name, field):
    original = shared_capture(name)
    keys = [bytes.fromhex(key) for (key,) in packets(original, field) if key]
    keys += re.findall(rb'[ci]k="([0-9a-f]{32})"', original.read_bytes())
    written = b"".join(path.read_bytes() for path in cut_each_ue(original, tmp_path).values())
    assert keys
    assert not [key for key in keys if key in written]
