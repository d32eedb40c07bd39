"""The headers that SCAT and QCSuper put before a modem's RRC and NAS messages."""

from typing import NamedTuple

from analyzer.carriers.radio.channels import Channel, Rat

QCSUPER_NR_PORT = 47928

_B, _P = Channel.BCCH, Channel.PCCH
_DL_CCCH, _DL_DCCH, _UL_CCCH, _UL_DCCH = Channel.DL_CCCH, Channel.DL_DCCH, Channel.UL_CCCH, Channel.UL_DCCH
_Channels = dict[int, tuple[Rat, Channel]]


def _of(rat: Rat, channels: dict[int, Channel]) -> _Channels:
    return {subtype: (rat, channel) for subtype, channel in channels.items()}


def _nr(first_downlink: int, paging: int) -> _Channels:
    """Every numbering of the NR channels has them in the same order."""
    channels = {first_downlink - 1: _B, first_downlink: _DL_CCCH, first_downlink + 1: _DL_DCCH, paging: _P}
    return _of(Rat.NR, channels | {paging + 1: _UL_CCCH, paging + 2: Channel.UL_CCCH1, paging + 3: _UL_DCCH})


_V2_RRC = {
    0x0D: _of(Rat.LTE, {0: _DL_CCCH, 1: _DL_DCCH, 2: _UL_CCCH, 3: _UL_DCCH, 5: _B, 6: _P})
    | _of(Rat.NB_IOT, {14: _DL_CCCH, 15: _DL_DCCH, 16: _UL_CCCH, 17: _UL_DCCH, 20: _B, 21: _P}),
    0x21: _nr(2, 5),
}
_V2_NAS = (0x12, 0x20)
"""0x20 and 0x21 are SCAT's numbers for NR from before version 3 was settled."""
_V3_RRC = {
    0x0403: _of(Rat.LTE, {3: _B, 7: _P, 8: _DL_CCCH, 9: _DL_DCCH, 10: _UL_CCCH, 11: _UL_DCCH})
    | _of(Rat.NB_IOT, {0x203: _B, 0x204: _P, 0x205: _DL_CCCH, 0x206: _DL_DCCH, 0x207: _UL_CCCH, 0x209: _UL_DCCH}),
    0x0503: _nr(3, 6),
}
_V3_NAS = (0x0404, 0x0504)
_UPLINK_FLAG = 0x40

# Qualcomm's log 0xB821 by its version: where the channel's number is, and where the message starts.
_QUALCOMM_LAYOUTS = {9: (17, 24), 12: (16, 23), 14: (16, 23), 17: (24, 31), 19: (24, 32), 20: (24, 32)}
_QUALCOMM_SEGMENTED = (23, 26)
_QUALCOMM_LAYOUTS |= dict.fromkeys(_QUALCOMM_SEGMENTED, (24, 35))
_QUALCOMM_CHANNELS = {False: _nr(3, 5), True: _nr(3, 6)}
"""By whether the version is 20 or later, which numbers MCCH too."""


class RrcRecord(NamedTuple):
    rat: Rat
    channel: Channel
    data: bytes
    segment: int = 0
    """Of a Qualcomm record: 1 to 6 for a leading part of a long message, 7 for its last part."""


class NasRecord(NamedTuple):
    data: bytes
    plain: bool
    marked_uplink: bool
    """QCSuper marks the uplink. SCAT marks nothing."""


class OtherRecord(NamedTuple):
    """2G, 3G, text, MAC headers, or RRC that holds neither NAS nor a connection event."""


Record = RrcRecord | NasRecord | OtherRecord


def parse(data: bytes) -> Record | None:
    """None if it is malformed."""
    if len(data) < 8 or data[0] not in (2, 3):
        return None
    if data[0] == 3 and data[1] == 0:
        size, shortest = 4 * int.from_bytes(data[2:4]), 8
        kind, subtype, uplink = int.from_bytes(data[4:6]), int.from_bytes(data[6:8]), False
        rrc, nas = _V3_RRC, _V3_NAS
    else:
        # Early version 3 is version 2 with a longer header.
        size, shortest = 4 * data[1], 16
        kind, subtype, uplink = data[2], int.from_bytes(data[12:13]), bool(data[4] & _UPLINK_FLAG)
        rrc, nas = _V2_RRC, _V2_NAS
    if kind not in nas and kind not in rrc:
        return OtherRecord()
    if not shortest <= size <= len(data):
        return None
    if kind in nas:
        return NasRecord(data[size:], subtype == 0, uplink)
    return RrcRecord(*rrc[kind][subtype], data[size:]) if subtype in rrc[kind] else OtherRecord()


def parse_qualcomm_nr(data: bytes) -> Record | None:
    """QCSuper has no GSMTAP for NR RRC, and passes on the modem's own record. None if its layout is unknown."""
    version = int.from_bytes(data[:4], "little")
    if version not in _QUALCOMM_LAYOUTS:
        return None
    channel_at, start = _QUALCOMM_LAYOUTS[version]
    if len(data) < start:
        return None
    known = _QUALCOMM_CHANNELS[version >= 20].get(data[channel_at])
    segment = data[start - 1] if version in _QUALCOMM_SEGMENTED else 0
    return RrcRecord(*known, data[start:], segment) if known else OtherRecord()
