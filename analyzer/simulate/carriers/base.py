"""What every carrier does."""

from abc import ABC, abstractmethod

from analyzer.basics import System
from analyzer.simulate.options import Options
from analyzer.simulate.script import ContextSetup, Handover, Nas, Paging, Release
from analyzer.simulate.wire.packets import Network, Packet


class Carrier(ABC):
    """Turns one system's events into packets. An event that the carrier cannot show gives none."""

    def __init__(self, system: System, network: Network, options: Options, handovers: bool) -> None:
        self.system = system
        self.network = network
        self.options = options
        self.base_stations = 2 if handovers else 1

    def begin(self) -> list[Packet]:
        """What comes before the first UE."""
        return []

    def idle(self) -> list[Packet]:
        """Packets that only show that the capture is running."""
        return []

    @abstractmethod
    def nas(self, event: Nas) -> list[Packet]: ...

    def page(self, event: Paging) -> list[Packet]:
        return []

    def set_up_context(self, event: ContextSetup) -> list[Packet]:
        return []

    def release(self, event: Release) -> list[Packet]:
        return []

    def hand_over(self, event: Handover) -> list[Packet]:
        return []
