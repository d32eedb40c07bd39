"""IPv4 and IPv6 headers."""

from struct import Struct
from typing import NamedTuple

from analyzer.transport.links import MalformedError
from analyzer.transport.packet import Packet

ICMP, IP_IN_IP, TCP, UDP, IPV6_IN_IP, GRE, ESP, ICMPV6, NOTHING, SCTP = 1, 4, 6, 17, 41, 47, 50, 58, 59, 132
_FRAGMENT, _AUTHENTICATION = 44, 51
EXTENSIONS = frozenset({0, 43, _FRAGMENT, _AUTHENTICATION, 60, 135})

SHORTEST_HEADER = 20

_ipv4 = Struct(">BxHHHxB2x4s4s").unpack_from
_ipv6 = Struct(">B3xHBx16s16s").unpack_from
_extension = Struct(">BBHI").unpack_from
_lengths = Struct(">BxHHBxxB").unpack_from


class Fragment(NamedTuple):
    identification: int
    offset: int
    is_last: bool


def read_ipv4(packet: Packet, data: bytes, at: int) -> tuple[int, bytes, Fragment | None]:
    """The protocol and the payload. Addresses and the count of missing bytes go into `packet`."""
    first, length, identification, fragment, protocol, source, destination = _ipv4(data, at)
    start = at + (first & 15) * 4
    # A sender that leaves segmentation to its network card may leave the length zero.
    end = at + length if length else len(data) + packet.missing
    if not 0x45 <= first <= 0x4F or end < start:
        raise MalformedError
    packet.source, packet.destination = source, destination
    if end > len(data) or packet.missing:
        packet.missing = max(end - max(len(data), start), 0)
    if fragment & 0x3FFF:
        return protocol, data[start:end], Fragment(identification, (fragment & 0x1FFF) * 8, not fragment & 0x2000)
    return protocol, data[start:end], None


def read_ipv6(packet: Packet, data: bytes, at: int) -> tuple[int, bytes, None]:
    first, length, protocol, source, destination = _ipv6(data, at)
    if first >> 4 != 6:
        raise MalformedError
    packet.source, packet.destination = source, destination
    end = at + 40 + length if length else len(data) + packet.missing
    packet.missing = max(end - len(data), 0)
    return protocol, data[at + 40 : end], None


def past_extensions(protocol: int, data: bytes) -> tuple[int, bytes, Fragment | None]:
    """Skip extension headers, up to and including one that makes the rest a fragment."""
    at = 0
    while protocol in EXTENSIONS:
        following, length, fragment, identification = _extension(data, at)
        if protocol == _FRAGMENT and fragment & 0xFFF9:
            return following, data[at + 8 :], Fragment(identification, fragment & 0xFFF8, not fragment & 1)
        at += {_FRAGMENT: 8, _AUTHENTICATION: length * 4 + 8}.get(protocol, length * 8 + 8)
        protocol = following
    return protocol, data[at:], None


def stated_length(data: bytes, at: int) -> int | None:
    """The length that an IP packet here gives itself, or None if it has no such version."""
    first, v4_length, v6_length, _, _ = _lengths(data, at)
    return int(v4_length) if 0x45 <= first <= 0x4F else v6_length + 40 if first >> 4 == 6 else None


def resembles_ip(data: bytes, at: int, missing: int) -> bool:
    """Tells an IP packet, even a damaged one, from the other things that a tunnel may carry."""
    if len(data) - at < SHORTEST_HEADER and not missing:
        return False
    first, _, _, v6_protocol, v4_protocol = _lengths(data, at)
    protocol = v4_protocol if first == 0x45 else v6_protocol if first == 0x60 else None
    return protocol in (TCP, UDP, ESP) or stated_length(data, at) == len(data) + missing - at
