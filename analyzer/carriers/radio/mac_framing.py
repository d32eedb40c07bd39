"""Wireshark's framing of LTE and NR MAC PDUs: three fixed octets, tagged context fields, then the PDU."""

from typing import NamedTuple

from analyzer.basics import Direction
from analyzer.carriers.radio.channels import Rat

PAGING_RNTI, CELL_RNTI, SYSTEM_INFORMATION_RNTI, SEMI_PERSISTENT_RNTI = 1, 3, 4, 5

_PAYLOAD, _RNTI, _UE_ID, _SUBFRAME = 1, 2, 3, 4
_NR_POWER_HEADROOM = 5
_LTE_CRC, _LTE_PHY, _LTE_NB_MODE, _LTE_SCHEDULING_REQUESTS = 7, 11, 15, 17
_LTE_SIZES = {2: 2, 3: 2, 4: 2, 5: 1, 6: 1, 7: 1, 8: 0, 9: 2, 10: 1, 11: 1, 12: 0, 13: 0, 14: 1, 15: 1, 16: 1, 17: 2}
_NR_SIZES = {2: 2, 3: 2, 4: 2, 5: 1, 6: 1, 7: 4}
_SIGNATURES = {b"mac-lte": Rat.LTE, b"mac-nr": Rat.NR}


class MacFrame(NamedTuple):
    rat: Rat
    direction: Direction
    rnti_type: int
    rnti: int
    """The UE id where the frame has no RNTI."""
    crc_failed: bool
    pdu: bytes


def signed(data: bytes) -> tuple[Rat, bytes] | None:
    """The technology and the frame, if `data` starts with the signature that the framing has over UDP."""
    for signature, rat in _SIGNATURES.items():
        if data.startswith(signature):
            return rat, data[len(signature) :]
    return None


def parse(rat: Rat, data: bytes) -> MacFrame | None:
    context = _context(rat, data)
    if context is None:
        return None
    tags, start = context
    if rat is Rat.LTE and tags.get(_LTE_NB_MODE):
        rat = Rat.NB_IOT
    direction = Direction.DOWNLINK if data[1] else Direction.UPLINK
    crc_failed = rat is not Rat.NR and tags.get(_LTE_CRC, 1) != 1
    return MacFrame(rat, direction, data[2], tags.get(_RNTI) or tags.get(_UE_ID, 0), crc_failed, data[start:])


def technologies(data: bytes) -> list[Rat]:
    """The technologies of which a record with no signature can be a frame. The two framings have tags in common."""
    lte, nr = _context(Rat.LTE, data), _context(Rat.NR, data)
    if lte and nr and _NR_POWER_HEADROOM in nr[0]:
        return [Rat.NR]
    if lte and {_SUBFRAME, _LTE_CRC} <= lte[0].keys():
        return [Rat.LTE]
    return [rat for rat, context in ((Rat.LTE, lte), (Rat.NR, nr)) if context]


def _context(rat: Rat, data: bytes) -> tuple[dict[int, int], int] | None:
    """The values by tag, and where the PDU starts."""
    if len(data) < 4 or data[0] not in (1, 2) or data[1] > 1 or data[2] > 10:
        return None
    sizes = _NR_SIZES if rat is Rat.NR else _LTE_SIZES
    tags: dict[int, int] = {}
    at = 3
    while at < len(data):
        tag = data[at]
        if tag == _PAYLOAD:
            return tags, at + 1
        size = sizes.get(tag)
        if size is None:
            return None
        tags[tag] = value = int.from_bytes(data[at + 1 : at + 1 + size])
        at += 1 + size
        if tag == _LTE_PHY:
            at += value
        elif tag == _LTE_SCHEDULING_REQUESTS:
            at += 4 * value
    return None
