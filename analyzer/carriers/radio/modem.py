"""The log of one device: its RRC and its NAS, each on a link of its own, so that a message in both can be paired."""

from collections import Counter
from collections.abc import Iterable, Iterator

from analyzer.basics import Origin
from analyzer.carriers.events import CarrierEvent, Hidden, Link, Vantage
from analyzer.carriers.radio.channels import Channel, Rat
from analyzer.carriers.radio.connections import Peer, RrcLink, fault, unreadable
from analyzer.carriers.radio.nas_log import NasLog


class ModemLog:
    def __init__(self, carrier: str, contents: Counter[str]) -> None:
        self.nas = NasLog(f"{carrier} NAS")
        self._rrc = RrcLink(Link(f"{carrier} RRC", Vantage.MODEM), contents)
        self._peer = Peer(self._rrc.link)

    def read_rrc(self, rat: Rat, channel: Channel, data: bytes, origin: Origin, cut: bool) -> Iterable[CarrierEvent]:
        if channel.is_broadcast:
            return self._rrc.broadcast(rat, channel, data, origin)
        if cut:
            return [self._peer.hidden(origin.place, channel.direction, *fault(f"{rat} RRC message", cut))]
        return self._rrc.read(self._peer, rat, channel, data, origin)

    def hidden(self, origin: Origin, reason: str, advice: str) -> Hidden:
        return unreadable(origin.place, reason, advice, self._rrc.link)

    def finish(self) -> Iterator[CarrierEvent]:
        yield from self.nas.finish()
        yield from self._rrc.unfinished(self._peer)
