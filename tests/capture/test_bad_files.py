import gzip
import io
import random
import zipfile
from struct import pack

import pytest
import zstandard

from analyzer.capture import Capture, reader
from analyzer.errors import CaptureError
from tests.capture.writing import Pcapng, pcap, pcap_header, pcap_record, pcapng

PACKETS = [(number, random.Random(number).randbytes(60 + number)) for number in range(12)]
DATA = [data for _, data in PACKETS]


def zipped():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("a.pcap", pcap(PACKETS))
    return content.getvalue()


def overwritten(content, at, data):
    return content[:at] + data + content[at + len(data) :]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.pcap", b"", "is empty"),
        ("a.pcap", gzip.compress(b""), "is empty"),
        ("a.pcap", random.Random(1).randbytes(999), "not a pcap or pcapng"),
        ("a.pcap", b"Dear colleague,\n", "is text"),
        ("a.pcap", zipped(), "zip archive; unpack"),
        ("a.qmdl", bytes(99), "diag log.*SCAT"),
        ("a.pcap", (b"\x10\0\x20\0\x20\0\xec\xb0" + bytes(30) + b"\x7e") * 3, "diag log"),
        ("a.bin", (pack("<HH", 20, 0xB0EC) + bytes(16)) * 4, "diag log"),
        ("a.txt", b"No.     Time           Source\n      1 0.000000  10.0.0.1\n", "text export.*Save As"),
        ("a.csv", '"No.","Time","Source"\n'.encode("utf-16"), "text export"),
        ("a.txt", b"Frame 1: 60 bytes on wire (480 bits)\n", "text export"),
        ("a.pcap", pcap(PACKETS)[:10], "cut short inside its pcap header"),
        ("a.pcap", pcapng(PACKETS)[:10], "cut short inside its pcapng header"),
        ("a.pcap", gzip.compress(pcap(PACKETS))[:12], "gzip data is cut short"),
        ("a.pcap", pcap_header() + pack("<4I", 1, 0, 2**31, 2**31) + bytes(50), "the limit is 64 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_capture_is_named_in_one_line(read, name, content, words):
    with pytest.raises(CaptureError, match=f"{name}: .*{words}") as raised:
        read(content, name)
    assert "\n" not in str(raised.value)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(CaptureError, match=r"absent\.pcap: no such file"):
        list(Capture([tmp_path / "absent.pcap"]).frames())
    with pytest.raises(CaptureError, match="is a folder"):
        list(Capture([tmp_path]).frames())


@pytest.mark.parametrize("make", [pcap, pcapng])
def test_a_capture_of_nothing_is_no_error(read, make):
    frames, facts = read(make([]))
    assert (frames, facts.warnings) == ([], ["capture.bin: holds no packets"])


@pytest.mark.parametrize("make", [pcap, pcapng])
def test_a_cut_anywhere_keeps_the_whole_packets_and_warns(read, make):
    content, ends = make(PACKETS[:4]), [len(make(PACKETS[:count])) for count in range(5)]
    for size in range(ends[1], len(content)):
        frames, facts = read(content[:size])
        assert [frame.data for frame in frames] == DATA[: sum(end <= size for end in ends[1:])]
        assert ["cut short" in warning for warning in facts.warnings] == ([] if size in ends else [True])


@pytest.mark.parametrize("compress", [gzip.compress, zstandard.compress])
def test_a_cut_compressed_file_is_read_up_to_the_cut(read, compress):
    packets = [(number, random.Random(number).randbytes(1000)) for number in range(400)]
    frames, facts = read(compress(pcap(packets))[:300_000])
    assert 250 < len(frames) < 400
    assert [frame.data for frame in frames] == [data for _, data in packets[: len(frames)]]
    assert "data is cut short" in facts.warnings[0]


def test_a_corrupt_gzip_stream_is_read_up_to_the_fault(read):
    packer = gzip.zlib.compressobj(wbits=31)
    start = packer.compress(pcap(PACKETS[:5])) + packer.flush(gzip.zlib.Z_SYNC_FLUSH)
    frames, facts = read(start + b"\x07" * 40)
    assert [frame.data for frame in frames] == DATA[:5]
    assert "gzip data is corrupt" in facts.warnings[0]


def test_a_wrong_checksum_puts_the_whole_file_in_doubt(read):
    content = gzip.compress(pcap(PACKETS))
    frames, facts = read(overwritten(content, len(content) - 8, bytes(4)))
    assert [frame.data for frame in frames] == DATA
    assert [(damage.since, damage.until) for damage in facts.damage] == [(0, 11)]


@pytest.mark.parametrize("window", [2**22, 700])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("make", "offset", "value"),
    [
        *((pcap, 8, length) for length in (0, 2**32 - 1, 2**24, 5000, 200, 65 + 16 + 66)),
        *((pcapng, 4, length) for length in (0, 8, 2**32 - 4, 5000, 200)),
        (pcapng, 0, 0x1234),
        (pcapng, 8, 9),
        (pcapng, 20, 5000),
    ],
)
def test_reading_resumes_after_a_damaged_record(read, monkeypatch, window, order, make, offset, value):
    monkeypatch.setattr(reader, "WINDOW_BYTES", window)
    sixth = len(make(PACKETS[:5], order=order))
    frames, facts = read(overwritten(make(PACKETS, order=order), sixth + offset, pack(order + "I", value)))
    assert [(frame.place.frame, frame.data) for frame in frames] == [(n + 1, DATA[n]) for n in range(12) if n != 5]
    assert [(damage.since, damage.until) for damage in facts.damage] == [(4, 6)]
    assert ["damaged" in warning and "frame 6" in warning for warning in facts.warnings] == [True]


@pytest.mark.parametrize("make", [pcap, pcapng])
def test_a_tail_of_zeros_is_not_taken_for_the_end_in_silence(read, make):
    frames, facts = read(make(PACKETS) + bytes(5000))
    assert (len(frames), facts.files[0].end, len(facts.damage)) == (12, 11, 1)
    assert "no packet after it" in facts.warnings[0]


@pytest.mark.parametrize("original", [0, 44])
def test_captured_length_above_original_length_is_harmless(read, original):
    frames, facts = read(pcap_header() + b"".join(pcap_record(*packet, original=original) for packet in PACKETS))
    assert ([(frame.data, frame.cut) for frame in frames], facts.warnings) == ([(data, False) for data in DATA], [])


def test_warnings_on_many_breaks_are_bounded(read):
    blocks = Pcapng()
    _, facts = read(pcapng(PACKETS) + (blocks.packet(1, b"no such interface", interface=3) + pcapng(PACKETS)) * 50)
    assert len(facts.damage) == 50
    assert len(facts.warnings) < 10


@pytest.mark.parametrize("make", [pcap, pcapng])
def test_random_damage_never_loses_a_packet_in_silence(read, make):
    rng, content, header = random.Random(7), make(PACKETS), len(make([]))
    for _ in range(400):
        damaged = overwritten(content, rng.randrange(header, len(content) - 8), rng.randbytes(rng.randint(1, 8)))
        frames, facts = read(damaged)
        assert len(frames) >= 9
        assert len(frames) == len(PACKETS) or facts.warnings
