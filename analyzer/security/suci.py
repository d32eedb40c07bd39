"""Reveals a SUCI that is concealed with ECIES profile A or B (TS 33.501 annex C.3)."""

import hmac

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, x25519
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.kdf.x963kdf import X963KDF

_PROFILE_A = 1
_PUBLIC_KEY_BYTES = {_PROFILE_A: 32, 2: 33}
_TAG_BYTES = 8


def reveal_msin(scheme: int, private_key: bytes, output: bytes) -> str | None:
    """None where the MAC tag shows that the home network's key is another."""
    if scheme not in _PUBLIC_KEY_BYTES:
        return None
    split = _PUBLIC_KEY_BYTES[scheme]
    public_key, concealed, tag = output[:split], output[split:-_TAG_BYTES], output[-_TAG_BYTES:]
    try:
        secret = _shared_secret(scheme, private_key, public_key)
    except ValueError:
        return None
    keys = X963KDF(hashes.SHA256(), 64, public_key).derive(secret)
    if hmac.digest(keys[32:], concealed, "sha256")[:_TAG_BYTES] != tag:
        return None
    digits = Cipher(algorithms.AES(keys[:16]), modes.CTR(keys[16:32])).decryptor().update(concealed)
    msin = digits[::-1].hex()[::-1].rstrip("f")
    return msin if msin.isdigit() else None


def _shared_secret(scheme: int, private_key: bytes, public_key: bytes) -> bytes:
    if scheme == _PROFILE_A:
        own = x25519.X25519PrivateKey.from_private_bytes(private_key)
        return own.exchange(x25519.X25519PublicKey.from_public_bytes(public_key))
    peer = ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), public_key)
    return ec.derive_private_key(int.from_bytes(private_key), ec.SECP256R1()).exchange(ec.ECDH(), peer)
