"""Cuts from one of tshark's packets the outermost bytes that our own stages can go on from.

That is an IP packet wherever possible, so that reassembly, repeats and sequence gaps are found as in any capture.
"""

import re
from collections import Counter
from collections.abc import Iterator
from struct import pack
from typing import Any, NamedTuple

from analyzer.transport.links import ETHERNET_LINK, EXPORTED_PDU_LINK, RAW_IP_LINKS, SLL2_LINK, SLL_LINK, USER_LINKS
from analyzer.wireshark.tshark import USER_LINK_TYPES, only_quote

EXPANDED = ("frame", "pkt_comment", "ip", "ipv6", "lte_rrc", "nr-rrc")
"""The layers whose fields are needed, and not only their bytes."""

_IP = ("ip", "ipv6")
_RRC = ("lte_rrc", "nr-rrc")
_SIGNALLING = {"sip", "ngap", "s1ap", "f1ap", "nas-5gs", "nas-eps", *_RRC}
_PORT_TYPES = {"sctp": 1, "tcp": 2, "udp": 3}
_OUR_LINK_LAYERS = {"eth", "sll", "ethertype", "vlan", "mpls"}
_OUR_LAYERS = {*_OUR_LINK_LAYERS, *_IP, "udp", "gtp", "gre", "erspan", "vxlan", "esp", "udpencap"}
_OUR_RADIO_FRAMINGS = {"gsmtap", "mac-lte", "mac-nr"}
# Wireshark numbers encapsulations in its own way, which is not that of link types.
_OUR_LINKS = {1: ETHERNET_LINK, 25: SLL_LINK, 210: SLL2_LINK}
_FIRST_USER_ENCAPSULATION, _EXPORTED_PDU_ENCAPSULATION = 45, 155
_CHANNEL = r"(?:lte|nr)-rrc\.(\w+)_Message(_NB|)_element"

Layers = dict[str, Any]
"""One packet of tshark's JSON. A key that occurs several times has a list of values."""


class Piece(NamedTuple):
    link_type: int
    data: bytes


class Withheld(Exception):
    """tshark shows that the packet has signalling, but gives no bytes of it that we can use."""


def pieces(layers: Layers) -> list[Piece]:
    """More than one where a packet that we read has a tunnel in it that we do not. Raises Withheld."""
    frame = layers["frame"]
    encapsulation = int(frame.get("frame.encap_type", 0))
    chain = [name for name in frame.get("frame.protocols", "").split(":") if not name.startswith("ipv6.")]
    if encapsulation == _EXPORTED_PDU_ENCAPSULATION:
        return [Piece(EXPORTED_PDU_LINK, _whole(layers))]
    if link := _OUR_LINKS.get(encapsulation):
        return [Piece(link, _whole(layers)), *_inner_pieces(layers, chain, followed=True)]
    user_link = USER_LINKS[0] + encapsulation - _FIRST_USER_ENCAPSULATION
    is_ours = user_link in USER_LINK_TYPES or (user_link in USER_LINKS and not _OUR_RADIO_FRAMINGS.isdisjoint(chain))
    found = [] if is_ours else list(_inner_pieces(layers, chain, followed=False))
    return found or ([Piece(user_link, _whole(layers))] if user_link in USER_LINKS else [])


def _inner_pieces(layers: Layers, chain: list[str], followed: bool) -> Iterator[Piece]:
    """`followed` says whether our transport gets this far from the last piece."""
    occurrences: Counter[str] = Counter()
    for depth, name in enumerate(chain):
        below = chain[:depth]
        if name in _SIGNALLING or (followed and name in _OUR_RADIO_FRAMINGS):
            if not followed and not only_quote(below):
                yield from _exported(layers, name, below)
            return
        if name in _IP and not (followed and _OUR_LAYERS.issuperset(below[-1:])) and not only_quote(below):
            packet = _ip_packet(layers, name, occurrences[name])
            followed = packet is not None
            if packet is not None:
                yield Piece(RAW_IP_LINKS[0], packet)
        elif name not in _OUR_LAYERS and name not in _PORT_TYPES:
            followed = False
        occurrences[name] += 1


def _ip_packet(layers: Layers, name: str, index: int) -> bytes | None:
    """tshark gives a header's bytes and offset, but not which buffer the offset is in."""
    for header, offset in _raw(layers, name)[index : index + 1]:
        for buffer in (_whole(layers), *_reassembled(layers)):
            if buffer.startswith(header, offset):
                return buffer[offset:]
    return None


def _reassembled(node: Any) -> Iterator[bytes]:
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        if str(key).endswith(".reassembled.data") and isinstance(value, str):
            yield bytes.fromhex(value.replace(":", ""))
        elif isinstance(value, dict | list):
            yield from _reassembled(value)


def _exported(layers: Layers, name: str, below: list[str]) -> Iterator[Piece]:
    """Each PDU as Wireshark's "Export PDUs" would write it."""
    pdus = _raw(layers, name)
    dissectors = _rrc_dissectors(layers, name) if name in _RRC else [name] * len(pdus)
    if not pdus or len(dissectors) != len(pdus):
        raise Withheld
    ends = b"".join(_tag(*tag) for tag in _end_tags(layers, below))
    for dissector, (data, _) in zip(dissectors, pdus, strict=True):
        yield Piece(EXPORTED_PDU_LINK, _tag(12, dissector.encode()) + ends + _tag(0, b"") + data)


def _rrc_dissectors(layers: Layers, name: str) -> list[str]:
    """The channel shows only in the name of the message's field, as in `lte-rrc.UL_DCCH_Message_element`."""
    matches = (re.fullmatch(_CHANNEL, key) for key in _keys(layers))
    return [f"{name}.{match[1]}{match[2]}".lower() for match in matches if match]


def _keys(node: Any) -> Iterator[str]:
    """Down to the first RRC message: those inside it are containers."""
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        yield str(key)
        if isinstance(value, dict | list) and not str(key).endswith("_element"):
            yield from _keys(value)


def _end_tags(layers: Layers, below: list[str]) -> Iterator[tuple[int, bytes]]:
    network = next((name for name in reversed(below) if name in _IP), None)
    for header, _ in _raw(layers, network)[-1:] if network else ():
        if network == "ip":
            yield from ((20, header[12:16]), (21, header[16:20]))
        else:
            yield from ((22, header[8:24]), (23, header[24:40]))
    transport = next((name for name in reversed(below) if name in _PORT_TYPES), None)
    if transport is not None and (headers := _raw(layers, transport)):
        # Further chunks of an SCTP bundle count as layers, but have no ports.
        header, _ = headers[0 if transport == "sctp" else -1]
        yield from ((24, pack(">I", _PORT_TYPES[transport])), (25, bytes(2) + header[:2]), (26, bytes(2) + header[2:4]))


def _tag(number: int, value: bytes) -> bytes:
    value += bytes(-len(value) % 4)
    return pack(">HH", number, len(value)) + value


def _whole(layers: Layers) -> bytes:
    return b"".join(data for data, _ in _raw(layers, "frame"))


def _raw(layers: Layers, name: str) -> list[tuple[bytes, int]]:
    """The bytes and the offset of each layer of that name."""
    value = layers.get(f"{name}_raw") or []
    entries = value if not value or isinstance(value[0], list) else [value]
    return [(bytes.fromhex(entry[0]), entry[1]) for entry in entries]
