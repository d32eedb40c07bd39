"""UERANSIM's radio link simulation (RLS), versions 3.1 and 3.2: NR RRC in UDP, with no PDCP."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from analyzer.basics import Direction, Origin
from analyzer.carriers.events import CarrierEvent, Link, Vantage
from analyzer.carriers.radio.channels import Channel, Rat
from analyzer.carriers.radio.connections import Peer, RrcLink, fault, unreadable
from analyzer.carriers.radio.copies import CAPTURE_SECONDS, Copies
from analyzer.transport.payloads import Endpoint, RadioDatagram

_PORT = 4997
_SIGNATURE = b"\3\3"
"""No GSMTAP header starts so: its second octet is 0 or at least 4."""
_HEADER = 13
_CELL_INFO_REQUEST, _CELL_INFO_RESPONSE, _DELIVERY_3_1, _HEARTBEAT, _DELIVERY_3_2, _LAST_TYPE = 1, 2, 3, 4, 6, 7
_RRC, _USER_DATA = b"\1", b"\2"
_MIB = 0
_CHANNELS = dict(
    enumerate(
        (
            Channel.BCCH,
            Channel.DL_CCCH,
            Channel.DL_DCCH,
            Channel.PCCH,
            Channel.UL_CCCH,
            Channel.UL_CCCH1,
            Channel.UL_DCCH,
        ),
        start=1,
    )
)
_RESEND_SECONDS = 5.0
"""UERANSIM forgets an unacknowledged PDU within this time, and may then use its id again."""


class _Delivery(NamedTuple):
    channel: int
    pdu_id: int
    """0 where it has none."""
    pdu: bytes


def is_rls(datagram: RadioDatagram) -> bool:
    return datagram.data.startswith(_SIGNATURE) or _PORT in (datagram.source.port, datagram.destination.port)


class Rls:
    """A UE is known by its simulation temporary identifier (STI). The gNB sends its own, to the UE's port."""

    def __init__(self, contents: Counter[str]) -> None:
        self._contents = contents
        self._rrc = RrcLink(Link("RLS", Vantage.RADIO), contents)
        self._by_sti: dict[bytes, Peer] = {}
        self._by_port: dict[Endpoint, Peer] = {}
        self._without_sti: set[Peer] = set()
        self._duplicates = Copies(CAPTURE_SECONDS)
        self._resends = Copies(_RESEND_SECONDS)

    def read(self, datagram: RadioDatagram) -> Iterable[CarrierEvent]:
        data, origin = datagram.data, datagram.origin
        kind = data[4] if len(data) >= _HEADER and data.startswith(_SIGNATURE) else 0
        is_delivery = kind in (_DELIVERY_3_1, _DELIVERY_3_2)
        if is_delivery and data[_HEADER : _HEADER + 1] == _USER_DATA:
            self._contents["UERANSIM RLS user plane"] += 1
            return ()
        self._contents["UERANSIM RLS"] += 1
        if kind in (_CELL_INFO_REQUEST, _HEARTBEAT):
            self._sender(datagram)
        elif kind == _CELL_INFO_RESPONSE:
            self._rrc.plmns = _plmns(data) or self._rrc.plmns
        if 0 < kind <= _LAST_TYPE and not is_delivery:
            return ()
        delivery = _delivery(data) if is_delivery else None
        if delivery is None or not (delivery.channel == _MIB or delivery.channel in _CHANNELS):
            return [unreadable(origin.place, *fault("UERANSIM RLS message", datagram.cut), self._rrc.link)]
        return () if delivery.channel == _MIB else self._deliver(datagram, delivery, origin)

    def finish(self) -> Iterable[CarrierEvent]:
        peers = dict.fromkeys((*self._by_sti.values(), *self._by_port.values()))
        return [spot for peer in peers for spot in self._rrc.unfinished(peer)]

    def _deliver(self, datagram: RadioDatagram, delivery: _Delivery, origin: Origin) -> Iterable[CarrierEvent]:
        channel = _CHANNELS[delivery.channel]
        if channel.is_broadcast:
            return self._rrc.broadcast(Rat.NR, channel, delivery.pdu, origin)
        peer = self._sender(datagram) if channel.direction is Direction.UPLINK else self._receiver(datagram)
        copies = self._resends if delivery.pdu_id else self._duplicates
        if copies.is_repeat((peer, delivery), origin):
            return ()
        return self._rrc.read(peer, Rat.NR, channel, delivery.pdu, origin)

    def _sender(self, datagram: RadioDatagram) -> Peer:
        sti = datagram.data[5:_HEADER]
        peer = self._by_sti.get(sti)
        if peer is None:
            addressed = self._by_port.get(datagram.source)
            peer = self._by_sti[sti] = addressed if addressed in self._without_sti else Peer(self._rrc.link)
            self._without_sti.discard(peer)
        self._by_port[datagram.source] = peer
        return peer

    def _receiver(self, datagram: RadioDatagram) -> Peer:
        peer = self._by_port.get(datagram.destination)
        if peer is None:
            peer = self._by_port[datagram.destination] = Peer(self._rrc.link)
            self._without_sti.add(peer)
        return peer


def _delivery(data: bytes) -> _Delivery | None:
    if data[_HEADER : _HEADER + 1] != _RRC:
        return None
    body = data[_HEADER + 1 :]
    if data[4] == _DELIVERY_3_2:
        pdu_id, channel, size = (int.from_bytes(body[at : at + 4]) for at in (0, 4, 8))
        return _Delivery(channel, pdu_id, body[12 : 12 + size]) if len(body) >= 12 + size else None
    size = int.from_bytes(body[:4])
    trailer = body[4 + size :]
    channel_size = int.from_bytes(trailer[:4])
    if not channel_size or len(trailer) < 4 + channel_size:
        return None
    return _Delivery(int.from_bytes(trailer[4 : 4 + channel_size]), 0, body[4 : 4 + size])


def _plmns(response: bytes) -> tuple[str, ...]:
    """Version 3.1 has no SIB1, and names the network in its cell info."""
    plmn = response[_HEADER : _HEADER + 5]
    if len(plmn) < 5:
        return ()
    return (f"{int.from_bytes(plmn[:2]):03}-{int.from_bytes(plmn[2:4]):0{3 if plmn[4] else 2}}",)
