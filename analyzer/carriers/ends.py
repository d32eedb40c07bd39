"""Which end of an association is the RAN's."""

from analyzer.basics import Direction
from analyzer.transport.payloads import Endpoint


class Ends:
    __slots__ = ("_contradicted", "core_address", "ran_address", "senders")

    def __init__(self) -> None:
        self.senders: dict[Endpoint | None, Direction] = {}
        """The direction in which each end sends. A multi-homed end has several entries."""
        self.ran_address: str | None = None
        self.core_address: str | None = None
        self._contradicted = False
        """One end sends both ways, as in a capture made from a hex dump."""

    def learn(self, source: Endpoint, destination: Endpoint, direction: Direction) -> None:
        ran, core = (source, destination) if direction is Direction.UPLINK else (destination, source)
        self._contradicted |= ran == core or self.senders.get(source, direction) is not direction
        self.senders |= {ran: Direction.UPLINK, core: Direction.DOWNLINK}
        if self.core_address is None:
            self.ran_address, self.core_address = ran.address, core.address

    def direction(self, source: Endpoint | None, destination: Endpoint | None) -> Direction | None:
        if self._contradicted:
            return None
        if source in self.senders:
            return self.senders[source]
        if destination in self.senders:
            return Direction.DOWNLINK if self.senders[destination] is Direction.UPLINK else Direction.UPLINK
        return None
