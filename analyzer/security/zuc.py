"""128-EEA3 and 128-EIA3, on the ZUC stream cipher (TS 35.221, TS 35.222)."""

import struct

from analyzer.security.octets import count_block, xor

_WORD = 0xFFFFFFFF
_PRIME = 2**31 - 1
_INITIAL_ROUNDS = 32

_S0 = bytes.fromhex(
    "3e725b47cae0003304d1549809b96dcb 7b1bf932af9d6aa5b82dfc1d08530390 4d4e8499e4ced991ddb685488b296eac"
    "cdc1f81e734369c6b5bdfd396320d438 767db2a7cfed57c5f32cbb142106559b e3ef5e314f7f5aa40d8251495fba581c"
    "4a16d517a892241f8cffd8ae2e01d3ad 3b4bda46ebc9de9a8f87d73a806f2fc8 b1b437f70a2213287ccc3c89c7c39656"
    "07bf7ef00b2b975235417961a64c10fe bc2695888ab0a3fbc01894f2e1e5e95d d0dc1166645cec59427512f5749caa23"
    "0e86abbe2a02e767e644a26cc2939ff1 f6fa36d250689e6271153dd640c4e20f 8e83776b25053f0c30ea70b7a1e8a965"
    "8d271adb81b3a0f4457a19dfee783460"
)
_S1 = bytes.fromhex(
    "55c263713bc847869f3cda5b29aafd77 8cc5940ca61a1300e3a8167240f9f842 4426689681d9453e1076c6a78b3943e1"
    "3ab5562ac06db3052266bfdc0bfa6248 dd20110636c9c1cff62752bb69f5d487 7f844cd29c57a4bc4f9adffed68d7aeb"
    "2b53d85ca11417fb23d57d3067730809 eeb7703f61b2198e4ee54b938f5ddba9 adf1ae2ecb0dfcf42d466e1d97e8d1e9"
    "4d37a5755e839eab829db91ce0cd4989 01b6bd5824a25f387899159050b895e4 d091c7ceed0fb46fa0ccf0024a79c3de"
    "a3efea51e66b18ec1b2c80f774e7ff21 5a6a541e41319235c433070aba7e0e34 88b1987cf33d606c7bcad31f32650428"
    "64be859b2f598ad7b025acaf1203e2f2"
)
_LOADING_CONSTANTS = struct.unpack(
    ">16H", bytes.fromhex("44d7 26bc 626b 135e 5789 35e2 7135 09af 4d78 2f13 6bc4 1af1 5e26 3c4d 789a 47ac")
)


def cipher(key: bytes, count: int, bearer: int, direction: int, data: bytes) -> bytes:
    return xor(data, _keystream(key, count_block(count, bearer, direction) * 2, (len(data) + 3) // 4))


def mac(key: bytes, count: int, bearer: int, direction: int, data: bytes) -> bytes:
    half = count_block(count, bearer, 0)
    iv = half + xor(half, bytes([direction << 7, 0, 0, 0, 0, 0, direction << 7, 0]))
    stream = _keystream(key, iv, (len(data) + 3) // 4 + 2)
    tag = int.from_bytes(stream[-4:])
    # Each set bit adds the 32 bits of keystream that start at its position, and so does one bit past the end.
    for at, octet in enumerate(data + b"\x80"):
        window = int.from_bytes(stream[at : at + 5])
        while octet:
            position = octet.bit_length()
            tag ^= window >> position
            octet ^= 1 << position - 1
    return (tag & _WORD).to_bytes(4)


def _keystream(key: bytes, iv: bytes, words: int) -> bytes:
    # The register grows instead of shifting: at clock t, its stage i is s[t + i].
    s = [k << 23 | d << 8 | i for k, d, i in zip(key, _LOADING_CONSTANTS, iv, strict=True)]
    r1 = r2 = 0
    stream = []
    for t in range(_INITIAL_ROUNDS + 1 + words):
        s0, s15 = s[t], s[t + 15]
        w = ((s15 >> 15 << 16 | s[t + 14] & 0xFFFF) ^ r1) + r2 & _WORD
        w1 = r1 + ((s[t + 11] & 0xFFFF) << 16 | s[t + 9] >> 15) & _WORD
        w2 = r2 ^ ((s[t + 7] & 0xFFFF) << 16 | s[t + 5] >> 15)
        # A word written twice in a row rotates by a plain shift.
        u = ((w1 & 0xFFFF) << 16 | w2 >> 16) * 0x100000001
        v = ((w2 & 0xFFFF) << 16 | w1 >> 16) * 0x100000001
        a, b, c, d = ((u ^ u >> 30 ^ u >> 22 ^ u >> 14 ^ u >> 8) & _WORD).to_bytes(4)
        r1 = _S0[a] << 24 | _S1[b] << 16 | _S0[c] << 8 | _S1[d]
        a, b, c, d = ((v ^ v >> 24 ^ v >> 18 ^ v >> 10 ^ v >> 2) & _WORD).to_bytes(4)
        r2 = _S0[a] << 24 | _S1[b] << 16 | _S0[c] << 8 | _S1[d]
        feedback = s0 * 257 + (s[t + 4] << 20) + (s[t + 10] << 21) + (s[t + 13] << 17) + (s15 << 15)
        if t < _INITIAL_ROUNDS:
            feedback += w >> 1
        else:
            stream.append(w ^ ((s[t + 2] & 0xFFFF) << 16 | s0 >> 15))
        s.append(feedback % _PRIME or _PRIME)
    return struct.pack(f">{words}I", *stream[1:])
