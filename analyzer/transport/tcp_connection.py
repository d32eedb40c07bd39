"""One TCP connection that may carry SIP: its messages, their repeats, and what is missing from it."""

from bisect import bisect_left, insort
from typing import NamedTuple

from analyzer.basics import Direction, Origin
from analyzer.limits import SIP_MESSAGE_BYTES
from analyzer.transport.outlet import Outlet
from analyzer.transport.packet import MISSING_ADVICE, Cause, Packet
from analyzer.transport.payloads import Lost, SipText
from analyzer.transport.sequence import Hole, Sequence
from analyzer.transport.sip_stream import SipStream, Stretch
from analyzer.transport.sip_syntax import SHORTEST_MESSAGE, has_sip_port, shows_sip, starts_message

SYN, _RST, _ACK = 0x02, 0x04, 0x10

_GAP = Cause("a gap in TCP sequence numbers", MISSING_ADVICE)
_UNFINISHED = Cause("part of a SIP message over TCP", MISSING_ADVICE)
_TOO_LARGE = Cause(
    f"a SIP message of more than {SIP_MESSAGE_BYTES // 2**20} MiB (the limit)", "check its Content-Length"
)
_TLS = Cause("SIP over TLS", "switch TLS off, or decrypt in Wireshark and use File > Export PDUs")
_TLS_RECORDS = (b"\x14\x03", b"\x15\x03", b"\x16\x03", b"\x17\x03")
_OPPOSITE = {Direction.UPLINK: Direction.DOWNLINK, Direction.DOWNLINK: Direction.UPLINK}

_FARTHEST_SEGMENT = 2**24
_COPY_SECONDS = 1.0
_REMEMBERED_MESSAGES = 512
_UNPROVEN_OVERHEAD = 4096


class Segment(NamedTuple):
    packet: Packet
    is_forward: bool
    ports: tuple[int, int]
    number: int
    acknowledgement: int
    flags: int
    data: bytes
    length: int
    """Of the data as sent, which is more than was captured if the packet is cut."""


class _Delivered(NamedTuple):
    anchor: int
    """The offset of the byte that completed it, so that a copy of this byte completes a repeat."""
    start: int
    text: SipText


class _Half:
    """One direction."""

    def __init__(self) -> None:
        self.numbers = Sequence()
        self.stream = SipStream()
        self.delivered: list[_Delivered] = []
        self.opened_at = 0.0
        self.has_data = False


class Connection:
    def __init__(self, outlet: Outlet, ports: tuple[int, int]) -> None:
        self._outlet = outlet
        self._on_sip_port = has_sip_port(ports)
        self._paths: dict[bool, tuple[Packet, tuple[int, int]]] = {}
        """For each direction, its addresses with all that any copy showed of the tunnel, and its ports."""
        self._in_esp = False
        self._reset()

    @property
    def held(self) -> int:
        unfinished = self._halves[0].stream.held + self._halves[1].stream.held
        return unfinished + (0 if self.carries_sip else _UNPROVEN_OVERHEAD)

    def read(self, segment: Segment) -> None:
        packet, side = segment.packet, segment.is_forward
        self._learn_path(segment)
        if segment.flags & SYN:
            self._synchronise(segment)
            segment = segment._replace(number=segment.number + 1 & 0xFFFFFFFF)
        if self.is_foreign or segment.flags & _RST:
            return
        numbers = self._halves[side].numbers
        if segment.length and not self._is_tls(segment):
            self._read_data(segment)
        elif not numbers.known or abs(numbers.distance(segment.number)) <= _FARTHEST_SEGMENT:
            numbers.claim(segment.number, segment.length, packet.place)
        if segment.length and self._encrypted:
            self._outlet.lose(packet, Lost.SIP, _TLS, segment.ports)
        if segment.flags & _ACK:
            self._halves[not side].numbers.acknowledge(segment.acknowledgement, packet.place)

    def give_up_unfinished(self, cause: Cause = _UNFINISHED) -> None:
        for side in (False, True):
            for stretch in self._halves[side].stream.give_up():
                self._lose_stretch(side, stretch, cause)

    def close(self) -> None:
        self.give_up_unfinished()
        for side in (False, True):
            self._lose_holes(side)

    def _reset(self) -> None:
        self.carries_sip = self._on_sip_port
        self.is_foreign = False
        self._encrypted = self._gave_message = False
        self._halves = [_Half(), _Half()]

    def _learn_path(self, segment: Segment) -> None:
        packet, side = segment.packet, segment.is_forward
        if not self._paths:
            own, other = Packet(packet.place), Packet(packet.place)
            own.source = other.destination = packet.source
            own.destination = other.source = packet.destination
            self._paths = {side: (own, segment.ports), not side: (other, (segment.ports[1], segment.ports[0]))}
        self._in_esp |= packet.spi is not None
        if packet.in_gtp:
            own, other = self._paths[side][0], self._paths[not side][0]
            own.in_gtp = other.in_gtp = True
            if packet.gtp_direction:
                own.gtp_direction, other.gtp_direction = packet.gtp_direction, _OPPOSITE[packet.gtp_direction]

    def _synchronise(self, segment: Segment) -> None:
        """A SYN begins a new connection on these ports, unless it is a copy or merely late."""
        half, place = self._halves[segment.is_forward], segment.packet.place
        first = segment.number + 1 & 0xFFFFFFFF
        if half.numbers.known:
            is_same = half.numbers.lowest & 0xFFFFFFFF == first
            if is_same and (not half.has_data or place.time - half.opened_at < _COPY_SECONDS):
                return
            if segment.flags & _ACK and not half.has_data:
                half = self._halves[segment.is_forward] = _Half()
            else:
                self.close()
                self._reset()
                half = self._halves[segment.is_forward]
        half.numbers.begin(first, place)
        half.stream.begin_at(first)

    def _is_tls(self, segment: Segment) -> bool:
        if self._on_sip_port and not self._gave_message and segment.data.startswith(_TLS_RECORDS):
            self._encrypted = True
        return self._encrypted

    def _read_data(self, segment: Segment) -> None:
        packet, side = segment.packet, segment.is_forward
        half = self._halves[side]
        if half.numbers.known and self._breaks_with(half, segment):
            half = self._restart(side, segment)
        if not half.has_data:
            half.has_data, half.opened_at = True, packet.place.time
        fresh = half.numbers.claim(segment.number, segment.length, packet.place)
        start = half.numbers.next + half.numbers.distance(segment.number)
        if not fresh or fresh[0].end - fresh[0].start < segment.length:
            self._note_repeats(half, start, segment)
        for first, end, doubt in fresh:
            if data := segment.data[first - start : end - start]:
                for stretch in half.stream.add(first, data, packet, doubt):
                    self._take(side, stretch)
        if fresh and len(segment.data) < segment.length:
            self._read_cut(segment, half.stream.give_up_at(start + len(segment.data)))

    def _breaks_with(self, half: _Half, segment: Segment) -> bool:
        """Whether this must be another connection on the same ports, whose handshake was not captured."""
        distance = half.numbers.distance(segment.number)
        if abs(distance) > _FARTHEST_SEGMENT:
            return True
        if distance >= 0 or not starts_message(segment.data):
            return False
        start = half.numbers.next + distance
        index = bisect_left(half.delivered, start, key=_anchor)
        if index == len(half.delivered) or half.delivered[index].start > start:
            return False
        old = half.delivered[index].text.data[start - half.delivered[index].start :]
        return not old.startswith(segment.data[: len(old)])

    def _restart(self, side: bool, segment: Segment) -> _Half:
        old = self._halves[side]
        for stretch in old.stream.give_up():
            self._lose_stretch(side, stretch)
        self._lose_holes(side)
        if old.has_data and abs(old.numbers.distance(segment.number)) > _FARTHEST_SEGMENT:
            self._lose_hole(side, old.numbers.hole_to(segment.packet.place))
        half = self._halves[side] = _Half()
        return half

    def _note_repeats(self, half: _Half, start: int, segment: Segment) -> None:
        packet = segment.packet
        first = bisect_left(half.delivered, start, key=_anchor)
        last = bisect_left(half.delivered, start + len(segment.data), key=_anchor)
        for anchor, message_start, text in half.delivered[first:last]:
            # A keep-alive probe has the number of the last byte, but not its value.
            if text.data[anchor - message_start] == segment.data[anchor - start]:
                text.origin.repeats.append(packet.place)
                text.in_gtp |= packet.in_gtp
                text.gtp_direction = text.gtp_direction or packet.gtp_direction

    def _take(self, side: bool, stretch: Stretch) -> None:
        if not stretch.is_message:
            self._lose_stretch(side, stretch)
        elif self.is_foreign or (not self.carries_sip and not self._in_esp and _is_other_protocol(stretch.follows)):
            self.is_foreign = True
        else:
            self.carries_sip = self._gave_message = True
            delivered = self._halves[side].delivered
            completing = max(stretch.pieces, key=lambda piece: piece.arrival)
            anchor = min(completing.end, stretch.start + len(stretch.data)) - 1
            insort(delivered, _Delivered(anchor, stretch.start, self._hand_on(side, stretch)), key=_anchor)
            if len(delivered) > _REMEMBERED_MESSAGES:
                del delivered[0]

    def _hand_on(self, side: bool, stretch: Stretch) -> SipText:
        _, _, packet, doubt = max(stretch.pieces, key=lambda piece: piece.arrival)
        origin = Origin(packet.place, packet.other_places(piece.packet for piece in stretch.pieces), [], doubt)
        path, ports = self._paths[side]
        text = path.sip_text(origin, ports, "TCP", stretch.data, not stretch.is_message)
        text.spi = packet.spi
        self._outlet.ready.append(text)
        return text

    def _read_cut(self, segment: Segment, stretch: Stretch | None) -> None:
        """What was cut off may be the end of this message, and further messages too."""
        if stretch and starts_message(stretch.data):
            self.carries_sip = True
            self._hand_on(segment.is_forward, stretch)
        if self.carries_sip or (stretch and self._may_be_sip(stretch.data)):
            self._outlet.lose_rest(segment.packet, Lost.SIP, segment.ports)

    def _may_be_sip(self, data: bytes) -> bool:
        if self.is_foreign or _is_other_protocol(data):
            return False
        return self._in_esp or shows_sip(data)

    def _lose_stretch(self, side: bool, stretch: Stretch, cause: Cause = _UNFINISHED) -> None:
        self.carries_sip = self.carries_sip or self._may_be_sip(stretch.data)
        if not self.carries_sip:
            self.is_foreign |= _is_other_protocol(stretch.data)
            return
        path, ports = self._paths[side]
        packets = [piece.packet for piece in stretch.pieces]
        path.place = max(packet.place for packet in packets)
        path.parts = path.other_places(packets)
        cause = _TLS if self._encrypted else _TOO_LARGE if stretch.too_large else cause
        self._outlet.lose(path, Lost.SIP, cause, ports)

    def _lose_holes(self, side: bool) -> None:
        for hole in self._halves[side].numbers.holes():
            # A smaller hole is a keep-alive or a FIN, or else leaves a message unfinished.
            if hole.end - hole.start >= SHORTEST_MESSAGE:
                self._lose_hole(side, hole)

    def _lose_hole(self, side: bool, hole: Hole) -> None:
        if (self.carries_sip or self._in_esp) and not self.is_foreign:
            path, ports = self._paths[side]
            self._outlet.lose(path, Lost.SIP, _GAP, ports, revealed=hole.revealed, since=hole.since)


def _anchor(delivered: _Delivered) -> int:
    return delivered.anchor


def _is_other_protocol(data: bytes) -> bool:
    """HTTP, or something binary. SIP inside it is only quoted."""
    return b"HTTP/1." in data or data.count(0) > 1
