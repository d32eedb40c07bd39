"""MAC PDUs in Wireshark's framing, with SRB1 in RLC acknowledged mode, as a base station of srsRAN logs them."""

from abc import abstractmethod
from collections import Counter
from struct import pack

from analyzer.basics import Direction
from analyzer.simulate.carriers.base import Site
from analyzer.simulate.carriers.radio import Radio, rnti
from analyzer.simulate.carriers.rrc import Channel, RrcMessage
from analyzer.simulate.script import Connection, opposite
from analyzer.simulate.wire.packets import LOOPBACK, Packet, udp

_NO_RNTI, _P_RNTI, _C_RNTI = 0, 1, 3
_PAGING_RNTI = 0xFFFE
_SRB1 = 1
_UDP_LINK_TYPE = 149


class _Mac(Radio):
    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self._next_numbers: Counter[tuple[Connection, Direction]] = Counter()
        self._last_request = b""

    @abstractmethod
    def _packet(self, framed: bytes, signalling: bool) -> Packet: ...

    def carry(self, connection: Connection | None, message: RrcMessage) -> list[Packet]:
        direction = message.channel.direction
        if connection is None:
            addressee = (_P_RNTI, _PAGING_RNTI) if message.channel is Channel.PCCH else (_NO_RNTI, 0)
            return [self._packet(self._framed(direction, *addressee, message.data), True)]
        if not message.channel.dedicated:
            return [self._packet(self._framed(direction, _C_RNTI, rnti(connection), self._common(message)), True)]
        pdus = (self._nr_rlc if self.nr else self._lte_rlc)(connection, direction, self.pdcp(connection, message))
        awaited = self._next_numbers[connection, direction]
        status = (awaited % 4096 << 8).to_bytes(3) if self.nr else (awaited % 1024 << 2).to_bytes(2)
        return [
            *(self._on_srb1(connection, direction, pdu, signalling=True) for pdu in pdus),
            self._on_srb1(connection, opposite(direction), status, signalling=False),
        ]

    def _common(self, message: RrcMessage) -> bytes:
        """The request for a connection, or its answer after a control element that echoes the request."""
        if message.channel is Channel.UL_CCCH:
            self._last_request = message.data
            return (b"\x34" if self.nr else b"\x00") + message.data
        if self.nr:
            return b"\x3e" + self._last_request + bytes([0, len(message.data)]) + message.data
        return b"\x3c\x00" + self._last_request + message.data

    def _segments(self, sdu: bytes) -> list[tuple[int, bytes, bool]]:
        """Each with its offset, and whether more follows."""
        size = self.options.fragment or len(sdu)
        return [(offset, sdu[offset : offset + size], offset + size < len(sdu)) for offset in range(0, len(sdu), size)]

    def _lte_rlc(self, connection: Connection, direction: Direction, sdu: bytes) -> list[bytes]:
        pdus = []
        for offset, segment, more in self._segments(sdu):
            number = self._take_number(connection, direction) % 1024
            pdus.append(pack("!H", 0x8000 | (not more) << 13 | bool(offset) << 12 | more << 11 | number) + segment)
        return pdus

    def _nr_rlc(self, connection: Connection, direction: Direction, sdu: bytes) -> list[bytes]:
        number = self._take_number(connection, direction) % 4096
        return [
            pack("!H", 0x8000 | (not more) << 14 | bool(offset) << 13 | more << 12 | number)
            + (offset.to_bytes(2) if offset else b"")
            + segment
            for offset, segment, more in self._segments(sdu)
        ]

    def _take_number(self, connection: Connection, direction: Direction) -> int:
        self._next_numbers[connection, direction] += 1
        return self._next_numbers[connection, direction] - 1

    def _on_srb1(self, connection: Connection, direction: Direction, pdu: bytes, signalling: bool) -> Packet:
        if not self.nr:
            subheader = bytes([_SRB1])
        else:
            subheader = bytes([_SRB1, len(pdu)]) if len(pdu) < 256 else pack("!BH", 0x40 | _SRB1, len(pdu))
        return self._packet(self._framed(direction, _C_RNTI, rnti(connection), subheader + pdu), signalling)

    def _framed(self, direction: Direction, rnti_type: int, identifier: int, pdu: bytes) -> bytes:
        fdd, rnti_tag, ue_tag, payload_tag = 1, 2, 3, 1
        ue = identifier if rnti_type == _C_RNTI else 0
        context = pack("!BBB", fdd, direction is Direction.DOWNLINK, rnti_type)
        tags = pack("!BHBHB", rnti_tag, identifier, ue_tag, ue, payload_tag)
        return (b"mac-nr" if self.nr else b"mac-lte") + context + tags + pdu


class MacLog(_Mac):
    """Each record is a UDP header and the framing, without IP."""

    def _packet(self, framed: bytes, signalling: bool) -> Packet:
        return Packet(pack("!HHHH", 0xBEEF, 0xDEAD, 8 + len(framed), 0) + framed, signalling, _UDP_LINK_TYPE)


class MacOverUdp(_Mac):
    def _packet(self, framed: bytes, signalling: bool) -> Packet:
        return self.network.frame(udp(LOOPBACK, LOOPBACK, (50_000, 5847), framed))._replace(signalling=signalling)
