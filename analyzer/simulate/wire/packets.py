"""IP packets and Ethernet frames, built by scapy."""

import logging
from collections.abc import Iterable
from functools import lru_cache
from ipaddress import IPv4Address
from random import Random
from typing import NamedTuple

logging.getLogger("scapy.runtime").setLevel(logging.ERROR)  # its import remarks on this machine's routes

from scapy.layers.inet import IP, TCP, UDP, fragment  # noqa: E402
from scapy.layers.l2 import ARP  # noqa: E402

ETHERNET = 1
LOOPBACK = "127.0.0.1"
_GTP_PORT = 2152
# A script's preamble is the same in many captures, and scapy takes most of a millisecond for a packet.
remembered = lru_cache(maxsize=8192)


class Packet(NamedTuple):
    data: bytes
    signalling: bool = False
    """False for acknowledgements and other packets that go on when a message is lost."""
    link_type: int = ETHERNET


class Datagram(NamedTuple):
    """What an IP packet carries."""

    source: str
    destination: str
    protocol: int
    payload: bytes


@remembered
def udp(source: str, destination: str, ports: tuple[int, int], payload: bytes) -> Datagram:
    packet = IP(src=source, dst=destination) / UDP(sport=ports[0], dport=ports[1]) / payload
    return Datagram(source, destination, 17, bytes(packet)[20:])


@remembered
def tcp(
    source: str, destination: str, ports: tuple[int, int], flags: str, seq: int, ack: int, payload: bytes
) -> Datagram:
    segment = TCP(sport=ports[0], dport=ports[1], flags=flags, seq=seq % 2**32, ack=ack % 2**32, window=65_535)
    return Datagram(source, destination, 6, bytes(IP(src=source, dst=destination) / segment / payload)[20:])


def gtp(source: str, destination: str, teid: int, packet: bytes, qos_flow: bytes = b"") -> Datagram:
    """`qos_flow` is the two octets of a PDU session container, which only 5GS has."""
    options = b"\x00\x00\x00\x85\x01" + qos_flow + b"\x00" if qos_flow else b""
    header = (b"\x34\xff" if qos_flow else b"\x30\xff") + (len(options) + len(packet)).to_bytes(2) + teid.to_bytes(4)
    return udp(source, destination, (_GTP_PORT, _GTP_PORT), header + options + packet)


@remembered
def ip(datagram: Datagram, identification: int) -> bytes:
    source, destination, protocol, payload = datagram
    return bytes(IP(src=source, dst=destination, proto=protocol, id=identification) / payload)


def ethernet(packet: bytes) -> bytes:
    return _station(packet[16:20]) + _station(packet[12:16]) + b"\x08\x00" + packet


@remembered
def arp() -> Packet:
    """A packet that says nothing about any UE."""
    asker = "10.10.0.254"
    station = _station(IPv4Address(asker).packed)
    request = ARP(hwsrc=station.hex(":"), psrc=asker, pdst="10.10.0.253")
    return Packet(b"\xff" * 6 + station + b"\x08\x06" + bytes(request))


def _station(address: bytes) -> bytes:
    return b"\x02\x00" + address


class Network:
    """Numbers and fragments the IP packets of one capture."""

    def __init__(self, seed: int, fragment_size: int | None) -> None:
        self.fragment_size = fragment_size
        self.random = Random(seed)
        self._sent = 0

    def packets(self, datagram: Datagram) -> list[bytes]:
        packet = self.packet(datagram)
        if self.fragment_size is None or len(datagram.payload) <= self.fragment_size:
            return [packet]
        pieces = [bytes(piece) for piece in fragment(IP(packet[:20]) / packet[20:], self.fragment_size // 8 * 8)]
        if self.random.random() < 0.5:
            self.random.shuffle(pieces)
        return pieces

    def packet(self, datagram: Datagram) -> bytes:
        """Whole, however long."""
        self._sent += 1
        return ip(datagram, self._sent % 65_536)

    def frames(self, datagrams: Iterable[Datagram]) -> list[Packet]:
        """For signalling."""
        return [Packet(ethernet(packet), True) for datagram in datagrams for packet in self.packets(datagram)]

    def frame(self, datagram: Datagram) -> Packet:
        """For anything else."""
        return Packet(ethernet(self.packet(datagram)))
