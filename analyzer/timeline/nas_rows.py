"""Turns the sightings of one UE into its messages and blind spots."""

from analyzer.basics import Direction, System
from analyzer.carriers.events import EventKind, Hidden, LinkEvent, NasPdu, Vantage
from analyzer.nas.messages import NasReading
from analyzer.timeline.copies import Copy
from analyzer.timeline.folding import fold
from analyzer.timeline.model import CARRIED, BlindSpot, Layer, Message
from analyzer.timeline.rows import Rows
from analyzer.timeline.signalling import Sighting

_UNTRUSTED = ("NAS ciphered, or too little of it to tell null ciphering from real", "give --keys")
_NEEDS_REGISTRATION = frozenset({"SERVICE REQUEST", "EXTENDED SERVICE REQUEST", "CONTROL PLANE SERVICE REQUEST"})
_UPLINK, _FIVE_GS = Direction.UPLINK, System.FIVE_GS


def event_message(event: LinkEvent, connection: int | None) -> Message:
    origin, name = event.origin, event.name
    return Message(origin, event.direction, event.protocol, name, event.fields, None, connection, event.kind)


def hidden_spot(hidden: Hidden) -> BlindSpot:
    spot = BlindSpot(hidden.place, hidden.since, hidden.until, CARRIED, hidden.reason, hidden.advice)
    spot.direction, spot.inferred = hidden.direction, hidden.inferred
    return spot


def rows_of(sightings: list[Sighting]) -> Rows:
    rows = Rows(links={sighting.link: None for sighting in sightings})
    may_repeat = len(rows.links) > 1 or sightings[0].link.vantage is Vantage.MODEM
    copies: list[Copy] = []
    on_radio: list[tuple[int, BlindSpot]] = []
    last_heard: dict[tuple[str, Direction], float] = {}
    newest: dict[str, int] = {}
    for sighting in sightings:
        event, reading, link = sighting.event, sighting.reading, sighting.link
        number = (sighting.stay.number or None) if sighting.stay else None
        if isinstance(event, NasPdu) and reading is not None:
            messages, spot = _read(event, reading, number, sighting.first_on_connection)
            rows.messages += messages
            if spot is not None:
                rows.blind_spots.append(spot)
            stream = (link.carrier, event.direction)
            if reading.skipped and stream in last_heard:
                rows.blind_spots.append(_skipped(event, reading.skipped, last_heard[stream], messages))
            last_heard[stream] = event.origin.place.time
            if sighting.first_on_connection and number:
                newest[link.carrier] = number
            if may_repeat:
                copies += [Copy(event, link, message) for message in messages] or [Copy(event, link, None, spot)]
        elif isinstance(event, LinkEvent):
            if event.kind is EventKind.RELEASE and (number or 0) < newest.get(link.carrier, 0):
                # The network is tidying up a connection that the UE has already left for another.
                event.fields = {**event.fields, "superseded": True}
            rows.messages.append(event_message(event, number))
        elif isinstance(event, Hidden):
            rows.blind_spots.append(hidden_spot(event))
            if link.vantage is Vantage.RADIO and number:
                on_radio.append((number, rows.blind_spots[-1]))
    if may_repeat:
        on_core = {each.stay.number for each in sightings if each.stay and each.link.vantage is Vantage.CORE}
        fold(rows, copies, on_radio, on_core)
    return rows


def _read(pdu: NasPdu, reading: NasReading, number: int | None, first: bool) -> tuple[list[Message], BlindSpot | None]:
    if reading.guess is not None and not reading.guess.trusted:
        return [], _unreadable(pdu, *_UNTRUSTED)
    connection, data = pdu.connection, pdu.data
    opens = first and pdu.direction is _UPLINK and (connection.cause or connection.identity) is not None
    if pdu.system is _FIVE_GS:
        has_header = len(data) > 1 and data[0] == 0x7E and data[1] & 0x0F != 0
    else:
        has_header = len(data) > 1 and data[0] & 0x0F == 0x07 and data[0] >> 4 != 0
    protected = has_header or (None if pdu.deciphered else False)
    messages, container = [], None
    for nas in reading.messages:
        fields = nas.fields
        if opens and container is None and connection.cause is not None:
            fields = {**fields, "establishment_cause": connection.cause}
        messages.append(
            Message(
                pdu.origin, pdu.direction, nas.protocol, nas.name, fields, None, number, None, nas.data, None,
                reading.mac_valid, (), container, protected, opens, connection.plmn,
            )
        )  # fmt: skip
        container = container or nas.name
    return messages, None if reading.problem is None else _unreadable(pdu, reading.problem, reading.advice)


def _unreadable(pdu: NasPdu, reason: str, advice: str) -> BlindSpot:
    place = pdu.origin.place
    since = max(place.time - pdu.origin.doubt, min(place.time, 0.0))
    return BlindSpot(place, since, place.time, Layer.NAS, reason, advice, direction=pdu.direction)


def _skipped(pdu: NasPdu, skipped: int, since: float, messages: list[Message]) -> BlindSpot:
    place = pdu.origin.place
    lacking = f"{skipped} {pdu.direction} message{'s' * (skipped > 1)}"
    reason = f"the NAS sequence number shows {lacking} that the capture lacks"
    advice = "repeat the run, capturing closer to the sender"
    spot = BlindSpot(place, min(since, place.time), place.time, Layer.NAS, reason, advice, direction=pdu.direction)
    # A UE that asks for service in the same security context has not been switched off in the meantime.
    spot.rules_out_switch_off = bool(messages) and messages[0].name in _NEEDS_REGISTRATION
    return spot
