"""The lab's nodes, and the GTP-U tunnels between them."""

from collections.abc import Iterator

from analyzer.basics import Direction, System
from analyzer.simulate.script import Tunnel
from analyzer.simulate.wire.packets import Datagram, Network, Packet, gtp, tcp, udp

BASE_STATIONS = {System.FIVE_GS: ("10.10.0.11", "10.10.0.12"), System.EPS: ("10.10.0.21", "10.10.0.22")}
CORES = {System.FIVE_GS: "10.10.0.1", System.EPS: "10.10.0.2"}
GATEWAY = "10.10.0.3"
_BYSTANDER, _SERVER = "10.44.0.2", "192.0.2.80"


def teid(ue: int, session: int, direction: Direction) -> int:
    return (ue + 1) << 8 | session << 1 | (direction is Direction.DOWNLINK)


def tunnelled(tunnel: Tunnel, direction: Direction, packet: bytes) -> Datagram:
    uplink = direction is Direction.UPLINK
    station = BASE_STATIONS[tunnel.system][0]
    source, destination = (station, GATEWAY) if uplink else (GATEWAY, station)
    qos_flow = bytes([uplink << 4, 1]) if tunnel.system is System.FIVE_GS else b""
    return gtp(source, destination, teid(tunnel.ue, tunnel.session, direction), packet, qos_flow)


class Downloads:
    """The traffic of a UE that has no part in the script: UDP and TCP by turns."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._sent = 0

    def packets(self, count: int) -> Iterator[Packet]:
        for _ in range(count):
            payload = self._network.random.randbytes(200)
            if self._sent % 2:
                inner = tcp(_SERVER, _BYSTANDER, (49_200, 40_001), "A", self._sent // 2 * len(payload), 1, payload)
            else:
                inner = udp(_SERVER, _BYSTANDER, (49_200, 40_000), payload)
            self._sent += 1
            tunnel = Tunnel(System.FIVE_GS, 0xFFFF, 1)
            yield self._network.frame(tunnelled(tunnel, Direction.DOWNLINK, self._network.packet(inner)))
