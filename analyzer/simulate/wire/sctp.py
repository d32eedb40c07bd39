"""One SCTP association between a base station and the node above it."""

from collections import Counter
from collections.abc import Iterable

from scapy.layers.sctp import (
    SCTP,
    SCTPChunkData,
    SCTPChunkHeartbeatAck,
    SCTPChunkHeartbeatReq,
    SCTPChunkParamHeartbeatInfo,
    SCTPChunkSACK,
)

from analyzer.basics import Direction
from analyzer.simulate.script import opposite
from analyzer.simulate.wire.packets import Datagram, Network, Packet, remembered

_CLIENT_PORT = 50_000
_FIRST_TSN = {Direction.UPLINK: 1000, Direction.DOWNLINK: 5000}
_TAGS = {Direction.UPLINK: 0x1A2B_3C00, Direction.DOWNLINK: 0x4D5E_6F00}


class Association:
    def __init__(self, network: Network, base_station: str, core: str, port: int, protocol_id: int) -> None:
        self._network = network
        self._addresses = (base_station, core)
        self._ports = (_CLIENT_PORT, port)
        self._protocol_id = protocol_id
        self._tag_offset = sum(base_station.encode()) % 256
        self._next_tsn = dict(_FIRST_TSN)
        self._messages: Counter[tuple[Direction, int]] = Counter()

    def send(self, messages: Iterable[tuple[Direction, bytes]], stream: int = 1) -> list[Packet]:
        """Stream 0 is for what concerns no connection."""
        return [packet for direction, message in messages for packet in self._transmit(direction, message, stream)]

    def _transmit(self, direction: Direction, message: bytes, stream: int) -> list[Packet]:
        """The message, and the SACK that shows it even if it is lost."""
        size = self._network.fragment_size or len(message)
        sequence = self._messages[direction, stream] % 65_536
        self._messages[direction, stream] += 1
        chunks = []
        for offset in range(0, len(message), size):
            edges = (offset == 0, offset + size >= len(message))
            piece = message[offset : offset + size]
            chunks.append(_data(self._next_tsn[direction], stream, sequence, self._protocol_id, edges, piece))
            self._next_tsn[direction] += 1
        if len(chunks) > 1 and self._network.random.random() < 0.5:
            self._network.random.shuffle(chunks)
        sack = self._datagram(opposite(direction), _sack(self._next_tsn[direction] - 1))
        data = self._network.frames(self._datagram(direction, chunk) for chunk in chunks)
        return [*data, self._network.frame(sack)]

    def heartbeat(self) -> list[Packet]:
        return [self._network.frame(self._datagram(direction, _heartbeat(direction))) for direction in Direction]

    def _datagram(self, direction: Direction, chunk: bytes) -> Datagram:
        order = 1 if direction is Direction.UPLINK else -1
        source, destination = self._addresses[::order]
        return Datagram(
            source, destination, 132, _packet(self._ports[::order], _TAGS[direction] + self._tag_offset, chunk)
        )


@remembered
def _packet(ports: tuple[int, ...], tag: int, chunk: bytes) -> bytes:
    return bytes(SCTP(sport=ports[0], dport=ports[1], tag=tag) / chunk)


@remembered
def _data(tsn: int, stream: int, sequence: int, protocol_id: int, edges: tuple[bool, bool], data: bytes) -> bytes:
    place = {"tsn": tsn, "stream_id": stream, "stream_seq": sequence, "beginning": edges[0], "ending": edges[1]}
    return bytes(SCTPChunkData(proto_id=protocol_id, data=data, **place))


@remembered
def _sack(tsn: int) -> bytes:
    return bytes(SCTPChunkSACK(cumul_tsn_ack=tsn, a_rwnd=106_496, n_gap_ack=0, n_dup_tsn=0))


@remembered
def _heartbeat(direction: Direction) -> bytes:
    chunk = SCTPChunkHeartbeatReq if direction is Direction.UPLINK else SCTPChunkHeartbeatAck
    return bytes(chunk(params=[SCTPChunkParamHeartbeatInfo(data=bytes(8))]))
