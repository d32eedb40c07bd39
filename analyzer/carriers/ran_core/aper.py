"""As much of aligned PER (X.691) as NGAP and S1AP need. Damage raises ValueError or IndexError."""

from functools import cache
from typing import NamedTuple

INITIATING, SUCCESSFUL, UNSUCCESSFUL = 0x0000, 0x2000, 0x4000
"""Add the procedure code to get a PDU's first two octets, its `kind`."""

_FRAGMENT = 16384

Ies = list[tuple[int, bytes]]
Enumeration = tuple[str, str]
"""The names in the root of an extensible ENUMERATED and those of its extensions, with spaces between."""


class Pdu(NamedTuple):
    kind: int
    ies: Ies
    """Id and encoded value of each whole IE, in order."""
    sound: bool


def read_pdu(data: bytes) -> Pdu:
    """Never raises: of a damaged or cut PDU it gives the IEs before the damage, and the kind -1 if it has no header."""
    ies: Ies = []
    if len(data) < 3 or data[0] not in (0x00, 0x20, 0x40) or data[2] not in (0x00, 0x40, 0x80):
        return Pdu(-1, ies, False)
    try:
        body, end = _open_type(data, 3)
        body_end = _read_ies(body, 3, body[1] << 8 | body[2], ies)
        extended = body[0] & 0x80
        sound = end <= len(data) and (body_end == len(body) or bool(extended))
    except (ValueError, IndexError):
        sound = False
    return Pdu(data[0] << 8 | data[1], ies, sound)


def list_items(value: bytes, at: int = 0) -> list[bytes]:
    """The values in an S1AP list of up to 256 single IE containers."""
    items: Ies = []
    _read_ies(value, at + 1, value[at] + 1, items)
    return [item for _, item in items]


def octet_string(data: bytes, at: int = 0) -> tuple[bytes, int]:
    """An OCTET STRING or open type without a size limit, and where it ends."""
    value, end = _open_type(data, at)
    if end > len(data):
        raise ValueError("a value overruns its container")
    return value, end


def _open_type(data: bytes, at: int) -> tuple[bytes, int]:
    """As `octet_string`, but gives what there is of a cut value."""
    size = data[at]
    if size < 0x80:
        end = at + 1 + size
        return data[at + 1 : end], end
    parts = []
    while size >= 0xC0:
        if not 1 <= size - 0xC0 <= 4:
            raise ValueError("bad fragment length")
        start, at = at + 1, at + 1 + (size - 0xC0) * _FRAGMENT
        parts.append(data[start:at])
        if at >= len(data):
            return b"".join(parts), at + 1
        size = data[at]
    start, size = (at + 1, size) if size < 0x80 else (at + 2, (size & 0x3F) << 8 | data[at + 1])
    return b"".join([*parts, data[start : start + size]]), start + size


def _read_ies(data: bytes, at: int, count: int, ies: Ies) -> int:
    limit = len(data)
    for _ in range(count):
        size = data[at + 3]
        end = at + 4 + size
        if size < 0x80 and end <= limit:
            value = data[at + 4 : end]
        else:
            value, end = octet_string(data, at + 3)
        ies.append((data[at] << 8 | data[at + 1], value))
        at = end
    return at


class Bits:
    """Reads the components of one encoded value in turn."""

    __slots__ = ("_at", "_data")

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0

    def take(self, count: int) -> int:
        first, self._at = self._at >> 3, self._at + count
        last = (self._at + 7) >> 3
        if last > len(self._data):
            raise ValueError("a value ends early")
        return int.from_bytes(self._data[first:last]) >> (-self._at & 7) & ((1 << count) - 1)

    def flags(self, count: int) -> list[int]:
        """The start of a SEQUENCE: its extension bit, then one bit for each optional component."""
        bits = self.take(count)
        return [bits >> shift & 1 for shift in range(count - 1, -1, -1)]

    def align(self) -> int:
        self._at = (self._at + 7) & ~7
        return self._at >> 3

    def number(self, octets: int) -> int:
        self.align()
        return self.take(8 * octets)

    def octets(self, count: int) -> bytes:
        return self.number(count).to_bytes(count)

    def large_integer(self, length_bits: int) -> int:
        """An INTEGER whose range is above 65536, after a length of so many bits."""
        return self.number(self.take(length_bits) + 1)

    def length(self) -> int:
        """A length determinant below 16384."""
        first = self.number(1)
        return first if first < 0x80 else (first & 0x3F) << 8 | self.take(8)

    def octet_string(self) -> bytes:
        value, end = octet_string(self._data, self.align())
        self._at = 8 * end
        return value

    def enumerated(self, enumeration: Enumeration) -> str:
        """The name of a value, or its number if it has none."""
        in_root, names = _names(enumeration)
        index = in_root + self.take(7) if self.take(1) else self.take((in_root - 1).bit_length())
        return names[index] if index < len(names) else str(index)

    def end_sequence(self, extended: int, has_ie_extensions: int) -> None:
        """Skips what ends nearly every SEQUENCE: iE-Extensions, and the additions of later releases."""
        if has_ie_extensions:
            for _ in range(self.number(2) + 1):
                self.number(3)
                self.octet_string()
        if extended:
            for _ in range(self.take(self.take(7) + 1).bit_count()):
                self.octet_string()


@cache
def _names(enumeration: Enumeration) -> tuple[int, list[str]]:
    return len(enumeration[0].split()), " ".join(enumeration).split()
