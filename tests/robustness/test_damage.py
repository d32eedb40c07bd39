"""Damage in the middle of a run may cost its verdict, but never gives another."""

import os
from random import Random

import pytest

from analyzer import judge, timeline
from analyzer.capture import Capture, reader
from analyzer.transport import sieve
from tests.capture.writing import Pcapng, micros, pcap, pcapng
from tests.transport.packets import RAW_IP, fragmented, read_files, udp

FLIPS = 100 * int(os.environ.get("PROPERTY_ROUNDS", 1))
RUNS = [
    "38.523-1/9.1.6.1.2-pass-five-requests",
    "38.523-1/9.1.6.1.2-fail-sixth-request",
    "38.523-1/9.1.6.1.2-inconclusive-ends-early",
    "36.523-1/9.3.1.16-pass-no-later-paging",
    "34.229-5/10.15-pass-over-tcp",
]
IP_PROTOCOL, TCP_PAYLOAD, PROCEDURE_CODE, NGAP_CONTENT = 23, 54, 63, 66
"""Positions in an Ethernet frame."""
CATALOGUE = judge.load_cases()


def verdicts(scenario, path, content, marks=()):
    path.write_bytes(content)
    settings = judge.Settings.parse(CATALOGUE, cases=[scenario.case], marks=marks)
    return {result.verdict for result in judge.judge(timeline.build([path]), settings)}


def timed(frames):
    return [(frame.place.time, frame.data) for frame in frames]


def framing(make, packets, index):
    """Where a record has its type and lengths, and its packet the headers below the message. Not its timestamp."""
    start, end, data = len(make(packets[:index])), len(make(packets[: index + 1])), packets[index][1]
    fields, size = ([*range(12), *range(20, 28)], 28) if make is pcapng else (range(8, 16), 16)
    headers = range(size, size + min(len(data), NGAP_CONTENT if data[IP_PROTOCOL] == 132 else TCP_PAYLOAD))
    return [start + at for at in (*fields, *headers)] + list(range(end - 4, end) if make is pcapng else ())


@pytest.mark.parametrize("make", [pcap, pcapng])
@pytest.mark.parametrize("name", RUNS)
def test_a_flipped_byte_of_framing(simulated, tmp_path, name, make):
    scenario, frames = simulated(name)
    marks = scenario.results(tmp_path / "sound.pcapng")[0].marks
    packets, draw = timed(frames), Random(name)
    places = [at for index in range(1, len(packets) - 1) for at in framing(make, packets, index)]
    sound, seen = make(packets), set()
    for at in draw.choices(places, k=FLIPS):
        content = bytearray(sound)
        content[at] ^= (mask := draw.choice([1 << draw.randrange(8), draw.randrange(1, 256)]))
        seen |= verdicts(scenario, tmp_path / "damaged", content, marks)
        assert seen <= {scenario.verdict, "inconclusive"}, (at, mask)
    assert scenario.verdict in seen


@pytest.mark.parametrize("name", RUNS[:3])
def test_a_timestamp_that_jumps_out_of_line(simulated, tmp_path, name):
    scenario, frames = simulated(name)
    packets = timed(frames)
    for index, (_, data) in enumerate(packets[:-1]):
        later = [packets[index + 1][0] + shift for shift in (2.1, 17, 1000)]
        earlier = [packets[index - 1][0] - shift for shift in (2.1, 17) if index]
        for time in later + earlier:
            content = pcap([*packets[:index], (time, data), *packets[index + 1 :]])
            assert verdicts(scenario, tmp_path / "damaged", content) <= {scenario.verdict, "inconclusive"}, (
                index,
                time,
            )


@pytest.mark.parametrize("make", [pcap, pcapng])
@pytest.mark.parametrize(
    ("times", "spans"),
    [
        ([0, 10, 90, 11, 12], [(10, 90)]),
        ([0, 10, 11, 3, 12], [(11, 12)]),
        ([0, 10, 11.5, 10.1, 12], []),
        ([0, 50, 51, 10, 11, 12], []),
    ],
    ids=["late", "early", "interfaces-out-of-order", "clock-step"],
)
def test_only_a_lone_stray_timestamp_is_damage_also_in_bulk(tmp_path, monkeypatch, make, times, spans):
    path = tmp_path / "user-plane"
    path.write_bytes(make([(time, udp(bytes(99), (7000, 7000))) for time in [0, 0, *times, 99, 99]], RAW_IP))
    assert read_files(path).spans == spans
    monkeypatch.setattr(reader, "SKIM_FROM_BYTES", 0)
    monkeypatch.setattr(sieve, "USER_PLANE_BEFORE_SIEVING", 0)
    assert read_files(path).spans == spans


def test_a_radio_datagram_that_lost_its_first_fragment_may_have_held_nas(simulated, tmp_path):
    scenario, frames = simulated("38.523-1/9.1.6.1.2-fail-sixth-request", "rls-3.2")
    sixth = scenario.results(tmp_path / "sound.pcapng")[0].checks[-1].frames[-1]
    packets = [(time, data[14:]) for time, data in timed(frames)]
    time, request = packets[sixth - 1]
    packets[sixth - 1] = time, fragmented(request, 48)[-1]
    assert verdicts(scenario, tmp_path / "lossy", pcap(packets, RAW_IP)) == {"inconclusive"}


@pytest.mark.parametrize(
    ("name", "message", "code"),
    [
        ("24.501/T3346-fail-too-soon", "SERVICE REQUEST", 14),
        ("24.301/switch-off-fail-hides-its-guti", "ATTACH ACCEPT", 53),
    ],
    ids=["goes-the-wrong-way", "has-no-place-for-nas"],
)
def test_nas_under_another_procedure_code_is_a_blind_spot(simulated, tmp_path, name, message, code):
    scenario, frames = simulated(name)
    *_, frame = (each.frame for each in timeline.build([tmp_path / "sound.pcapng"]).messages if each.name == message)
    packets = timed(frames)
    time, data = packets[frame - 1]
    packets[frame - 1] = time, data[:PROCEDURE_CODE] + bytes([code]) + data[PROCEDURE_CODE + 1 :]
    assert verdicts(scenario, tmp_path / "damaged", pcap(packets)) == {"inconclusive"}
    assert [spot.place.frame for spot in timeline.build([tmp_path / "damaged"]).blind_spots] == [frame]


def test_endless_damage_is_listed_coarsely_but_none_is_dropped(tmp_path):
    blocks, path = Pcapng(), tmp_path / "damaged"
    unsound, drops = blocks.packet(1, b"no such interface", interface=3), blocks.statistics(1, dropped=1)
    records = (unsound + blocks.packet(micros(time), b"data") + drops for time in range(1, 8001))
    path.write_bytes(pcapng([(0, b"data")]) + b"".join(records))
    capture = Capture([path])
    assert len(list(capture.frames())) == 8001
    assert len(capture.facts.warnings) < 30
    assert len(capture.facts.damage) == 5000
    assert sum(damage.until - damage.since for damage in capture.facts.damage) == 8000
