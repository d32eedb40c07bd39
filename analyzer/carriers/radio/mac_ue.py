"""What one RNTI of a MAC log sends and receives, from HARQ up to PDCP."""

from collections.abc import Iterator

from analyzer.basics import Direction, Origin, Place
from analyzer.carriers.events import CarrierEvent, Hidden
from analyzer.carriers.radio import rlc_pdu
from analyzer.carriers.radio.bearers import Bearers
from analyzer.carriers.radio.channels import Rat, opposite
from analyzer.carriers.radio.connections import DAMAGED, LOST
from analyzer.carriers.radio.copies import add_repeat
from analyzer.carriers.radio.mac_pdu import NB_IOT_BEARER_WITHOUT_PDCP
from analyzer.carriers.radio.numbering import RECOVERY_SECONDS
from analyzer.carriers.radio.rlc import Backlog, Reassembler

_UNFINISHED = "an RLC SDU was never completed"


class MacUe:
    def __init__(self, rat: Rat, bearers: Bearers, backlog: Backlog, started: float | None) -> None:
        """`started` is when its RLC bearers began to count, if the capture shows that."""
        self.bearers = bearers
        self._rat = rat
        self._backlog = backlog
        self._started = started
        self._rlc: dict[tuple[int, Direction], Reassembler] = {}
        self._common: dict[Direction, tuple[bytes, Origin]] = {}
        self._reported: set[tuple[Place, Direction]] = set()

    def is_harq_repeat(self, direction: Direction, data: bytes, origin: Origin) -> bool:
        """Whether a message on the common channel is the last one again. If so, it is noted as a repeat."""
        earlier, first = self._common.get(direction, (None, origin))
        moved_on = direction is Direction.UPLINK and (self._rlc or not self.bearers.is_current)
        if data != earlier or moved_on or origin.place.time - first.place.time > RECOVERY_SECONDS:
            return False
        add_repeat(first, origin)
        return True

    def has_requested(self, start: bytes) -> bool:
        return Direction.UPLINK in self._common and self._common[Direction.UPLINK][0].startswith(start)

    @property
    def awaits_answer(self) -> bool:
        return not self._rlc and Direction.DOWNLINK not in self._common and Direction.UPLINK in self._common

    def read_common(self, direction: Direction, data: bytes, origin: Origin) -> Iterator[CarrierEvent]:
        self._common[direction] = data, origin
        return self.bearers.read_common(direction, data, origin)

    def read_rlc(self, channel: int, direction: Direction, pdu: bytes, origin: Origin) -> Iterator[CarrierEvent]:
        piece = rlc_pdu.parse(self._rat, pdu)
        if piece is None:
            yield self.bearers.peer.hidden(origin.place, direction, "malformed RLC PDU", DAMAGED)
        elif isinstance(piece, rlc_pdu.Status):
            self._reassembler(channel, opposite(direction)).acknowledge(piece.acknowledged, origin.place)
        else:
            if self._reassembler(channel, direction).contradicts(piece, origin.place.time):
                yield from self._abandon(channel, direction)
                self._rlc[channel, direction] = self._new_reassembler(origin.place.time - RECOVERY_SECONDS)
            for sdu, sdu_origin in self._rlc[channel, direction].add(piece, origin):
                if channel == NB_IOT_BEARER_WITHOUT_PDCP:
                    yield from self.bearers.read_unprotected(direction, sdu, sdu_origin)
                else:
                    yield from self.bearers.read_pdcp(channel, direction, sdu, sdu_origin)

    def abandon(self, reason: str = _UNFINISHED) -> Iterator[Hidden]:
        """Gives up on every SDU that is not yet whole."""
        for channel, direction in list(self._rlc):
            yield from self._abandon(channel, direction, reason)
        self._started = None

    def close(self) -> Iterator[CarrierEvent]:
        yield from self.abandon()
        for event in self.bearers.close():
            if not (isinstance(event, Hidden) and event.inferred and (event.place, event.direction) in self._reported):
                yield event

    def _reassembler(self, channel: int, direction: Direction) -> Reassembler:
        if (channel, direction) not in self._rlc:
            self._rlc[channel, direction] = self._new_reassembler(self._started)
        return self._rlc[channel, direction]

    def _new_reassembler(self, started: float | None) -> Reassembler:
        return Reassembler(rlc_pdu.modulus(self._rat), started, self._backlog)

    def _abandon(self, channel: int, direction: Direction, reason: str = _UNFINISHED) -> Iterator[Hidden]:
        reassembler = self._rlc.pop((channel, direction))
        for gap in reassembler.gaps():
            self._reported.add((gap.revealed, direction))
            yield self.bearers.hole(gap, direction, "RLC")
        for place, since, until in reassembler.abandon():
            spot = self.bearers.peer.hidden(place, direction, reason, LOST)
            spot.since, spot.until = since, until
            yield spot
