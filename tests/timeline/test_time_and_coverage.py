import struct

import pytest

import analyzer
from analyzer.simulate import Lab
from tests.scenarios.fivegs_cases import deregisters
from tests.scenarios.ims_cases import emergency_call
from tests.support import tshark

T3521 = "38.523-1/9.1.6.1.2"


def verdicts(paths, case=T3521, **options):
    return [result.verdict for result in analyzer.check(paths, cases=case, **options).results]


def step_clock_back(path, frame, seconds):
    """From this frame of a little-endian pcap on."""
    data, at, number = bytearray(path.read_bytes()), 24, 0
    tick = 10**9 if data[:2] == b"\x4d\x3c" else 10**6
    while at < len(data):
        whole, part, length = struct.unpack_from("<III", data, at)
        if (number := number + 1) >= frame:
            struct.pack_into("<II", data, at, *divmod(whole * tick + part - round(seconds * tick), tick))
        at += 16 + length
    path.write_bytes(data)


@pytest.mark.parametrize(
    ("gap", "verdict"), [(15, "pass"), (13.6, "inconclusive"), (16.9, "inconclusive"), (11, "fail")]
)
def test_a_clock_step_keeps_the_order_and_puts_a_close_gap_in_doubt(tmp_path, gap, verdict):
    lab = Lab()
    deregisters(lab, (15, gap, 15, 15), tail=20)
    path = lab.write(tmp_path / "modem.pcap", carrier="gsmtap-v3")
    before = analyzer.read(path).messages
    second = [message for message in before if message.name == "DEREGISTRATION REQUEST"][1]
    step_clock_back(path, second.repeats[0], 0.8)

    assert [message.frame for message in analyzer.read(path).messages] == [message.frame for message in before]
    assert verdicts(path) == [verdict]


def test_a_longer_gm_file_does_not_cover_silence_on_n2(tmp_path):
    nas, sip = Lab(), Lab()
    deregisters(nas, tail=5)
    emergency_call(sip, ims=sip.ims_client(imsi="001010000000077"))
    files = [nas.write(tmp_path / "n2.pcap"), sip.write(tmp_path / "gm.pcap")]
    assert sip.now > nas.now + 20
    assert verdicts(files, merge=True) == ["inconclusive"]
    assert verdicts(files, "10.15", merge=True) == ["pass"]


@pytest.mark.parametrize("pattern", ["ring_{:05}_20240101000000.pcap", "ring.pcap{}"])
def test_a_missing_part_of_a_ring_buffer_is_a_blind_spot(tmp_path, pattern):
    lab = Lab()
    emergency_call(lab, then=(60, lambda ims: ims.refresh(emergency=True)))
    whole, parts = lab.write(tmp_path / "whole.pcap", esp="none"), []
    for number, (since, until) in enumerate([(0, 50), (50, 100), (100, 999)], 1):
        parts.append(tmp_path / pattern.format(number))
        tshark(whole, "-Y", f"frame.time_relative >= {since} && frame.time_relative < {until}", "-w", parts[-1])
    assert verdicts(parts, "10.15", merge=True) == ["fail"]
    assert verdicts(parts[::2], "10.15", merge=True) == ["inconclusive"]


def test_a_mistyped_mark_in_a_comment_is_named(tmp_path):
    lab = Lab()
    lab.mark("switch_off")
    (capture,) = analyzer.check(lab.write(tmp_path / "marked.pcapng")).captures
    assert "did you mean 'switch-off'" in capture.warnings[0]


def test_a_mark_in_the_wrong_unit_or_zone_is_pointed_out(tmp_path):
    lab = Lab()
    deregisters(lab, tail=1)
    path = lab.write(tmp_path / "short.pcap", start=1_700_000_000)
    (result,) = analyzer.check(path, marks={"capture-end": 1_700_000_090}).results
    assert (result.verdict, "looks like Unix time" in result.reason) == ("error", True)
    (capture,) = analyzer.check(path, marks={"capture-end": lab.now + 3600}).captures
    assert capture.warnings == ["mark capture-end lies 3600 s outside the capture; check its unit and time zone"]


def test_a_log_that_stops_at_its_last_message_needs_its_end_marked(tmp_path):
    lab = Lab()
    deregisters(lab)
    path = lab.write(tmp_path / "nas.pcap", carrier="nas")
    (result,) = analyzer.check(path, cases=T3521).results
    assert result.verdict == "inconclusive"
    assert "--mark capture-end=" in result.reason
    assert verdicts(path, marks={"capture-end": lab.now}) == ["pass"]


@pytest.mark.parametrize("lost", ["REGISTER", "BYE"])
def test_a_response_without_its_request_is_a_blind_spot(tmp_path, lost):
    lab = Lab()
    emergency_call(lab, then=(39, lambda ims: ims.refresh(emergency=True)))
    drop = max(index for index, signal in enumerate(lab.signalling) if signal.name == lost)
    path = lab.write(tmp_path / "udp.pcap", esp="none", drop=drop)
    assert [spot.reason for spot in analyzer.read(path).blind_spots] == [f"a response to {lost}, but not the request"]
    assert verdicts(path, "10.15") == ["inconclusive"]
