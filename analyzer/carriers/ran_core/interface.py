"""Follows the procedures on one NG or S1 link, and turns its PDUs into events."""

from collections.abc import Callable
from contextlib import suppress

from analyzer.basics import Direction, Fields, Origin
from analyzer.carriers.ends import Ends
from analyzer.carriers.events import CarrierEvent, EventKind, Hidden, Link, LinkEvent, NasPdu, Vantage
from analyzer.carriers.ran_core.aper import Pdu, octet_string, read_pdu
from analyzer.carriers.ran_core.dialect import Dialect, Step
from analyzer.carriers.ran_core.legs import Leg, Legs
from analyzer.carriers.ran_core.network import Network
from analyzer.transport.payloads import Endpoint

_UPLINK, _DOWNLINK = Direction.UPLINK, Direction.DOWNLINK
_DAMAGE = (ValueError, LookupError)


class _Reading:
    """One PDU, and the events that it has given so far."""

    __slots__ = ("core_id", "direction", "events", "ies", "leg", "name", "origin", "ran_id", "time", "values")

    def __init__(self, origin: Origin, pdu: Pdu, name: str, direction: Direction | None) -> None:
        self.origin = origin
        self.time = origin.place.time
        self.ies = pdu.ies
        self.values = dict(pdu.ies)
        self.name = name
        self.direction = direction
        self.core_id: int | None = None
        self.ran_id: int | None = None
        self.leg: Leg | None = None
        self.events: list[CarrierEvent] = []


class Interface:
    def __init__(self, dialect: Dialect, network: Network, has_addresses: bool) -> None:
        self.dialect = dialect
        self.link = Link(dialect.name, Vantage.CORE)
        self.ends = Ends()
        self._network = network
        self._has_addresses = has_addresses
        self._legs = Legs(self.link, one_node=has_addresses)
        self._node_known = False
        network.core_addresses[self._legs] = None

    def read(
        self, origin: Origin, pdu: Pdu, cut: bool, source: Endpoint | None, destination: Endpoint | None
    ) -> list[CarrierEvent]:
        dialect = self.dialect
        name, step, direction = dialect.procedures.get(pdu.kind, dialect.unknown)
        if direction is None:
            direction = self.ends.direction(source, destination)
        elif source not in self.ends.senders and source and destination and dialect.recognises(pdu):
            self.ends.learn(source, destination, direction)
            self._network.core_addresses[self._legs] = self.ends.core_address
        reading = _Reading(origin, pdu, name, direction)
        try:
            reading.core_id, reading.ran_id = dialect.ids(reading.values)
            _HANDLERS[step](self, reading)
            # What follows the NAS in a transport message tells us nothing.
            complete = pdu.sound or (cut and step is Step.NAS_TRANSPORT)
        except _DAMAGE:
            complete = False
        if not complete:
            reading.events.append(self._hidden(reading, cut))
        return reading.events

    def end(self, origin: Origin, name: str) -> list[CarrierEvent]:
        """The association is gone, and every connection with it."""
        reading = _Reading(origin, Pdu(-1, [], True), name, None)
        self._close_all(reading, self._legs)
        self._legs.clear()
        self._network.core_addresses.pop(self._legs, None)
        return reading.events

    def _hidden(self, reading: _Reading, cut: bool) -> Hidden:
        leg = reading.leg or self._legs.exactly(reading.core_id, reading.ran_id)
        reason, advice = damage(reading.name, cut)
        connection = leg.context.connection if leg else None
        place, since = reading.origin.place, reading.time - reading.origin.doubt
        return Hidden(place, since, reading.time, reason, advice, self.link, connection, reading.direction)

    # Finding the connection

    def _known_leg(self, reading: _Reading) -> Leg | None:
        reading.leg = self._legs.find(reading.core_id, reading.ran_id, reading.direction is _UPLINK)
        return reading.leg

    def _leg(self, reading: _Reading) -> Leg:
        """A new one for a connection that began before the capture did."""
        return self._known_leg(reading) or self._new_leg(reading)

    def _new_leg(self, reading: _Reading) -> Leg:
        if reading.core_id is None and reading.ran_id is None:
            raise ValueError("no connection id")
        reading.leg = self._legs.add(reading.core_id, reading.ran_id, reading.time)
        return reading.leg

    def _live_leg(self, reading: _Reading) -> Leg:
        """For a message that shows the UE to be here, which it is not on a leg that the RAN has given up."""
        leg = self._leg(reading)
        if leg.forgotten_by_ran and reading.direction is _UPLINK:
            return self._new_leg(reading)
        if leg.context.target is leg:
            self._arrive(leg)
        return leg

    def _arrive(self, leg: Leg) -> None:
        self._network.handovers.cancel(leg.context)
        leg.serve()

    # Giving events

    def _event(self, reading: _Reading, leg: Leg | None, kind: EventKind, fields: Fields | None = None) -> None:
        link, connection = (leg.table.link, leg.context.connection) if leg else (self.link, None)
        if fields is None:
            fields = self.dialect.cause(reading.values)
        direction = reading.direction or _DOWNLINK
        reading.events.append(
            LinkEvent(reading.origin, link, connection, direction, self.dialect.name, reading.name, kind, fields)
        )

    def _nas(self, reading: _Reading, leg: Leg) -> None:
        readers, direction = self.dialect.nas_readers, reading.direction or _DOWNLINK
        for ie, value in reading.ies:
            if ie in readers:
                for data in readers[ie](value):
                    # Some cores fill a list's NAS PDU with nothing rather than leave it out.
                    if data:
                        pdu = NasPdu(reading.origin, leg.context.connection, direction, self.dialect.system, data)
                        reading.events.append(pdu)

    def _close(self, reading: _Reading, leg: Leg) -> None:
        if leg.close(reading.time):
            self._network.handovers.cancel(leg.context)
            self._event(reading, leg, EventKind.RELEASE)

    def _close_all(self, reading: _Reading, table: Legs) -> None:
        for leg in table:
            self._close(reading, leg)

    # The life of a connection

    def _open(self, reading: _Reading) -> None:
        dialect, values = self.dialect, reading.values
        if reading.ran_id is None:
            raise ValueError("no connection id")
        rerouted = self._network.reroutes.claim(reading.time, values.get(dialect.ie.nas))
        leg = reading.leg = self._legs.add(None, reading.ran_id, reading.time, rerouted)
        if rerouted:
            self._arrive(leg)
            if rerouted.previous:
                rerouted.previous.close(reading.time)
            return
        connection = leg.context.connection
        with suppress(*_DAMAGE):
            connection.identity = dialect.s_tmsi(values)
        with suppress(*_DAMAGE):
            connection.cause = dialect.establishment_cause(values)
        self._deliver(reading, leg)

    def _nas_transport(self, reading: _Reading) -> None:
        self._deliver(reading, self._live_leg(reading))

    def _deliver(self, reading: _Reading, leg: Leg) -> None:
        if leg.context.connection.plmn is None and reading.direction is _UPLINK:
            self._locate(reading, leg)
        self._nas(reading, leg)
        if not reading.events:
            raise ValueError("no NAS PDU")

    def _locate(self, reading: _Reading, leg: Leg) -> None:
        with suppress(*_DAMAGE):
            leg.context.connection.plmn = self.dialect.plmn(reading.values) or leg.context.connection.plmn

    def _bearers(self, reading: _Reading) -> None:
        self._nas(reading, self._live_leg(reading))

    def _context_setup(self, reading: _Reading) -> None:
        leg = self._live_leg(reading)
        self._event(reading, leg, EventKind.CONTEXT_SETUP, {})
        self._nas(reading, leg)

    def _radio_failure(self, reading: _Reading) -> None:
        self._event(reading, self._leg(reading), EventKind.RADIO_FAILURE)

    def _reroute(self, reading: _Reading) -> None:
        """The RAN will hand the quoted message to another core, but the UE sent it once."""
        if leg := self._known_leg(reading):
            quoted = read_pdu(octet_string(reading.values[self.dialect.ie.rerouted_message])[0])
            self._network.reroutes.add(leg.context, reading.time, dict(quoted.ies)[self.dialect.ie.nas])

    def _paging(self, reading: _Reading) -> None:
        self._event(reading, None, EventKind.PAGING, self.dialect.paging(reading.values))

    def _other(self, reading: _Reading) -> None:
        new_id = self.dialect.ie.new_core_id
        if reading.core_id is not None and reading.ran_id is not None:
            leg = self._known_leg(reading)
            if leg and new_id is not None and new_id in reading.values:
                self._legs.bind(leg, int.from_bytes(reading.values[new_id][1:]), None)
        if self.dialect.ie.nas in reading.values:
            raise ValueError("NAS in a message that has none")

    # Its end

    def _release_request(self, reading: _Reading) -> None:
        leg = self._leg(reading)
        if leg.context.serving is leg and not leg.closed:
            self._event(reading, leg, EventKind.RELEASE_REQUEST)

    def _release_command(self, reading: _Reading) -> None:
        # A core often clears up a UE's old connection just after the RAN has reused its id.
        leg = self._legs.exactly(reading.core_id, reading.ran_id)
        if leg is None or leg.closed:
            leg = self._leg(reading)
        target = leg.context.target
        if target and target is not leg and self.dialect.cause(reading.values).get("cause") == "successful-handover":
            self._arrive(target)
        self._close(reading, leg)

    def _release_complete(self, reading: _Reading) -> None:
        leg = self._legs.exactly(reading.core_id, reading.ran_id)
        if leg is None or leg.forgotten_by_ran:
            leg = self._leg(reading)
        leg.forgotten_by_ran = True
        self._close(reading, leg)

    def _error(self, reading: _Reading) -> None:
        leg = self._legs.loosely(reading.core_id, reading.ran_id)
        if leg and self.dialect.cause(reading.values).get("cause") in self.dialect.unknown_id_causes:
            self._close(reading, leg)

    def _reset(self, reading: _Reading) -> None:
        named = self.dialect.reset_ids(reading.values[self.dialect.ie.reset_type])
        if named is None:
            self._close_all(reading, self._legs)
        for core_id, ran_id in named or ():
            if leg := self._legs.loosely(core_id, ran_id):
                self._close(reading, leg)

    def _setup(self, reading: _Reading) -> None:
        """A node that sets itself up has lost its connections, also those of an association that it abandoned."""
        dialect, nodes = self.dialect, self._network.nodes
        node = (dialect.name, reading.values[dialect.ie.node], self.ends.ran_address, self.ends.core_address)
        earlier, nodes[node] = nodes.get(node), self._legs
        is_further_node = self._node_known and not self._has_addresses and earlier is not self._legs
        self._node_known = True
        if dialect.ie.retention in reading.values:
            return
        if earlier is not None:
            self._close_all(reading, earlier)
        if not is_further_node:
            self._close_all(reading, self._legs)

    # Handover

    def _handover_marks(self, reading: _Reading) -> tuple[object, ...]:
        """The core passes the source's container on unchanged, and an MME may keep its id."""
        container, core_id = reading.values[self.dialect.ie.handover_container], (self.dialect.name, reading.core_id)
        return (container, core_id), container, core_id

    def _handover_required(self, reading: _Reading) -> None:
        self._network.handovers.add(self._live_leg(reading).context, reading.time, *self._handover_marks(reading))

    def _handover_request(self, reading: _Reading) -> None:
        context = self._network.handovers.claim(reading.time, *self._handover_marks(reading))
        leg = self._legs.add(reading.core_id, None, reading.time, context)
        if context is None:
            leg.context.serving = None
        leg.context.target = leg

    def _handover_refused(self, reading: _Reading) -> None:
        leg = self._legs.exactly(reading.core_id, None)
        if leg and leg.context.target is leg:
            leg.close(reading.time)

    def _handover_accepted(self, reading: _Reading) -> None:
        leg = self._legs.exactly(reading.core_id, None)
        if leg and leg.context.target is leg:
            self._legs.bind(leg, None, reading.ran_id)

    def _handover_abandoned(self, reading: _Reading) -> None:
        if leg := self._known_leg(reading):
            self._network.handovers.cancel(leg.context)
            if leg.context.target:
                leg.context.target.close(reading.time)

    def _handover_command(self, reading: _Reading) -> None:
        self._event(reading, self._leg(reading), EventKind.HANDOVER, {})

    def _handover_notify(self, reading: _Reading) -> None:
        self._moved(reading, self._live_leg(reading))

    def _path_switch(self, reading: _Reading) -> None:
        if reading.ran_id is None:
            raise ValueError("no connection id")
        core_id = int.from_bytes(reading.values[self.dialect.ie.source_core_id][1:])
        source = self._network.path_switch_source(self._legs, core_id)
        # The core's answer tells whether it keeps its id.
        leg = reading.leg = self._legs.add(None, reading.ran_id, reading.time, source.context if source else None)
        self._arrive(leg)
        self._moved(reading, leg)

    def _path_switch_failure(self, reading: _Reading) -> None:
        leg = self._leg(reading)
        self._event(reading, leg, EventKind.RADIO_FAILURE)
        source = leg.context.previous
        if source and not source.closed:
            source.serve()
            leg.close(reading.time)

    def _moved(self, reading: _Reading, leg: Leg) -> None:
        self._locate(reading, leg)
        self._event(reading, leg, EventKind.HANDOVER, {})


def damage(what: str, cut: bool) -> tuple[str, str]:
    """The reason and the advice for a PDU that cannot be read whole."""
    if cut:
        return f"{what} cut short by the snap length", "capture whole packets (tcpdump -s 0)"
    return f"malformed {what}", "look at the frame in Wireshark, and repeat the run"


_HANDLERS: dict[Step, Callable[[Interface, _Reading], None]] = {
    Step.OTHER: Interface._other,
    Step.OPEN: Interface._open,
    Step.NAS_TRANSPORT: Interface._nas_transport,
    Step.BEARERS: Interface._bearers,
    Step.CONTEXT_SETUP: Interface._context_setup,
    Step.RADIO_FAILURE: Interface._radio_failure,
    Step.REROUTE: Interface._reroute,
    Step.PAGING: Interface._paging,
    Step.RELEASE_REQUEST: Interface._release_request,
    Step.RELEASE_COMMAND: Interface._release_command,
    Step.RELEASE_COMPLETE: Interface._release_complete,
    Step.ERROR: Interface._error,
    Step.RESET: Interface._reset,
    Step.SETUP: Interface._setup,
    Step.HANDOVER_REQUIRED: Interface._handover_required,
    Step.HANDOVER_REQUEST: Interface._handover_request,
    Step.HANDOVER_ACCEPTED: Interface._handover_accepted,
    Step.HANDOVER_REFUSED: Interface._handover_refused,
    Step.HANDOVER_COMMAND: Interface._handover_command,
    Step.HANDOVER_NOTIFY: Interface._handover_notify,
    Step.HANDOVER_ABANDONED: Interface._handover_abandoned,
    Step.PATH_SWITCH: Interface._path_switch,
    Step.PATH_SWITCH_FAILURE: Interface._path_switch_failure,
}
