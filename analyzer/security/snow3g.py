"""128-EEA1 and 128-EIA1, on the SNOW 3G stream cipher (TS 35.215, TS 35.216)."""

import struct
from functools import reduce
from operator import xor as add

from analyzer.security.octets import count_block, field_powers, field_product, xor

_WORD = 0xFFFFFFFF
_AES_FIELD = 0x11B
_DICKSON_FIELD = 0x169
_ALPHA_FIELD = 0x1A9
_INITIAL_ROUNDS = 32


def _aes_box() -> list[int]:
    powers = field_powers(3, _AES_FIELD)
    box = [0x63] * 256
    for exponent, element in enumerate(powers):
        inverse = powers[-exponent]
        spread = inverse ^ inverse << 1 ^ inverse << 2 ^ inverse << 3 ^ inverse << 4
        box[element] ^= spread & 0xFF ^ spread >> 8
    return box


def _dickson_box() -> list[int]:
    powers = field_powers(2, _DICKSON_FIELD)
    box = [0x25] * 256
    for exponent, element in enumerate(powers):
        box[element] ^= reduce(add, (powers[exponent * term % 255] for term in (1, 9, 13, 15, 33, 41, 45, 47, 49)))
    return box


def _column_tables(box: list[int], polynomial: int) -> list[list[int]]:
    """For each octet of a word, what it adds to the word after substitution and mixing."""
    doubled = [field_product(value, 2, polynomial) for value in box]
    first = [twice << 24 | (twice ^ once) << 16 | once << 8 | once for once, twice in zip(box, doubled, strict=True)]
    return [[(word >> bits | word << 32 - bits) & _WORD for word in first] for bits in (0, 8, 16, 24)]


def _alpha_table(*exponents: int) -> list[int]:
    powers = field_powers(2, _ALPHA_FIELD)
    table = [0] * 256
    for logarithm, element in enumerate(powers):
        table[element] = int.from_bytes(powers[(logarithm + exponent) % 255] for exponent in exponents)
    return table


_S1 = _column_tables(_aes_box(), _AES_FIELD)
_S2 = _column_tables(_dickson_box(), _DICKSON_FIELD)
_TIMES_ALPHA = _alpha_table(23, 245, 48, 239)
_OVER_ALPHA = _alpha_table(16, 39, 6, 64)


def cipher(key: bytes, count: int, bearer: int, direction: int, data: bytes) -> bytes:
    return xor(data, _keystream(key, count_block(count, bearer, direction) * 2, (len(data) + 3) // 4))


def mac(key: bytes, count: int, bearer: int, direction: int, data: bytes) -> bytes:
    fresh = bearer << 27
    iv = struct.pack(">4I", count, fresh, count ^ direction << 31, fresh ^ direction << 15)
    p, q, pad = struct.unpack(">QQI", _keystream(key, iv, 5))
    multiples_of_p = _multiples(p)
    value = 0
    for (block,) in struct.iter_unpack(">Q", data + bytes(-len(data) % 8)):
        value = _product(value ^ block, multiples_of_p)
    value = _product(value ^ len(data) * 8, _multiples(q))
    return struct.pack(">I", value >> 32 ^ pad)


def _multiples(factor: int) -> list[int]:
    """The carry-less products of `factor` with 0 to 15."""
    multiples = [0, factor]
    for bits in (1, 2, 3):
        multiples += [multiple ^ factor << bits for multiple in multiples]
    return multiples


def _product(value: int, multiples: list[int]) -> int:
    """A product in GF(2^64), modulo x^64 + x^4 + x^3 + x + 1."""
    product = 0
    for octet in value.to_bytes(8):
        product = product << 8 ^ multiples[octet >> 4] << 4 ^ multiples[octet & 15]
    while high := product >> 64:
        product ^= high << 64 ^ high << 4 ^ high << 3 ^ high << 1 ^ high
    return product


def _keystream(key: bytes, iv: bytes, words: int) -> bytes:
    k3, k2, k1, k0 = struct.unpack(">4I", key)
    iv3, iv2, iv1, iv0 = struct.unpack(">4I", iv)
    n0, n1, n2, n3 = k0 ^ _WORD, k1 ^ _WORD, k2 ^ _WORD, k3 ^ _WORD
    # The register grows instead of shifting: at clock t, its stage i is s[t + i].
    s = [n0, n1, n2, n3, k0, k1, k2, k3, n0, n1 ^ iv3, n2 ^ iv2, n3, k0 ^ iv1, k1, k2, k3 ^ iv0]
    (a0, a1, a2, a3), (b0, b1, b2, b3) = _S1, _S2
    r1 = r2 = r3 = 0
    stream = []
    for t in range(_INITIAL_ROUNDS + 1 + words):
        s0, s11 = s[t], s[t + 11]
        f = (s[t + 15] + r1) & _WORD ^ r2
        r1, r2, r3 = (
            (r2 + (r3 ^ s[t + 5])) & _WORD,
            a0[r1 >> 24] ^ a1[r1 >> 16 & 0xFF] ^ a2[r1 >> 8 & 0xFF] ^ a3[r1 & 0xFF],
            b0[r2 >> 24] ^ b1[r2 >> 16 & 0xFF] ^ b2[r2 >> 8 & 0xFF] ^ b3[r2 & 0xFF],
        )
        feedback = (s0 & 0xFFFFFF) << 8 ^ _TIMES_ALPHA[s0 >> 24] ^ s[t + 2] ^ s11 >> 8 ^ _OVER_ALPHA[s11 & 0xFF]
        if t < _INITIAL_ROUNDS:
            feedback ^= f
        else:
            stream.append(f ^ s0)
        s.append(feedback)
    return struct.pack(f">{words}I", *stream[1:])
