"""One run of EPS AKA, 5G AKA or EAP-AKA': the IEs of both sides, and the key that results."""

import hmac
from typing import NamedTuple

from analyzer.security import derivation
from analyzer.simulate.nas.identities import MCC, MNC
from analyzer.simulate.nas.ies import Value
from analyzer.simulate.subscriber import Subscriber

_NETWORK = f"{MCC}-{MNC}"
_NETWORK_NAME = derivation.network_name(_NETWORK)
_ABBA = bytes(2)
_EAP_REQUEST, _EAP_RESPONSE = 1, 2
_AT_RAND, _AT_AUTN, _AT_RES, _AT_MAC, _AT_KDF_INPUT, _AT_KDF = 1, 2, 3, 11, 23, 24


class Authentication(NamedTuple):
    request: dict[str, Value]
    response: dict[str, Value]
    result: dict[str, Value]
    """What SECURITY MODE COMMAND carries of it."""
    master: bytes
    """KASME or KAMF."""


def eps_aka(subscriber: Subscriber) -> Authentication:
    rand, (autn, res, ck, ik) = subscriber.challenge()
    request: dict[str, Value] = {"RAND": rand, "AUTN": autn}
    return Authentication(request, {"RES": bytes(res)}, {}, derivation.kasme(ck, ik, _NETWORK, autn))


def aka_5g(subscriber: Subscriber) -> Authentication:
    rand, (autn, res, ck, ik) = subscriber.challenge()
    response = derivation.res_star(ck, ik, _NETWORK_NAME, rand, res)
    kamf = derivation.kamf(derivation.kausf(ck, ik, _NETWORK_NAME, autn), _NETWORK_NAME, subscriber.imsi, _ABBA)
    return Authentication({"RAND": rand, "AUTN": autn}, {"RES": response}, {}, kamf)


def eap_aka_prime(subscriber: Subscriber) -> Authentication:
    rand, (autn, res, ck, ik) = subscriber.challenge()
    inputs = (ck, ik, _NETWORK_NAME, autn, subscriber.imsi.encode())
    k_aut = derivation.eap_master_key(*inputs)[16:48]
    challenge = (
        _attribute(_AT_RAND, 0, rand)
        + _attribute(_AT_AUTN, 0, autn)
        + _attribute(_AT_KDF, 1, b"")
        + _attribute(_AT_KDF_INPUT, len(_NETWORK_NAME), _NETWORK_NAME)
    )
    return Authentication(
        {"EAPMsg": _eap(_EAP_REQUEST, challenge, k_aut)},
        {"EAPMsg": _eap(_EAP_RESPONSE, _attribute(_AT_RES, 8 * len(res), res), k_aut)},
        {"EAPMsg": b"\x03\x01\x00\x04", "ABBA": _ABBA},
        derivation.kamf(derivation.eap_kausf(*inputs), _NETWORK_NAME, subscriber.imsi, _ABBA),
    )


def _attribute(kind: int, head: int, value: bytes) -> bytes:
    padded = value + bytes(-len(value) % 4)
    return bytes([kind, 1 + len(padded) // 4]) + head.to_bytes(2) + padded


def _eap(code: int, attributes: bytes, k_aut: bytes) -> bytes:
    """An AKA'-Challenge packet (RFC 5448), whose MAC covers the packet with zeros in its place."""
    body = b"\x32\x01\x00\x00" + attributes + _attribute(_AT_MAC, 0, bytes(16))
    packet = bytes([code, 1]) + (4 + len(body)).to_bytes(2) + body
    return packet[:-16] + hmac.digest(k_aut, packet, "sha256")[:16]
