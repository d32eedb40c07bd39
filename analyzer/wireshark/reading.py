"""The NAS and SIP messages in Wireshark's tree of a packet, in Wireshark's own words."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from analyzer.basics import Fields
from analyzer.transport.payloads import Endpoint
from analyzer.wireshark.tshark import only_quote

Element = Any
"""A node of PDML."""

_NAS_LAYERS = ("nas-5gs", "nas-eps")
_TYPE_FIELDS = {
    "nas_5gs.mm.message_type": "5GMM",
    "nas_5gs.sm.message_type": "5GSM",
    "nas_eps.nas_msg_emm_type": "EMM",
    "nas_eps.nas_msg_esm_type": "ESM",
}
_VALUE_FIELDS = {
    "nas_5gs.mm.switch_off": ("5GMM", "switch_off"),
    "nas_5gs.mm.5gmm_cause": ("5GMM", "cause"),
    "nas_5gs.mm.nas_sec_algo_enc": ("5GMM", "ciphering"),
    "nas_5gs.sm.5gsm_cause": ("5GSM", "cause"),
    "nas_eps.emm.switch_off": ("EMM", "switch_off"),
    "nas_eps.emm.cause": ("EMM", "cause"),
    "nas_eps.emm.toc": ("EMM", "ciphering"),
    "nas_eps.esm.cause": ("ESM", "cause"),
}
COMPARED_NAS_FIELDS = ("switch_off", "cause", "ciphering")
_CIPHERED_HEADERS = ("2", "4")
_SERVICE_REQUEST_HEADERS = ("12", "13", "14", "15")


class Seen(NamedTuple):
    protocol: str
    name: str
    fields: Fields


class NasPdu(NamedTuple):
    messages: list[Seen]
    ciphered_header: bool
    """tshark reads on as if the cipher were null, so `messages` may be noise."""
    malformed: bool


class Sip(NamedTuple):
    seen: Seen
    source: Endpoint
    destination: Endpoint
    in_gtp: bool
    vias: int
    request_uri: str
    identity: tuple[str, ...]
    """Equal for copies of one message."""


class Packet(NamedTuple):
    frame: int
    layers: list[str]
    nas: list[NasPdu]
    sip: list[Sip]
    quoted: int
    """Messages inside ICMP, HTTP or another core protocol, which are not in `nas` or `sip`."""


def read_packet(tree: Element) -> Packet:
    nas: list[NasPdu] = []
    sip: list[Sip] = []
    quoted = 0
    below: dict[str, Element] = {}
    for layer in tree.iter("proto"):
        name = layer.get("name")
        if name != "sip" and name not in _NAS_LAYERS:
            below["ip" if name == "ipv6" else "ports" if name in ("udp", "tcp", "sctp") else name] = layer
        elif any(outer.get("name") in (*_NAS_LAYERS, "sip") for outer in layer.iterancestors("proto")):
            continue
        elif only_quote(below):
            quoted += 1
        elif name == "sip":
            sip += _sip(layer, below)
        else:
            nas.append(_nas(layer))
    frame = _shown(below["frame"])
    return Packet(int(frame["frame.number"]), frame.get("frame.protocols", "").split(":"), nas, sip, quoted)


def _nas(layer: Element) -> NasPdu:
    messages: list[Seen] = []
    latest: dict[str, Seen] = {}
    headers = []
    for field in layer.iter("field"):
        name, shown = _field_name(field), field.get("show", "")
        if name.endswith(".security_header_type"):
            headers.append(shown)
        elif protocol := _TYPE_FIELDS.get(name):
            seen = Seen(protocol, _message_name(field.get("showname", "")), {})
            # A NAS message container repeats or completes the message around it.
            if not messages or protocol in ("5GSM", "ESM"):
                messages.append(seen)
            latest[protocol] = seen
        elif name in _VALUE_FIELDS and (owner := latest.get(_VALUE_FIELDS[name][0])):
            key = _VALUE_FIELDS[name][1]
            owner.fields.setdefault(key, shown in ("1", "True") if key == "switch_off" else int(shown, 0))
    header = headers[0] if headers else ""
    if layer.get("name") == "nas-eps" and header in _SERVICE_REQUEST_HEADERS:
        messages = [Seen("EMM", "SERVICE REQUEST", {})]
    return NasPdu(messages, header in _CIPHERED_HEADERS, _is_malformed(layer))


def _field_name(field: Element) -> str:
    """Wireshark spelt `nas_5gs.` and `nas_eps.` up to 4.0, and with a hyphen since."""
    return str(field.get("name", "")).replace("nas-", "nas_", 1)


def _message_name(label: str) -> str:
    """From a label such as "Message type: Deregistration request (UE originating) (0x45)"."""
    return label.partition(": ")[2].partition(" (")[0].upper().replace("DE-REG", "DEREG")


def _is_malformed(layer: Element) -> bool:
    top = next((outer for outer in layer.iterancestors("proto") if outer.getparent().tag == "packet"), layer)
    suspects = [*layer.iter("field"), *top.getparent().iter("proto")]
    return any(node.get("name") in ("_ws.expert", "_ws.malformed", "_ws.short") for node in suspects)


def _sip(layer: Element, below: dict[str, Element]) -> Iterator[Sip]:
    shown = _shown(layer)
    name = shown.get("sip.Method") or shown.get("sip.Status-Code")
    if not name:
        return  # a keep-alive, or the rest of a message whose start is missing
    fields: Fields = {"call_id": shown.get("sip.Call-ID", "").strip(), "method": shown.get("sip.CSeq.method", "")}
    if "sip.CSeq.seq" in shown:
        fields["cseq"] = int(shown["sip.CSeq.seq"])
    vias = sum(field.get("name") == "sip.Via.transport" for field in layer.iter("field"))
    marks = ("sip.Call-ID", "sip.CSeq", "sip.to.tag", "sip.RSeq") + (() if name == "ACK" else ("sip.Via.branch",))
    identity = (name, *(shown.get(mark, "") for mark in marks))
    source, destination = (_endpoint(below, end) for end in ("src", "dst"))
    yield Sip(
        Seen("SIP", name, fields), source, destination, "gtp" in below, vias, shown.get("sip.r-uri", ""), identity
    )


def _endpoint(below: dict[str, Element], end: str) -> Endpoint:
    layers = [below[name] for name in ("exported_pdu", "ip", "ports") if name in below]
    address, port = "", 0
    for name, value in (item for layer in layers for item in _shown(layer).items()):
        if re.fullmatch(rf"(ip|ipv6)\.{end}|exported_pdu\.ipv[46]_{end}", name):
            address = value
        elif re.fullmatch(rf"\w+\.{end}_?port", name):
            port = int(value)
    return Endpoint(address, port)


def _shown(layer: Element) -> dict[str, str]:
    """The first value of each field."""
    shown: dict[str, str] = {}
    for field in layer.iter("field"):
        shown.setdefault(field.get("name", ""), field.get("show", ""))
    return shown
