"""The authentication algorithms of a USIM: Milenage (TS 35.206) and the XOR test algorithm (TS 34.108 8.1.2)."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from analyzer.security.keys import Secret
from analyzer.security.octets import rotate, xor


class Vector(NamedTuple):
    autn: bytes
    res: bytes
    ck: bytes
    ik: bytes


class Usim(ABC):
    def challenge(self, rand: bytes, sqn: int, amf: bytes) -> Vector:
        """The network's side."""
        seed, sqn_octets = self._seed(rand), sqn.to_bytes(6)
        return self._vector(seed, xor(sqn_octets, self._ak(seed)) + amf + self._mac(seed, sqn_octets + amf))

    def answer(self, rand: bytes, autn: bytes) -> Vector | None:
        """The card's side: None where the AUTN was not made with this key. Any SQN is accepted."""
        if len(rand) != 16 or len(autn) != 16:
            return None
        seed = self._seed(rand)
        sqn_and_amf = xor(autn[:6], self._ak(seed)) + autn[6:8]
        return self._vector(seed, autn) if self._mac(seed, sqn_and_amf) == autn[8:] else None

    @abstractmethod
    def _seed(self, rand: bytes) -> bytes:
        """What all the functions f1 to f5 start from."""

    @abstractmethod
    def _mac(self, seed: bytes, sqn_and_amf: bytes) -> bytes: ...

    @abstractmethod
    def _ak(self, seed: bytes) -> bytes: ...

    @abstractmethod
    def _vector(self, seed: bytes, autn: bytes) -> Vector: ...


class Milenage(Usim):
    def __init__(self, k: bytes, opc: bytes) -> None:
        self._encrypt = _block_cipher(k)
        self._opc = opc

    def _seed(self, rand: bytes) -> bytes:
        return self._encrypt(xor(rand, self._opc))

    def _mac(self, seed: bytes, sqn_and_amf: bytes) -> bytes:
        return xor(self._encrypt(xor(seed, rotate(xor(sqn_and_amf * 2, self._opc), 8))), self._opc)[:8]

    def _ak(self, seed: bytes) -> bytes:
        return self._output(seed, 0, 1)[:6]

    def _vector(self, seed: bytes, autn: bytes) -> Vector:
        ck, ik = self._output(seed, 4, 2), self._output(seed, 8, 4)
        return Vector(autn, self._output(seed, 0, 1)[8:], Secret(ck), Secret(ik))

    def _output(self, seed: bytes, rotation: int, constant: int) -> bytes:
        return xor(self._encrypt(xor(rotate(xor(seed, self._opc), rotation), constant.to_bytes(16))), self._opc)


class XorUsim(Usim):
    """Its RES has the full 16 octets. Cards that send only the start of it have the same keys."""

    def __init__(self, k: bytes) -> None:
        self._k = k

    def _seed(self, rand: bytes) -> bytes:
        return xor(self._k, rand)

    def _mac(self, seed: bytes, sqn_and_amf: bytes) -> bytes:
        return xor(sqn_and_amf, seed)

    def _ak(self, seed: bytes) -> bytes:
        return seed[3:9]

    def _vector(self, seed: bytes, autn: bytes) -> Vector:
        return Vector(autn, Secret(seed), Secret(rotate(seed, 1)), Secret(rotate(seed, 2)))


def opc_from_op(k: bytes, op: bytes) -> bytes:
    return xor(_block_cipher(k)(op), op)


def _block_cipher(key: bytes) -> Callable[[bytes], bytes]:
    from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

    return Cipher(algorithms.AES(key), modes.ECB()).encryptor().update
