"""Follows carrier events as they come: gives each connection its UE, and reads NAS in that UE's security context."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import count

from analyzer.basics import Direction, Fields
from analyzer.carriers.events import CarrierEvent, Connection, Hidden, Link, LinkEvent, NasPdu, Vantage
from analyzer.nas import sender_identity
from analyzer.nas.messages import NasReading
from analyzer.nas.reader import NasReader
from analyzer.security.ring import KeyRing
from analyzer.timeline.tracks import Directory, Track


@dataclass(slots=True, eq=False)
class Stay:
    """A connection's tie to a UE. A later identity can move the whole connection to another UE."""

    track: Track
    number: int
    has_nas: bool = False


@dataclass(slots=True, eq=False)
class Sighting:
    """A carrier event, with what was known when it came."""

    event: NasPdu | LinkEvent | Hidden
    link: Link
    stay: Stay | None
    reading: NasReading | None = None
    first_on_connection: bool = False


class Signalling:
    def __init__(self, ring: KeyRing) -> None:
        self.directory = Directory()
        self.sightings: list[Sighting] = []
        self.unowned: list[Hidden] = []
        """Blind spots on no known connection."""
        self.addresses: defaultdict[str, list[tuple[float, Stay]]] = defaultdict(list)
        """When each IPv4 address or IPv6 interface identifier was given out, and to whom."""
        self._ring = ring
        self.stays: dict[Connection, Stay] = {}
        self._devices: dict[int, Track] = {}
        self._numbers = count(1)

    def add(self, event: CarrierEvent) -> None:
        if isinstance(event, NasPdu):
            self._add_nas(event)
        elif event.connection is not None:
            file = event.place.file if isinstance(event, Hidden) else event.origin.place.file
            stay = self._stay(event.connection, file)
            self.sightings.append(Sighting(event, event.link or event.connection.link, stay))
        elif isinstance(event, Hidden):
            self.unowned.append(event)
        else:
            self.sightings.append(Sighting(event, event.link, self.paged(event)))

    def paged(self, event: LinkEvent) -> Stay | None:
        track = self.directory.holder(str(event.fields.get("identity", "")))
        return Stay(track, 0) if track else None

    def _stay(self, connection: Connection, file: int) -> Stay:
        stay = self.stays.get(connection)
        if stay is None:
            track = None
            if connection.link.vantage is Vantage.MODEM:
                track = self._devices.setdefault(file, Track()).current()
            stay = self.stays[connection] = Stay(track or Track(), next(self._numbers))
        if connection.identity is not None and not stay.has_nas:
            self._claim(stay, connection, file, connection.identity)
        return stay

    def _claim(self, stay: Stay, connection: Connection, file: int, identity: str) -> None:
        stay.track = self.directory.claim(stay.track.current(), identity)
        if connection.link.vantage is Vantage.MODEM:
            self._devices[file] = stay.track

    def _add_nas(self, pdu: NasPdu) -> None:
        connection, place = pdu.connection, pdu.origin.place
        link = connection.link
        stay = self.stays.get(connection)
        first = stay is None or not stay.has_nas
        if stay is None or first:
            stay = self._first_nas(pdu)
        if not link.shows_connections and link.vantage is Vantage.MODEM:
            # One connection stands for the whole log, in which the SIM may change.
            stay, first = Stay(self._devices[place.file], 0, has_nas=True), False

        # Each interface has its own reader, so that a message seen twice moves no sequence number twice.
        readers, key = stay.track.current().readers, (pdu.system, link.carrier, pdu.deciphered)
        reader = readers.get(key) or readers.setdefault(key, NasReader(pdu.system, self._ring))
        reading = reader.read(pdu.data, pdu.direction, place, connection.plmn, pdu.deciphered)
        self.sightings.append(Sighting(pdu, link, stay, reading, first))
        if reading.identity is not None:
            self._claim(stay, connection, place.file, reading.identity)
        for message in reading.messages:
            if not _TELLING_FIELDS.isdisjoint(message.fields):
                self._learn(stay, pdu, message.fields)

    def _first_nas(self, pdu: NasPdu) -> Stay:
        """The UE has to be known before its security context can be."""
        file = pdu.origin.place.file
        stay = self._stay(pdu.connection, file)
        stay.has_nas = True
        if pdu.direction is Direction.UPLINK and (identity := sender_identity(pdu.system, pdu.data)):
            self._claim(stay, pdu.connection, file, identity)
        return stay

    def _learn(self, stay: Stay, pdu: NasPdu, fields: Fields) -> None:
        place = pdu.origin.place
        if pdu.direction is Direction.UPLINK:
            for name in _OWN_IDENTITIES:
                if name in fields:
                    self._claim(stay, pdu.connection, place.file, str(fields[name]))
            if "imeisv" in fields:
                stay.track.current().identities[str(fields["imeisv"])] = None
            return
        if "guti" in fields:
            self.directory.assign(stay.track.current(), str(fields["guti"]))
        for name in _ADDRESSES:
            if name in fields and fields[name] != "0.0.0.0":
                self.addresses[str(fields[name])].append((place.time, stay))
                if name == "ipv4":
                    stay.track.current().identities[f"ip:{fields[name]}"] = None


_OWN_IDENTITIES = ("identity", "additional_guti")
_ADDRESSES = ("ipv4", "ipv6_interface_id")
_TELLING_FIELDS = frozenset((*_OWN_IDENTITIES, *_ADDRESSES, "guti", "imeisv"))
