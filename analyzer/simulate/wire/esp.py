"""ESP on the Gm interface, keyed from CK and IK as TS 33.203 annex I says."""

import warnings
from hashlib import sha256

from scapy.layers.inet import IP

from analyzer.security.derivation import kdf
from analyzer.simulate.wire.packets import Datagram, remembered

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # it also loads ciphers that `cryptography` has deprecated
    from scapy.layers.ipsec import ESP, SecurityAssociation

_SHA_1, _MD5 = "hmac-sha-1-96", "hmac-md5-96"


def offers(cipher: str, integrity: str) -> tuple[str, str]:
    """The parameters of the mechanism in use, and of a second choice."""
    if cipher == "aes-gcm":
        return "alg=null;ealg=aes-gcm", f"alg={_SHA_1};ealg=aes-cbc"
    named = "null" if cipher == "none" else cipher
    return f"alg={integrity};ealg={named}", f"alg={_MD5 if integrity == _SHA_1 else _SHA_1};ealg={named}"


@remembered
def seal(
    datagram: Datagram, spi: int, sequence: int, keys: tuple[bytes, bytes], cipher: str, integrity: str
) -> Datagram:
    ck, ik = keys
    crypt_algo, crypt_key = {
        "null": ("NULL", None),
        "aes-cbc": ("AES-CBC", ck),
        "des-ede3-cbc": ("3DES", ck + ck[:8]),
        "aes-gcm": ("AES-GCM", ck + kdf(ck + ik, 0x59, b"AES_GCM_SALT")[-4:]),
    }[cipher]
    auth_algo, auth_key = ("HMAC-SHA1-96", ik + bytes(4)) if integrity == _SHA_1 else ("HMAC-MD5-96", ik)
    if cipher == "aes-gcm":
        auth_algo = "NULL"
    association = SecurityAssociation(
        ESP, spi, crypt_algo=crypt_algo, crypt_key=crypt_key, auth_algo=auth_algo, auth_key=auth_key
    )
    iv = sha256(f"{spi} {sequence}".encode()).digest()[: association.crypt_algo.iv_size]
    packet = IP(src=datagram.source, dst=datagram.destination, proto=datagram.protocol) / datagram.payload
    return datagram._replace(protocol=50, payload=bytes(association.encrypt(packet, sequence, iv))[20:])
