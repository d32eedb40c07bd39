"""What NGAP and S1AP both do, each in its own messages."""

from abc import ABC, abstractmethod
from ipaddress import IPv4Address
from typing import ClassVar, NamedTuple

from analyzer.simulate.carriers.procedures import ApMessage
from analyzer.simulate.script import Connection, Paging

RADIO_CAUSES = ("user-inactivity", "radio-connection-with-ue-lost")
"""The base station asks for a release with one of these causes."""
BIT_RATE = 100_000_000
RADIO_KEY = (int.from_bytes(bytes(range(32))), 256)
ALL_ALGORITHMS = (0xE000, 16)


class Leg(NamedTuple):
    """A connection at one base station."""

    connection: Connection
    handovers: int

    @property
    def station(self) -> int:
        return self.handovers % 2

    @property
    def station_id(self) -> int:
        """The base station's id for the connection."""
        return (self.connection.number + (self.handovers << 20)) % 2**24

    @property
    def core_id(self) -> int:
        return self.connection.number + 100


def address_bits(address: str) -> tuple[int, int]:
    return int(IPv4Address(address)), 32


class Dialect(ABC):
    port: ClassVar[int]
    protocol_id: ClassVar[int]
    bare_link_type: ClassVar[int]
    """srsRAN's, for a log of this protocol without IP and SCTP."""

    @abstractmethod
    def setup(self, station: int) -> list[ApMessage]: ...

    @abstractmethod
    def configuration_update(self) -> list[ApMessage]: ...

    @abstractmethod
    def initial(self, leg: Leg, nas: bytes) -> ApMessage: ...

    @abstractmethod
    def uplink(self, leg: Leg, nas: bytes) -> ApMessage: ...

    @abstractmethod
    def downlink(self, leg: Leg, nas: bytes) -> ApMessage: ...

    @abstractmethod
    def context_setup(self, leg: Leg, sessions: tuple[int, ...], nas: bytes | None) -> list[ApMessage]: ...

    @abstractmethod
    def session_setup(self, leg: Leg, session: int, nas: bytes) -> list[ApMessage]: ...

    @abstractmethod
    def release(self, leg: Leg, cause: str) -> list[ApMessage]: ...

    @abstractmethod
    def path_switch(self, leg: Leg, sessions: tuple[int, ...]) -> list[ApMessage]: ...

    @abstractmethod
    def paging(self, paging: Paging) -> ApMessage: ...
