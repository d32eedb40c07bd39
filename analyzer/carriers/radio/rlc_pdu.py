"""The headers of RLC acknowledged mode as signalling bearers use it (TS 36.322 6.2.1, TS 38.322 6.2.2)."""

from typing import NamedTuple

from analyzer.carriers.radio.channels import Rat


class Piece(NamedTuple):
    """A data PDU, or a segment of one."""

    number: int
    offset: int
    data: bytes
    last: bool
    """It reaches the end of its PDU."""
    borders: tuple[int, ...]
    """Offsets in the PDU at which an SDU starts or ends."""


class Status(NamedTuple):
    acknowledged: int
    """The other direction has sent every number below this one."""


def modulus(rat: Rat) -> int:
    return 4096 if rat is Rat.NR else 1024


def parse(rat: Rat, pdu: bytes) -> Piece | Status | None:
    """None if it is malformed."""
    if len(pdu) < 2:
        return None
    head = int.from_bytes(pdu[:2])
    if head & 0x8000:
        return _nr_piece(head, pdu) if rat is Rat.NR else _lte_piece(head, pdu)
    if head & 0x7000:
        return None
    return Status(head if rat is Rat.NR else head >> 2)


def _nr_piece(head: int, pdu: bytes) -> Piece | None:
    first, last = not head & 0x2000, not head & 0x1000
    offset, data = (0, pdu[2:]) if first else (int.from_bytes(pdu[2:4]), pdu[4:])
    if not data:
        return None
    return Piece(head & 0xFFF, offset, data, last, (0,) * first + (offset + len(data),) * last)


def _lte_piece(head: int, pdu: bytes) -> Piece | None:
    offset, last, start = 0, True, 2
    if head & 0x4000:
        segment = int.from_bytes(pdu[2:4])
        offset, last, start = segment & 0x7FFF, bool(segment & 0x8000), 4
    borders = [] if head & 0x1000 else [offset]
    border, nibble, more = offset, 2 * start, head & 0x0400
    while more:
        octets = int.from_bytes(pdu[nibble // 2 : nibble // 2 + 2])
        field = octets & 0xFFF if nibble % 2 else octets >> 4
        more, length = field & 0x800, field & 0x7FF
        if not length:
            return None
        border += length
        borders.append(border)
        nibble += 3
    data = pdu[(nibble + 1) // 2 :]
    end = offset + len(data)
    if border >= end:
        return None
    if not head & 0x0800:
        borders.append(end)
    return Piece(head & 0x3FF, offset, data, last, tuple(borders))
