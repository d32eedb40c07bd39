"""What the carriers share that show NAS inside RRC."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable
from hashlib import sha256

from analyzer.basics import Direction, System
from analyzer.simulate.carriers.base import Carrier, Site
from analyzer.simulate.carriers.rrc import LteRrc, NrRrc, Rrc, RrcMessage
from analyzer.simulate.script import Connection, ContextSetup, Nas, Paging, Release
from analyzer.simulate.wire.packets import Packet


class Radio(Carrier):
    """It shows one cell, and so no handover."""

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self.nr = self.system is System.FIVE_GS
        self.rrc: Rrc = NrRrc() if self.nr else LteRrc()
        self._secured: set[Connection] = set()
        self._pdcp_counts: Counter[tuple[Connection, Direction]] = Counter()

    @abstractmethod
    def carry(self, connection: Connection | None, message: RrcMessage) -> list[Packet]:
        """A broadcast has no connection."""

    def idle(self) -> list[Packet]:
        return self.carry(None, self.rrc.master_information)

    def nas(self, event: Nas) -> list[Packet]:
        connection, nas = event.connection, event.pdu.encode(self.options)
        if event.opens:
            return self._carry_all(connection, self.rrc.setup(connection, nas))
        if event.sets_up_context or event.sessions:
            return self._reconfigure(connection, nas)
        return self.carry(connection, self.rrc.transfer(event.direction, nas))

    def page(self, event: Paging) -> list[Packet]:
        return self.carry(None, self.rrc.paging(event))

    def set_up_context(self, event: ContextSetup) -> list[Packet]:
        return self._reconfigure(event.connection, None)

    def release(self, event: Release) -> list[Packet]:
        return self.carry(event.connection, self.rrc.release())

    def pdcp(self, connection: Connection, message: RrcMessage) -> bytes:
        """On SRB1. Once AS security is on, the MAC-I is not zero, but no key would verify it."""
        count = self._pdcp_counts[connection, message.channel.direction]
        self._pdcp_counts[connection, message.channel.direction] += 1
        pdu = ((count % 4096).to_bytes(2) if self.nr else (count % 32).to_bytes(1)) + message.data
        return pdu + (sha256(pdu).digest()[:4] if connection in self._secured else bytes(4))

    def _reconfigure(self, connection: Connection, nas: bytes | None) -> list[Packet]:
        security = [] if connection in self._secured else self.rrc.security_mode()
        self._secured.add(connection)
        return self._carry_all(connection, security + self.rrc.reconfiguration(nas))

    def _carry_all(self, connection: Connection, messages: Iterable[RrcMessage]) -> list[Packet]:
        return [packet for message in messages for packet in self.carry(connection, message)]


def rnti(connection: Connection) -> int:
    return 0x46 + connection.number % 0xF000
