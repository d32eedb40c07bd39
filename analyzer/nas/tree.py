"""Every IE of a plain NAS message, as pycrate reads it. Importing this module is slow."""

import logging
from collections.abc import Callable
from contextlib import suppress
from time import strftime
from typing import Any, NamedTuple

from analyzer.basics import Direction, System
from analyzer.limits import NAS_NESTING
from analyzer.nas import Malformed, decode
from analyzer.nas.messages import NasMessage
from analyzer.nas.mobile_identity import Identity, identity_5gs, identity_eps, identity_gsm
from analyzer.nas.values import READERS

# Its import warns of a package that we do not use, and its decoding of every IE that it dislikes.
logging.getLogger("pycrate_mobile").setLevel(logging.CRITICAL)

from pycrate_core.elt import Alt, Atom  # noqa: E402
from pycrate_mobile import NAS5G, NASLTE  # noqa: E402
from pycrate_mobile.TS24007 import IE  # noqa: E402

_IDENTITIES: dict[str, Callable[[bytes], Identity]] = {"FGSID": identity_5gs, "EPSID": identity_eps, "ID": identity_gsm}
_TIMERS = {"GPRSTimer": "t3502", "GPRSTimer3": "t3512"}
_WHOLLY_SUMMARISED = ("DNN", "APN", "TimeZoneTime")
_WITH_KEYS = ("CipheringKeyData", "CipherKeyData", "RelayKeyRespPrm", "ReceivedMBSContainer")
_MESSAGE_CONTAINERS = ("ESMContainer", "NASContainer", "NASMessage")
_N1_SM, _SMS, _MULTIPLE = 1, 2, 15
_STRAY_OCTETS = 8
"""How many octets at its end may be left out to make a message readable."""


class Node(NamedTuple):
    name: str
    value: str | None
    children: list["Node"]


def ie_tree(protocol: str, data: bytes, direction: Direction) -> Node:
    """Never raises: where pycrate fails, the tree says so and has the fields of our own decoder."""
    system = System.FIVE_GS if protocol.startswith("5G") else System.EPS
    return _message(system, data, direction, 0) or Node(protocol, "malformed", [])


def _message(system: System, data: bytes, direction: Direction, depth: int) -> Node | None:
    """None if it is no message, as with a ciphered container."""
    try:
        messages = decode(system, data, direction)
    except Malformed as fault:
        messages = fault.readable
    if not messages:
        return None
    if depth >= NAS_NESTING:
        return Node("Not decoded", f"nested more than {NAS_NESTING} deep (the limit)", [])
    for end in range(len(data), max(0, len(data) - _STRAY_OCTETS - 1), -1):
        # pycrate raises all kinds of exception on damaged IEs.
        with suppress(Exception):
            if (parsed := pycrate_message(system, data[:end], direction)) is not None:
                ies = _Walk(system, direction, depth, parsed, messages[1:]).children(parsed)
                rest = [Node("Undecoded octets", str(len(data) - end), [])] if end < len(data) else []
                return Node(messages[0].name, None, ies + rest)
    fields = [Node(name, str(value), []) for name, value in messages[0].fields.items()]
    return Node(messages[0].name, "pycrate cannot decode it", fields)


def pycrate_message(system: System, data: bytes, direction: Direction) -> Any:
    """None where pycrate does not know the message."""
    if system is System.FIVE_GS:
        return NAS5G.parse_NAS5G(data, inner=False, sec_hdr=False)[0]
    if data[0] >= 0xC0 and data[0] & 15 == 7:
        request = NASLTE.EMMServiceRequest()
        request.from_bytes(data)
        return request
    parsers = [NASLTE.parse_NASLTE_MO, NASLTE.parse_NASLTE_MT]
    return parsers[direction is Direction.DOWNLINK](data, inner=False, sec_hdr=False)[0]


class _Walk(NamedTuple):
    system: System
    direction: Direction
    depth: int
    message: Any
    session_messages: tuple[NasMessage, ...]

    def children(self, parent: Any) -> list[Node]:
        framing = ("T", "L") if isinstance(parent, IE) else ()
        shown = (child for child in parent if not child.get_trans() and child._name not in (*framing, "spare"))
        return [self._node(child) for child in shown]

    def _node(self, element: Any) -> Node:
        name = str(element._name).replace("_T_", "Unknown IE 0x")
        if name in _WITH_KEYS:
            return Node(name, "holds keys, which are not shown", [])
        if isinstance(element, IE):
            if contents := self._contents(name, element[-1]):
                return Node(name, None, contents)
            if element[-1]._name != "T":
                return self._node(element[-1])._replace(name=name)
        if isinstance(element, Alt):
            return self._node(element.get_alt())
        if isinstance(element, Atom):
            return Node(name, _text(element), [])
        if not hasattr(element, "_content"):
            return Node(name, element.to_bytes().hex(), [])
        summary = _summary(element)
        children = [] if summary and type(element).__name__ in _WHOLLY_SUMMARISED else self.children(element)
        if summary is None and len(children) == 1 and children[0].name in (name, "Value"):
            return children[0]._replace(name=name)
        return Node(name, summary, children)

    def _contents(self, name: str, value: Any) -> list[Node]:
        """What a container holds, where that can be decoded."""
        if name == "PayloadContainer":
            kind = self.message["PayloadContainerType"][-1].get_val()
        elif name in _MESSAGE_CONTAINERS:
            kind = _SMS if self.system is System.EPS and name == "NASContainer" else _N1_SM
        else:
            return []
        if kind not in (_N1_SM, _MULTIPLE):
            payload = NAS5G.parse_PayCont(kind, value.to_bytes())[0]
            return [] if payload is None else [self._node(payload)]
        inner = [value.to_bytes()] if kind == _N1_SM else [message.data for message in self.session_messages]
        return [node for data in inner if (node := _message(self.system, data, self.direction, self.depth + 1))]


def _text(atom: Any) -> str:
    """pycrate's wording of a value, out of `<Name : value>`."""
    value = atom.get_val()
    if isinstance(value, bytes) and not hasattr(atom, "decode"):
        return value.hex() or "empty"
    return str(atom.repr()).partition(" : ")[2].removesuffix(">")


def _summary(element: Any) -> str | None:
    """The meaning of a compound value whose parts alone are hard to read."""
    kind = type(element).__name__
    with suppress(Exception):
        if kind in _IDENTITIES:
            identity_type, identity = _IDENTITIES[kind](element.to_bytes())
            return identity or identity_type
        if kind in _TIMERS:
            (seconds,) = READERS[_TIMERS[kind]](element.to_bytes()).values()
            return seconds if isinstance(seconds, str) else f"{seconds:.0f} s"
        if kind in ("DNN", "APN"):
            return str(READERS["dnn"](element.to_bytes())["dnn"])
        if kind in ("PDUAddress", "PDNAddr"):
            return " ".join(map(str, READERS["address"](element.to_bytes()).values())) or None
        if kind == "NetworkName":
            return str(element.decode())
        if kind == "TimeZoneTime":
            moment, zone = element.decode()
            return f"{strftime('%Y-%m-%d %H:%M:%S', moment)} UTC, time zone {zone:+g} h"
    return None
