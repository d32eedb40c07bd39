"""Wireshark's exported PDUs: a list of tags, then the bytes for the dissector that they name."""

from struct import Struct
from typing import NamedTuple

from analyzer.transport import ip, links
from analyzer.transport.outlet import Outlet
from analyzer.transport.packet import Packet
from analyzer.transport.payloads import ExportedPdu
from analyzer.transport.sip_syntax import starts_message

LINK_TYPES = {
    **dict.fromkeys(("eth", "eth_withoutfcs", "eth_withfcs", "eth_maybefcs"), links.ETHERNET_LINK),
    **dict.fromkeys(("ip", "ipv4", "ipv6", "raw_ip"), links.RAW_IP_LINKS[0]),
    **dict.fromkeys(("sll", "sll_v1"), links.SLL_LINK),
    "sll_v2": links.SLL2_LINK,
}
IP_PROTOCOLS = {"tcp": ip.TCP, "udp": ip.UDP, "sctp": ip.SCTP, "esp": ip.ESP}

_DISSECTOR, _HEURISTIC_DISSECTOR, _TABLE = 12, 13, 14
_IPV4_SOURCE, _IPV4_DESTINATION, _IPV6_SOURCE, _IPV6_DESTINATION = 20, 21, 22, 23
_PORT_TYPE, _SOURCE_PORT, _DESTINATION_PORT, _TABLE_KEY = 24, 25, 26, 32
_TRANSPORTS = {1: "SCTP", 2: "TCP", 3: "UDP"}
_BY_TABLE_ENTRY = {
    ("sctp.ppi", 18): "s1ap",
    ("sctp.ppi", 60): "ngap",
    ("sctp.ppi", 62): "f1ap",
    ("ethertype", links.IPV4): "ip",
    ("ethertype", links.IPV6): "ipv6",
    **{("ip.proto", number): name for name, number in IP_PROTOCOLS.items()},
}

_tag_header = Struct(">HH").unpack_from


class Pdu(NamedTuple):
    dissector: str
    transport: str
    ports: tuple[int, int]
    data: bytes


def read_tags(packet: Packet, data: bytes) -> Pdu:
    """The PDU of a record. Its addresses go into `packet`."""
    tags: dict[int, bytes] = {}
    at, tag = 0, None
    while tag != 0:
        tag, length = _tag_header(data, at)
        tags[tag] = data[at + 4 : at + 4 + length]
        at += 4 + length

    def text(tag: int) -> str:
        return tags.get(tag, b"").partition(b"\0")[0].decode("ascii", "replace")

    def number(tag: int) -> int:
        return int.from_bytes(tags.get(tag, b"")[:4])

    packet.source = tags.get(_IPV4_SOURCE, b"")[:4] or tags.get(_IPV6_SOURCE, b"")[:16]
    packet.destination = tags.get(_IPV4_DESTINATION, b"")[:4] or tags.get(_IPV6_DESTINATION, b"")[:16]
    by_table = _BY_TABLE_ENTRY.get((text(_TABLE), number(_TABLE_KEY)), text(_TABLE))
    ports = number(_SOURCE_PORT) & 0xFFFF, number(_DESTINATION_PORT) & 0xFFFF
    transport = _TRANSPORTS.get(number(_PORT_TYPE), "UDP")
    return Pdu(text(_DISSECTOR) or text(_HEURISTIC_DISSECTOR) or by_table, transport, ports, data[at:])


def hand_on(outlet: Outlet, packet: Packet, pdu: Pdu) -> None:
    cut = bool(packet.missing)
    if cut:
        outlet.note_cut(packet)
    outlet.contents["exported PDUs"] += 1
    if pdu.dissector in ("sip", "sip.tcp") or (not pdu.dissector.startswith("http") and starts_message(pdu.data)):
        outlet.ready.append(packet.sip_text(packet.origin(), pdu.ports, pdu.transport, pdu.data, cut))
    else:
        source, destination = packet.endpoints(*pdu.ports) if packet.source else (None, None)
        outlet.ready.append(ExportedPdu(packet.origin(), pdu.dissector, source, destination, pdu.data, cut))
