"""SIP between UEs and the P-CSCF: over UDP or TCP, in ESP, in GTP-U."""

from collections import Counter
from collections.abc import Iterator

from analyzer.basics import Direction
from analyzer.simulate.options import Options
from analyzer.simulate.script import ALGORITHM_SLOTS, Endpoint, Path, Sip
from analyzer.simulate.wire import esp
from analyzer.simulate.wire.packets import Datagram, Network, Packet, tcp, udp
from analyzer.simulate.wire.user_plane import tunnelled

_SEGMENT_SIZE = 1300


class Gm:
    def __init__(self, network: Network, options: Options, tunnels: bool) -> None:
        self._network = network
        self._options = options
        self._tunnels = tunnels
        self._next_seq: dict[tuple[str, int, str, int], int] = {}
        self._esp_packets: Counter[tuple[Endpoint, tuple[bytes, bytes]]] = Counter()

    def send(self, message: Sip) -> list[Packet]:
        text, path = message.text, message.path
        offers = esp.offers(self._options.esp, self._options.esp_integrity)
        for slot, offer in zip(ALGORITHM_SLOTS, offers, strict=True):
            text = text.replace(slot, offer)
        sender, receiver = (path.ue, path.peer) if message.direction is Direction.UPLINK else (path.peer, path.ue)
        if path.transport == "tcp":
            return list(self._stream(path, sender, receiver, text.encode()))
        datagram = udp(sender.address, receiver.address, (sender.port, receiver.port), text.encode())
        return self._carry(path, receiver, datagram, signalling=True)

    def _stream(self, path: Path, sender: Endpoint, receiver: Endpoint, data: bytes) -> Iterator[Packet]:
        if _flow(sender, receiver) not in self._next_seq:
            yield from self._segment(path, sender, receiver, "S")
            yield from self._segment(path, receiver, sender, "SA")
            yield from self._segment(path, sender, receiver, "A")
        size = self._options.segment or _SEGMENT_SIZE
        for offset in range(0, len(data), size):
            yield from self._segment(path, sender, receiver, "PA", data[offset : offset + size])
        yield from self._segment(path, receiver, sender, "A")

    def _segment(self, path: Path, sender: Endpoint, receiver: Endpoint, flags: str, data: bytes = b"") -> list[Packet]:
        seq = self._next_seq.setdefault(_flow(sender, receiver), sender.port * 60_000 + receiver.port)
        ack = self._next_seq.get(_flow(receiver, sender), 0)
        self._next_seq[_flow(sender, receiver)] += len(data) + ("S" in flags)
        datagram = tcp(sender.address, receiver.address, (sender.port, receiver.port), flags, seq, ack, data)
        return self._carry(path, receiver, datagram, signalling=bool(data))

    def _carry(self, path: Path, receiver: Endpoint, datagram: Datagram, signalling: bool) -> list[Packet]:
        options, network = self._options, self._network
        if path.keys and receiver.spi is not None and options.esp != "none":
            self._esp_packets[receiver, path.keys] += 1
            sequence = self._esp_packets[receiver, path.keys]
            datagram = esp.seal(datagram, receiver.spi, sequence, path.keys, options.esp, options.esp_integrity)
        datagrams = [datagram]
        if path.tunnel and self._tunnels:
            direction = Direction.DOWNLINK if receiver is path.ue else Direction.UPLINK
            inner = network.packets(datagram) if signalling else [network.packet(datagram)]
            datagrams = [tunnelled(path.tunnel, direction, packet) for packet in inner]
        return network.frames(datagrams) if signalling else [network.frame(datagram) for datagram in datagrams]


def _flow(sender: Endpoint, receiver: Endpoint) -> tuple[str, int, str, int]:
    return sender.address, sender.port, receiver.address, receiver.port
