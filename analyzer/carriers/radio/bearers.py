"""A UE's signalling bearers in one cell, from PDCP up. MAC logs and F1AP both end here."""

from collections.abc import Hashable, Iterable, Iterator

from analyzer.basics import Direction, Origin, Place
from analyzer.carriers.events import CarrierEvent, Hidden, Link
from analyzer.carriers.radio import rrc
from analyzer.carriers.radio.asn1 import Undecodable
from analyzer.carriers.radio.channels import Rat, common_channel
from analyzer.carriers.radio.ciphering import Ciphering, Reading, Sdu, Unread
from analyzer.carriers.radio.connections import DAMAGED, LOST, Peer, RrcLink, Stage
from analyzer.carriers.radio.copies import add_repeat
from analyzer.carriers.radio.numbering import Gap, Numbering, can_be_retransmission
from analyzer.carriers.radio.rrc import RrcMessage, Step

_NULL_CIPHER = "set the base station to null ciphering (EEA0 or NEA0), or capture on N2 or S1"
_UNREAD = {
    Unread.UNDECODABLE: ("undecodable {} RRC message", DAMAGED),
    Unread.CIPHERED: ("{} RRC ciphered by PDCP", _NULL_CIPHER),
    Unread.UNPROVEN: ("{} RRC that PDCP may have ciphered", "start the capture before the UE connects"),
}
_MAC_I = 4


class SecuredPeer(Peer):
    """A UE seen below PDCP. Its ciphering goes with it from cell to cell."""

    def __init__(self, link: Link, rat: Rat) -> None:
        super().__init__(link)
        self.ciphering = Ciphering(rat)
        self.bearers: Bearers | None = None
        """Those on which it last sent something."""


class Directory:
    """Finds a UE again when it turns up under another RNTI."""

    def __init__(self) -> None:
        self._known: dict[Hashable, SecuredPeer] = {}
        self.expected: dict[int, SecuredPeer] = {}
        """By the C-RNTI that a handover command gave them."""

    def enrol(self, peer: SecuredPeer, link: Link, rnti: int) -> None:
        self._known[link, rnti] = self._known[rnti] = peer

    def learn(self, peer: SecuredPeer, message: RrcMessage) -> None:
        if message.step is Step.HANDOVER and message.rnti is not None:
            self.expected[message.rnti] = peer
        elif message.step is Step.RELEASE:
            self._known.update(dict.fromkeys(message.resume_ids, peer))

    def sender(self, link: Link, request: RrcMessage) -> SecuredPeer | None:
        if request.step is Step.RESUME_REQUEST:
            return next((self._known[key] for key in request.resume_ids if key in self._known), None)
        if request.step is Step.REESTABLISHMENT_REQUEST:
            peer = self._known.get((link, request.rnti)) or self._known.get(request.rnti)
            return peer if peer and peer.stage is not Stage.RELEASED else None
        return None


class _Pdcp:
    """The sequence numbers of one direction of one bearer."""

    def __init__(self, modulus: int, started: float | None) -> None:
        self.numbering = Numbering(modulus, started)
        self.seen: dict[int, tuple[bytes, Origin]] = {}


class Bearers:
    def __init__(
        self, rrc_link: RrcLink, directory: Directory, rat: Rat, rnti: int | None, peer: SecuredPeer | None = None
    ) -> None:
        self._rrc = rrc_link
        self._directory = directory
        self._rat = rat
        self._rnti = rnti
        self._header, self._modulus = (2, 4096) if rat is Rat.NR else (1, 32)
        self._started: float | None = None
        self._pdcp: dict[tuple[int, Direction], _Pdcp] = {}
        self._adopt(peer or SecuredPeer(rrc_link.link, rat))

    @property
    def is_current(self) -> bool:
        """False once the UE has been released or has moved on."""
        return self.peer.stage is not Stage.RELEASED and self.peer.bearers in (self, None)

    def read_common(self, direction: Direction, data: bytes, origin: Origin) -> Iterator[CarrierEvent]:
        """A message on bearer 0, which has no PDCP."""
        try:
            message = rrc.read(self._rat, common_channel(self._rat, direction, data), data)
        except Undecodable:
            yield self._unread(origin.place, direction, Unread.UNDECODABLE)
            return
        if returning := self._directory.sender(self._rrc.link, message):
            self._adopt(returning)
        if message.step in (Step.REQUEST, Step.SETUP):
            yield from self._settle(self.peer.ciphering.give_up())
            self.peer.ciphering = Ciphering(self._rat)
            self._started = origin.place.time
        yield from self._follow(direction, message, origin)

    def read_unprotected(self, direction: Direction, data: bytes, origin: Origin) -> Iterator[CarrierEvent]:
        """A dedicated message that bypasses PDCP."""
        return self._settle(self.peer.ciphering.read(Sdu(direction, data, origin, protected=False)))

    def read_pdcp(self, bearer: int, direction: Direction, pdu: bytes, origin: Origin) -> Iterator[CarrierEvent]:
        if len(pdu) <= self._header + _MAC_I:
            yield self.peer.hidden(origin.place, direction, "malformed PDCP PDU", DAMAGED)
            return
        number, place = int.from_bytes(pdu[: self._header]) % self._modulus, origin.place
        pdcp = self._pdcp.get((bearer, direction))
        if pdcp is None:
            pdcp = self._pdcp[bearer, direction] = _Pdcp(self._modulus, self._started)
        if earlier := pdcp.seen.get(pdcp.numbering.count(number)):
            octets, first = earlier
            last_copy = first.repeats[-1] if first.repeats else first.place
            if octets == pdu and can_be_retransmission(number, last_copy.time, place.time):
                add_repeat(first, origin)
                return
            yield from self._holes(pdcp, direction)
            pdcp = self._pdcp[bearer, direction] = _Pdcp(self._modulus, last_copy.time)
        count = pdcp.numbering.count(number)
        pdcp.seen[count] = pdu, origin
        if pdcp.numbering.arrive(count, place) and direction is Direction.DOWNLINK:
            self.peer.ciphering.downlink_lost()
        sdu = Sdu(direction, pdu[self._header : -_MAC_I], origin, protected=any(pdu[-_MAC_I:]))
        yield from self._settle(self.peer.ciphering.read(sdu))

    def close(self) -> Iterator[CarrierEvent]:
        """Reports what is still missing or in doubt."""
        for (_, direction), pdcp in self._pdcp.items():
            yield from self._holes(pdcp, direction)
        self._pdcp = {}
        if self.peer.bearers in (self, None):
            yield from self._settle(self.peer.ciphering.give_up())
            yield from self._rrc.unfinished(self.peer)

    def hole(self, gap: Gap, direction: Direction, layer: str) -> Hidden:
        spot = self.peer.hidden(gap.revealed, direction, f"a gap in {layer} sequence numbers", LOST)
        spot.since, spot.inferred = gap.since, True
        return spot

    def _adopt(self, peer: SecuredPeer) -> None:
        self.peer = peer
        if self._rnti is not None:
            self._directory.enrol(peer, self._rrc.link, self._rnti)

    def _holes(self, pdcp: _Pdcp, direction: Direction) -> Iterator[Hidden]:
        return (self.hole(gap, direction, "PDCP") for gap in pdcp.numbering.unfilled(pdcp.seen))

    def _settle(self, readings: Iterable[Reading]) -> Iterator[CarrierEvent]:
        for sdu, reading in readings:
            if isinstance(reading, Unread):
                if sdu.direction is Direction.UPLINK:
                    self.peer.bearers = self
                yield self._unread(sdu.origin.place, sdu.direction, reading)
            else:
                yield from self._follow(sdu.direction, reading, sdu.origin)

    def _follow(self, direction: Direction, message: RrcMessage, origin: Origin) -> Iterator[CarrierEvent]:
        if direction is Direction.UPLINK:
            self.peer.bearers = self
        self._directory.learn(self.peer, message)
        return self._rrc.follow(self.peer, self._rat, direction, message, origin)

    def _unread(self, place: Place, direction: Direction, why: Unread) -> Hidden:
        reason, advice = _UNREAD[why]
        return self.peer.hidden(place, direction, reason.format(self._rat), advice)
