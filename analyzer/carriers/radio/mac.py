"""MAC logs of a base station or a UE: frames are sorted by RNTI, and their signalling is passed up."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace

from analyzer import limits
from analyzer.basics import Direction, Origin, Place
from analyzer.carriers.events import CarrierEvent, Hidden, Link, Vantage
from analyzer.carriers.radio import mac_framing, mac_pdu, rlc_pdu
from analyzer.carriers.radio.bearers import Bearers, Directory, SecuredPeer
from analyzer.carriers.radio.channels import Channel, Rat
from analyzer.carriers.radio.connections import DAMAGED, RrcLink, fault, unreadable
from analyzer.carriers.radio.mac_framing import MacFrame
from analyzer.carriers.radio.mac_ue import MacUe
from analyzer.carriers.radio.numbering import RECOVERY_SECONDS
from analyzer.carriers.radio.rlc import Backlog
from analyzer.transport.packet import overflow

_BROADCASTS = {mac_framing.PAGING_RNTI: Channel.PCCH, mac_framing.SYSTEM_INFORMATION_RNTI: Channel.BCCH}
_OWN_RNTIS = (mac_framing.CELL_RNTI, mac_framing.SEMI_PERSISTENT_RNTI)


class _Log:
    """The frames of one writer, among which an RNTI means one UE at a time."""

    def __init__(self, rrc: RrcLink) -> None:
        self.rrc = rrc
        self.ues: dict[int, MacUe] = {}
        self.failures: dict[tuple[int, Direction], tuple[Place, Place]] = {}
        """The first and last of the frames with a failed CRC since the last good one."""

    def hidden(self, rnti: int, place: Place, direction: Direction, reason: str, advice: str) -> Hidden:
        ue = self.ues.get(rnti)
        if ue and ue.bearers.is_current:
            return ue.bearers.peer.hidden(place, direction, reason, advice)
        return unreadable(place, reason, advice, self.rrc.link, direction)

    def never_received(self, rnti: int, direction: Direction) -> Hidden:
        first, last = self.failures.pop((rnti, direction))
        reason = "a MAC PDU failed its CRC and was not received again"
        spot = self.hidden(rnti, last, direction, reason, "improve the radio link, or capture at its other end")
        return replace(spot, since=min(first.time, last.time))


class MacLogs:
    """Every MAC log of one technology."""

    def __init__(self, rat: Rat, contents: Counter[str], backlog: Backlog) -> None:
        self._rat = rat
        self._name = f"MAC-{rat}"
        self._contents = contents
        self._backlog = backlog
        self._directory = Directory()
        self._logs: dict[Hashable, _Log] = {}
        self._latest: dict[int, MacUe] = {}
        """By RNTI, over all logs: a log that is split over files goes on in the next one."""

    def read(self, writer: Hashable, data: bytes, origin: Origin, cut: bool) -> Iterable[CarrierEvent]:
        self._contents[self._name] += 1
        log = self._logs.get(writer)
        if log is None:
            log = self._logs[writer] = _Log(RrcLink(Link(self._name, Vantage.RADIO), self._contents))
        frame = mac_framing.parse(self._rat, data)
        if frame is None:
            return [unreadable(origin.place, *fault(f"{self._name} frame", cut), log.rrc.link)]
        if frame.rnti_type in _BROADCASTS:
            return self._broadcast(log, frame, origin)
        if frame.rnti_type not in _OWN_RNTIS or not (frame.pdu or cut or frame.crc_failed):
            return ()
        if frame.crc_failed:
            first, _ = log.failures.get((frame.rnti, frame.direction), (origin.place, None))
            log.failures[frame.rnti, frame.direction] = first, origin.place
            return ()
        signalling = mac_pdu.signalling(frame, cut)
        if signalling.complete and not (signalling.sdus or signalling.echo or log.failures):
            return ()
        return self._dedicated(log, frame, signalling, origin, cut)

    def finish(self) -> Iterator[CarrierEvent]:
        for log in self._logs.values():
            for rnti, direction in list(log.failures):
                yield log.never_received(rnti, direction)
            for ue in log.ues.values():
                yield from ue.close()

    def _broadcast(self, log: _Log, frame: MacFrame, origin: Origin) -> Iterable[CarrierEvent]:
        channel = _BROADCASTS[frame.rnti_type]
        if not frame.crc_failed:
            return log.rrc.broadcast(frame.rat, channel, frame.pdu, origin)
        if channel is Channel.BCCH:
            return ()
        return [unreadable(origin.place, "paging that failed its CRC", DAMAGED, log.rrc.link, Direction.DOWNLINK)]

    def _dedicated(
        self, log: _Log, frame: MacFrame, signalling: mac_pdu.Signalling, origin: Origin, cut: bool
    ) -> Iterator[CarrierEvent]:
        direction = frame.direction
        if failed := log.failures.get((frame.rnti, direction)):
            # HARQ sends the block again at once. If it held signalling and stays lost, RLC's numbers show that.
            if origin.place.time - failed[1].time > RECOVERY_SECONDS:
                yield log.never_received(frame.rnti, direction)
            else:
                del log.failures[frame.rnti, direction]
                origin = replace(origin, doubt=max(origin.doubt, origin.place.time - failed[0].time))
        rnti = frame.rnti if signalling.rnti is None else signalling.rnti
        ue = log.ues.get(rnti) or self._latest.get(rnti)
        if signalling.echo and not (ue and ue.has_requested(signalling.echo)):
            # The request itself was not logged.
            request = frame._replace(direction=Direction.UPLINK)
            yield from self._common(log, request, signalling.echo, Origin(origin.place, doubt=RECOVERY_SECONDS))
        for channel, sdu in signalling.sdus:
            if channel == mac_pdu.COMMON_CHANNEL:
                yield from self._common(log, frame, sdu, replace(origin, repeats=[]))
            else:
                yield from self._find_owner(log, frame, rnti, sdu, origin.place.time)
                yield from log.ues[rnti].read_rlc(channel, direction, sdu, origin)
        if not signalling.complete:
            yield log.hidden(rnti, origin.place, direction, *fault(f"{self._name} frame", cut))
        if self._backlog.size > limits.PENDING_BYTES:
            for other in self._logs.values():
                for ue in other.ues.values():
                    yield from ue.abandon(overflow("RLC SDUs").reason)

    def _common(self, log: _Log, frame: MacFrame, sdu: bytes, origin: Origin) -> Iterator[CarrierEvent]:
        """Any message on the common channel but a repeat or an awaited answer shows that the RNTI was given anew."""
        ue = log.ues.get(frame.rnti)
        if ue and ue.is_harq_repeat(frame.direction, sdu, origin):
            return
        ue = ue or self._latest.get(frame.rnti)
        if ue and ue.awaits_answer and frame.direction is Direction.DOWNLINK:
            log.ues[frame.rnti] = ue
        else:
            self._directory.expected.pop(frame.rnti, None)
            yield from self._assign(log, frame.rat, frame.rnti, None, origin.place.time)
        yield from log.ues[frame.rnti].read_common(frame.direction, sdu, origin)

    def _find_owner(self, log: _Log, frame: MacFrame, rnti: int, pdu: bytes, now: float) -> Iterator[CarrierEvent]:
        """Makes sure that the RNTI has its UE: one handed over to it, one from the file before, or a new one."""
        ue = log.ues.get(rnti)
        if rnti in self._directory.expected and (not (ue and ue.bearers.is_current) or _opens_bearer(frame, pdu)):
            yield from self._assign(log, frame.rat, rnti, self._directory.expected.pop(rnti), now)
        elif ue is None:
            earlier = self._latest.get(rnti)
            if earlier and earlier.bearers.is_current:
                log.ues[rnti] = earlier
            else:
                yield from self._assign(log, frame.rat, rnti, None, None)

    def _assign(
        self, log: _Log, rat: Rat, rnti: int, peer: SecuredPeer | None, started: float | None
    ) -> Iterator[CarrierEvent]:
        if rnti in log.ues:
            yield from log.ues[rnti].close()
        bearers = Bearers(log.rrc, self._directory, rat, rnti, peer)
        log.ues[rnti] = self._latest[rnti] = MacUe(rat, bearers, self._backlog, started)


def _opens_bearer(frame: MacFrame, pdu: bytes) -> bool:
    piece = rlc_pdu.parse(frame.rat, pdu)
    return frame.direction is Direction.UPLINK and isinstance(piece, rlc_pdu.Piece) and piece.number == 0
