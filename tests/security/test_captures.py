"""Keys on whole captures: the reference ones, and simulated runs."""

import csv
import json
import re
import subprocess
import sys

import pytest

import analyzer
from analyzer.simulate import Lab
from tests.support import ROOT, SHARED, shared_capture, shared_names

BAD_MACS = {
    "lte/simula__galaxy-s5-sr-unanswered": (
        [40, 42, 44],
        "the MME's MACs after the TAU request are wrong, and the phone answers none of these",
    ),
    "lte/open5gs__testsimple-null-link": (
        [233, 240, 244, 297, 307, 486, 490, 572, 576],
        "the test suite replays a canned ATTACH REQUEST and AUTHENTICATION RESPONSE; the MME too rejects frame 233",
    ),
}
MADE_UP_GUTIS = {"5g/open5gs__testregistration": [151], "lte/open5gs__testattach": [391, 471]}
"""The test suite sends these with a GUTI that was never assigned, so that no context belongs to them."""
CANNED_UPLINK = "lte/open5gs__testsimple-null-link"
"""Some of its replayed messages are protected under a context that the capture never set up."""


def published_keys(name, tmp_path):
    with open(SHARED / "INDEX.tsv", encoding="utf-8") as index:
        (row,) = (row for row in csv.DictReader(index, delimiter="\t") if row["file"].startswith(f"{name}."))
    found = re.search(r"K=(\w{32}) (OPc?)=(\w{32})", row["published test keys"])
    if found is None:
        return None
    path = tmp_path / "keys.toml"
    path.write_text('[[subscriber]]\nk = "{}"\n{} = "{}"\n'.format(*found.groups()))
    return path


def read_with_keys(name, tmp_path):
    return analyzer.read(shared_capture(name), keys=published_keys(name, tmp_path))


def after_security_mode(timeline):
    secured = set()
    for message in timeline.messages:
        if message.name == "SECURITY MODE COMMAND":
            secured.add(message.ue)
        if message.protected and message.ue in secured:
            yield message


@pytest.mark.parametrize("name", shared_names("5g", "lte"))
def test_macs_hold_on_real_captures_or_the_peer_is_at_fault(name, tmp_path):
    timeline = read_with_keys(name, tmp_path)
    bad_frames, _ = BAD_MACS.get(name, ([], ""))
    assert sorted({message.frame for message in timeline.messages if message.mac_valid is False}) == bad_frames
    if published_keys(name, tmp_path) and name != CANNED_UPLINK:
        unchecked = {message.frame for message in after_security_mode(timeline) if message.mac_valid is None}
        assert sorted(unchecked) == MADE_UP_GUTIS.get(name, [])
        assert [spot.reason for spot in timeline.blind_spots if "NAS ciphered" in spot.reason] == []


def test_real_nea1(tmp_path):
    name, frames = "5g/zitouni__oai-ueransim-nea1", {49, 50, 53, 62}
    blind = analyzer.read(shared_capture(name))
    assert {(spot.place.frame, spot.reason) for spot in blind.blind_spots} == {
        (frame, "NAS ciphered with 128-NEA1") for frame in frames
    }
    assert not [message for message in blind.messages if message.frame in frames and message.protocol[:2] == "5G"]
    timeline = read_with_keys(name, tmp_path)
    assert {message.frame for message in timeline.messages if message.mac_valid} >= frames
    assert "PDU SESSION ESTABLISHMENT ACCEPT" in [message.name for message in timeline.messages]
    assert timeline.blind_spots == []


def test_real_eea2(tmp_path):
    timeline = read_with_keys("lte/thomasluijkman__enb-nas-eea2", tmp_path)
    assert {(message.frame, message.name) for message in timeline.messages if message.mac_valid} >= {
        (13, "SECURITY MODE COMPLETE"),
        (20, "ATTACH ACCEPT"),
        (21, "ATTACH COMPLETE"),
        (23, "EMM INFORMATION"),
        (25, "DETACH REQUEST"),
    }


@pytest.mark.parametrize(
    "name",
    [
        "lte/magma__32ue-attach-detach",
        "lte/open5gs__srsenb-sr-reattach",
        "lte/orion-belt__quectel-attach-unanswered",
        "lte/orion-belt__quectel-sr-switchoff",
        "lte/orion-belt__pixel-sctp-frag",
        "lte/orion-belt__mme-detach",
    ],
)
def test_kasme_from_real_s6a(name):
    assert {message.mac_valid for message in after_security_mode(analyzer.read(shared_capture(name)))} == {True}


@pytest.mark.parametrize("name", ["t3521-nea2", "sos-aes"])
def test_scripted_runs_have_no_blind_spot_with_their_key(name):
    capture = shared_capture(f"scripted/{name}")
    assert {spot.advice for spot in analyzer.read(capture).blind_spots} == {"give --keys"}
    assert analyzer.read(capture, keys=SHARED / "scripted/keys.toml").blind_spots == []


@pytest.mark.parametrize(("name", "case"), [("t3521-nea2", "9.1.6.1.2"), ("sos-aes", "10.15")])
def test_scripted_runs_pass_only_with_the_right_key_which_never_shows(name, case, tmp_path):
    capture, right, wrong = shared_capture(f"scripted/{name}"), SHARED / "scripted/keys.toml", tmp_path / "wrong.toml"
    wrong.write_text(right.read_text().replace("opc", "op"))
    outputs = []
    for options, verdict in (([], "inconclusive"), (["--keys", right], "pass"), (["--keys", wrong], "inconclusive")):
        command = [sys.executable, ROOT / "cli.py", "check", capture, "--case", case, "--format", "json", *options]
        run = subprocess.run(command, capture_output=True, text=True)
        assert [result["verdict"] for result in json.loads(run.stdout)["results"]] == [verdict]
        outputs.append(run.stdout + run.stderr)
    assert "--keys" in outputs[0]
    assert "no key fits the challenge in frame" in outputs[2]
    assert not any(key in "".join(outputs).lower() for key in re.findall(r"\w{32}", right.read_text()))


def rows(timeline):
    assert timeline.blind_spots == []
    return [(m.ue, m.time, m.name, m.fields) for m in timeline.messages if m.name != "SECURITY MODE COMMAND"]


@pytest.mark.parametrize(
    ("kind", "subscriber", "options"),
    [
        ("ue_5g", {}, {"ciphering": 1, "integrity": 3, "esp": "aes-cbc"}),
        ("ue_5g", {"usim": "xor", "suci": "profile-a"}, {"ciphering": 2, "integrity": 1, "esp": "aes-gcm"}),
        ("ue_5g", {"authentication": "eap-aka-prime", "suci": "profile-b"}, {"ciphering": 3, "integrity": 2}),
        ("ue_5g", {}, {"ciphering": 2, "integrity": 0}),
        ("ue_lte", {"usim": "xor"}, {"ciphering": 1, "esp": "des-ede3-cbc", "esp_integrity": "hmac-md5-96"}),
        ("ue_lte", {}, {"ciphering": 3, "integrity": 3}),
        ("ue_lte", {}, {"ciphering": 2, "integrity": 0}),
    ],
)
def test_a_simulated_run_has_the_same_timeline_ciphered_and_in_clear(tmp_path, kind, subscriber, options):
    lab = Lab()
    ue = getattr(lab, kind)(**subscriber)
    ue.register()
    ue.establish_session()
    ims = ue.ims()
    ims.register()
    ims.register(emergency=True)
    ims.call().hang_up()
    ims.refresh()
    ue.release()
    ue.service_request()
    ue.switch_off()
    keys = lab.write_keys(tmp_path / "keys.toml")
    clear = analyzer.read(lab.write(tmp_path / "clear.pcap"), keys=keys)
    ciphered = lab.write(tmp_path / "ciphered.pcap", **options)
    assert analyzer.read(ciphered).blind_spots
    assert rows(analyzer.read(ciphered, keys=keys)) == rows(clear)
