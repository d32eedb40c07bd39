"""UERANSIM's radio link simulation: bare NR RRC in UDP."""

from abc import abstractmethod
from typing import ClassVar

from analyzer.basics import Direction
from analyzer.simulate.carriers.base import Site
from analyzer.simulate.carriers.radio import Radio
from analyzer.simulate.carriers.rrc import Channel, RrcMessage
from analyzer.simulate.script import Connection
from analyzer.simulate.wire.packets import Datagram, Packet, udp
from analyzer.simulate.wire.user_plane import BASE_STATIONS

_CHANNELS = {Channel.DL_CCCH: 2, Channel.DL_DCCH: 3, Channel.PCCH: 4, Channel.UL_CCCH: 5, Channel.UL_DCCH: 7}
_UE_HOST, _PORT, _FIRST_UE_PORT = "10.10.0.41", 4997, 50_000
_STATION_TOKEN, _FIRST_UE_TOKEN = 0x6E62_0000_0000_0001, 0x7565_0000_0000_0001
_RRC = b"\x01"


class _Rls(Radio):
    _version: ClassVar[bytes]
    _probe_type: ClassVar[int]
    """The message with which a UE looks for cells."""
    _transfer_type: ClassVar[int]

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self._ues: set[int] = set()

    def idle(self) -> list[Packet]:
        position = bytes(12)
        return [
            self.network.frame(self._datagram(ue, Direction.UPLINK, self._probe_type, position)) for ue in self._all
        ]

    def carry(self, connection: Connection | None, message: RrcMessage) -> list[Packet]:
        """A broadcast is one datagram to each UE."""
        if connection:
            self._ues.add(connection.ue)
        body = self._transfer(_CHANNELS[message.channel].to_bytes(4), _sized(message.data))
        ues = [connection.ue] if connection else self._all
        return self.network.frames(
            self._datagram(ue, message.channel.direction, self._transfer_type, body) for ue in ues
        )

    @abstractmethod
    def _transfer(self, channel: bytes, pdu: bytes) -> bytes: ...

    @property
    def _all(self) -> list[int]:
        return sorted(self._ues) or [0]

    def _datagram(self, ue: int, direction: Direction, message_type: int, body: bytes) -> Datagram:
        station, ue_port = BASE_STATIONS[self.system][0], _FIRST_UE_PORT + ue
        start = b"\x03" + self._version + bytes([message_type])
        if direction is Direction.UPLINK:
            return udp(_UE_HOST, station, (ue_port, _PORT), start + (_FIRST_UE_TOKEN + ue).to_bytes(8) + body)
        return udp(station, _UE_HOST, (_PORT, ue_port), start + _STATION_TOKEN.to_bytes(8) + body)


class Rls31(_Rls):
    _version, _probe_type, _transfer_type = bytes([3, 1, 9]), 1, 3

    def _transfer(self, channel: bytes, pdu: bytes) -> bytes:
        return _RRC + pdu + _sized(channel)


class Rls32(_Rls):
    _version, _probe_type, _transfer_type = bytes([3, 2, 6]), 4, 6

    def _transfer(self, channel: bytes, pdu: bytes) -> bytes:
        unacknowledged = bytes(4)
        return _RRC + unacknowledged + channel + pdu


def _sized(data: bytes) -> bytes:
    return len(data).to_bytes(4) + data
