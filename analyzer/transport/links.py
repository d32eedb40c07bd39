"""Link layers and tunnel headers. Each function says what follows the header and where. A short one raises."""

from collections.abc import Callable
from struct import Struct

from analyzer.basics import Direction

ETHERNET_LINK, SLL_LINK, SLL2_LINK, EXPORTED_PDU_LINK = 1, 113, 276, 252
LOOPBACK_LINKS = (0, 108)
RAW_IP_LINKS = (12, 14, 101, 228, 229)
USER_LINKS = range(147, 163)

IPV4, IPV6, ETHERNET = 0x0800, 0x86DD, 0x6558
VLAN_TAGS = (0x8100, 0x88A8, 0x9100)
MPLS, PPPOE = 0x8847, 0x8864
NOT_IP = 0

TYPE_AND_HEADER_END = {ETHERNET_LINK: (12, 14), SLL_LINK: (14, 16), SLL2_LINK: (0, 20)}
"""For link types whose header has an EtherType at a fixed place."""

GTP_PORT, VXLAN_PORTS = 2152, (4789, 8472)
GTP_USER_DATA = 255

_PKTAP_LINK = 258
_ERSPAN_I_OR_II, _ERSPAN_III = 0x88BE, 0x22EB
_PDU_SESSION_CONTAINER = 0x85
_BY_VERSION = {4: IPV4, 6: IPV6}
_BY_PDU_TYPE = {0: Direction.DOWNLINK, 1: Direction.UPLINK}

_byte: Callable[[bytes, int], tuple[int]] = Struct("B").unpack_from
_short: Callable[[bytes, int], tuple[int]] = Struct(">H").unpack_from
_two_shorts = Struct(">HH").unpack_from


def link_payload(link_type: int, data: bytes) -> tuple[int, int] | None:
    """The EtherType of what a frame holds and where that begins, or None for a link type that is not read."""
    if layout := TYPE_AND_HEADER_END.get(link_type):
        return _short(data, layout[0])[0], layout[1]
    if link_type in RAW_IP_LINKS:
        return by_version(data, 0), 0
    if link_type in LOOPBACK_LINKS:
        # The address family has neither a fixed byte order nor, for IPv6, a fixed value.
        return by_version(data, 4), 4
    if link_type == _PKTAP_LINK:
        length, inner_type = Struct("<I4xI").unpack_from(data)
        inner = None if inner_type == _PKTAP_LINK else link_payload(inner_type, data[length:])
        return inner and (inner[0], length + inner[1])
    return None


def by_version(data: bytes, at: int) -> int:
    return _BY_VERSION.get(_byte(data, at)[0] >> 4, NOT_IP)


def past_tags(ether_type: int, data: bytes, at: int) -> tuple[int, int]:
    """Skip VLAN tags, MPLS labels and a PPPoE header."""
    while ether_type in VLAN_TAGS:
        ether_type, at = _short(data, at + 2)[0], at + 4
    if ether_type == MPLS:
        while not _byte(data, at + 2)[0] & 1:
            at += 4
        return by_version(data, at + 4), at + 4
    if ether_type == PPPOE:
        return {0x21: IPV4, 0x57: IPV6}.get(_short(data, at + 6)[0], NOT_IP), at + 8
    return ether_type, at


def gre_payload(data: bytes) -> tuple[int, int]:
    flags, ether_type = _two_shorts(data, 0)
    has_sequence_number = flags & 0x1000
    at = 4 + 4 * (flags & 0xB000).bit_count()
    if ether_type == _ERSPAN_I_OR_II:
        return ETHERNET, at + 8 if has_sequence_number else at
    if ether_type == _ERSPAN_III:
        (features,) = _short(data, at + 10)
        at += 20 if features & 1 else 12
        is_bare_ip = features >> 10 & 0x1F == 2
        return by_version(data, at) if is_bare_ip else ETHERNET, at
    return ether_type, at


def is_vxlan(data: bytes) -> bool:
    return len(data) >= 8 and data[0] in (0x08, 0x88) and data[7] == 0


def gtp_payload(data: bytes) -> tuple[int, Direction | None] | None:
    """Where the user's packet begins in a GTP-U message, and its direction if told. None if it carries none."""
    (head,) = _short(data, 0)
    if head & 0xF0FF != 0x3000 | GTP_USER_DATA:
        return None
    if not head & 0x0700:
        return 8, None
    at, direction = 12, None
    extension = _byte(data, 11)[0] if head & 0x0400 else 0
    while extension:
        (start,) = _short(data, at)
        if start < 0x100:
            raise MalformedError
        if extension == _PDU_SESSION_CONTAINER:
            direction = _BY_PDU_TYPE.get(start >> 4 & 0xF)
        at += 4 * (start >> 8)
        (extension,) = _byte(data, at - 1)
    return at, direction


class MalformedError(Exception):
    """A header contradicts itself."""
