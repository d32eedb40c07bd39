import gzip
import io
import random
from struct import pack

import pytest
import zstandard

from analyzer.capture import Capture, is_capture_name, reader
from analyzer.capture.frames import NO_CLOCK
from tests.capture.writing import EPOCH, MICRO, MODIFIED, NANO, Pcapng, micros, pcap, pcapng
from tests.support import shared_capture, tshark

PACKETS = [(0.25 + number * 1.5, random.Random(number).randbytes(40 + number)) for number in range(8)]
EXPECTED = [(number + 1, number * 1.5, data) for number, (_, data) in enumerate(PACKETS)]


def summary(frames):
    return [(frame.place.frame, frame.place.time, frame.data) for frame in frames]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("magic", [MICRO, NANO, MODIFIED])
def test_pcap_variants(read, order, magic):
    frames, facts = read(pcap(PACKETS, 113, order, magic))
    assert summary(frames) == EXPECTED
    assert {frame.link_type for frame in frames} == facts.files[0].link_types == {113}
    assert facts.epoch_ns == EPOCH * 10**9 + 250_000_000
    assert (facts.files[0].packets, facts.files[0].end, facts.warnings) == (8, 10.5, [])


@pytest.mark.parametrize("make", [pcap, pcapng])
@pytest.mark.parametrize(
    ("name", "compress"),
    [
        ("gzip", gzip.compress),
        ("gzip", lambda data: gzip.compress(data[:100]) + gzip.compress(data[100:]) + bytes(9)),
        ("zstd", zstandard.compress),
        ("zstd", lambda data: pack("<II", 0x184D2A50, 0) + b"".join(map(zstandard.compress, (data[:99], data[99:])))),
    ],
)
def test_compression_is_told_by_content(read, make, name, compress):
    frames, facts = read(compress(make(PACKETS)))
    assert summary(frames) == EXPECTED
    assert (facts.files[0].format, facts.warnings) == (f"{make.__name__}, {name}", [])


@pytest.mark.parametrize("compress", [bytes, gzip.compress])
def test_standard_input(monkeypatch, compress):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(compress(pcapng(PACKETS)))))
    assert summary(Capture(["-"]).frames()) == EXPECTED


@pytest.mark.parametrize("make", [pcap, pcapng])
@pytest.mark.parametrize("compress", [bytes, gzip.compress])
@pytest.mark.parametrize("window", [33, 64, 101, 500])
def test_records_may_straddle_or_exceed_a_window(read, monkeypatch, make, compress, window):
    monkeypatch.setattr(reader, "WINDOW_BYTES", window)
    content, consumed = compress(make(PACKETS)), []
    frames, facts = read(content, progress=consumed.append)
    assert (summary(frames), facts.warnings, sum(consumed)) == (EXPECTED, [], len(content))


def test_nanoseconds_survive_a_large_epoch(read):
    frames, _ = read(pcap([(0.000000001, b"a"), (15.000000004, b"b")], magic=NANO))
    assert frames[1].place.time == 15.000000003


def test_sections_interfaces_resolutions_and_offsets(read):
    little, big = Pcapng("<"), Pcapng(">")
    frames, facts = read(
        little.section("first")
        + little.interface(1, resolution=9)
        + little.interface(101, resolution=0x80 | 10, offset=EPOCH)
        + little.packet(EPOCH * 10**9, b"a")
        + little.packet(1536, b"bb", interface=1)
        + big.section("second")
        + big.interface(113, resolution=3, offset=-100)
        + big.obsolete_packet((EPOCH + 102) * 1000 + 1, b"ccc")
    )
    assert [(frame.place.time, frame.link_type, frame.data) for frame in frames] == [
        (0.0, 1, b"a"),
        (1.5, 101, b"bb"),
        (2.001, 113, b"ccc"),
    ]
    assert facts.files[0].comments == ["first", "second"]


def test_frame_numbers_are_wiresharks_among_other_blocks(read, tmp_path):
    blocks = Pcapng()
    others = [
        blocks.block(4, bytes(4)),
        blocks.block(9, b"__REALTIME_TIMESTAMP=1700000000000000\nMESSAGE=hello\n"),
        blocks.block(0xBAD, pack("<I", 32473) + b"data"),
        blocks.block(0x40000BAD, pack("<I", 32473) + b"data"),
        blocks.block(0x80000001, b"local"),
        blocks.statistics(micros(0)),
    ]
    packet = blocks.packet(micros(0), bytes(60))
    frames, facts = read(blocks.section() + blocks.interface() + packet + packet.join(others) + packet)
    numbers = tshark(tmp_path / "capture.bin", "-Y", "eth", "-T", "fields", "-e", "frame.number").split()
    assert [frame.place.frame for frame in frames] == list(map(int, numbers))
    assert (len(frames), facts.warnings) == (7, [])


@pytest.mark.parametrize(
    "name", ["5g/open5gs__roaming-lbo", "lte/orion-belt__nrmodule-enb-side-duplicates", "sip/irontec__ipv6-frag"]
)
def test_real_frames_agree_with_wireshark(name):
    path = shared_capture(name)
    fields = tshark(path, "-T", "fields", "-e", "frame.number", "-e", "frame.time_relative", "-e", "frame.cap_len")
    theirs = [(int(number), float(time), int(size)) for number, time, size in map(str.split, fields.splitlines())]
    capture = Capture([path])
    assert [(frame.place.frame, frame.place.time, len(frame.data)) for frame in capture.frames()] == theirs
    assert not capture.facts.damage


@pytest.mark.parametrize(
    ("resolution", "statistics", "end"),
    [
        (6, (micros(99), micros(30)), 30.0),
        (6, (micros(30),), 30.0),
        (6, (micros(1),), 2.0),
        (9, (micros(30) * 1000,), 30.0),
        (9, (micros(30), micros(30)), 30.0),
    ],
)
def test_statistics_can_put_the_end_later(read, resolution, statistics, end):
    blocks, scale = Pcapng(), 10 ** (resolution - 6)
    packets = blocks.packet(micros(0) * scale, b"a") + blocks.packet(micros(2) * scale, b"b")
    _, facts = read(
        blocks.section() + blocks.interface(resolution=resolution) + packets + blocks.statistics(*statistics)
    )
    assert facts.files[0].end == end


def test_dropped_packets_are_warned_of(read):
    _, facts = read(pcapng(PACKETS) + Pcapng().statistics(micros(20), dropped=7))
    assert "dropped 7 packets" in facts.warnings[0]


def test_marks_and_frame_times(read):
    comments = {2: "mark:switch-off", 3: "a remark: no mark", 5: "seen in the lab\nmark: capture-end "}
    _, facts = read(pcapng(PACKETS, comments=comments), timed_frames={2, 4, 99})
    assert [(name, place.frame, place.time) for name, place in facts.marks] == [
        ("switch-off", 2, 1.5),
        ("capture-end", 5, 6.0),
    ]
    assert facts.frame_times == {2: 1.5, 4: 4.5}


def test_snap_length_marks_only_cut_frames(read):
    frames, _ = read(pcap(PACKETS, snap=43))
    assert [frame.cut for frame in frames] == [False] * 4 + [True] * 4


def test_packets_without_timestamps_are_in_doubt(read):
    blocks = Pcapng()
    untimed, first, second = (
        blocks.simple_packet(b"odd"),
        blocks.packet(micros(1), b"a"),
        blocks.packet(micros(5), b"b"),
    )
    frames, facts = read(blocks.section() + blocks.interface() + untimed + first + untimed + second + untimed)
    assert [(frame.place.frame, frame.place.time, frame.doubt, frame.data) for frame in frames] == [
        (1, 0.0, NO_CLOCK, b"odd"),
        (2, 0.0, 0.0, b"a"),
        (3, 4.0, 4.0, b"odd"),
        (4, 4.0, 0.0, b"b"),
        (5, 4.0, NO_CLOCK, b"odd"),
    ]
    assert [(damage.since, damage.until) for damage in facts.damage] == [(0, 0), (0, 4), (4, 4)]
    assert "timestamp on 3 of 5 packets" in facts.warnings[0]


def test_zero_is_a_time_only_on_a_clock_that_runs_from_zero(read):
    frames, facts = read(pcap([(0, b"a"), (0, b"b"), (2, b"c")], epoch=0))
    assert ([(frame.place.time, frame.doubt) for frame in frames], facts.warnings) == ([(0, 0), (0, 0), (2, 0)], [])
    frames, facts = read(pcap([(0, b"a"), (0, b"b")], epoch=0))
    assert [frame.doubt for frame in frames] == [NO_CLOCK, NO_CLOCK]
    assert facts.damage


@pytest.mark.parametrize(
    ("times", "end", "doubts"),
    [
        ([0, 1, 10**6, 3, 4], 4, [0, 0, 2, 0, 0]),
        ([0, 1, 10**6, 10**6 + 1], 10**6 + 1, [0, 0, 0, 0]),
        ([0, 10**6], 10**6, [0, 0]),
        ([10**6, 1, 2], 2 - 10**6, [0, 0, 0]),
    ],
)
def test_one_wild_timestamp_does_not_pass_for_the_end(read, times, end, doubts):
    frames, facts = read(pcap([(time, b"data") for time in times]))
    assert [frame.place.frame for frame in frames] == list(range(1, len(times) + 1))
    assert (facts.files[0].end, [frame.doubt for frame in frames]) == (end, doubts)


def test_capture_names():
    names = ["a.pcap", "a.PCAPNG", "a.cap", "a.pcap3", "a.pcap.gz", "a.pcapng07.zst", "keys.toml", "a.gz", "pcap"]
    assert [is_capture_name(name) for name in names] == [True] * 6 + [False] * 3
