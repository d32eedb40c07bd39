"""One PDU while it is being read: its IEs, its connection, and the events that it has given."""

from contextlib import suppress

from analyzer.basics import Direction, Fields, Origin
from analyzer.carriers.events import CarrierEvent, EventKind, LinkEvent, NasPdu
from analyzer.carriers.ran_core.aper import Ies
from analyzer.carriers.ran_core.dialect import DAMAGE, Dialect
from analyzer.carriers.ran_core.legs import Leg, Legs
from analyzer.carriers.ran_core.network import Network

_UPLINK, _DOWNLINK = Direction.UPLINK, Direction.DOWNLINK


class Reading:
    __slots__ = (
        "core_id",
        "dialect",
        "direction",
        "events",
        "ies",
        "leg",
        "legs",
        "name",
        "network",
        "origin",
        "ran_id",
        "time",
        "uplink",
        "values",
    )

    def __init__(
        self,
        dialect: Dialect,
        network: Network,
        legs: Legs,
        origin: Origin,
        name: str,
        direction: Direction | None,
        ies: Ies,
    ) -> None:
        self.dialect = dialect
        self.network = network
        self.legs = legs
        self.origin = origin
        self.time = origin.place.time
        self.name = name
        self.direction = direction or _DOWNLINK
        self.uplink = direction is _UPLINK
        self.ies = ies
        self.values = dict(ies)
        self.core_id: int | None = None
        self.ran_id: int | None = None
        self.leg: Leg | None = None
        self.events: list[CarrierEvent] = []

    @property
    def cause(self) -> object:
        return self.dialect.cause(self.values).get("cause")

    def known_leg(self) -> Leg | None:
        self.leg = self.legs.find(self.core_id, self.ran_id, self.uplink)
        return self.leg

    def any_leg(self) -> Leg:
        """A new one for a connection that began before the capture did."""
        return self.known_leg() or self._new_leg()

    def live_leg(self) -> Leg:
        """For a message that shows the UE to be here, which it is not on a leg that the RAN has given up."""
        leg = self.known_leg()
        if leg is None or (leg.forgotten_by_ran and self.uplink):
            return self._new_leg()
        if leg.context.target is leg:
            leg.serve(self.time)
        return leg

    def _new_leg(self) -> Leg:
        self.leg = self.legs.add(self.core_id, self.ran_id, self.time)
        return self.leg

    def locate(self, leg: Leg) -> None:
        with suppress(*DAMAGE):
            leg.context.connection.plmn = self.dialect.plmn(self.values) or leg.context.connection.plmn

    def give(self, leg: Leg | None, kind: EventKind, fields: Fields | None = None) -> None:
        """An event, by default with the message's cause."""
        link, connection = (leg.table.link, leg.context.connection) if leg else (self.legs.link, None)
        if fields is None:
            fields = self.dialect.cause(self.values)
        event = LinkEvent(self.origin, link, connection, self.direction, self.dialect.name, self.name, kind, fields)
        self.events.append(event)

    def give_nas(self, leg: Leg) -> None:
        readers, connection = self.dialect.nas_readers, leg.context.connection
        for ie, value in self.ies:
            if ie in readers:
                for data in readers[ie](value):
                    # Some cores send an empty NAS PDU where they mean none.
                    if data:
                        self.events.append(NasPdu(self.origin, connection, self.direction, self.dialect.system, data))

    def close(self, leg: Leg) -> None:
        if leg.close(self.time):
            self.network.handovers.cancel(leg.context)
            self.give(leg, EventKind.RELEASE)

    def close_all(self, legs: Legs) -> None:
        for leg in list(legs.open):
            self.close(leg)
