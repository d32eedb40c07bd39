"""SCTP: each user message once, the ends of associations, and the TSNs that the capture lacks."""

from functools import cached_property
from struct import Struct
from struct import error as struct_error
from typing import TYPE_CHECKING

from analyzer.basics import Origin
from analyzer.transport.associations import Association, Associations, Flow, Route
from analyzer.transport.outlet import Outlet
from analyzer.transport.packet import MISSING_ADVICE, Cause, Packet
from analyzer.transport.payloads import AssociationEnd, Lost, SctpMessage
from analyzer.transport.sequence import Sequence
from analyzer.transport.sip_syntax import starts_message

if TYPE_CHECKING:
    from analyzer.transport.sctp_fragments import Piece, SctpFragments

_DATA, _INIT, _INIT_ACK, _SACK, _ABORT, _SHUTDOWN, _I_DATA = 0, 1, 2, 3, 6, 7, 64
_COOKIES = (10, 11)
_ENDS = {_ABORT: "abort", _SHUTDOWN: "shutdown", 8: "shutdown", 14: "shutdown"}
_WHOLE = 3
_SACK_DELAY_SECONDS = 1.0
_HEADER_BYTES = 12
_NEAR_TSNS = 256
_REMEMBERED_TSNS = 2**14

_GAP = Cause("a gap in SCTP sequence numbers", MISSING_ADVICE)

_chunk_header = Struct(">BBH").unpack_from
_data_header = Struct(">I4xI").unpack_from
_i_data_header = Struct(">IH2xII").unpack_from
_sack_header = Struct(">I4xH").unpack_from
_init_header = Struct(">I8xI").unpack_from
_ports = Struct(">HH").unpack_from


class Sctp:
    def __init__(self, outlet: Outlet) -> None:
        self._outlet = outlet
        self._associations = Associations()
        self._routes = self._associations.routes
        self._has_fragments = False

    @cached_property
    def _fragments(self) -> "SctpFragments":
        from analyzer.transport.sctp_fragments import SctpFragments

        self._has_fragments = True
        return SctpFragments(self._lose_piece)

    def read(self, packet: Packet, data: bytes) -> None:
        route = self._routes.get((packet.source, packet.destination, data[:8]))
        if packet.unfinished:
            self._lose_rest(packet, data, route)
            return
        self._outlet.contents["SCTP"] += 1
        at, size = _HEADER_BYTES, len(data)
        try:
            while at < size:
                kind, flags, length = _chunk_header(data, at)
                end = at + length
                if kind in (_DATA, _I_DATA):
                    route = self._read_data(packet, data, route, kind, flags, at, end)
                elif length < 4 or end > size + packet.missing:
                    break
                elif end > size:
                    pass  # what is cut off is no user data
                elif kind == _SACK:
                    route = self._read_sack(packet, data, route, at, end)
                else:
                    route = self._read_control(packet, data, route, kind, at)
                at = end + 3 & ~3
        except struct_error:
            pass
        if at < size + packet.missing or size < _HEADER_BYTES:
            self._lose_rest(packet, data, route)

    def finish(self) -> None:
        if self._has_fragments:
            self._fragments.give_up()
        for flow in self._associations.flows:
            for hole in flow.tsns.holes():
                self._outlet.lose(
                    flow.example,
                    _content(flow.association),
                    _GAP,
                    flow.ports,
                    association=flow.association.number,
                    revealed=hole.revealed,
                    since=hole.since,
                )

    def _read_data(
        self, packet: Packet, data: bytes, route: Route | None, kind: int, flags: int, at: int, end: int
    ) -> Route:
        if kind == _DATA:
            tsn, protocol_id = _data_header(data, at + 4)
            start, message = at + 16, None
        else:
            tsn, stream, message_id, protocol_id = _i_data_header(data, at + 4)
            start, message = at + 20, (stream, message_id, flags & 4)
        if end <= start:
            raise struct_error
        payload, cut = data[start:end], end > len(data)
        fingerprint = None if cut else hash(payload)
        route = route or self._find_for_data(packet, data, tsn, fingerprint)
        flow = route.flow
        doubt = 0.0 if flow.tsns.advance(tsn, 1, packet.place) else self._out_of_turn(packet, flow, tsn, fingerprint)
        if doubt is None:
            return route
        if not flow.association.used:
            flow.association.used = True
            self._establish(packet, flow.association)
        if cut:
            self._outlet.note_cut(packet)
        origin: Origin | None = Origin(packet.place, packet.parts, [], doubt)
        if flags & _WHOLE != _WHOLE:
            from analyzer.transport.sctp_fragments import Piece

            # I-DATA numbers the fragments of each message, in the field that the first uses for the protocol.
            index = flow.tsns.next + flow.tsns.distance(tsn) if not message else 0 if flags & 2 else protocol_id
            piece = Piece(packet, flow, protocol_id, payload, cut, bool(flags & 2), bool(flags & 1), doubt)
            origin = None
            if whole := self._fragments.add(message, index, piece):
                origin, protocol_id, payload, cut = whole
        if origin:
            self._deliver(packet, route, origin, protocol_id, payload, cut)
        if len(flow.seen) >= _REMEMBERED_TSNS:
            flow.seen_earlier, flow.seen = flow.seen, {}
        flow.seen[tsn] = fingerprint, origin
        return route

    def _deliver(self, packet: Packet, route: Route, origin: Origin, protocol_id: int, data: bytes, cut: bool) -> None:
        flow, source, destination = route
        if data[:1].isalpha() and starts_message(data):
            flow.association.carries_sip = True
            self._outlet.ready.append(packet.sip_text(origin, (source.port, destination.port), "SCTP", data, cut))
        else:
            number = flow.association.number
            self._outlet.ready.append(SctpMessage(origin, number, source, destination, protocol_id, data, cut))

    def _out_of_turn(self, packet: Packet, flow: Flow, tsn: int, fingerprint: int | None) -> float | None:
        """The doubt about when a new chunk was first sent, or None for a repeat."""
        if fresh := flow.tsns.claim(tsn, 1, packet.place):
            return fresh[0].doubt
        seen = flow.seen.get(tsn) or flow.seen_earlier.get(tsn)
        if seen and not _agree(seen[0], fingerprint):
            return 0.0
        if seen and seen[1]:
            seen[1].repeats.append(packet.place)
        return None

    def _find_for_data(self, packet: Packet, data: bytes, tsn: int, fingerprint: int | None) -> Route:
        def continues(flow: Flow) -> bool:
            seen = flow.seen.get(tsn)
            return _agree(seen[0], fingerprint) if seen else _is_near(flow.tsns, tsn)

        route = self._associations.find(packet, data, continues, may_begin=True)
        assert route
        return route

    def _read_sack(self, packet: Packet, data: bytes, route: Route | None, at: int, end: int) -> Route | None:
        highest, gap_blocks = _sack_header(data, at + 4)
        if route is None:
            route = self._associations.find(
                packet, data, lambda flow: _is_near(flow.peer.tsns, highest), may_begin=True
            )
        last_block_end = at + 14 + 4 * gap_blocks
        if gap_blocks and last_block_end + 2 <= end:
            highest += int.from_bytes(data[last_block_end : last_block_end + 2])
        if route:
            tsns = route.flow.peer.tsns
            if not tsns.known and highest > 0 and packet.place.time > _SACK_DELAY_SECONDS:
                # A SACK follows its DATA at once, so that DATA was sent while the capture ran.
                tsns.begin(highest, packet.place._replace(time=packet.place.time - _SACK_DELAY_SECONDS))
            tsns.acknowledge(highest + 1, packet.place)
        return route

    def _read_control(self, packet: Packet, data: bytes, route: Route | None, kind: int, at: int) -> Route | None:
        associations = self._associations
        if kind == _INIT:
            associations.initiate(packet, data, *_init_header(data, at + 4))
        elif kind == _INIT_ACK:
            route = route or associations.find(packet, data, lambda flow: not flow.association.used, may_begin=True)
            if route:
                associations.announce(packet, data, route.flow, *_init_header(data, at + 4))
        elif kind in _COOKIES or kind in _ENDS:
            route = route or associations.find(packet, data, lambda _: True, may_begin=False)
            if route and kind in _COOKIES:
                self._establish(packet, route.flow.association)
            elif route:
                if kind == _SHUTDOWN:
                    route.flow.peer.tsns.acknowledge(int.from_bytes(data[at + 4 : at + 8]) + 1, packet.place)
                self._end(packet, route.flow.association, _ENDS[kind])
        return route

    def _establish(self, packet: Packet, association: Association) -> None:
        if association.replaces:
            self._end(packet, association.replaces, "restart")
            association.replaces = None

    def _end(self, packet: Packet, association: Association, reason: str) -> None:
        if association.end is None:
            association.end = AssociationEnd(packet.origin(), association.number, reason)
            if association.used:
                self._outlet.ready.append(association.end)

    def _lose_rest(self, packet: Packet, data: bytes, route: Route | None) -> None:
        ports = _ports(data) if len(data) >= 4 else (0, 0)
        if route:
            self._outlet.lose_rest(packet, _content(route.flow.association), ports, route.flow.association.number)
        else:
            self._outlet.lose_rest(packet, Lost.SCTP, ports)

    def _lose_piece(self, piece: "Piece", cause: Cause) -> None:
        association = piece.flow.association
        self._outlet.lose(piece.packet, _content(association), cause, piece.flow.ports, association=association.number)


def _content(association: Association) -> Lost:
    return Lost.SIP if association.carries_sip else Lost.SCTP


def _agree(fingerprint: int | None, other: int | None) -> bool:
    return fingerprint == other or fingerprint is None or other is None


def _is_near(tsns: Sequence, tsn: int) -> bool:
    return not tsns.known or abs(tsns.distance(tsn)) <= _NEAR_TSNS
