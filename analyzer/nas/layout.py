"""Cuts a message into its IEs (TS 24.007 11.2), given a layout in this notation:

    Mandatory IEs, in order        Optional IEs, by identifier
    3        V of three octets     52/6   TV with a value of six octets
    LV, LVE  with a length         B-     TV in one octet
    H        two half octets       5E     TLV, or TLV-E where the identifier says so

`:name` after an IE asks for its value. Half octets take `:high+low`, with an empty name for a spare one.
"""

from analyzer.basics import Direction, System
from analyzer.nas.errors import Malformed

UP = frozenset({Direction.UPLINK})
DOWN = frozenset({Direction.DOWNLINK})
BOTH = UP | DOWN

Row = tuple[int, frozenset[Direction], str, str, str]
"""Message type, who may send it, name, mandatory IEs, optional IEs."""

# Any other size is a fixed number of octets.
_HALF, _SHORT, _LONG = 0, -1, -2
_SIZES = {"H": _HALF, "LV": _SHORT, "LVE": _LONG}
_FIRST_LONG_IEI = {System.FIVE_GS: 0x70, System.EPS: 0x78}
_NIBBLES = [bytes([nibble]) for nibble in range(16)]


class Layout:
    __slots__ = ("_header", "_mandatory", "_optional", "directions", "ie_names", "name")

    def __init__(self, system: System, header: int, row: Row) -> None:
        _, self.directions, self.name, mandatory, optional = row
        self._header = header
        self._mandatory: list[tuple[int, str, str]] = []
        for ie in mandatory.split():
            form, _, names = ie.partition(":")
            name, _, low_name = names.partition("+")
            self._mandatory.append((_SIZES[form] if form in _SIZES else int(form), name, low_name))

        # An unknown IE, whose name is None, shows its format in its identifier.
        first_long = _FIRST_LONG_IEI[system]
        self._optional: list[tuple[int, str | None]] = [(_SHORT, None)] * first_long
        self._optional += [(_LONG, None)] * (0x80 - first_long) + [(_HALF, None)] * 0x80
        self.ie_names = [name for _, *names in self._mandatory for name in names if name]
        for ie in optional.split():
            form, _, name = ie.partition(":")
            self._know(form, name)
            if name:
                self.ie_names.append(name)

    def _know(self, form: str, name: str) -> None:
        if form.endswith("-"):
            first = int(form[0], 16) << 4
            self._optional[first : first + 16] = [(_HALF, name)] * 16
        else:
            iei = int(form[:2], 16)
            self._optional[iei] = (int(form[3:]) if "/" in form else self._optional[iei][0], name)

    def split(self, data: bytes, strict: bool = False) -> dict[str, bytes]:
        """The values of the named IEs. Unless `strict`, an unknown or truncated optional IE counts as absent."""
        values: dict[str, bytes] = {}
        at, end = self._header, len(data)
        for size, name, low_name in self._mandatory:
            if size > 0:
                start, at = at, at + size
            elif at - size > end or at == end:
                raise Malformed(f"{self.name} lacks a mandatory IE")
            elif size == _SHORT:
                start, at = at + 1, at + 1 + data[at]
            elif size == _LONG:
                start, at = at + 2, at + 2 + (data[at] << 8 | data[at + 1])
            else:
                values[name] = _NIBBLES[data[at] >> 4]
                values[low_name] = _NIBBLES[data[at] & 15]
                at += 1
                continue
            if at > end:
                raise Malformed(f"a mandatory IE overruns {self.name}")
            values[name] = data[start:at]
        if at < end and not self._split_optional(data, at, values) and strict:
            raise Malformed(f"{self.name} has an unknown or truncated IE")
        return values

    def _split_optional(self, data: bytes, at: int, values: dict[str, bytes]) -> bool:
        """Whether every IE was known and whole. Of a repeated IE the first counts (TS 24.501 7.6.3)."""
        end, optional, known = len(data), self._optional, True
        while at < end:
            size, name = optional[data[at]]
            if at - size >= end:
                return False
            if size == _SHORT:
                start, at = at + 2, at + 2 + data[at + 1]
            elif size == _LONG:
                start, at = at + 3, at + 3 + (data[at + 1] << 8 | data[at + 2])
            else:
                start, at = at + 1, at + 1 + size
            if at > end:
                return False
            if name is None:
                known = False
            elif name and name not in values:
                values[name] = data[start:at] if size else _NIBBLES[data[at - 1] & 15]
        return known
