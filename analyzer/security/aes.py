"""128-EEA2 and 128-EIA2: AES in counter mode, and AES-CMAC."""

from cryptography.hazmat.primitives.ciphers import Cipher, modes
from cryptography.hazmat.primitives.ciphers.algorithms import AES
from cryptography.hazmat.primitives.cmac import CMAC

from analyzer.security.octets import count_block


def cipher(key: bytes, count: int, bearer: int, direction: int, data: bytes) -> bytes:
    return Cipher(AES(key), modes.CTR(count_block(count, bearer, direction) + bytes(8))).encryptor().update(data)


def mac(key: bytes, count: int, bearer: int, direction: int, data: bytes) -> bytes:
    cmac = CMAC(AES(key))
    cmac.update(count_block(count, bearer, direction) + data)
    return cmac.finalize()[:4]
