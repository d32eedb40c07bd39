"""Decodes plain NAS messages."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from analyzer.basics import Direction, Fields, System
from analyzer.nas import layouts_5gs, layouts_eps
from analyzer.nas.errors import Malformed
from analyzer.nas.layout import Layout
from analyzer.nas.messages import NasMessage
from analyzer.nas.values import READERS, Reader

_PROTOCOLS = {
    "5GMM": (System.FIVE_GS, 3, layouts_5gs.MOBILITY),
    "5GSM": (System.FIVE_GS, 4, layouts_5gs.SESSION),
    "EMM": (System.EPS, 2, layouts_eps.MOBILITY),
    "ESM": (System.EPS, 3, layouts_eps.SESSION),
}
"""The system, the length of the header, and the messages."""

NAMES = {protocol: frozenset(row[2] for row in rows) for protocol, (_, _, rows) in _PROTOCOLS.items()}
NAMES["EMM"] |= {"SERVICE REQUEST"}

_FIVE_GS = System.FIVE_GS
_5GMM, _5GSM, _EMM, _ESM = 0x7E, 0x2E, 7, 2
_SERVICE_REQUEST_HEADER = 0xC0
_OWN_IDENTITIES = frozenset({"identity_5gs", "identity_eps", "identity_gsm"})
_FIRST_TRANSACTION_MESSAGE, _LAST_TRANSACTION_MESSAGE = 0xD0, 0xDA
_N1_SM = 1
_ENTRY_IES = {0x25: "dnn", 0x58: "cause", 0x80: "request_type_5gs"}
"""The IEs of an entry of multiple payloads that bear on its session message."""


class Challenge(NamedTuple):
    rand: bytes | None
    autn: bytes | None
    abba: bytes | None
    eap: bytes | None


def decode(system: System, data: bytes, direction: Direction) -> tuple[NasMessage, ...]:
    """A plain message, then the session messages inside it. Raises Malformed."""
    if system is not _FIVE_GS and data and data[0] >= _SERVICE_REQUEST_HEADER and data[0] & 15 == _EMM:
        if len(data) < 4:
            raise Malformed("SERVICE REQUEST is shorter than four octets")
        return (NasMessage("EMM", "SERVICE REQUEST", {"ksi": data[1] >> 5}, data),)
    return _decode(system, data, direction, False)


def well_formed(system: System, data: bytes, direction: Direction) -> bool:
    """Whether `data` is a plain message without any fault, which ciphertext seldom is.

    The four-octet SERVICE REQUEST of EPS is not: it is a security header, and never sits inside one.
    """
    try:
        _decode(system, data, direction, True)
    except Malformed:
        return False
    return True


def sender_identity(system: System, pdu: bytes) -> str | None:
    """The identity in the cleartext IEs of an initial uplink PDU, which may be integrity protected."""
    if system is _FIVE_GS:
        header = 7 if pdu[:1] == b"\x7e" and pdu[1:2] != b"\x00" else 0
    else:
        header = 6 if pdu and pdu[0] & 15 == _EMM and pdu[0] != _EMM else 0
    try:
        message, _, _ = _read(system, pdu[header:], Direction.UPLINK, False)
    except Malformed:
        return None
    identity = message.fields.get("identity")
    return None if identity is None else str(identity)


def clear_container(system: System, data: bytes) -> bytes | None:
    """The value of the NAS message container IE of a plain uplink message, which may be ciphertext."""
    return _values(system, data, Direction.UPLINK).get("nas_container")


def challenge(message: NasMessage) -> Challenge | None:
    """What an AUTHENTICATION REQUEST asks; None for any other message."""
    if message.name != "AUTHENTICATION REQUEST":
        return None
    values = _values(_PROTOCOLS[message.protocol][0], message.data, Direction.DOWNLINK)
    return Challenge(values.get("rand"), values.get("autn"), values.get("abba"), values.get("eap"))


def _values(system: System, data: bytes, direction: Direction) -> dict[str, bytes]:
    try:
        protocol, kind, _ = _header(system, data)
        return _layout(protocol, kind, direction)[0].split(data)
    except Malformed:
        return {}


def _decode(system: System, data: bytes, direction: Direction, strict: bool) -> tuple[NasMessage, ...]:
    outer, layout, values = _read(system, data, direction, strict)
    if strict and direction not in layout.directions:
        raise Malformed(f"{outer.name} is not sent {direction}")
    if "payload" not in values and "esm_container" not in values:
        return (outer,)
    messages, problem = [outer], None
    try:
        for container, about in _containers(outer, values):
            try:
                messages.append(_session_message(outer, container, about, direction, strict))
            except Malformed as fault:
                problem = fault
    except Malformed as fault:
        problem = fault
    if problem:
        raise Malformed(f"in {outer.name}: {problem.reason}", tuple(messages))
    return tuple(messages)


def _read(
    system: System, data: bytes, direction: Direction, strict: bool
) -> tuple[NasMessage, Layout, dict[str, bytes]]:
    """One message, without those inside it."""
    protocol, kind, fields = _header(system, data)
    layout, readers = _layout(protocol, kind, direction)
    values = layout.split(data, strict)
    if strict and not _plausible_header(protocol, kind, data):
        raise Malformed(f"{layout.name} has a reserved value in its header")
    for name, reader in readers:
        if name in values:
            try:
                fields |= reader(values[name])
            except (ValueError, IndexError):
                if strict or (name in _OWN_IDENTITIES and not values[name]):
                    raise Malformed(f"{layout.name} has an unusable IE") from None
    return NasMessage(protocol, layout.name, fields, data), layout, values


def _header(system: System, data: bytes) -> tuple[str, int, Fields]:
    """The protocol, the message type and the header's fields."""
    try:
        first = data[0]
        if system is _FIVE_GS:
            if first == _5GMM and not data[1] & 15:
                return "5GMM", data[2], {}
            if first == _5GSM:
                return "5GSM", data[3], {"pdu_session_id": data[1], "pti": data[2]}
        elif first == _EMM:
            return "EMM", data[1], {}
        elif first & 15 == _ESM:
            return "ESM", data[2], {"eps_bearer_id": first >> 4, "pti": data[1]}
    except IndexError:
        raise Malformed("the message ends inside its header") from None
    raise Malformed(f"no plain {system} message begins with 0x{data[:2].hex()}")


def _plausible_header(protocol: str, kind: int, data: bytes) -> bool:
    """TS 24.007 11.2.3.1, and TS 24.301 7.3 on which ESM messages name a bearer and which a transaction."""
    if protocol == "5GMM":
        return data[1] == 0
    if protocol == "5GSM":
        return data[1] <= 15 and data[2] != 0xFF
    if protocol == "ESM":
        bearer, pti = data[0] >> 4, data[1]
        if _FIRST_TRANSACTION_MESSAGE <= kind <= _LAST_TRANSACTION_MESSAGE:
            return bearer == 0 and 0 < pti < 0xFF
        return pti != 0xFF and (bearer != 0 or kind > _LAST_TRANSACTION_MESSAGE)
    return True


@cache
def _layout(protocol: str, kind: int, direction: Direction) -> tuple[Layout, list[tuple[str, Reader]]]:
    """Built on first use, to keep the import cheap."""
    system, header, rows = _PROTOCOLS[protocol]
    matching = [row for row in rows if row[0] == kind]
    if not matching:
        raise Malformed(f"unknown {protocol} message type 0x{kind:02x}")
    layout = Layout(system, header, max(matching, key=lambda row: direction in row[1]))
    return layout, [(name, READERS[name]) for name in layout.ie_names if name in READERS]


def _containers(outer: NasMessage, values: dict[str, bytes]) -> Iterator[tuple[bytes, Fields]]:
    """Each session message's bytes, with what its carrier says about it."""
    payload_type = outer.fields.get("payload_type")
    if "esm_container" in values:
        yield values["esm_container"], {}
    elif payload_type == "n1-sm":
        yield values["payload"], outer.fields
    elif payload_type == "multiple":
        try:
            yield from _entries(values["payload"])
        except (ValueError, IndexError):
            raise Malformed("the list of payloads is damaged") from None


def _entries(container: bytes) -> Iterator[tuple[bytes, Fields]]:
    """The N1 SM entries of a container of multiple payloads (TS 24.501 9.11.3.39)."""
    end = 1
    for _ in range(container[0]):
        at = end + 2
        end = at + (container[end] << 8 | container[end + 1])
        ie_count, payload_type = divmod(container[at], 16)
        about: Fields = {}
        at += 1
        for _ in range(ie_count):
            iei, start, at = container[at], at + 2, at + 2 + container[at + 1]
            if iei in _ENTRY_IES:
                about |= READERS[_ENTRY_IES[iei]](container[start:at])
        if not at <= end <= len(container):
            raise ValueError("an entry overruns its container")
        if payload_type == _N1_SM:
            yield container[at:end], about


def _session_message(outer: NasMessage, data: bytes, about: Fields, direction: Direction, strict: bool) -> NasMessage:
    # This message alone ciphers just its container, which must not be taken on trust.
    strict = strict or outer.name == "CONTROL PLANE SERVICE REQUEST"
    message, layout, _ = _read(_PROTOCOLS[outer.protocol][0], data, direction, strict)
    if message.protocol == outer.protocol:
        raise Malformed("the container holds no session message")
    wrong_way = direction not in layout.directions
    if outer.name == "DL NAS TRANSPORT" and Direction.UPLINK in layout.directions and (wrong_way or "cause" in about):
        message.fields["returned"] = True
    elif wrong_way and strict:
        raise Malformed(f"{message.name} is not sent {direction}")
    for name in ("request_type", "dnn"):
        if name in about:
            message.fields.setdefault(name, about[name])
    return message
