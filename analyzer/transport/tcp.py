"""Picks out the TCP connections that may carry SIP. Of all others it remembers only the latest segments."""

from struct import Struct

from analyzer.limits import PENDING_BYTES
from analyzer.transport.outlet import OTHER_TCP, UNREADABLE, Outlet
from analyzer.transport.packet import Packet, overflow
from analyzer.transport.payloads import DiameterSegment, Lost
from analyzer.transport.sip_syntax import VERSION, has_sip_port, may_start_message
from analyzer.transport.tcp_connection import SYN, Connection, Segment

DIAMETER_PORT = 3868

_OVERFLOW = overflow("SIP messages over TCP")
_LOOK_BACK_BYTES = 2**22
_SEGMENT_OVERHEAD = 768

_ports = Struct(">HH").unpack_from
_header = Struct(">4xIIBB").unpack_from
_Key = tuple[bytes, bytes, int, int]


class Tcp:
    def __init__(self, outlet: Outlet) -> None:
        self._outlet = outlet
        self._connections: dict[_Key, Connection] = {}
        self._held = 0
        self._recent: dict[_Key, list[Segment]] = {}
        self._older: dict[_Key, list[Segment]] = {}
        self._recent_bytes = 0

    def read(self, packet: Packet, data: bytes) -> None:
        source_port, destination_port = ports = _ports(data)
        is_forward = (packet.source, source_port) <= (packet.destination, destination_port)
        if is_forward:
            key = packet.source, packet.destination, source_port, destination_port
        else:
            key = packet.destination, packet.source, destination_port, source_port
        connection = self._connections.get(key)
        expected = packet.spi is not None or has_sip_port(ports)
        number, acknowledgement, offset, flags = _header(data) if len(data) >= 14 else (0, 0, 0, 0)
        start = offset >> 4 << 2
        length = len(data) + packet.missing - start
        payload = data[start:]
        if packet.unfinished or start < 20 or length < 0:
            is_followed = expected or (connection is not None and not connection.is_foreign)
            self._read_remnant(packet, ports, payload if start else b"", is_followed)
            return
        if DIAMETER_PORT in ports and not packet.in_gtp and payload.startswith(b"\x01"):
            self._outlet.ready.append(DiameterSegment(packet.origin(), payload))
        segment = Segment(packet, is_forward, ports, number, acknowledgement, flags, payload, length)
        if connection is None and (expected or _suggests_sip(payload)):
            connection = self._follow(key, ports)
        if connection is None:
            self._outlet.count_user_plane(packet, OTHER_TCP)
            if length or flags & SYN:
                self._remember(key, segment)
            return
        self._feed(connection, segment)
        if connection.is_foreign:
            self._outlet.count_user_plane(packet, OTHER_TCP)
        else:
            self._outlet.contents["SIP over TCP"] += 1
        if self._held > PENDING_BYTES:
            self._make_room()

    def finish(self) -> None:
        for connection in self._connections.values():
            connection.close()

    def _read_remnant(self, packet: Packet, ports: tuple[int, int], payload: bytes, is_followed: bool) -> None:
        """A segment whose place in the stream is unknown, because its header or its length is."""
        if is_followed or _suggests_sip(payload) or (packet.unfinished and not payload):
            self._outlet.count(packet, UNREADABLE)
            self._outlet.lose_rest(packet, Lost.SIP, ports)
        else:
            self._outlet.count_user_plane(packet, OTHER_TCP)

    def _follow(self, key: _Key, ports: tuple[int, int]) -> Connection:
        """The segments that came before the telling one may be its handshake, or later parts of its message."""
        connection = self._connections[key] = Connection(self._outlet, ports)
        self._held += connection.held
        self._outlet.new_sip_ports.append(ports)
        for segment in self._older.pop(key, []) + self._recent.pop(key, []):
            self._feed(connection, segment)
        return connection

    def _feed(self, connection: Connection, segment: Segment) -> None:
        before = connection.held
        connection.read(segment)
        self._held += connection.held - before

    def _remember(self, key: _Key, segment: Segment) -> None:
        self._recent.setdefault(key, []).append(segment)
        self._recent_bytes += len(segment.data) + _SEGMENT_OVERHEAD
        if self._recent_bytes > _LOOK_BACK_BYTES:
            self._older, self._recent, self._recent_bytes = self._recent, {}, 0

    def _make_room(self) -> None:
        """Connections that never showed SIP go first, then the unfinished messages of the oldest."""
        for key, connection in sorted(self._connections.items(), key=lambda item: item[1].carries_sip):
            if self._held <= PENDING_BYTES // 2:
                return
            self._held -= connection.held
            if connection.carries_sip:
                connection.give_up_unfinished(_OVERFLOW)
            else:
                connection.close()
                del self._connections[key]


def _suggests_sip(payload: bytes) -> bool:
    return VERSION in payload or may_start_message(payload)
