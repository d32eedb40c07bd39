"""NGAP and S1AP, over SCTP or bare."""

from collections import Counter
from collections.abc import Iterable

from analyzer.basics import Direction, System
from analyzer.simulate.carriers.base import Carrier, Site
from analyzer.simulate.carriers.dialect import Dialect, Leg
from analyzer.simulate.carriers.ngap import Ngap
from analyzer.simulate.carriers.procedures import ApMessage
from analyzer.simulate.carriers.s1ap import S1ap
from analyzer.simulate.script import Connection, ContextSetup, Handover, Nas, Paging, Release
from analyzer.simulate.wire.packets import Packet
from analyzer.simulate.wire.sctp import Association
from analyzer.simulate.wire.user_plane import BASE_STATIONS, CORES


class Core(Carrier):
    shows_tunnels = True

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self._dialect: Dialect = Ngap() if self.system is System.FIVE_GS else S1ap()
        self._associations = [
            Association(self.network, address, CORES[self.system], self._dialect.port, self._dialect.protocol_id)
            for address in BASE_STATIONS[self.system][: site.base_stations]
        ]
        self._handovers: Counter[Connection] = Counter()

    def begin(self) -> list[Packet]:
        stations = range(len(self._associations))
        return [packet for station in stations for packet in self._send(station, self._dialect.setup(station), 0)]

    def idle(self) -> list[Packet]:
        return [packet for association in self._associations for packet in association.heartbeat()]

    def nas(self, event: Nas) -> list[Packet]:
        leg, dialect, nas = self._leg(event.connection), self._dialect, event.pdu.encode(self.options)
        if event.direction is Direction.UPLINK:
            messages = [dialect.initial(leg, nas) if event.opens else dialect.uplink(leg, nas)]
        elif event.sets_up_context:
            messages = dialect.context_setup(leg, event.sessions, nas)
        elif event.sessions:
            messages = dialect.session_setup(leg, event.sessions[0], nas)
        else:
            messages = [dialect.downlink(leg, nas)]
        return self._send(leg.station, messages)

    def page(self, event: Paging) -> list[Packet]:
        return self._send(0, [self._dialect.paging(event)], 0)

    def set_up_context(self, event: ContextSetup) -> list[Packet]:
        leg = self._leg(event.connection)
        return self._send(leg.station, self._dialect.context_setup(leg, event.sessions, None))

    def release(self, event: Release) -> list[Packet]:
        leg = self._leg(event.connection)
        return self._send(leg.station, self._dialect.release(leg, event.cause))

    def hand_over(self, event: Handover) -> list[Packet]:
        self._handovers[event.connection] += 1
        leg = self._leg(event.connection)
        return self._send(leg.station, self._dialect.path_switch(leg, event.sessions))

    def _leg(self, connection: Connection) -> Leg:
        return Leg(connection, self._handovers[connection])

    def _send(self, station: int, messages: Iterable[ApMessage], stream: int = 1) -> list[Packet]:
        return self._associations[station].send(messages, stream)


class Bare(Core):
    """srsRAN's NGAP and S1AP logs, which have neither IP nor SCTP."""

    shows_tunnels = False

    def idle(self) -> list[Packet]:
        return self._send(0, self._dialect.configuration_update())

    def _send(self, station: int, messages: Iterable[ApMessage], stream: int = 1) -> list[Packet]:
        return [Packet(message.data, True, self._dialect.bare_link_type) for message in messages]
