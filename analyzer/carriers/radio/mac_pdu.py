"""The signalling in a MAC PDU of a shared channel (TS 36.321 6.1.2, TS 38.321 6.1.2). User plane is stepped over."""

from typing import NamedTuple

from analyzer.basics import Direction
from analyzer.carriers.radio.channels import Rat
from analyzer.carriers.radio.mac_framing import MacFrame

COMMON_CHANNEL = 0
NB_IOT_BEARER_WITHOUT_PDCP = 3

_UP, _DOWN = Direction.UPLINK, Direction.DOWNLINK
_EXPLICIT = -1
"""In place of a size: the subheader has a length field."""

_LTE_C_RNTI, _LTE_CONTENTION, _LTE_EXTENDED = 27, 28, 16
_LTE_UPLINK_COMMON = (0, 11, 12, 13)
_LTE_SIZES = {
    _UP: dict.fromkeys((*range(14), 16, 22, 23, 24, 25), _EXPLICIT)
    | {17: 1, 18: 4, 19: 1, 20: 2, 21: 0, 26: 1, 27: 2, 28: 1, 29: 1, 30: 3, 31: 0},
    _DOWN: dict.fromkeys((*range(11), 16, 21, 25), _EXPLICIT)
    | {17: 0, 18: 4, 19: 1, 20: 1, 22: 2, 23: 0, 24: 4, 26: 0, 27: 1, 28: 6, 29: 1, 30: 0, 31: 0},
}

_NR_C_RNTI, _NR_CONTENTION, _NR_PADDING = 58, 62, 63
_NR_UPLINK_COMMON = {0: 8, 35: 6, 36: 8, 52: 6}
_NR_SIZES = {
    _UP: dict.fromkeys((*range(1, 33), 43, 45, 46, 50, 51, 54, 56, 60, 62), _EXPLICIT)
    | {44: 2, 48: 4, 49: 1, 53: 2, 55: 0, 57: 2, 58: 2, 59: 1, 61: 1}
    | _NR_UPLINK_COMMON,
    _DOWN: dict.fromkeys((*range(33), 50, 53, 54, 55), _EXPLICIT)
    | {47: 2, 48: 2, 49: 3, 51: 2, 52: 2, 56: 1, 57: 4, 58: 1, 59: 0, 60: 0, 61: 1, 62: 6},
}


class Signalling(NamedTuple):
    sdus: list[tuple[int, bytes]]
    """With their logical channel, which is the number of their signalling bearer."""
    rnti: int | None
    """From a C-RNTI control element: the UE already has this RNTI, and the frame's is a temporary one."""
    complete: bool
    """False if the PDU may hold more signalling than could be found."""
    echo: bytes = b""
    """From a contention resolution element: the first six octets of the UE's request."""


def signalling(frame: MacFrame, cut: bool) -> Signalling:
    return (_nr if frame.rat is Rat.NR else _lte)(frame, cut)


def _nr(frame: MacFrame, cut: bool) -> Signalling:
    pdu, uplink, sizes = frame.pdu, frame.direction is _UP, _NR_SIZES[frame.direction]
    sdus: list[tuple[int, bytes]] = []
    rnti, echo, at = None, b"", 0
    while at < len(pdu):
        channel = pdu[at] & 0x3F
        if channel == _NR_PADDING:
            return Signalling(sdus, rnti, complete=True, echo=echo)
        size, start = sizes.get(channel), at + 1
        if size is None:
            break
        if size == _EXPLICIT:
            start += 2 if pdu[at] & 0x40 else 1
            size = int.from_bytes(pdu[at + 1 : start])
        if start + size > len(pdu):
            break
        at = start + size
        if uplink and channel in _NR_UPLINK_COMMON:
            sdus.append((COMMON_CHANNEL, pdu[start:at]))
        elif channel <= 2:
            sdus.append((channel, pdu[start:at]))
        elif uplink and channel == _NR_C_RNTI:
            rnti = int.from_bytes(pdu[start:at])
        elif not uplink and channel == _NR_CONTENTION:
            echo = pdu[start:at]
    return Signalling(sdus, rnti, complete=at == len(pdu) and not cut, echo=echo)


def _lte(frame: MacFrame, cut: bool) -> Signalling:
    pdu, uplink, narrowband = frame.pdu, frame.direction is _UP, frame.rat is Rat.NB_IOT
    header = _lte_header(pdu, _LTE_SIZES[frame.direction])
    if header is None:
        return Signalling([], None, complete=False)
    subheaders, at = header
    sdus, rnti, complete, echo = [], None, True, b""
    for channel, size in subheaders:
        if uplink and channel in _LTE_UPLINK_COMMON:
            channel = COMMON_CHANNEL
            at += narrowband  # a data volume report with no subheader of its own comes first
        start, at = at, len(pdu) if size == _EXPLICIT else at + size
        if at > len(pdu) and not cut:
            return Signalling([], None, complete=False)
        whole = at <= len(pdu) and not (cut and size == _EXPLICIT)
        if channel <= 2 or (narrowband and channel == NB_IOT_BEARER_WITHOUT_PDCP):
            if whole:
                sdus.append((channel, pdu[start:at]))
            complete &= whole
        elif uplink and channel == _LTE_C_RNTI and whole:
            rnti = int.from_bytes(pdu[start:at])
        elif not uplink and channel == _LTE_CONTENTION and whole and not narrowband:
            echo = pdu[start:at]
    return Signalling(sdus, rnti, complete, echo)


def _lte_header(pdu: bytes, sizes: dict[int, int]) -> tuple[list[tuple[int, int]], int] | None:
    """Channel and size of each element, and where the first starts. The last has no length field."""
    subheaders: list[tuple[int, int]] = []
    at = 0
    while at < len(pdu):
        octet, at = pdu[at], at + 1
        channel = octet & 0x1F
        size = sizes.get(channel)
        if size is None:
            return None
        at += channel == _LTE_EXTENDED
        if not octet & 0x20:
            return [*subheaders, (channel, size)], at
        if size == _EXPLICIT:
            very_long = octet & 0x40
            width = 2 if very_long or pdu[at : at + 1] >= b"\x80" else 1
            size = int.from_bytes(pdu[at : at + width]) & (0xFFFF if very_long else 0x7FFF)
            at += width
        subheaders.append((channel, size))
    return None
