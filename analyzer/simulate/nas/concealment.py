"""Conceals an MSIN with ECIES profile A or B (TS 33.501 annex C.3)."""

import hmac
from hashlib import sha256

from cryptography.hazmat.primitives.asymmetric import ec, x25519
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from analyzer.simulate.nas.identities import bcd

_PROFILE_A = 1


def conceal(scheme: int, home_key: bytes, ephemeral_key: bytes, msin: str) -> bytes:
    """The scheme output. Both keys are private ones."""
    if scheme == _PROFILE_A:
        home, ephemeral = (x25519.X25519PrivateKey.from_private_bytes(key) for key in (home_key, ephemeral_key))
        shared, public = ephemeral.exchange(home.public_key()), ephemeral.public_key().public_bytes_raw()
    else:
        peer, own = (ec.derive_private_key(int.from_bytes(key), ec.SECP256R1()) for key in (home_key, ephemeral_key))
        shared = own.exchange(ec.ECDH(), peer.public_key())
        public = own.public_key().public_bytes(Encoding.X962, PublicFormat.CompressedPoint)
    cipher_key, mac_key = (sha256(shared + counter.to_bytes(4) + public).digest() for counter in (1, 2))
    concealed = Cipher(algorithms.AES(cipher_key[:16]), modes.CTR(cipher_key[16:])).encryptor().update(bcd(msin))
    return public + concealed + hmac.digest(mac_key, concealed, "sha256")[:8]
