"""Going past each limit in the middle of a passing run, through the real command with its memory and time capped.

The floods are compressed, and most unpack to more than the command may hold.
"""

import gzip
import os
import resource
import subprocess
import sys
from itertools import chain, repeat
from struct import pack

import pytest
import zstandard

from analyzer import limits
from tests.capture.writing import Pcapng, micros, pcap_header, pcap_record
from tests.radio.logs import UP, MacLog
from tests.radio.rrc_messages import NR
from tests.support import ROOT
from tests.transport.packets import RAW_IP, SYN, Peers, data_chunk, ip, sip, tcp, udp

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on address space")

MEMORY_BYTES = 400 * 2**20
CPU_SECONDS = 30
RUN = "38.523-1/9.1.6.1.2-pass-five-requests"
IDLE = 10.0
"""A moment between the run's preamble and its first step."""

BLOCKS = Pcapng()
LINK_TYPES = (1, RAW_IP, 149, 151)
INTERFACES = b"".join(map(BLOCKS.interface, LINK_TYPES))
# The start of a file, and what writes a record.
PCAP = pcap_header(), pcap_record
PCAPNG = BLOCKS.section() + INTERFACES, lambda time, data: BLOCKS.packet(micros(time), data)
FILLING = b"x" * 60_000
FLOOD = range(MEMORY_BYTES // len(FILLING))


def _cap():
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))


def capped(*arguments):
    # NumPy's BLAS reserves address space for each core.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-m", "analyzer", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=ROOT, env=environment, preexec_fn=_cap)


def assert_passes_with_blind_spot(path, reason):
    """The HTML report is the output that has both verdicts and blind spots, so the file is read only once."""
    check = capped("check", path, "--case", "9.1.6.1.2", "--format", "html")
    assert check.returncode == 0, check.stderr
    assert reason in check.stdout


def compress(path, pieces):
    with zstandard.open(path, "wb", zstandard.ZstdCompressor(level=1)) as file:
        for piece in pieces:
            file.write(piece)
    return path


def packet(data, link_type=RAW_IP):
    return BLOCKS.packet(micros(IDLE), data, LINK_TYPES.index(link_type))


def around(frames, insertion, form=PCAPNG):
    start, record = form
    early = [record(frame.place.time, frame.data) for frame in frames if frame.place.time < IDLE]
    late = [record(frame.place.time, frame.data) for frame in frames if frame.place.time >= IDLE]
    # Sound packets on both sides narrow the stretch of time that the insertion puts in doubt.
    sound = record(IDLE, bytes(60))
    return chain([start, *early, sound], insertion, [sound, *late])


def large_block():
    yield packet(bytes(limits.RECORD_BYTES))


def many_options():
    yield BLOCKS.block(6, packet(bytes(60))[8:-4] + pack("<HH", 1, 0) * (limits.RECORD_BYTES // 8))


def many_interfaces():
    yield BLOCKS.interface() * (limits.PCAPNG_INTERFACES * 10)


def many_comments():
    return repeat(BLOCKS.section(FILLING.decode()) + INTERFACES, len(FLOOD))


def many_marks():
    return repeat(BLOCKS.packet(micros(IDLE), bytes(60), comment="mark:a\n" * 9000), 1000)


def deep_tunnels():
    data = udp(sip())
    for _ in range(3000):
        data = ip(4, data)
    yield packet(data)


def tcp_stream(head, fillings):
    ports = 40000, 5060
    yield packet(tcp(b"", 0, flags=SYN, ports=ports))
    yield packet(tcp(head, 1, ports=ports))
    yield from (packet(tcp(FILLING, 1 + len(head) + at * len(FILLING), ports=ports)) for at in fillings)


def long_sip_message():
    return tcp_stream(sip().replace(b"Length: 0", b"Length: %d" % (len(FLOOD) * len(FILLING))), FLOOD)


def endless_sip_headers():
    return tcp_stream(sip().removesuffix(b"\r\n") + b"Subject: ", range(100))


def unfinished_ip():
    return (packet(ip(132, FILLING, identification=number, fragment=1)) for number in FLOOD)


def unfinished_sctp():
    return (packet(Peers().up(data_chunk(tsn, FILLING, flags=0))) for tsn in FLOOD)


def unfinished_tcp():
    start = sip(body=FILLING)[:-1]
    return (packet(tcp(start, 1, ports=(10_000 + number, 5060))) for number in FLOOD)


def unfinished_rlc():
    """Each is one octet at a far offset, for which the reassembler makes room."""
    mac = MacLog(NR)
    for number in FLOOD:
        mac.rnti = 70 + number // 1000
        mac.carry(UP, pack(">HHB", 0xB000 | number % 1000, len(FILLING), 1))
    return (packet(record.data, 149) for record in mac.payloads)


@pytest.mark.parametrize(
    ("insertion", "reason"),
    [
        (large_block, "the limit is 64 MiB"),
        (many_options, "the limit of 4096 options"),
        (many_interfaces, "the limit of 4096 interfaces"),
        (many_comments, "the limit of 32 MiB of comments"),
        (many_marks, "the limit of 32 MiB of comments"),
        (deep_tunnels, "more than 8 tunnels (the limit)"),
        (long_sip_message, "more than 1 MiB (the limit)"),
        (endless_sip_headers, "more than 1 MiB (the limit)"),
        (unfinished_ip, "32 MiB of unfinished IP datagrams (the limit)"),
        (unfinished_sctp, "32 MiB of unfinished SCTP messages (the limit)"),
        (unfinished_tcp, "32 MiB of unfinished SIP messages over TCP (the limit)"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_past_a_limit_is_a_blind_spot_and_the_rest_is_judged(simulated, tmp_path, insertion, reason):
    _, frames = simulated(RUN)
    assert_passes_with_blind_spot(compress(tmp_path / "run.pcapng.zst", around(frames, insertion())), reason)


def test_unfinished_rlc_past_the_limit_concerns_only_its_own_ues(simulated, tmp_path):
    _, frames = simulated(RUN)
    path = compress(tmp_path / "run.pcapng.zst", around(frames, unfinished_rlc()))
    assert capped("check", path, "--case", "9.1.6.1.2").returncode == 0
    assert "32 MiB of unfinished RLC SDUs (the limit)" in capped("timeline", path, "--format", "json").stdout


def test_a_pcap_record_past_the_limit(simulated, tmp_path):
    _, frames = simulated(RUN)
    record = pcap_record(IDLE, bytes(limits.RECORD_BYTES + 1))
    path = compress(tmp_path / "run.pcap.zst", around(frames, [record], PCAP))
    assert_passes_with_blind_spot(path, "the limit is 64 MiB")


@pytest.mark.parametrize(("make", "form"), [(gzip.compress, PCAP), (zstandard.compress, PCAPNG)], ids=["gzip", "zstd"])
def test_a_bomb_of_zeros_is_damage(simulated, tmp_path, make, form):
    _, frames = simulated(RUN)
    zeros = bytes(2**22)
    bomb = make(zeros) * (MEMORY_BYTES // len(zeros))
    path = tmp_path / "bomb"
    path.write_bytes(b"".join(make(piece) if piece else bomb for piece in around(frames, [None], form)))
    assert_passes_with_blind_spot(path, "a damaged pcap")


def test_a_bomb_that_is_no_capture_is_refused_unread(tmp_path):
    path = tmp_path / "bomb.pcap.zst"
    path.write_bytes(zstandard.compress(bytes(2**24)) * 2**12)
    refusal = capped("check", path)
    assert refusal.returncode == 2
    assert "is not a pcap or pcapng capture" in refusal.stdout + refusal.stderr


def test_nas_nested_past_the_limit(simulated, tmp_path):
    message = b"\x7e\x00\x43"
    for _ in range(5000):
        message = b"\x7e\x00\x5e\x71" + len(message).to_bytes(2) + message
    _, frames = simulated(RUN)
    path = compress(tmp_path / "run.pcapng.zst", around(frames, [packet(message, 151)]))
    number = 2 + sum(frame.place.time < IDLE for frame in frames)
    shown = capped("timeline", path, "--frame", number)
    assert shown.returncode == 0, shown.stderr
    assert f"nested more than {limits.NAS_NESTING} deep" in shown.stdout
    assert capped("check", path, "--case", "9.1.6.1.2").returncode == 0
