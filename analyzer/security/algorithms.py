"""The 128-bit ciphering and integrity algorithms, which EPS and 5GS share (TS 33.401 annex B).

0 is the null algorithm, 1 SNOW 3G, 2 AES and 3 ZUC. `direction` is 0 for uplink and 1 for downlink.
"""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Protocol, cast

KNOWN = (0, 1, 2, 3)

_MODULES = {1: "snow3g", 2: "aes", 3: "zuc"}


class _Algorithm(Protocol):
    cipher: Callable[[bytes, int, int, int, bytes], bytes]
    mac: Callable[[bytes, int, int, int, bytes], bytes]


def cipher(algorithm: int, key: bytes, count: int, bearer: int, direction: int, data: bytes) -> bytes:
    """Ciphers and deciphers alike."""
    return _load(algorithm).cipher(key, count, bearer, direction, data) if algorithm else data


def mac(algorithm: int, key: bytes, count: int, bearer: int, direction: int, data: bytes) -> bytes:
    return _load(algorithm).mac(key, count, bearer, direction, data) if algorithm else bytes(4)


@cache
def _load(algorithm: int) -> _Algorithm:
    # Each takes milliseconds to build its tables or to load its library.
    return cast(_Algorithm, import_module(f"analyzer.security.{_MODULES[algorithm]}"))
