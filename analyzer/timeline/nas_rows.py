"""Turns the sightings of one UE into its messages and blind spots."""

from dataclasses import dataclass, field

from analyzer.basics import Direction, Origin, System
from analyzer.carriers.events import EventKind, Hidden, Link, LinkEvent, NasPdu, Vantage
from analyzer.nas.messages import NasReading
from analyzer.timeline.copies import Copy, pair
from analyzer.timeline.model import CARRIED, BlindSpot, Layer, Message
from analyzer.timeline.signalling import Sighting

_UNTRUSTED = ("NAS ciphered, or too little of it to tell null ciphering from real", "give --keys")
_NEEDS_REGISTRATION = frozenset({"SERVICE REQUEST", "EXTENDED SERVICE REQUEST", "CONTROL PLANE SERVICE REQUEST"})


@dataclass(slots=True)
class Rows:
    messages: list[Message] = field(default_factory=list)
    blind_spots: list[BlindSpot] = field(default_factory=list)
    links: dict[Link, None] = field(default_factory=dict)
    """An ordered set."""


def event_message(event: LinkEvent, connection: int | None) -> Message:
    return Message(
        event.origin, event.direction, event.protocol, event.name, event.fields, None, connection, event.kind
    )


def hidden_spot(hidden: Hidden) -> BlindSpot:
    return BlindSpot(
        hidden.place,
        hidden.since,
        hidden.until,
        CARRIED,
        hidden.reason,
        hidden.advice,
        direction=hidden.direction,
        inferred=hidden.inferred,
    )


def rows_of(sightings: list[Sighting]) -> Rows:
    rows = Rows(links=dict.fromkeys(sighting.link for sighting in sightings))
    may_repeat = len(rows.links) > 1 or sightings[0].link.vantage is Vantage.MODEM
    copies: list[Copy] = []
    unreadable: dict[Origin, BlindSpot] = {}
    last_heard: dict[tuple[str, Direction], float] = {}
    newest: dict[str, int] = {}
    on_radio: list[tuple[int, BlindSpot]] = []
    for sighting in sightings:
        event, reading = sighting.event, sighting.reading
        number = (sighting.stay and sighting.stay.number) or None
        if isinstance(event, LinkEvent):
            if event.kind is EventKind.RELEASE and (number or 0) < newest.get(sighting.link.carrier, 0):
                # The network is tidying up a connection that the UE has already left for another.
                event.fields = {**event.fields, "superseded": True}
            rows.messages.append(event_message(event, number))
        elif isinstance(event, Hidden):
            rows.blind_spots.append(hidden_spot(event))
            if sighting.link.vantage is Vantage.RADIO and number:
                on_radio.append((number, rows.blind_spots[-1]))
        elif reading is not None:
            readable = reading.guess is None or reading.guess.trusted
            messages = _nas_messages(event, reading, number, sighting.first_on_connection) if readable else []
            rows.messages += messages
            if reading.problem is not None or not readable:
                spot = _unreadable(event, reading)
                rows.blind_spots.append(spot)
                if not messages:
                    unreadable[event.origin] = spot
            stream = (sighting.link.carrier, event.direction)
            if reading.skipped and stream in last_heard:
                rows.blind_spots.append(_skipped(event, reading.skipped, last_heard[stream], messages))
            last_heard[stream] = event.origin.place.time
            if sighting.first_on_connection and number:
                newest[sighting.link.carrier] = number
            if may_repeat:
                copies += [Copy(event, sighting.link, message) for message in messages] or [
                    Copy(event, sighting.link, None)
                ]
    if may_repeat:
        same_connection = _fold_copies(rows, pair(copies), unreadable)
        # What the air hides of a connection is no blind spot where its NGAP or S1AP is captured too.
        on_core = {
            same_connection.get(s.stay.number, s.stay.number)
            for s in sightings
            if s.stay and s.link.vantage is Vantage.CORE
        }
        seen_anyway = {spot for number, spot in on_radio if same_connection.get(number, number) in on_core}
        rows.blind_spots = [spot for spot in rows.blind_spots if spot not in seen_anyway]
    return rows


def _nas_messages(pdu: NasPdu, reading: NasReading, number: int | None, first: bool) -> list[Message]:
    connection = pdu.connection
    opens = first and pdu.direction is Direction.UPLINK and (connection.cause or connection.identity) is not None
    protected = _has_security_header(pdu) or (None if pdu.deciphered else False)
    messages: list[Message] = []
    for nas in reading.messages:
        message = Message(
            pdu.origin, pdu.direction, nas.protocol, nas.name, nas.fields, None, number, None, nas.data, None,
            reading.mac_valid, (), messages[0].name if messages else None, protected, opens, connection.plmn,
        )  # fmt: skip
        if opens and connection.cause is not None and not messages:
            message.fields = {**nas.fields, "establishment_cause": connection.cause}
        messages.append(message)
    return messages


def _has_security_header(pdu: NasPdu) -> bool:
    if len(pdu.data) < 2:
        return False
    if pdu.system is System.FIVE_GS:
        return pdu.data[0] == 0x7E and pdu.data[1] & 0x0F != 0
    return pdu.data[0] & 0x0F == 0x07 and pdu.data[0] >> 4 != 0


def _unreadable(pdu: NasPdu, reading: NasReading) -> BlindSpot:
    place = pdu.origin.place
    reason, advice = _UNTRUSTED if reading.problem is None else (reading.problem, reading.advice)
    since = max(place.time - pdu.origin.doubt, min(place.time, 0.0))
    return BlindSpot(place, since, place.time, Layer.NAS, reason, advice, direction=pdu.direction)


def _skipped(pdu: NasPdu, skipped: int, since: float, messages: list[Message]) -> BlindSpot:
    place = pdu.origin.place
    # A UE that asks for service in the same security context has not been switched off in the meantime.
    still_registered = bool(messages) and messages[0].name in _NEEDS_REGISTRATION
    return BlindSpot(
        place,
        since,
        place.time,
        Layer.NAS,
        f"the NAS sequence number shows {skipped} {pdu.direction} message{'s' * (skipped > 1)} that the capture lacks",
        "repeat the run, capturing closer to the sender",
        direction=pdu.direction,
        rules_out_switch_off=still_registered,
    )


def _fold_copies(rows: Rows, groups: list[list[Copy]], unreadable: dict[Origin, BlindSpot]) -> dict[int, int]:
    """Keeps the first readable copy of each message. Gives the connections that turn out to be one."""
    folded: set[Message | BlindSpot | None] = set()
    same_connection: dict[int, int] = {}
    for group in groups:
        kept = next((copy.message for copy in group if copy.message is not None), None)
        if kept is None:
            folded.update(unreadable.get(copy.pdu.origin) for copy in group[1:])
            continue
        for copy in group:
            other = copy.message
            if not copy.way_is_guessed:
                kept.direction = copy.pdu.direction
            if other is kept:
                continue
            kept.copies += (copy.pdu.origin,)
            folded.add(other or unreadable.get(copy.pdu.origin))
            if other is None:
                kept.protected = True
                continue
            if kept.connection is not None and other.connection is not None:
                earlier, later = sorted((kept.connection, other.connection))
                same_connection[later] = same_connection.get(earlier, earlier)
            _complete(kept, other)
    rows.messages = [message for message in rows.messages if message not in folded]
    rows.blind_spots = [spot for spot in rows.blind_spots if spot not in folded]
    for message in rows.messages:
        if message.connection is not None:
            message.connection = same_connection.get(message.connection, message.connection)
    return same_connection


def _complete(kept: Message, other: Message) -> None:
    kept.fields = other.fields | kept.fields
    kept.connection = kept.connection or other.connection
    kept.container = kept.container or other.container
    kept.plmn = kept.plmn or other.plmn
    kept.opens_connection |= other.opens_connection
    if kept.protected is None:
        kept.protected = other.protected
    if kept.mac_valid is None:
        kept.mac_valid = other.mac_valid
