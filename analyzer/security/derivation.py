"""The key derivations of TS 33.401 annex A (EPS), TS 33.501 annex A (5GS) and RFC 5448 (EAP-AKA').

A PLMN is `MCC-MNC`. Of the AUTN, the derivations use the concealed SQN.
"""

import hmac

from analyzer.basics import System

_NAS_KEY_FUNCTION = {System.EPS: 0x15, System.FIVE_GS: 0x69}


def kdf(key: bytes, function: int, *parameters: bytes) -> bytes:
    """The generic function of TS 33.220 annex B."""
    message = bytes([function]) + b"".join(parameter + len(parameter).to_bytes(2) for parameter in parameters)
    return hmac.digest(key, message, "sha256")


def kasme(ck: bytes, ik: bytes, plmn: str, autn: bytes) -> bytes:
    mcc, mnc = plmn.split("-")
    identity = bytes.fromhex(f"{mcc[1]}{mcc[0]}{mnc[2:] or 'f'}{mcc[2]}{mnc[1]}{mnc[0]}")
    return kdf(ck + ik, 0x10, identity, autn[:6])


def network_name(plmn: str) -> bytes:
    """The serving network name of TS 24.501 9.12.1."""
    mcc, mnc = plmn.split("-")
    return f"5G:mnc{mnc:0>3}.mcc{mcc}.3gppnetwork.org".encode()


def res_star(ck: bytes, ik: bytes, name: bytes, rand: bytes, res: bytes) -> bytes:
    return kdf(ck + ik, 0x6B, name, rand, res)[16:]


def kausf(ck: bytes, ik: bytes, name: bytes, autn: bytes) -> bytes:
    """For 5G AKA."""
    return kdf(ck + ik, 0x6A, name, autn[:6])


def eap_master_key(ck: bytes, ik: bytes, name: bytes, autn: bytes, identity: bytes) -> bytes:
    """The 208 octets of EAP-AKA': K_encr (16), K_aut (32), K_re (32), MSK (64) and EMSK (64)."""
    primes = kdf(ck + ik, 0x20, name, autn[:6])
    material = block = b""
    for number in range(1, 8):
        block = hmac.digest(primes[16:] + primes[:16], block + b"EAP-AKA'" + identity + bytes([number]), "sha256")
        material += block
    return material[:208]


def eap_kausf(ck: bytes, ik: bytes, name: bytes, autn: bytes, identity: bytes) -> bytes:
    """For EAP-AKA': the first half of the EMSK."""
    return eap_master_key(ck, ik, name, autn, identity)[144:176]


def kamf(kausf: bytes, name: bytes, imsi: str, abba: bytes) -> bytes:
    kseaf = kdf(kausf, 0x6C, name)
    return kdf(kseaf, 0x6D, imsi.encode(), abba)


def nas_ciphering_key(system: System, master: bytes, algorithm: int) -> bytes:
    """`master` is KASME or KAMF."""
    return kdf(master, _NAS_KEY_FUNCTION[system], b"\x01", bytes([algorithm]))[16:]


def nas_integrity_key(system: System, master: bytes, algorithm: int) -> bytes:
    return kdf(master, _NAS_KEY_FUNCTION[system], b"\x02", bytes([algorithm]))[16:]
