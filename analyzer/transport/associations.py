"""Which SCTP association, and which direction of it, a packet belongs to."""

from collections.abc import Callable
from struct import Struct
from typing import NamedTuple

from analyzer.basics import Origin
from analyzer.transport.packet import Packet
from analyzer.transport.payloads import AssociationEnd, Endpoint
from analyzer.transport.sequence import Sequence
from analyzer.transport.sip_syntax import has_sip_port

_COPY_SECONDS = 1.0
_TRANSLATION_SECONDS = 0.05
"""An INIT that shows again this soon with other addresses is the same one, behind a NAT."""

_common_header = Struct(">HHI").unpack_from
_Path = tuple[bytes, bytes, int, int]


class Association:
    def __init__(self, number: int, carries_sip: bool, replaces: "Association | None") -> None:
        self.number = number
        self.carries_sip = carries_sip
        self.replaces = replaces
        self.used = False
        """It has carried data."""
        self.end: AssociationEnd | None = None


class Flow:
    """One direction of an association, over all of its paths."""

    peer: "Flow"

    def __init__(self, association: Association, example: Packet, ports: tuple[int, int]) -> None:
        self.association = association
        self.example = example
        """A packet with this direction's addresses."""
        self.ports = ports
        self.tag: int | None = None
        self.tsns = Sequence()
        self.seen: dict[int, tuple[int | None, Origin | None]] = {}
        """By TSN, a hash of the data (None if cut) and the origin of the message that it completed."""
        self.seen_earlier: dict[int, tuple[int | None, Origin | None]] = {}
        self.opening: tuple[int, int] | None = None
        self.opened_at = 0.0


class Route(NamedTuple):
    flow: Flow
    source: Endpoint
    destination: Endpoint


class Associations:
    def __init__(self) -> None:
        self.flows: list[Flow] = []
        self.routes: dict[tuple[bytes, bytes, bytes], Route] = {}
        """By addresses and the first eight bytes of a packet: ports and verification tag."""
        self._by_path: dict[_Path, Flow] = {}
        self._by_tag: dict[tuple[int, int, int], Flow] = {}

    def find(self, packet: Packet, data: bytes, continues: Callable[[Flow], bool], *, may_begin: bool) -> Route | None:
        """The route of a packet that has none yet. Tags can coincide, so `continues` must bear a match out."""
        source_port, destination_port, tag = _common_header(data)
        path = packet.source, packet.destination, source_port, destination_port
        flow = self._by_path.get(path)
        is_own = flow is not None and flow.tag in (None, tag)
        twin = self._by_tag.get((source_port, destination_port, tag))
        if flow and is_own and (flow.association.used or flow.tag is not None or twin is flow.peer):
            twin = None
        if twin and not twin.association.end and continues(twin):
            flow = twin
            self._add_path(path, flow)
        elif not flow or not (is_own or (flow.tsns.known and continues(flow))):
            if not may_begin:
                return None
            flow = self._begin(packet, path)
        if flow.tag is None:
            self._set_tag(flow, tag)
        route = Route(flow, *packet.endpoints(source_port, destination_port))
        self.routes[packet.source, packet.destination, data[:8]] = route
        return route

    def initiate(self, packet: Packet, data: bytes, tag: int, tsn: int) -> None:
        """An INIT. An association that it would restart lives on until the new one is established."""
        source_port, destination_port, _ = _common_header(data)
        path = packet.source, packet.destination, source_port, destination_port
        flow = self._by_path.get(path)
        answering = self._by_tag.get((destination_port, source_port, tag))
        for known, seconds in ((flow, _COPY_SECONDS), (answering and answering.peer, _TRANSLATION_SECONDS)):
            is_copy = known and known.opening == (tag, tsn) and packet.place.time - known.opened_at < seconds
            if known and is_copy and not known.association.end and (known is flow or not known.association.used):
                self._add_path(path, known)
                return
        if not flow or flow.association.used or flow.association.end:
            flow = self._begin(packet, path)
        self.announce(packet, data, flow, tag, tsn)

    def announce(self, packet: Packet, data: bytes, flow: Flow, tag: int, tsn: int) -> None:
        """INIT and INIT ACK give the sender's first TSN, and the tag that its peer must use."""
        if flow.association.used:
            return
        flow.opening, flow.opened_at = (tag, tsn), packet.place.time
        flow.tsns = Sequence()
        flow.tsns.begin(tsn, packet.place)
        self._set_tag(flow.peer, tag)
        self.routes.pop((packet.destination, packet.source, data[2:4] + data[:2] + tag.to_bytes(4)), None)

    def _begin(self, packet: Packet, path: _Path) -> Flow:
        replaced = self._by_path[path].association if path in self._by_path else None
        if replaced and not replaced.used:
            replaced = replaced.replaces
        ports = path[2:]
        association = Association(len(self.flows) // 2 + 1, has_sip_port(ports), replaced)
        reverse = Packet(packet.place)
        reverse.source, reverse.destination, reverse.in_gtp = packet.destination, packet.source, packet.in_gtp
        flow, peer = Flow(association, packet, ports), Flow(association, reverse, (ports[1], ports[0]))
        flow.peer, peer.peer = peer, flow
        self.flows += flow, peer
        self._add_path(path, flow)
        return flow

    def _add_path(self, path: _Path, flow: Flow) -> None:
        self._by_path[path[1], path[0], path[3], path[2]] = flow.peer
        self._by_path[path] = flow

    def _set_tag(self, flow: Flow, tag: int) -> None:
        flow.tag = tag
        self._by_tag[(*flow.ports, tag)] = flow
