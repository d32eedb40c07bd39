"""Finds the EPS authentication vectors in an S6a Authentication-Information-Answer (TS 29.272)."""

from collections.abc import Iterator

_VERSION = b"\x01"
_HEADER_BYTES = 20
_AUTHENTICATION_INFORMATION_COMMAND = (318).to_bytes(3)
_AUTHENTICATION_INFO = 1413
_E_UTRAN_VECTOR = 1414
_RAND = 1447
_KASME = 1450
_HAS_VENDOR = 0x80


def eps_vectors(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """RAND and KASME of each vector. Over TCP, `data` may be several messages."""
    at = 0
    while data[at : at + 1] == _VERSION and (length := int.from_bytes(data[at + 1 : at + 4])) >= _HEADER_BYTES:
        if data[at + 5 : at + 8] == _AUTHENTICATION_INFORMATION_COMMAND:
            yield from _vectors(data[at + _HEADER_BYTES : at + length])
        at += length


def _vectors(answer: bytes) -> Iterator[tuple[bytes, bytes]]:
    for info in _values(answer, _AUTHENTICATION_INFO):
        for vector in _values(info, _E_UTRAN_VECTOR):
            rand, kasme = next(_values(vector, _RAND), b""), next(_values(vector, _KASME), b"")
            if len(rand) == 16 and len(kasme) == 32:
                yield rand, kasme


def _values(avps: bytes, code: int) -> Iterator[bytes]:
    at = 0
    while at + 8 <= len(avps):
        length = int.from_bytes(avps[at + 5 : at + 8])
        if length < 8:
            return
        if int.from_bytes(avps[at : at + 4]) == code:
            yield avps[at + (12 if avps[at + 4] & _HAS_VENDOR else 8) : at + length]
        at += length + -length % 4
