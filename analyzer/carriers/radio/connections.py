"""RRC messages in, NAS PDUs and connection events out: the part that every radio carrier shares."""

from collections import Counter
from collections.abc import Iterator
from enum import Enum, auto

from analyzer.basics import Direction, Fields, Origin, Place, System
from analyzer.carriers.events import CarrierEvent, Connection, EventKind, Hidden, Link, LinkEvent, NasPdu, Vantage
from analyzer.carriers.radio import rrc
from analyzer.carriers.radio.asn1 import Undecodable
from analyzer.carriers.radio.channels import Channel, Rat
from analyzer.carriers.radio.copies import CAPTURE_SECONDS, Copies
from analyzer.carriers.radio.numbering import RECOVERY_SECONDS
from analyzer.carriers.radio.rrc import RrcMessage, Segment, Step

DAMAGED = "check the frame in Wireshark, or capture on N2 or S1"
LOST = "capture again without losing packets, or capture on N2 or S1"

_KINDS = {
    Step.REQUEST: EventKind.CONNECTION_REQUEST,
    Step.RESUME_REQUEST: EventKind.CONNECTION_REQUEST,
    Step.SETUP: EventKind.CONNECTION_SETUP,
    Step.RESUME: EventKind.CONNECTION_SETUP,
    Step.REESTABLISHMENT_REQUEST: EventKind.RADIO_FAILURE,
    Step.SECURITY_COMMAND: EventKind.CONTEXT_SETUP,
    Step.BEARER_SETUP: EventKind.CONTEXT_SETUP,
    Step.HANDOVER: EventKind.HANDOVER,
    Step.RELEASE: EventKind.RELEASE,
}
_TMSI_LOW_BITS = {Rat.NR: 39, Rat.LTE: 40}


def unreadable(place: Place, reason: str, advice: str, link: Link, direction: Direction | None = None) -> Hidden:
    """The blind spot of one packet whose UE is unknown."""
    return Hidden(place, place.time, place.time, reason, advice, link, direction=direction)


def fault(what: str, cut: bool) -> tuple[str, str]:
    """Reason and advice for a packet that does not hold what its header promises."""
    if cut:
        return f"{what} cut short by the snap length", "capture again with no snap length (tcpdump -s 0)"
    return f"malformed {what}", DAMAGED


class Stage(Enum):
    REQUESTED = auto()
    SET_UP = auto()
    IN_USE = auto()
    RETURNING = auto()
    """It has asked to resume or re-establish its connection."""
    RELEASED = auto()


class Peer:
    """One UE as RRC knows it."""

    def __init__(self, link: Link) -> None:
        self.connection = Connection(link)
        self.stage: Stage | None = None
        self.tmsi_low: int | None = None
        self.segments: list[tuple[Segment, Origin]] = []

    def reconnect(self, link: Link) -> None:
        self.connection = Connection(link)
        self.tmsi_low = None

    def hidden(self, place: Place, direction: Direction, reason: str, advice: str) -> Hidden:
        return Hidden(place, place.time, place.time, reason, advice, self.connection.link, self.connection, direction)


class RrcLink:
    """Follows the RRC connections on one link."""

    def __init__(self, link: Link, contents: Counter[str]) -> None:
        self.link = link
        self.plmns: tuple[str, ...] = ()
        self._contents = contents
        self._pagings = Copies(CAPTURE_SECONDS)
        self._tmsis_by_low_bits: dict[int, str] = {}

    def broadcast(self, rat: Rat, channel: Channel, data: bytes, origin: Origin) -> Iterator[CarrierEvent]:
        try:
            if channel is Channel.BCCH:
                self.plmns = rrc.broadcast_plmns(rat, data) or self.plmns
            elif not self._pagings.is_repeat(data, origin):
                for fields in rrc.paging_records(rat, data):
                    yield self.paging(rat, dict(fields), origin)
        except Undecodable:
            if channel is Channel.BCCH:
                self._contents["undecodable system information"] += 1
            else:
                yield unreadable(origin.place, f"undecodable {rat} RRC paging", DAMAGED, self.link, Direction.DOWNLINK)

    def paging(self, rat: Rat, fields: Fields, origin: Origin) -> LinkEvent:
        self._remember(rat, str(fields["identity"]))
        return LinkEvent(origin, self.link, None, Direction.DOWNLINK, "RRC", "PAGING", EventKind.PAGING, fields)

    def read(self, peer: Peer, rat: Rat, channel: Channel, data: bytes, origin: Origin) -> Iterator[CarrierEvent]:
        """A message known to be in clear."""
        try:
            message = rrc.read(rat, channel, data)
        except Undecodable:
            yield peer.hidden(origin.place, channel.direction, f"undecodable {rat} RRC message", DAMAGED)
        else:
            yield from self.follow(peer, rat, channel.direction, message, origin)

    def follow(
        self, peer: Peer, rat: Rat, direction: Direction, message: RrcMessage, origin: Origin
    ) -> Iterator[CarrierEvent]:
        if message.segment:
            yield from self._join(peer, rat, message.segment, origin)
            return
        if message.step is Step.SETUP and peer.stage is Stage.RETURNING:
            yield from self._fall_back(peer, message, origin)
        if self._lacks_request(peer, message):
            spot = unreadable(origin.place, "a connection without its RRC request", LOST, self.link, Direction.UPLINK)
            spot.since -= RECOVERY_SECONDS
            yield spot
        self._advance(peer, rat, message)
        pdus = [NasPdu(origin, peer.connection, direction, _system(rat, pdu), pdu) for pdu in message.nas]
        if message.step is Step.RELEASE:
            yield from pdus
            pdus = []
        if kind := _KINDS.get(message.step):
            yield self.event(peer, direction, message.name, kind, origin, _fields(message))
        yield from pdus

    def event(
        self, peer: Peer, direction: Direction, name: str, kind: EventKind, origin: Origin, fields: Fields
    ) -> LinkEvent:
        return LinkEvent(origin, self.link, peer.connection, direction, "RRC", name, kind, fields)

    def unfinished(self, peer: Peer) -> Iterator[Hidden]:
        """Gives up on a segmented message that lacks a part."""
        if peer.segments:
            first, last = peer.segments[0][1].place, peer.segments[-1][1].place
            spot = peer.hidden(last, Direction.DOWNLINK, "a segmented RRC message was never completed", LOST)
            spot.since = min(first.time, last.time)
            peer.segments = []
            yield spot

    def _lacks_request(self, peer: Peer, message: RrcMessage) -> bool:
        """Among several UEs, only the request says which one sent an EPS SERVICE REQUEST or answered paging."""
        opening = message.step in (Step.SETUP, Step.SETUP_COMPLETE)
        return opening and peer.stage not in (Stage.REQUESTED, Stage.SET_UP) and self.link.vantage is not Vantage.MODEM

    def _advance(self, peer: Peer, rat: Rat, message: RrcMessage) -> None:
        """Moves to the next stage, and to a new connection where the message cannot belong to the present one."""
        match message.step:
            case Step.REQUEST:
                self._open(peer, Stage.REQUESTED, continues=())
                peer.connection.cause = message.cause
                peer.tmsi_low = message.tmsi_low
                peer.connection.identity = message.identity or self._tmsis_by_low_bits.get(message.tmsi_low or -1)
            case Step.SETUP:
                self._open(peer, Stage.SET_UP, continues=(Stage.REQUESTED,))
            case Step.SETUP_COMPLETE:
                self._open(peer, Stage.IN_USE, continues=(Stage.REQUESTED, Stage.SET_UP))
                self._complete(peer, rat, message)
            case Step.RESUME_REQUEST | Step.REESTABLISHMENT_REQUEST:
                peer.stage = Stage.RETURNING
            case Step.RELEASE:
                peer.stage = Stage.RELEASED
            case _ if peer.stage is not Stage.RELEASED:
                peer.stage = Stage.IN_USE
        peer.connection.link = self.link
        if peer.connection.plmn is None and len(self.plmns) == 1:
            peer.connection.plmn = self.plmns[0]

    def _open(self, peer: Peer, stage: Stage, continues: tuple[Stage, ...]) -> None:
        if peer.stage is not None and peer.stage not in continues:
            peer.reconnect(self.link)
        peer.stage = stage

    def _complete(self, peer: Peer, rat: Rat, message: RrcMessage) -> None:
        connection = peer.connection
        connection.identity = message.identity or connection.identity
        if message.tmsi_high and peer.tmsi_low is not None:
            high, width = message.tmsi_high
            connection.identity = rrc.s_tmsi_5g(high << (48 - width) | peer.tmsi_low)
        if connection.identity:
            self._remember(rat, connection.identity)
        if message.plmn_index and message.plmn_index <= len(self.plmns):
            connection.plmn = self.plmns[message.plmn_index - 1]

    def _remember(self, rat: Rat, identity: str) -> None:
        """A request holds only part of a 5G-S-TMSI, and one that is never answered holds all there is."""
        kind, _, value = identity.partition(":")
        if kind == "5g-s-tmsi" and rat in _TMSI_LOW_BITS:
            self._tmsis_by_low_bits[int(value.replace("-", ""), 16) % 2 ** _TMSI_LOW_BITS[rat]] = identity

    def _fall_back(self, peer: Peer, setup: RrcMessage, origin: Origin) -> Iterator[CarrierEvent]:
        """A set-up in answer to a resume or re-establishment request ends the old connection."""
        yield self.event(peer, Direction.DOWNLINK, setup.name, EventKind.RELEASE, origin, {})
        identity = peer.connection.identity
        peer.reconnect(self.link)
        peer.connection.identity, peer.stage = identity, Stage.REQUESTED

    def _join(self, peer: Peer, rat: Rat, segment: Segment, origin: Origin) -> Iterator[CarrierEvent]:
        if segment.number == 0:
            yield from self.unfinished(peer)
        in_order = segment.number == len(peer.segments)
        peer.segments.append((segment, origin))
        if not in_order:
            yield from self.unfinished(peer)
        elif segment.last:
            segments, peer.segments = peer.segments, []
            parts = tuple(place for _, part in segments for place in (*part.parts, part.place) if place != origin.place)
            whole = Origin(origin.place, parts, origin.repeats, origin.doubt)
            try:
                message = rrc.read(rat, Channel.DL_DCCH, b"".join(part.data for part, _ in segments))
            except Undecodable:
                message = None
            if message is None or message.segment:
                yield peer.hidden(origin.place, Direction.DOWNLINK, f"undecodable {rat} RRC message", DAMAGED)
            else:
                yield from self.follow(peer, rat, Direction.DOWNLINK, message, whole)


def _fields(message: RrcMessage) -> Fields:
    fields: Fields = {"cause": message.cause} if message.cause else {}
    if message.step is Step.RELEASE and message.resume_ids:
        fields["suspended"] = True
    return fields


def _system(rat: Rat, pdu: bytes) -> System:
    """E-UTRA can be connected to either core."""
    return System.FIVE_GS if rat is Rat.NR or pdu[:1] == b"\x7e" else System.EPS
