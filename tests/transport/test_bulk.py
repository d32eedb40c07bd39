"""Skipping user plane in bulk must give what reading every packet gives."""

import gzip
import random
import subprocess
import sys
from collections import Counter
from struct import pack

import pytest

from analyzer.capture import Capture, reader
from analyzer.transport import sieve
from analyzer.transport.dissector import Dissector
from analyzer.transport.outlet import Outlet
from tests.capture.writing import Pcapng, micros, pcap, pcapng
from tests.support import ROOT, shared_capture, shared_names
from tests.transport.packets import (
    RAW_IP,
    SYN,
    Peers,
    data_chunk,
    datagram,
    fragmented,
    gtp,
    ip,
    null_esp,
    read_files,
    sip,
    tcp,
    udp,
)

FILLERS = {
    "random": lambda rng: rng.randbytes(rng.randrange(200)),
    "zeros": lambda rng: bytes(rng.randrange(200)),
    "text": lambda rng: b"GET the quick brown fox\r\n" * rng.randrange(9),
}
LINK_HEADERS = {
    1: lambda kind: bytes(12) + b"\x88\xa8\0\1\x81\0\0\2" + kind,
    113: lambda kind: bytes(14) + kind,
    276: lambda kind: kind + bytes(18),
    0: lambda kind: bytes(4),
    RAW_IP: lambda kind: b"",
}


def user_plane(rng, filler):
    ports, data = (rng.randrange(10000, 60000), 443), FILLERS[filler](rng)
    packet = rng.choice((udp(data, ports), udp(data, ports, "fd00::1", "fd00::2"), tcp(data, 1, 1, ports=ports)))
    return gtp(packet) if rng.random() < 0.8 else packet


def signalling():
    """Bursts of packets, with eleven SIP messages, one SCTP message and one radio datagram among them."""
    invite = sip("INVITE", body=b"v=0\r\n" * 60)
    return [
        [gtp(udp(sip(), (7000, 7001)))],
        [udp(sip("NOVEL"), (7002, 7003), "fd00::1", "fd00::2")],
        *([gtp(piece)] for piece in fragmented(udp(invite, (7004, 7005)), 200)),
        *([piece] for piece in fragmented(gtp(udp(invite, (7006, 7007))), 200)),
        [gtp(tcp(b"", 0, flags=SYN)), gtp(tcp(invite[200:], 201)), gtp(tcp(invite[2:200], 3)), gtp(tcp(invite[:2], 1))],
        [gtp(tcp(invite[:-9], 1 + len(invite)))],
        [gtp(tcp(invite[-9:], 1 + 2 * len(invite) - 9))],
        [tcp(invite[-40:] + sip("BYE"), 1, ports=(7008, 7009))],
        [tcp(sip("ACK")[at : at + 1], 1 + at, ports=(7010, 7011)) for at in range(len(sip("ACK")))],
        [
            *fragmented(tcp(invite[:-9], 1, ports=(7012, 7013)), 200),
            tcp(invite[-9:], len(invite) - 8, ports=(7012, 7013)),
        ],
        [gtp(ip(50, null_esp(17, datagram(sip(), (7014, 7015)))))],
        [udp(null_esp(17, datagram(sip(), (7016, 7017)), spi=9), (4500, 4500))],
        [gtp(udp(b"\xf8 compressed, on a flow that showed SIP long ago", (7000, 7001)))],
        [Peers().up(data_chunk(1, b"\0ngap"))],
        [udp(b"mac-lte\1\2", (8, 9))],
    ]


def mixed(filler, link_type=RAW_IP):
    rng, packets = random.Random(1), []
    for burst in [*signalling(), []]:
        packets += [user_plane(rng, filler) for _ in range(300)] + burst
    header = LINK_HEADERS[link_type]
    return [
        (n / 1000, header(b"\x08\0" if packet[0] == 0x45 else b"\x86\xdd") + packet) for n, packet in enumerate(packets)
    ]


def in_full(reading):
    """Origins compare by identity, so compare what they hold."""
    return list(map(repr, reading.payloads)), reading.contents, reading.warnings


@pytest.fixture
def in_bulk(monkeypatch):
    """Makes even a small file count as large. Gives the list that the frames read one by one go into."""

    def switch(window=2**17):
        read, seen = Dissector.read, []
        monkeypatch.setattr(reader, "SKIM_FROM_BYTES", 0)
        monkeypatch.setattr(reader, "WINDOW_BYTES", window)
        monkeypatch.setattr(sieve.UserPlaneSieve, "pays", lambda _: True)
        monkeypatch.setattr(Dissector, "read", lambda self, frame: (seen.append(frame), read(self, frame)))
        return seen

    return switch


@pytest.mark.parametrize(
    ("filler", "link_type", "make"),
    [
        ("random", 1, pcap),
        ("zeros", 113, pcapng),
        ("text", 276, lambda *arguments: pcap(*arguments, order=">")),
        ("text", RAW_IP, lambda *arguments: pcapng(*arguments, order=">")),
        ("random", 0, lambda *arguments: gzip.compress(pcap(*arguments), 1)),
    ],
)
def test_signalling_among_user_plane_is_still_found(tmp_path, in_bulk, filler, link_type, make):
    packets, path = mixed(filler, link_type), tmp_path / "mixed"
    path.write_bytes(make(packets, link_type))
    plain = read_files(path)
    seen = in_bulk()
    assert in_full(read_files(path)) == in_full(plain)
    assert (len(plain.texts), len(plain.messages), len(plain.losses)) == (11, 1, 2)
    assert len(seen) < len(packets) / 5


@pytest.mark.parametrize("name", shared_names("5g", "lte", "sip"))
def test_real_captures_read_the_same(in_bulk, name):
    plain = read_files(shared_capture(name))
    in_bulk()
    assert in_full(read_files(shared_capture(name))) == in_full(plain)


@pytest.mark.parametrize("make", [pcap, pcapng])
@pytest.mark.parametrize("seed", range(6))
def test_damaged_files_read_the_same(tmp_path, in_bulk, make, seed):
    rng, path = random.Random(seed), tmp_path / "damaged"
    content = bytearray(make(mixed("random")[:3000], RAW_IP))
    for _ in range(5):
        at = rng.randrange(1000, len(content))
        content[at : at + 300] = rng.choice((bytes(300), rng.randbytes(300), b""))
    path.write_bytes(content)
    plain = read_files(path)
    in_bulk()
    reading = read_files(path)
    assert (reading.sip, reading.warnings) == (plain.sip, plain.warnings)
    assert [loss.place for loss in reading.losses if "damaged" in loss.reason] == [
        loss.place for loss in plain.losses if "damaged" in loss.reason
    ]
    assert plain.warnings


def test_skipped_packets_keep_their_marks_times_and_count(tmp_path, in_bulk):
    rng, blocks, path = random.Random(2), Pcapng(), tmp_path / "marked"
    records = [blocks.section(), blocks.interface(RAW_IP), blocks.interface(RAW_IP, resolution=9)]
    for number in range(1, 3001):
        ticks, comment = micros(9 if number == 1500 else number / 1000), {700: "mark:switch-off"}.get(number, "remark")
        records.append(blocks.packet(ticks * 1000 ** (number % 2), user_plane(rng, "zeros"), number % 2, comment))
        records += [blocks.block(0xBAD, pack("<I", 32473))] * (number == 2000)
    path.write_bytes(b"".join(records))
    plain, skimmed = Capture([path], timed_frames={1234}), Capture([path], timed_frames={1234})
    assert len(list(plain.frames())) == 3000
    in_bulk()
    assert len(list(skimmed.frames(sieve.UserPlaneSieve(Outlet(Counter()))))) < 1000
    assert skimmed.facts == plain.facts
    assert (plain.facts.frame_times, plain.facts.marks[0][1].frame, plain.facts.files[0].end) == (
        {1234: 1.233},
        700,
        8.999,
    )


@pytest.mark.parametrize(("copies", "loaded"), [(1, False), (30, True)])
def test_numpy_is_loaded_only_for_a_large_file(tmp_path, copies, loaded):
    path = tmp_path / "capture"
    path.write_bytes(pcap([(0, gtp(udp(bytes(500), (9, 9))))] * 1000 * copies, RAW_IP))
    script = (
        "import sys; from tests.transport.packets import read_files as r; r(sys.argv[1]); print('numpy' in sys.modules)"
    )
    result = subprocess.run([sys.executable, "-c", script, path], cwd=ROOT, capture_output=True, text=True, check=True)
    assert result.stdout.strip() == str(loaded)
