"""The ESP algorithms, and the keys that TS 33.203 annex I makes for them from CK and IK."""

import hmac
from collections.abc import Iterator
from itertools import product

from analyzer.security.derivation import kdf
from analyzer.security.keys import EspKey, Secret

HMACS = {
    "hmac-sha-1-96": ("sha1", 12),
    "hmac-md5-96": ("md5", 12),
    "hmac-sha-256-96": ("sha256", 12),
    "hmac-sha-256-128": ("sha256", 16),
    "hmac-sha-384-192": ("sha384", 24),
    "hmac-sha-512-256": ("sha512", 32),
}
"""The hash and the length of the ICV."""
GCM_ICV_BYTES = {"aes-gcm-8": 8, "aes-gcm-12": 12, "aes-gcm-16": 16, "aes-gmac": 16}
CIPHER_KEY_BYTES = {
    "aes-cbc": (16, 24, 32),
    "3des-cbc": (24,),
    **dict.fromkeys(("aes-ctr", *GCM_ICV_BYTES), (20, 28, 36)),
}
"""In the counter modes, the last four octets are a salt."""

_HEADER_BYTES = 8
_TCP, _UDP = 6, 17
_OTHER_NEXT_HEADERS = (1, 4, 41, 58, 132)
"""ICMP, IPv4, IPv6, ICMPv6 and SCTP."""


def ims_keys(ck: bytes, ik: bytes) -> Iterator[EspKey]:
    """One for each pair of algorithms that the two sides may have agreed on."""
    ciphers = {"null": b"", "aes-cbc": ck, "3des-cbc": ck + ck[:8]}
    hmacs = {"hmac-sha-1-96": ik + bytes(4), "hmac-md5-96": ik}
    for integrity, cipher in product(hmacs, ciphers):
        yield EspKey(None, cipher, Secret(ciphers[cipher]), integrity, Secret(hmacs[integrity]))
    salted = {
        "aes-gcm-16": ck + kdf(ck + ik, 0x59, b"AES_GCM_SALT")[-4:],
        "aes-gmac": ik + kdf(ck + ik, 0x58, b"AES_GMAC_SALT")[-4:],
    }
    # The "unique salt" forms flip the salt's last two bits by the direction and the role of the sender.
    for (cipher, key), flips in product(salted.items(), range(4)):
        yield EspKey(None, cipher, Secret(key[:-1] + bytes([key[-1] ^ flips])), "null", Secret())


def open_packet(key: EspKey, packet: bytes, *, cipher_is_known: bool) -> tuple[int, bytes] | None:
    """The next header and the payload, if the ICV holds.

    An HMAC says nothing of the cipher. Until that is known, the result must also look like a padded packet.
    """
    if key.integrity in HMACS:
        digest, icv_bytes = HMACS[key.integrity]
        packet, icv = packet[:-icv_bytes], packet[-icv_bytes:]
        if hmac.digest(key.integrity_key, packet, digest)[:icv_bytes] != icv:
            return None
    try:
        plain = _open_gcm(key, packet) if key.cipher in GCM_ICV_BYTES else _decipher(key, packet[_HEADER_BYTES:])
    except ValueError:
        return None
    if len(plain) < 2 or plain[-2] + 2 > len(plain):
        return None
    end = len(plain) - 2 - plain[-2]
    payload, padding, next_header = plain[:end], plain[end:-2], plain[-1]
    if cipher_is_known or key.cipher in GCM_ICV_BYTES or _is_plausible(next_header, payload, padding):
        return next_header, payload
    return None


def _is_plausible(next_header: int, payload: bytes, padding: bytes) -> bool:
    if next_header == _UDP:
        return len(payload) >= 8 and int.from_bytes(payload[4:6]) == len(payload)
    if next_header == _TCP:
        has_no_urgent_pointer = payload[18:20] == bytes(2)
        return has_no_urgent_pointer and 20 <= (payload[12] >> 4) * 4 <= len(payload)
    return next_header in _OTHER_NEXT_HEADERS and len(padding) > 1 and padding == bytes(range(1, len(padding) + 1))


def _decipher(key: EspKey, data: bytes) -> bytes:
    if key.cipher == "null":
        return data
    from cryptography.hazmat.decrepit.ciphers.algorithms import TripleDES
    from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

    secret = key.cipher_key
    if key.cipher == "aes-ctr":
        counter = modes.CTR(secret[-4:] + data[:8] + (1).to_bytes(4))
        return Cipher(algorithms.AES(secret[:-4]), counter).decryptor().update(data[8:])
    algorithm = algorithms.AES(secret) if key.cipher == "aes-cbc" else TripleDES(secret)
    iv_bytes = algorithm.block_size // 8
    decryptor = Cipher(algorithm, modes.CBC(data[:iv_bytes])).decryptor()
    return decryptor.update(data[iv_bytes:]) + decryptor.finalize()


def _open_gcm(key: EspKey, packet: bytes) -> bytes:
    """RFC 4106, and RFC 4543 where nothing is encrypted. Empty where the ICV does not hold."""
    from cryptography.exceptions import InvalidTag
    from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

    icv_bytes, secret = GCM_ICV_BYTES[key.cipher], key.cipher_key
    iv, data, icv = packet[8:16], packet[16:-icv_bytes], packet[-icv_bytes:]
    decryptor = Cipher(algorithms.AES(secret[:-4]), modes.GCM(secret[-4:] + iv, icv, icv_bytes)).decryptor()
    is_encrypted = key.cipher != "aes-gmac"
    decryptor.authenticate_additional_data(packet[:_HEADER_BYTES] if is_encrypted else packet[:-icv_bytes])
    plain = decryptor.update(data) if is_encrypted else data
    try:
        decryptor.finalize()
    except InvalidTag:
        return b""
    return plain
