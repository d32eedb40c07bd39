"""Plays a script through a carrier, which gives the frames of a capture."""

from collections.abc import Iterable, Sequence

from analyzer.errors import UsageError
from analyzer.simulate.carriers import CARRIERS, carrier_class
from analyzer.simulate.carriers.base import Site
from analyzer.simulate.options import Options, look_up
from analyzer.simulate.script import (
    ContextSetup,
    Entry,
    Event,
    Handover,
    Mark,
    Nas,
    Paging,
    Release,
    Sip,
    Take,
    UserPlane,
)
from analyzer.simulate.wire.files import Frame
from analyzer.simulate.wire.gm import Gm
from analyzer.simulate.wire.packets import Network, Packet, arp
from analyzer.simulate.wire.user_plane import Downloads

_DUPLICATE_DELAY = 20e-6


def record(take: Take, carrier_name: str, options: Options) -> list[Frame]:
    return _Recording(take, carrier_name, options).frames()


def duplicated(frames: Sequence[Frame]) -> list[Frame]:
    """As when a tap sees each packet on two interfaces. No copy comes after the capture's end."""
    end = frames[-1].time
    copies = [frame._replace(time=min(frame.time + _DUPLICATE_DELAY, end), comment="") for frame in frames]
    return sorted([*frames, *copies], key=lambda frame: frame.time)


class _Recording:
    def __init__(self, take: Take, carrier_name: str, options: Options) -> None:
        self._take = take
        possible = look_up("carrier", carrier_name, CARRIERS)
        carrier = carrier_class(carrier_name)
        events = [entry.event for entry in take.entries]
        connections = {event.connection for event in events if isinstance(event, Nas)}
        systems = {connection.system for connection in connections}
        systems |= {event.system for event in events if isinstance(event, Paging)}
        for system in systems.difference(possible):
            raise UsageError(f"the carrier {carrier_name!r} cannot carry {system}")
        if carrier.shows_one_device and len({connection.ue for connection in connections}) > 1:
            raise UsageError(f"the carrier {carrier_name!r} is the log of one device, and this lab has several UEs")
        network = Network(take.seed, options.fragment)
        base_stations = 2 if any(isinstance(event, Handover) for event in events) else 1
        self._carriers = {system: carrier(Site(system, network, options, base_stations)) for system in sorted(systems)}
        self._gm = Gm(network, options, carrier.shows_tunnels)
        self._downloads = Downloads(network)

    def frames(self) -> list[Frame]:
        entries = self._take.entries
        beginning = [packet for carrier in self._carriers.values() for packet in carrier.begin()]
        late_start = bool(entries) and not entries[0].captured
        frames = [] if late_start else _frames(0.0, beginning)
        for entry in entries:
            if not entry.captured:
                self._packets(entry.event)
        frames = frames or self._idle(0.0)
        for entry in entries:
            if entry.captured:
                frames += self._play(entry)
        return frames + self._idle(self._take.end)

    def _play(self, entry: Entry) -> list[Frame]:
        if isinstance(entry.event, Mark):
            first, *others = self._idle(entry.time)
            return [first._replace(comment=f"mark:{entry.event.name}"), *others]
        packets = self._packets(entry.event)
        signalling = [index for index, packet in enumerate(packets) if packet.signalling]
        missing = set(signalling if entry.lost else signalling[:1] if entry.dropped else ())
        return _frames(entry.time, (packet for index, packet in enumerate(packets) if index not in missing))

    def _packets(self, event: Event) -> list[Packet]:
        match event:
            case Nas():
                return self._carriers[event.connection.system].nas(event)
            case Paging():
                return self._carriers[event.system].page(event)
            case ContextSetup():
                return self._carriers[event.connection.system].set_up_context(event)
            case Release():
                return self._carriers[event.connection.system].release(event)
            case Handover():
                return self._carriers[event.connection.system].hand_over(event)
            case Sip():
                return self._gm.send(event)
            case UserPlane():
                return list(self._downloads.packets(event.packets))
        return []

    def _idle(self, time: float) -> list[Frame]:
        packets = [packet for carrier in self._carriers.values() for packet in carrier.idle()] or [arp()]
        return [frame._replace(dispensable=True) for frame in _frames(time, packets)]


def _frames(time: float, packets: Iterable[Packet]) -> list[Frame]:
    return [Frame(time, packet.link_type, packet.data) for packet in packets]
