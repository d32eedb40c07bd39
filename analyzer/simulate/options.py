"""How a script is to be written, and the checking of choices."""

from collections.abc import Collection, Mapping
from typing import NamedTuple, TypeVar

from analyzer.errors import UsageError, unknown

T = TypeVar("T")
_SMALLEST_FRAGMENT = 16


class Options(NamedTuple):
    ciphering: int
    integrity: int
    esp: str
    esp_integrity: str
    fragment: int | None
    segment: int | None

    def check(self) -> None:
        number("ciphering", self.ciphering, 3)
        number("integrity", self.integrity, 3)
        require("ESP cipher", self.esp, ("none", "null", "aes-cbc", "des-ede3-cbc", "aes-gcm"))
        require("ESP integrity algorithm", self.esp_integrity, ("hmac-sha-1-96", "hmac-md5-96"))
        if self.fragment is not None:
            number("fragment", self.fragment, 65_535, _SMALLEST_FRAGMENT)
        if self.segment is not None:
            number("segment", self.segment, 65_535, 1)


def number(name: str, value: object, highest: int, lowest: int = 0) -> int:
    if not isinstance(value, int) or not lowest <= value <= highest:
        raise UsageError(f"{name} must be a whole number from {lowest} to {highest}, not {value!r}")
    return value


def require(what: str, given: object, known: Collection[str]) -> None:
    if given not in known:
        raise unknown(what, str(given), known)


def look_up(what: str, given: object, known: Mapping[str, T]) -> T:
    require(what, given, known)
    return known[str(given)]
