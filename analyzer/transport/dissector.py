"""Peels a frame layer by layer and hands what is left to the protocol that can finish it."""

from functools import cached_property
from struct import Struct
from struct import error as struct_error
from typing import TYPE_CHECKING

from analyzer.capture.frames import Frame
from analyzer.limits import TUNNEL_DEPTH
from analyzer.transport import ip, links
from analyzer.transport.links import ETHERNET, IPV4, IPV6, MalformedError
from analyzer.transport.outlet import UNREADABLE, Outlet
from analyzer.transport.packet import SNAPPED, Cause, Packet
from analyzer.transport.payloads import Lost, UserRecord
from analyzer.transport.sctp import Sctp
from analyzer.transport.sip_syntax import FIRST_CLIENT_PORT, starts_message
from analyzer.transport.udp import ESP_PORT, SCTP_PORT, TUNNEL_PORTS, Udp

if TYPE_CHECKING:
    from analyzer.security.esp import EspOpener
    from analyzer.transport.esp import Esp
    from analyzer.transport.fragments import Fragments
    from analyzer.transport.tcp import Tcp

_TOO_DEEP = Cause(f"a packet inside more than {TUNNEL_DEPTH} tunnels (the limit)", "capture closer to the UE")
_KINDS = {ip.ICMP: "ICMP", ip.ICMPV6: "ICMP"}
_MOST_TUNNELS = 4096

_udp_header = Struct(">HHH2x").unpack_from


class _TooDeepError(Exception):
    pass


class Dissector:
    def __init__(self, outlet: Outlet, opener: "EspOpener | None") -> None:
        self._outlet = outlet
        self._opener = opener
        self._sctp = Sctp(outlet)
        self._udp = Udp(outlet)
        self._tunnels: dict[tuple[bytes, bytes], Lost] = {}
        """What the tunnel between two hosts can hide."""
        self._started: list[Fragments | Esp | Tcp] = []
        """The layers that are loaded on first use, in the order in which to finish them."""

    @cached_property
    def _fragments(self) -> "Fragments":
        from analyzer.transport.fragments import Fragments

        fragments = Fragments(self._give_up)
        self._started.insert(0, fragments)
        return fragments

    @cached_property
    def _esp(self) -> "Esp":
        from analyzer.transport.esp import Esp

        self._started.append(esp := Esp(self._outlet, self._opener))
        return esp

    @cached_property
    def _tcp(self) -> "Tcp":
        from analyzer.transport.tcp import Tcp

        self._started.append(tcp := Tcp(self._outlet))
        return tcp

    def read(self, frame: Frame) -> None:
        place, link_type, data, cut, _ = frame
        packet = Packet(place)
        if cut:
            packet.missing, packet.cause = 1, SNAPPED
        try:
            self._link(packet, link_type, data)
        except (struct_error, MalformedError, _TooDeepError) as error:
            self._unreadable(packet, error)

    def finish(self) -> None:
        for layer in self._started:
            layer.finish()
        self._sctp.finish()

    def _unreadable(self, packet: Packet, error: Exception | None = None) -> None:
        self._outlet.count(packet, UNREADABLE)
        if hidden := self._tunnels.get((packet.source, packet.destination)):
            # A tunnel's own addresses say nothing about whose packet it was.
            packet.source = packet.destination = b""
        content = Lost.SIP if packet.in_gtp else hidden or Lost.ANYTHING
        if isinstance(error, _TooDeepError):
            self._outlet.lose(packet, content, _TOO_DEEP)
        else:
            self._outlet.lose_rest(packet, content)

    def _link(self, packet: Packet, link_type: int, data: bytes) -> None:
        if found := links.link_payload(link_type, data):
            self._network(packet, found[0], data, found[1])
        elif link_type in links.USER_LINKS:
            self._outlet.contents[f"user link type {link_type}"] += 1
            if packet.missing:
                self._outlet.note_cut(packet)
            self._outlet.ready.append(UserRecord(packet.origin(), link_type, data, bool(packet.missing)))
        elif link_type == links.EXPORTED_PDU_LINK:
            self._exported(packet, data)
        else:
            self._outlet.contents[f"unsupported link type {link_type}"] += 1
            self._outlet.unsupported_link_types.add(link_type)

    def _exported(self, packet: Packet, data: bytes) -> None:
        from analyzer.transport import exported

        pdu = exported.read_tags(packet, data)
        if pdu.dissector in exported.LINK_TYPES:
            self._link(packet, exported.LINK_TYPES[pdu.dissector], pdu.data)
        elif pdu.dissector in exported.IP_PROTOCOLS:
            self._transport(packet, exported.IP_PROTOCOLS[pdu.dissector], pdu.data)
        else:
            exported.hand_on(self._outlet, packet, pdu)

    def _network(self, packet: Packet, ether_type: int, data: bytes, at: int) -> None:
        if ether_type != IPV4:
            ether_type, at = links.past_tags(ether_type, data, at)
        if ether_type == IPV4:
            protocol, payload, fragment = ip.read_ipv4(packet, data, at)
        elif ether_type == IPV6:
            protocol, payload, fragment = ip.read_ipv6(packet, data, at)
        else:
            self._outlet.count_user_plane(packet, "not IP")
            return
        if fragment:
            self._fragment(packet, protocol, payload, fragment)
        else:
            self._transport(packet, protocol, payload)

    def _fragment(self, packet: Packet, protocol: int, data: bytes, fragment: ip.Fragment) -> None:
        if protocol in ip.EXTENSIONS:
            _descend(packet)  # fragment headers can be nested without end
        if packet.unfinished:
            self._give_up(packet, protocol, None if fragment.offset else data)
        elif (whole := self._fragments.add(packet, protocol, data, fragment)) is not None:
            self._transport(packet, protocol, whole)
        else:
            self._outlet.count_user_plane(packet, "IP fragments")

    def _give_up(self, packet: Packet, protocol: int, start: bytes | None) -> None:
        """A datagram stays unfinished. Its start, if there is one, shows whether it could have been signalling."""
        if start is None:
            self._lose_unseen(packet, protocol)
            return
        packet.unfinished, packet.missing = True, 0xFFFF
        try:
            self._transport(packet, protocol, start)
        except (struct_error, MalformedError, _TooDeepError) as error:
            self._unreadable(packet, error)

    def _lose_unseen(self, packet: Packet, protocol: int) -> None:
        hosts = packet.source, packet.destination
        if protocol == ip.UDP and hosts in self._udp.radio_hosts:
            self._outlet.lose_rest(packet, Lost.ANYTHING)
        elif protocol == ip.UDP and hosts in self._tunnels:
            self._unreadable(packet)
        elif protocol == ip.SCTP:
            self._outlet.lose_rest(packet, Lost.SCTP)
        elif protocol in (ip.UDP, ip.TCP, ip.ESP):
            self._outlet.lose_rest(packet, Lost.SIP)
        elif protocol in (ip.IP_IN_IP, ip.IPV6_IN_IP, ip.GRE, *ip.EXTENSIONS):
            self._note_tunnel(packet, Lost.ANYTHING)
            self._unreadable(packet)

    def _transport(self, packet: Packet, protocol: int, data: bytes) -> None:
        if protocol == ip.SCTP:
            self._sctp.read(packet, data)
        elif protocol == ip.UDP:
            self._datagram(packet, data)
        elif protocol == ip.TCP:
            self._tcp.read(packet, data)
        elif protocol == ip.ESP:
            self._protected(packet, data)
        elif protocol in ip.EXTENSIONS:
            protocol, data, fragment = ip.past_extensions(protocol, data)
            if fragment:
                self._fragment(packet, protocol, data, fragment)
            else:
                self._transport(packet, protocol, data)
        elif protocol in (ip.IP_IN_IP, ip.IPV6_IN_IP):
            self._tunnelled(packet, links.by_version(data, 0), data, 0)
        elif protocol == ip.GRE:
            ether_type, at = links.gre_payload(data)
            self._tunnelled(packet, ether_type, data, at)
        else:
            self._outlet.count_user_plane(packet, _KINDS.get(protocol, "other IP"))

    def _tunnelled(self, packet: Packet, ether_type: int, data: bytes, at: int) -> None:
        self._note_tunnel(packet, Lost.ANYTHING)
        _descend(packet)
        if ether_type == ETHERNET:
            self._link(packet, links.ETHERNET_LINK, data[at:])
        else:
            self._network(packet, ether_type, data, at)

    def _note_tunnel(self, packet: Packet, hides: Lost) -> None:
        if len(self._tunnels) < _MOST_TUNNELS:
            self._tunnels[packet.source, packet.destination] = hides

    def _protected(self, packet: Packet, data: bytes) -> None:
        if opened := self._esp.open(packet, data):
            _descend(packet)
            self._transport(packet, *opened)

    def _datagram(self, packet: Packet, data: bytes) -> None:
        source_port, destination_port, length = _udp_header(data)
        if length >= 8:
            packet.missing = max(length - len(data), 0)
        data = data[8:length] if length >= 8 else data[8:]
        ports = source_port, destination_port
        if TUNNEL_PORTS.isdisjoint(ports) or starts_message(data):
            self._udp.read(packet, ports, data)
        elif links.GTP_PORT in ports and len(data) + packet.missing >= 8:
            self._gtp(packet, data)
        elif destination_port in links.VXLAN_PORTS and links.is_vxlan(data):
            self._tunnelled(packet, ETHERNET, data, 8)
        elif ESP_PORT in ports and min(ports) >= FIRST_CLIENT_PORT and _is_esp(data):
            self._protected(packet, data)
        elif SCTP_PORT in ports and not packet.in_gtp:
            self._sctp.read(packet, data)
        else:
            self._udp.read(packet, ports, data)

    def _gtp(self, packet: Packet, data: bytes) -> None:
        self._note_tunnel(packet, Lost.SIP)
        found = links.gtp_payload(data)
        if found is None:
            self._outlet.count_user_plane(packet, "GTP-U control")
            return
        at, packet.gtp_direction = found
        packet.in_gtp = True
        _descend(packet)
        is_ip = ip.resembles_ip(data, at, packet.missing)
        self._network(packet, links.by_version(data, at) if is_ip else links.NOT_IP, data, at)


def _is_esp(data: bytes) -> bool:
    """It shares its UDP port with keep-alives, and with IKE, which begins with four zeros."""
    return data != b"\xff" and data[:4] != bytes(4)


def _descend(packet: Packet) -> None:
    packet.depth += 1
    if packet.depth > TUNNEL_DEPTH:
        raise _TooDeepError
