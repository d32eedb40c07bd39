"""A device's log of NAS alone. Few such logs say which way a message went, so that is mostly inferred."""

from collections import deque
from collections.abc import Iterator
from enum import Enum, auto

from analyzer.basics import Direction, Origin, System
from analyzer.carriers.events import CarrierEvent, Connection, Hidden, Link, NasPdu, Vantage
from analyzer.carriers.radio import nas_headers
from analyzer.carriers.radio.channels import opposite
from analyzer.carriers.radio.connections import LOST, fault
from analyzer.carriers.radio.nas_headers import DETACH_ACCEPT, DETACH_REQUEST, Inner, Outer

_TWIN_SECONDS = 1.0
"""The most time between a modem's two records of a message, in clear and ciphered."""
_MOST_TWINS = 64
_NEAR_SEQUENCE = 8
_WITH_DIRECTION = "capture where the direction shows: on N2 or S1, or a MAC log"


class Form(Enum):
    PLAIN = auto()
    """Logged above NAS security."""
    ON_AIR = auto()
    """As it was sent. The modem may log it in clear as well."""
    HEADED = auto()
    """With any security header that it had, around a body that may or may not have been deciphered (srsRAN)."""
    UNTOLD = auto()
    """One of PLAIN and HEADED."""


class _Sender:
    """The last NAS sequence number of one direction."""

    def __init__(self) -> None:
        self.sequence: int | None = None
        self.time = 0.0

    def advance_to(self, header: Outer) -> int | None:
        """How far the number has moved on, where that is known."""
        if self.sequence is None or header.sequence is None:
            return None
        return (header.sequence - self.sequence) % (32 if header.is_service_request else 256)


class NasLog:
    def __init__(self, carrier: str) -> None:
        self._connection = Connection(Link(carrier, Vantage.MODEM, shows_connections=False))
        self._senders = {(system, direction): _Sender() for system in System for direction in Direction}
        self._ciphering: dict[System, int] = {}
        self._has_headers = False
        self._previous: Direction | None = None
        self._detach_request: Direction | None = None
        self._plain: deque[NasPdu] = deque(maxlen=_MOST_TWINS)
        self._undirected: deque[tuple[Outer, bytes, Origin]] = deque()

    def read(
        self, pdu: bytes, form: Form, origin: Origin, cut: bool, direction: Direction | None = None
    ) -> Iterator[CarrierEvent]:
        """`direction` is the log's own word, if it gives one."""
        yield from self._expire(origin.place.time)
        header = nas_headers.outer(pdu)
        if cut or header is None:
            yield self._hidden(origin, *fault("NAS record", cut), direction)
            return
        if form is Form.UNTOLD:
            form = self._told(header)
        message = self._in_clear(header, form)
        direction = direction or (message and self._infer(header, message))
        if direction is None:
            if form is Form.ON_AIR:
                yield from self._await_twin(header, pdu, origin)
            else:
                yield self._undirected_spot(header, message, origin)
            return
        deciphered = message is not None and self._follow(header, message, direction, form)
        event = NasPdu(origin, self._connection, direction, header.system, pdu, deciphered)
        if deciphered:
            yield from self._direct_twin(event)
        yield from self._count(event, header, form)
        yield event

    def finish(self) -> Iterator[Hidden]:
        return self._expire(float("inf"))

    def _told(self, header: Outer) -> Form:
        """A log is taken to be plain until it shows a security header. The EPS SERVICE REQUEST always has its own."""
        self._has_headers |= header.sequence is not None and not header.is_service_request
        return Form.HEADED if self._has_headers and header.sequence is not None else Form.PLAIN

    def _in_clear(self, header: Outer, form: Form) -> Inner | None:
        """Ciphertext can start like a message, but hardly also with the next sequence number of that direction."""
        message = nas_headers.inner(header)
        if message is None or not header.may_be_ciphered or not self._ciphering.get(header.system):
            return message
        if form is Form.ON_AIR:
            return None
        advances = [self._senders[header.system, way].advance_to(header) for way in _ways(message)]
        return message if any(advance is None or advance <= _NEAR_SEQUENCE for advance in advances) else None

    def _infer(self, header: Outer, message: Inner) -> Direction | None:
        if message.direction:
            return message.direction
        if message.kind == DETACH_ACCEPT and self._detach_request:
            return opposite(self._detach_request)
        following = [way for way in Direction if self._senders[header.system, way].advance_to(header) == 1]
        if len(following) == 1:
            return following[0]
        return opposite(self._previous) if message.is_status and self._previous else None

    def _follow(self, header: Outer, message: Inner, direction: Direction, form: Form) -> bool:
        """Keeps the context that later inferences need. Returns whether the PDU was logged above NAS security."""
        if not message.is_status:
            self._previous = direction
        if header.system is System.EPS and message.kind == DETACH_REQUEST:
            self._detach_request = direction
        algorithm = nas_headers.commanded_ciphering(header, message)
        if algorithm is not None:
            self._ciphering[header.system] = algorithm
            for way in Direction:
                self._senders[header.system, way].sequence = None
        return form is Form.PLAIN or (form is Form.HEADED and bool(self._ciphering.get(header.system)))

    def _count(self, event: NasPdu, header: Outer, form: Form) -> Iterator[Hidden]:
        """Follows sequence numbers. The NAS stage looks for holes in them too, but not in deciphered PDUs."""
        if form is Form.ON_AIR:
            return
        sender = self._senders[header.system, event.direction]
        advance = sender.advance_to(header)
        if event.deciphered and advance is not None and 1 < advance < 128:
            spot = self._hidden(event.origin, "a gap in NAS sequence numbers", LOST, event.direction)
            spot.since, spot.inferred = min(sender.time, spot.until), True
            yield spot
        if not header.is_service_request:
            sender.sequence = header.sequence
        elif sender.sequence is not None and advance is not None:
            sender.sequence = (sender.sequence + advance) % 256
        sender.time = event.origin.place.time

    def _await_twin(self, header: Outer, pdu: bytes, origin: Origin) -> Iterator[NasPdu]:
        """A ciphered record goes the way of its twin in clear, which comes first in the uplink and second otherwise."""
        for plain in reversed(self._plain):
            if plain.direction is Direction.UPLINK and _are_twins(header, origin, plain):
                self._plain.remove(plain)
                yield NasPdu(origin, self._connection, plain.direction, header.system, pdu)
                return
        self._undirected.append((header, pdu, origin))

    def _direct_twin(self, plain: NasPdu) -> Iterator[NasPdu]:
        for entry in self._undirected:
            header, pdu, origin = entry
            if _are_twins(header, origin, plain):
                self._undirected.remove(entry)
                yield NasPdu(origin, self._connection, plain.direction, header.system, pdu)
                return
        self._plain.append(plain)

    def _expire(self, now: float) -> Iterator[Hidden]:
        waiting = self._undirected
        while waiting and (len(waiting) > _MOST_TWINS or now - waiting[0][2].place.time > _TWIN_SECONDS):
            header, _, origin = waiting.popleft()
            yield self._undirected_spot(header, None, origin)

    def _undirected_spot(self, header: Outer, message: Inner | None, origin: Origin) -> Hidden:
        what = "ciphered NAS" if header.may_be_ciphered and message is None else "a NAS message"
        return self._hidden(origin, f"{what} whose direction the log does not show", _WITH_DIRECTION, None)

    def _hidden(self, origin: Origin, reason: str, advice: str, direction: Direction | None) -> Hidden:
        place, connection = origin.place, self._connection
        return Hidden(place, place.time, place.time, reason, advice, connection.link, connection, direction)


def _ways(message: Inner) -> tuple[Direction, ...]:
    return (message.direction,) if message.direction else tuple(Direction)


def _are_twins(ciphered: Outer, origin: Origin, plain: NasPdu) -> bool:
    """Ciphering keeps the length."""
    apart = abs(plain.origin.place.time - origin.place.time)
    return plain.system is ciphered.system and len(plain.data) == len(ciphered.body) and apart <= _TWIN_SECONDS
