"""ESP: null encryption is recognised unaided, other packets need keys, and the rest is lost."""

from struct import Struct
from typing import TYPE_CHECKING, NamedTuple

from analyzer.transport import ip
from analyzer.transport.outlet import UNREADABLE, Outlet
from analyzer.transport.packet import MISSING_ADVICE, Cause, Packet, address_text
from analyzer.transport.payloads import Lost
from analyzer.transport.sequence import Sequence

if TYPE_CHECKING:
    from analyzer.security.esp import EspOpener

_GAP = Cause("a gap in ESP sequence numbers", MISSING_ADVICE)
_MOST_ASSOCIATIONS = 50_000
_PADDING = bytes(range(1, 256))

_header = Struct(">II").unpack_from
_tcp_fields = Struct(">12xBB4xH").unpack_from


class _Layout(NamedTuple):
    iv_bytes: int
    icv_bytes: int


_LAYOUTS = (*(_Layout(0, icv_bytes) for icv_bytes in (12, 16, 24, 32)), _Layout(8, 16), _Layout(0, 0))
"""HMAC of each usual length, AES-GMAC, and no integrity."""


class _Association:
    def __init__(self, packet: Packet) -> None:
        self.example = Packet(packet.place)
        self.example.source, self.example.destination = packet.source, packet.destination
        self.layout: _Layout | None = None
        self.was_read = False
        self.numbers = Sequence()


class Esp:
    def __init__(self, outlet: Outlet, opener: "EspOpener | None") -> None:
        self._outlet = outlet
        self._opener = opener
        self._associations: dict[tuple[bytes, bytes, int], _Association] = {}

    def open(self, packet: Packet, data: bytes) -> tuple[int, bytes] | None:
        """The protocol and the payload inside."""
        if packet.missing or len(data) < 10:
            self._outlet.count(packet, UNREADABLE)
            self._outlet.lose_rest(packet, Lost.SIP)
            return None
        spi, number = _header(data)
        association = self._association(packet, spi)
        association.numbers.claim(number, 1, packet.place)
        source, destination = address_text(packet.source), address_text(packet.destination)
        opened = _open_null(association, data) or (self._opener and self._opener.open(source, destination, data))
        if not opened:
            advice = self._opener.advice(source, destination, spi) if self._opener else "give --keys"
            self._outlet.contents["encrypted ESP"] += 1
            self._outlet.lose(packet, Lost.SIP, Cause("encrypted ESP", advice))
            return None
        association.was_read, packet.spi = True, spi
        return opened

    def finish(self) -> None:
        # Each association counts from 1. Where one does not, the numbers may come from a counter that several share.
        doubtful = {frozenset(key[:2]) for key, each in self._associations.items() if each.numbers.lowest != 1}
        for key, association in self._associations.items():
            if association.was_read and frozenset(key[:2]) not in doubtful:
                for hole in association.numbers.holes():
                    self._outlet.lose(association.example, Lost.SIP, _GAP, revealed=hole.revealed, since=hole.since)

    def _association(self, packet: Packet, spi: int) -> _Association:
        key = packet.source, packet.destination, spi
        association = self._associations.get(key) or _Association(packet)
        if len(self._associations) < _MOST_ASSOCIATIONS:
            self._associations[key] = association
        if packet.in_gtp:
            association.example.in_gtp, association.example.gtp_direction = True, packet.gtp_direction
        return association


def _open_null(association: _Association, data: bytes) -> tuple[int, bytes] | None:
    """Trailer and inner header must both be right, which ciphertext manages less than once in a billion packets."""
    if association.layout and (opened := _without_trailer(association.layout, data)):
        protocol, payload = opened
        if protocol in (ip.ICMP, ip.ICMPV6, ip.NOTHING) or _is_sound(protocol, payload):
            return opened
    for layout in _LAYOUTS:
        if (opened := _without_trailer(layout, data)) and _is_sound(*opened):
            association.layout = layout
            return opened
    return None


def _without_trailer(layout: _Layout, data: bytes) -> tuple[int, bytes] | None:
    start, trailer = 8 + layout.iv_bytes, len(data) - layout.icv_bytes - 2
    if trailer < start or (end := trailer - data[trailer]) < start:
        return None
    padding = data[end:trailer]
    return (data[trailer + 1], data[start:end]) if _PADDING.startswith(padding) or not any(padding) else None


def _is_sound(protocol: int, payload: bytes) -> bool:
    if protocol == ip.UDP:
        return len(payload) >= 8 and int.from_bytes(payload[4:6]) == len(payload)
    if len(payload) < ip.SHORTEST_HEADER:
        return False
    if protocol == ip.TCP:
        offset, flags, urgent = _tcp_fields(payload)
        return not (urgent or offset & 0x0F or flags & 0x20) and 20 <= offset >> 2 <= len(payload)
    if protocol == ip.SCTP:
        return _chunks_fill(payload)
    return protocol in (ip.IP_IN_IP, ip.IPV6_IN_IP) and ip.stated_length(payload, 0) == len(payload)


def _chunks_fill(sctp: bytes) -> bool:
    at = 12
    while at < len(sctp) and (sctp[at] < 16 or sctp[at] == 64) and (length := int.from_bytes(sctp[at + 2 : at + 4])):
        at += length + -length % 4
    return at == len(sctp)
