"""UDP payloads that are no tunnel: SIP, radio logs, or user plane."""

from analyzer.transport.links import GTP_PORT, VXLAN_PORTS
from analyzer.transport.outlet import OTHER_UDP, UNREADABLE, Outlet
from analyzer.transport.packet import MALFORMED, Cause, Packet
from analyzer.transport.payloads import Lost, RadioDatagram
from analyzer.transport.sip_syntax import SHORTEST_MESSAGE, has_sip_port, is_filler, may_start_message, starts_message

ESP_PORT, SCTP_PORT = 4500, 9899
TUNNEL_PORTS = frozenset({GTP_PORT, *VXLAN_PORTS, ESP_PORT, SCTP_PORT})
RADIO_PORTS = frozenset({4729, 4997, 47928})
"""GSMTAP, UERANSIM's radio link simulation, and QCSuper's NR RRC."""
RADIO_PREFIXES = (b"mac-lte", b"mac-nr")

_STUN_COOKIE = b"\x21\x12\xa4\x42"
_SIGCOMP = Cause("SIP compressed with SigComp", "switch SigComp off in the UE or the P-CSCF")
_NOT_SIP = Cause("an unreadable datagram between SIP ports", MALFORMED.advice)


class Udp:
    def __init__(self, outlet: Outlet) -> None:
        self._outlet = outlet
        self._sip_flows: set[tuple[bytes, bytes, tuple[int, int]]] = set()
        self.radio_hosts: set[tuple[bytes, bytes]] = set()
        """The sources and destinations of radio logs."""

    def read(self, packet: Packet, ports: tuple[int, int], data: bytes) -> None:
        outlet = self._outlet
        if starts_message(data):
            self._read_sip(packet, ports, data)
        elif not packet.in_gtp and (data.startswith(RADIO_PREFIXES) or not RADIO_PORTS.isdisjoint(ports)):
            self._read_radio(packet, ports, data)
        elif not self._should_be_sip(packet, ports, data):
            outlet.count_user_plane(packet, OTHER_UDP)
        elif len(data) + packet.missing < SHORTEST_MESSAGE or data[4:8] == _STUN_COOKIE or (data and is_filler(data)):
            outlet.contents["SIP keep-alives"] += 1
        elif packet.missing:
            outlet.count(packet, UNREADABLE)
            outlet.lose_rest(packet, Lost.SIP, ports)
        else:
            outlet.count(packet, UNREADABLE)
            outlet.lose(packet, Lost.SIP, _SIGCOMP if data[0] >= 0xF8 else _NOT_SIP, ports)

    def _should_be_sip(self, packet: Packet, ports: tuple[int, int], data: bytes) -> bool:
        if has_sip_port(ports) or (packet.source, packet.destination, ports) in self._sip_flows:
            return True
        if packet.unfinished and not data:
            return True
        return bool(packet.missing) and len(data) >= 4 and may_start_message(data)

    def _read_sip(self, packet: Packet, ports: tuple[int, int], data: bytes) -> None:
        if (packet.source, packet.destination, ports) not in self._sip_flows:
            self._sip_flows.add((packet.source, packet.destination, ports))
            self._sip_flows.add((packet.destination, packet.source, (ports[1], ports[0])))
            self._outlet.new_sip_ports.append(ports)
        if packet.unfinished:
            self._outlet.lose_rest(packet, Lost.SIP, ports)
            return
        if packet.missing:
            self._outlet.note_cut(packet)
        self._outlet.contents["SIP over UDP"] += 1
        text = packet.sip_text(packet.origin(), ports, "UDP", data.lstrip(b"\r\n"), bool(packet.missing))
        self._outlet.ready.append(text)

    def _read_radio(self, packet: Packet, ports: tuple[int, int], data: bytes) -> None:
        self.radio_hosts.add((packet.source, packet.destination))
        if packet.unfinished:
            self._outlet.lose_rest(packet, Lost.ANYTHING, ports)
            return
        if packet.missing:
            self._outlet.note_cut(packet)
        self._outlet.contents["radio logs over UDP"] += 1
        self._outlet.ready.append(RadioDatagram(packet.origin(), *packet.endpoints(*ports), data, bool(packet.missing)))
