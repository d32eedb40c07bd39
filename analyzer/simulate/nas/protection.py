"""A NAS message as it is sent: with its security header, MAC and ciphering."""

from enum import IntEnum
from typing import NamedTuple

from analyzer.basics import Direction, System
from analyzer.security import algorithms, derivation
from analyzer.simulate.nas.messages import Message
from analyzer.simulate.options import Options

# The BEARER input: 0 in EPS, and in 5GS the identifier of 3GPP access.
_BEARER = {System.EPS: 0, System.FIVE_GS: 1}
_CLEARTEXT = frozenset({"NAS_KSI", "5GSRegType", "ServiceType", "5GSID", "UESecCap", "AddGUTI"})


class Header(IntEnum):
    PLAIN = 0
    INTEGRITY = 1
    CIPHERED = 2
    NEW_CONTEXT = 3
    NEW_CONTEXT_CIPHERED = 4
    SERVICE_REQUEST = 12


_CIPHERED = (Header.CIPHERED, Header.NEW_CONTEXT_CIPHERED)


class Context(NamedTuple):
    master: bytes
    ksi: int
    ciphering: int | None
    integrity: int | None
    """An algorithm that the script leaves open is chosen when the capture is written."""

    def algorithms(self, options: Options) -> tuple[int, int]:
        return (
            options.ciphering if self.ciphering is None else self.ciphering,
            options.integrity if self.integrity is None else self.integrity,
        )


class Pdu(NamedTuple):
    message: Message
    direction: Direction
    header: Header
    context: Context
    nas_count: int = 0
    initial: bool = False
    """Only its cleartext IEs may travel in clear (TS 24.501 4.4.6)."""

    def plain(self, options: Options) -> bytes:
        """As a modem logs it, above NAS security."""
        if self.header is Header.SERVICE_REQUEST:
            return self.encode(options)
        if self.message.kind.name == "SECURITY MODE COMMAND":
            ciphering, integrity = self.context.algorithms(options)
            return self.message.plus(NASSecAlgo=bytes([ciphering << 4 | integrity])).encode()
        return self.message.encode()

    def deciphered(self, options: Options) -> bytes:
        """As srsRAN logs it: in clear, under the header that was sent."""
        sent = self.encode(options)
        if self.header not in _CIPHERED:
            return sent
        body = self.plain(options)
        return sent[: -len(body)] + body

    def encode(self, options: Options) -> bytes:
        if self.header is Header.SERVICE_REQUEST:
            start = bytes([self.header << 4 | 7, self.context.ksi << 5 | self.nas_count % 32])
            return start + self._mac(start, options)[2:]
        body = self._with_container(options) if self.initial else self.plain(options)
        if self.header is Header.PLAIN:
            return body
        if self.header in _CIPHERED:
            body = self._cipher(body, options)
        covered = bytes([self.nas_count % 256]) + body
        five_gs = self.message.kind.system is System.FIVE_GS
        return bytes([0x7E, self.header] if five_gs else [self.header << 4 | 7]) + self._mac(covered, options) + covered

    def _with_container(self, options: Options) -> bytes:
        clear = self.message.only(_CLEARTEXT)
        if clear == self.message or self.header is Header.PLAIN:
            return clear.encode()
        return clear.plus(NASContainer=self._cipher(self.message.encode(), options)).encode()

    def _cipher(self, data: bytes, options: Options) -> bytes:
        system, (algorithm, _) = self.message.kind.system, self.context.algorithms(options)
        key = derivation.nas_ciphering_key(system, self.context.master, algorithm)
        return algorithms.cipher(algorithm, key, self.nas_count, _BEARER[system], self._direction_bit, data)

    def _mac(self, data: bytes, options: Options) -> bytes:
        system, (_, algorithm) = self.message.kind.system, self.context.algorithms(options)
        key = derivation.nas_integrity_key(system, self.context.master, algorithm)
        return algorithms.mac(algorithm, key, self.nas_count, _BEARER[system], self._direction_bit, data)

    @property
    def _direction_bit(self) -> int:
        return int(self.direction is Direction.DOWNLINK)
