"""What every carrier does."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from analyzer.basics import System
from analyzer.simulate.options import Options
from analyzer.simulate.script import ContextSetup, Handover, Nas, Paging, Release
from analyzer.simulate.wire.packets import Network, Packet


class Site(NamedTuple):
    """What a carrier is set up with."""

    system: System
    network: Network
    options: Options
    base_stations: int


class Carrier(ABC):
    """Turns one system's events into packets. An event that the carrier cannot show gives none."""

    shows_one_device: ClassVar[bool] = False
    shows_tunnels: ClassVar[bool] = False

    def __init__(self, site: Site) -> None:
        self.system, self.network, self.options, _ = site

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
