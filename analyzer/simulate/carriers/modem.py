"""Logs of one device. Those with RRC hold each NAS message twice: in clear, and inside RRC as it was sent."""

from abc import abstractmethod
from struct import pack

from analyzer.basics import Direction, System
from analyzer.simulate.carriers.base import Carrier
from analyzer.simulate.carriers.radio import Radio
from analyzer.simulate.carriers.rrc import Channel, RrcMessage
from analyzer.simulate.script import Connection, Nas
from analyzer.simulate.wire.packets import LOOPBACK, Packet, udp

_GSMTAP_PORT = 4729
_ARFCN = 300
_V2_CHANNELS = {
    Channel.DL_CCCH: 0,
    Channel.DL_DCCH: 1,
    Channel.UL_CCCH: 2,
    Channel.UL_DCCH: 3,
    Channel.BCCH_BCH: 4,
    Channel.PCCH: 6,
}
# Subtypes in LTE and in NR.
_V3_CHANNELS = {
    Channel.BCCH_BCH: (1, 1),
    Channel.PCCH: (7, 6),
    Channel.DL_CCCH: (8, 3),
    Channel.DL_DCCH: (9, 4),
    Channel.UL_CCCH: (10, 7),
    Channel.UL_DCCH: (11, 9),
}
_EXPORTED_LINK_TYPE = 252


class NasLog(Carrier):
    """srsRAN's, which has NAS alone and no direction."""

    shows_one_device = True

    def nas(self, event: Nas) -> list[Packet]:
        return [Packet(event.pdu.deciphered(self.options), True, 151 if self.system is System.FIVE_GS else 148)]


class _Modem(Radio):
    shows_one_device = True

    @abstractmethod
    def _plain(self, direction: Direction, nas: bytes) -> Packet: ...

    def nas(self, event: Nas) -> list[Packet]:
        plain, in_rrc = self._plain(event.direction, event.pdu.plain(self.options)), super().nas(event)
        return [plain, *in_rrc] if event.direction is Direction.UPLINK else [*in_rrc, plain]

    def _gsmtap(self, record: bytes) -> Packet:
        return self.network.frame(udp(LOOPBACK, LOOPBACK, (13_337, _GSMTAP_PORT), record))._replace(signalling=True)


class Gsmtap2(_Modem):
    """As QCSuper writes it, with the direction in the ARFCN's uplink flag."""

    def carry(self, connection: Connection | None, message: RrcMessage) -> list[Packet]:
        return [self._record(0x0D, _V2_CHANNELS[message.channel], message.channel.direction, message.data)]

    def _plain(self, direction: Direction, nas: bytes) -> Packet:
        return self._record(0x12, 0, direction, nas)

    def _record(self, kind: int, subtype: int, direction: Direction, data: bytes) -> Packet:
        arfcn = _ARFCN | (direction is Direction.UPLINK) << 14
        return self._gsmtap(pack("!BBBxH6xB3x", 2, 4, kind, arfcn, subtype) + data)


class Gsmtap3(_Modem):
    """As SCAT writes it, with no direction on plain NAS."""

    def carry(self, connection: Connection | None, message: RrcMessage) -> list[Packet]:
        return [self._record(3, _V3_CHANNELS[message.channel][self.nr], _ARFCN, message.data)]

    def _plain(self, direction: Direction, nas: bytes) -> Packet:
        return self._record(4, 0, 0, nas)

    def _record(self, layer: int, subtype: int, arfcn: int, data: bytes) -> Packet:
        kind = (0x0500 if self.nr else 0x0400) + layer
        channel_number = pack("!HHI", 2, 4, arfcn)
        return self._gsmtap(pack("!BxHHH", 3, 4, kind, subtype) + channel_number + data)


class ExportedPdus(_Modem):
    """Wireshark's format, in which each record names its dissector."""

    def carry(self, connection: Connection | None, message: RrcMessage) -> list[Packet]:
        dissector = f"{'nr' if self.nr else 'lte'}-rrc.{message.channel}"
        return [self._record(dissector, message.channel.direction, message.data)]

    def _plain(self, direction: Direction, nas: bytes) -> Packet:
        return self._record("nas-5gs" if self.nr else "nas-eps_plain", direction, nas)

    def _record(self, dissector: str, direction: Direction, data: bytes) -> Packet:
        name_tag, received_tag, end_tag = 12, 35, 0
        name = dissector.encode() + bytes(-len(dissector) % 4)
        tags = pack("!HHIHH", received_tag, 4, direction is Direction.DOWNLINK, end_tag, 0)
        return Packet(pack("!HH", name_tag, len(name)) + name + tags + data, True, _EXPORTED_LINK_TYPE)
