"""Packets by the million, from `struct` and byte templates: scapy would take hours.

The SCTP, TCP and UDP checksums are zero, as in a capture taken before the network card fills them in.
"""

from collections.abc import Iterable, Iterator
from heapq import merge
from pathlib import Path
from struct import Struct, pack
from typing import NamedTuple

from analyzer.simulate.options import Options
from analyzer.simulate.recording import record
from analyzer.simulate.script import Script

Timed = tuple[float, bytes]
"""A time and an Ethernet frame."""

TCP, UDP, SCTP = 6, 17, 132
SYN, ACK = 0x02, 0x10
_BASE_STATION, _AMF, _UPF = 0x0A0A_000B, 0x0A0A_0001, 0x0A0A_0003
_NGAP_PORT = 38412
_ETHERNET = bytes.fromhex("020000000001 020000000002 0800")
_IP, _RECORD = Struct("!HHHHBBHII"), Struct("<IIII")
_EPOCH = 1_704_067_200


def write_pcap(path: Path, *streams: Iterable[Timed]) -> None:
    with path.open("wb", buffering=1 << 20) as file:
        file.write(pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 262_144, 1))
        for time, frame in merge(*streams, key=lambda packet: packet[0]):
            seconds, microseconds = divmod(round(time * 1e6), 1_000_000)
            file.write(_RECORD.pack(_EPOCH + seconds, microseconds, len(frame), len(frame)) + frame)


def ip(source: int, destination: int, protocol: int, serial: int, payload: bytes) -> bytes:
    length, identification = 20 + len(payload), serial & 0xFFFF
    # The one's complement sum of 16-bit words is their sum modulo 0xFFFF, and so also that of longer numbers.
    checksum = -(0x4500 + length + identification + 0x4000 + (64 << 8 | protocol) + source + destination) % 0xFFFF
    return _IP.pack(0x4500, length, identification, 0x4000, 64, protocol, checksum, source, destination) + payload


def tcp(ports: tuple[int, int], seq: int, ack: int, flags: int, payload: bytes = b"") -> bytes:
    return pack("!HHIIBBHI", *ports, seq % 2**32, ack, 0x50, flags, 65_535, 0) + payload


def udp(ports: tuple[int, int], payload: bytes) -> bytes:
    return pack("!HHHH", *ports, 8 + len(payload), 0) + payload


def tunnelled(packet: bytes, uplink: bool, serial: int) -> bytes:
    """A frame with the IP packet in GTP-U on N3."""
    gtp = pack("!BBHI", 0x34, 0xFF, 8 + len(packet), 2 + uplink) + bytes([0, 0, 0, 0x85, 1, uplink << 4, 1, 0])
    source, destination = (_BASE_STATION, _UPF) if uplink else (_UPF, _BASE_STATION)
    return _ETHERNET + ip(source, destination, UDP, serial, udp((2152, 2152), gtp + packet))


class Ngap(NamedTuple):
    time: float
    uplink: bool
    data: bytes


def ngap_messages(script: Script) -> list[Ngap]:
    """What the simulator writes for a script, without SCTP."""
    frames = record(script.take(None, None), "core", Options(0, 2, "null", "hmac-sha-1-96", None, None))
    sctp = [(frame.time, frame.data[34:]) for frame in frames if frame.data[23] == SCTP]
    return [
        Ngap(time, int.from_bytes(packet[2:4]) == _NGAP_PORT, packet[28 : 12 + int.from_bytes(packet[14:16])])
        for time, packet in sctp
        if packet[12] == 0
    ]


def over_sctp(messages: Iterable[Ngap], end: float) -> Iterator[Timed]:
    """One association, with a SACK for each message and one more at the end."""
    sent = {True: 0, False: 0}

    def frame(uplink: bool, chunk: bytes) -> bytes:
        order = 1 if uplink else -1
        source, destination = (_BASE_STATION, _AMF)[::order]
        header = pack("!HHII", *(50_000, _NGAP_PORT)[::order], 1 + uplink, 0)
        return _ETHERNET + ip(source, destination, SCTP, sent[True] + sent[False], header + chunk)

    def sack(uplink: bool) -> bytes:
        return frame(not uplink, pack("!BBHIII", 3, 0, 16, sent[uplink], 106_496, 0))

    for time, uplink, data in messages:
        chunk = pack("!BBHIHHI", 0, 3, 16 + len(data), sent[uplink] + 1, 1, sent[uplink] % 65_536, 60)
        sent[uplink] += 1
        yield time, frame(uplink, chunk + data + bytes(-len(data) % 4))
        yield time, sack(uplink)
    yield end, sack(False)
