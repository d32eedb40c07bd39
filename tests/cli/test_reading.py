"""timeline, inspect and crosscheck."""

import pytest

from analyzer.simulate import Lab
from tests.cli.running import EMERGENCY, FAILING, PASSING, T3521, fill, run
from tests.support import need_tool, shared_capture, shared_names


@pytest.fixture(scope="module")
def two_ues(tmp_path_factory):
    lab = Lab()
    first, second = lab.ue_5g(), lab.ue_lte()
    first.register()
    second.register()
    lab.wait(2.5)
    first.switch_off()
    folder = tmp_path_factory.mktemp("two")
    lab.write(folder / "ciphered.pcap", ciphering=2)
    lab.write(folder / "twice.pcap", duplicate=True)
    return folder


def rungs(text, name):
    return [line for line in text.splitlines() if f" {name} " in line]


def test_the_ladder_shows_direction_and_gaps():
    text = run("timeline", FAILING).out
    requests = rungs(text, "DEREGISTRATION REQUEST")
    assert [line.split()[2] for line in requests[1:4]] == ["+15.000", "+15.000", "+16.900"]
    assert all(line.endswith("►│") for line in requests)
    assert "│◄" in rungs(text, "REGISTRATION ACCEPT")[0]
    assert "switch_off=no" in text


def test_the_ladder_shows_repeats_and_blind_spots(two_ues):
    first = run("timeline", two_ues / "twice.pcap", "--format", "json").json["messages"][0]
    (repeat,) = first["repeats"]
    assert f"[repeats {repeat}]" in run("timeline", two_ues / "twice.pcap").out
    text = run("timeline", two_ues / "ciphered.pcap").out
    assert rungs(text, "blind spot, uplink")
    assert "NAS ciphered with 128-NEA2" in text


def test_a_blind_spot_that_could_be_any_ues_stands_once(tmp_path):
    lab = Lab()
    ues = [lab.ue_5g(), lab.ue_5g()]
    for ue in ues:
        ue.register()
    with lab.lost():
        ues[0].send("DEREGISTRATION REQUEST")
    ues[1].switch_off()
    capture = lab.write(tmp_path / "lost.pcap")
    ladders, _, strays = run("timeline", capture).out.partition("Of no known UE")
    assert ladders.count("of no known UE, below, could bear on it") == 2
    assert (len(rungs(ladders, "blind spot,")), len(rungs(strays, "blind spot,"))) == (0, 1)
    assert rungs(run("timeline", capture, "--ue", "ue1").out, "blind spot,")


def test_timeline_json_has_the_promised_keys(two_ues):
    document = run("timeline", two_ues / "ciphered.pcap", "--ue", "001010000000001", "--format", "json").json
    ((ue,), message, spot) = document["ues"], document["messages"][0], document["blind_spots"][0]
    assert (document["schema"], ue["id"]) == (1, "ue1")
    assert "imsi:001010000000001" in ue["identities"]
    keys = ("ue", "direction", "protocol", "name", "repeats", "time")
    assert [message[key] for key in keys] == ["ue1", "uplink", "5GMM", "REGISTRATION REQUEST", [], 0]
    assert message["fields"]["registration_type"] == "initial"
    assert (spot["ue"], spot["reason"]) == ("ue1", "NAS ciphered with 128-NEA2")
    assert spot["frame"] > message["frame"]


def test_several_captures_are_told_apart_and_a_bad_one_costs_only_itself():
    outcome = run("timeline", PASSING, "absent.pcap", FAILING, "--format", "json")
    assert [ue["capture"] for ue in outcome.json["ues"]] == [str(PASSING), str(FAILING)]
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)


def test_a_frame_shows_its_ie_tree_even_if_it_is_a_repeat(two_ues):
    capture = two_ues / "twice.pcap"
    first = run("timeline", capture, "--format", "json").json["messages"][0]
    for frame in (first["frame"], *first["repeats"]):
        text = run("timeline", capture, "--frame", frame).out
        assert "UESecCap" in text
        assert ("repeated here" in text) == (frame != first["frame"])
        (message,) = run("timeline", capture, "--frame", frame, "--format", "json").json["messages"]
        assert "UESecCap" in [child["name"] for child in message["tree"]["children"]]


def test_a_frame_shows_its_sip_message():
    messages = run("timeline", EMERGENCY, "--format", "json").json["messages"]
    frame = next(message["frame"] for message in messages if message["name"] == "INVITE")
    assert "\n  INVITE urn:service:sos SIP/2.0\n" in run("timeline", EMERGENCY, "--frame", frame).out
    (message,) = run("timeline", EMERGENCY, "--frame", frame, "--format", "json").json["messages"]
    assert message["sip"][0] == "INVITE urn:service:sos SIP/2.0"


def test_a_frame_that_is_a_blind_spot_says_why(two_ues):
    capture = two_ues / "ciphered.pcap"
    spot = run("timeline", capture, "--format", "json").json["blind_spots"][0]
    assert "Blind spot: NAS ciphered with 128-NEA2" in run("timeline", capture, "--frame", spot["frame"]).prose


def test_inspect_lists_ues_and_what_to_do(two_ues):
    capture = two_ues / "ciphered.pcap"
    text, document = run("inspect", capture).prose, run("inspect", capture, "--format", "json").json
    for words in ("2 UEs", "ue1 imsi:001010000000001", "ue2 imsi:001010000000002", "What to do: give --keys"):
        assert words in text
    assert [(group["reason"], group["ues"]) for group in document["unreadable"]] == [
        ("NAS ciphered with 128-NEA2", ["ue1"]),
        ("NAS ciphered with 128-EEA2", ["ue2"]),
    ]
    assert document["files"][0]["format"] == "pcap"
    assert document["start"].startswith("2024-01-01T00:00:00")
    assert document["duration"] == pytest.approx(2.65, abs=0.1)


@pytest.mark.parametrize("command", ["timeline", "inspect"])
def test_a_capture_with_no_packet(tmp_path, two_ues, command):
    fill(tmp_path, {"empty.pcap": (two_ues / "twice.pcap").read_bytes()[:24]})
    assert "no NAS or SIP in 0 packets" in run(command, tmp_path / "empty.pcap").prose
    assert run(command, tmp_path / "empty.pcap", "--format", "json").json["ues"] == []


@pytest.mark.parametrize("name", shared_names("5g", "lte", "sip"))
def test_the_ladder_of_a_real_capture_fits_80_columns(name, monkeypatch):
    path = shared_capture(name)
    monkeypatch.chdir(path.parent)
    outcome = run("timeline", path.name)
    assert outcome.status == 0
    assert max(map(len, outcome.out.splitlines())) == 80
    assert {len(line) for line in outcome.out.splitlines() if "│" in line} <= {80}


def test_crosscheck_agrees():
    need_tool("tshark")
    outcome = run("crosscheck", PASSING, "--format", "json")
    ours = [it for it in run("timeline", PASSING, "--format", "json").json["messages"] if it["protocol"] != "NGAP"]
    assert (outcome.status, outcome.json["agreed"], outcome.json["differences"]) == (0, len(ours), [])


def test_crosscheck_lists_a_message_that_we_lack(monkeypatch):
    from analyzer import timeline

    need_tool("tshark")
    build, lost = timeline.build, []

    def forgetful_build(*paths, **options):
        story = build(*paths, **options)
        lost.append(story.messages.pop())
        return story

    monkeypatch.setattr(timeline, "build", forgetful_build)
    outcome = run("crosscheck", PASSING)
    assert outcome.status == 1
    assert f"{lost[0].frame} nothing 5GMM DEREGISTRATION REQUEST" in outcome.prose


def test_wireshark_as_the_dissector_gives_the_same_verdict():
    need_tool("tshark")
    assert run("check", FAILING, "--case", T3521, "--dissector", "wireshark").status == 1
