"""What the first octets of a NAS PDU tell where a log does not: its system, its protection and its direction."""

from typing import NamedTuple

from analyzer.basics import Direction, System

_5GMM, _5GSM, _EMM, _ESM = 0x7E, 0x2E, 0x07, 0x02
_SERVICE_REQUEST_HEADERS = range(12, 16)
_SECURITY_MODE_COMMAND, DETACH_REQUEST, DETACH_ACCEPT = 0x5D, 0x45, 0x46


def _types(uplink: str, downlink: str, both: str) -> dict[int, Direction | None]:
    return {
        kind: direction
        for kinds, direction in ((uplink, Direction.UPLINK), (downlink, Direction.DOWNLINK), (both, None))
        for kind in bytes.fromhex(kinds)
    }


# Message types by who sends them (TS 24.501 9.7, TS 24.301 9.8).
_DIRECTIONS = {
    _5GMM: _types(
        uplink="41 43 45 48 4c 4f 51 55 57 59 5c 5e 5f 66 67 69 6d",
        downlink="42 44 46 47 4d 4e 50 52 54 56 58 5a 5b 5d 65 68 6a 6b 6c",
        both="64",
    ),
    _5GSM: _types(uplink="c1 c6 c9 cc cd d1 d4 d9 da", downlink="c2 c3 c5 c7 ca cb d2 d3 d8 db", both="d6"),
    _EMM: _types(
        uplink="41 43 48 4a 4c 4d 51 53 56 5c 5e 5f 63 69",
        downlink="42 44 49 4b 4e 4f 50 52 54 55 5d 61 62 64 68",
        both="45 46 60",
    ),
    _ESM: _types(
        uplink="c2 c3 c6 c7 ca cb ce cf d0 d2 d4 d6 da e9", downlink="c1 c5 c9 cd d1 d3 d5 d7 d9 db ea", both="dc e8 eb"
    ),
}
_STATUSES = {(_5GMM, 0x64), (_5GSM, 0xD6), (_EMM, 0x60), (_ESM, 0xE8)}


class Outer(NamedTuple):
    """A PDU with its security header taken apart."""

    system: System
    header_type: int
    sequence: int | None
    """Five bits in the EPS SERVICE REQUEST, otherwise eight; None without a security header."""
    body: bytes

    @property
    def is_service_request(self) -> bool:
        return self.header_type in _SERVICE_REQUEST_HEADERS

    @property
    def may_be_ciphered(self) -> bool:
        return self.header_type in (2, 4)


class Inner(NamedTuple):
    """The header of a plain message of a known type."""

    protocol: int
    kind: int
    direction: Direction | None
    """None where both sides send it in the same layout."""

    @property
    def is_status(self) -> bool:
        return (self.protocol, self.kind) in _STATUSES


def has_nas_header(pdu: bytes) -> bool:
    header = outer(pdu)
    return header is not None and (header.may_be_ciphered or inner(header) is not None)


def outer(pdu: bytes) -> Outer | None:
    if len(pdu) < 2:
        return None
    if pdu[0] == _5GSM:
        return Outer(System.FIVE_GS, 0, None, pdu)
    if pdu[0] & 0x0F == _ESM:
        return Outer(System.EPS, 0, None, pdu)
    if pdu[0] == _5GMM and pdu[1] <= 4:
        system, header_type, size = System.FIVE_GS, pdu[1], 7
    elif pdu[0] & 0x0F == _EMM and pdu[0] >> 4 in _SERVICE_REQUEST_HEADERS:
        return Outer(System.EPS, pdu[0] >> 4, pdu[1] & 0x1F, pdu)
    elif pdu[0] & 0x0F == _EMM and pdu[0] >> 4 <= 5:
        system, header_type, size = System.EPS, pdu[0] >> 4, 6
    else:
        return None
    if header_type == 0:
        return Outer(system, 0, None, pdu)
    return Outer(system, header_type, pdu[size - 1], pdu[size:]) if len(pdu) > size else None


def inner(header: Outer) -> Inner | None:
    """None where the body does not start like a plain message."""
    body = header.body
    if header.is_service_request:
        return Inner(_EMM, 0, Direction.UPLINK)
    if header.system is System.FIVE_GS:
        protocol, at = (_5GMM, 2) if body[:2] == b"\x7e\x00" else (_5GSM, 3) if body[0] == _5GSM else (0, 0)
    else:
        protocol, at = (_EMM, 1) if body[0] == _EMM else (_ESM, 2) if body[0] & 0x0F == _ESM else (0, 0)
    if not protocol or len(body) <= at or body[at] not in _DIRECTIONS[protocol]:
        return None
    if (protocol, body[at]) == (_EMM, DETACH_REQUEST):
        return Inner(_EMM, DETACH_REQUEST, _detach_direction(body))
    return Inner(protocol, body[at], _DIRECTIONS[protocol][body[at]])


def commanded_ciphering(header: Outer, message: Inner) -> int | None:
    """The algorithm in a SECURITY MODE COMMAND; None for any other message."""
    algorithms = header.body[3:4] if header.system is System.FIVE_GS else header.body[2:3]
    return algorithms[0] >> 4 if message.kind == _SECURITY_MODE_COMMAND and algorithms else None


def _detach_direction(request: bytes) -> Direction | None:
    """The UE's has an identity of 4 to 11 octets where the network's has at most optional IEs."""
    if len(request) > 3 and 4 <= request[3] <= 11:
        return Direction.UPLINK
    return Direction.DOWNLINK if len(request) >= 3 and request[2] <= 0x07 else None
