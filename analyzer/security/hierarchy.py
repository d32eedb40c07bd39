"""Lists the NAS keys that a security context may have. Only a MAC can tell which are right."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

from analyzer.basics import System
from analyzer.security import derivation
from analyzer.security.keys import ContextKey, Keys, Secret
from analyzer.security.ring import KeyRing
from analyzer.security.usim import Milenage, Vector

_TEST_NETWORK = "001-01"
_DEFAULT_ABBA = bytes(2)
_EAP_AKA_PRIME = b"\x32"
_AT_RAND, _AT_AUTN, _AT_KDF_INPUT = 1, 2, 23


class Authentication(NamedTuple):
    """The IEs of an AUTHENTICATION REQUEST."""

    system: System
    rand: bytes | None
    autn: bytes | None
    abba: bytes | None
    eap: bytes | None


class NasKeys:
    def __init__(
        self,
        system: System,
        key: ContextKey,
        *,
        network: str | None = None,
        imsi: str | None = None,
        autn_is_proof: bool = True,
    ) -> None:
        self._system = system
        self._key = key
        self._integrity: dict[int, bytes] = {}
        self._ciphering: dict[int, bytes] = {}
        self.has_one_root = key.master is not None
        """Whether a MAC that proves the integrity key proves the ciphering key too."""
        self.network = network
        self.imsi = imsi
        """The inputs that these keys prove, if they are right."""
        self.autn_is_proof = autn_is_proof
        """False for the XOR USIM, whose AUTN depends on only the first nine octets of K."""

    def integrity(self, algorithm: int) -> bytes:
        if self._key.master and algorithm not in self._integrity:
            self._integrity[algorithm] = derivation.nas_integrity_key(self._system, self._key.master, algorithm)
        return self._key.integrity or self._integrity[algorithm]

    def ciphering(self, algorithm: int) -> bytes:
        if self._key.master and algorithm not in self._ciphering:
            self._ciphering[algorithm] = derivation.nas_ciphering_key(self._system, self._key.master, algorithm)
        return self._key.ciphering or self._ciphering[algorithm]


def given_keys(keys: Keys, system: System, imsi: str | None) -> list[NasKeys]:
    """Those that the user gave directly and that may be this UE's."""
    return [
        NasKeys(system, key)
        for key in keys.contexts
        if key.system in (system, None) and (key.imsi == imsi or not key.imsi or not imsi)
    ]


def keys_from_challenge(
    ring: KeyRing, authentication: Authentication, imsi: str | None, networks: Iterable[str | None]
) -> tuple[bool, list[NasKeys]]:
    """Whether any key fits the challenge, and what follows from those that do."""
    system, rand, autn, abba, eap = authentication
    name = None
    if eap:
        rand, autn, name = _eap_challenge(eap)
    if not rand or not autn:
        return False, []
    if system is System.EPS and rand in ring.kasme_by_rand:
        return True, [NasKeys(system, ContextKey(None, system, ring.kasme_by_rand[rand]))]
    fits = False
    found: list[NasKeys] = []
    for card, vector in ring.subscribers.answers(rand, autn, imsi):
        fits, is_proof = True, isinstance(card.usim, Milenage)
        imsis = [imsi] if imsi else card.imsis
        plmns = _possible_networks(ring, networks, imsis[:1])
        masters = _kasmes(vector, plmns) if system is System.EPS else _kamfs(vector, plmns, imsis, abba, name)
        for master, network, supi in masters:
            key = ContextKey(None, system, Secret(master))
            found.append(NasKeys(system, key, network=network, imsi=None if imsi else supi, autn_is_proof=is_proof))
        if is_proof:
            break
    return fits, found


_Master = tuple[bytes, str | None, str | None]
"""KASME or KAMF, with the serving network and the IMSI that went into it."""


def _kasmes(vector: Vector, plmns: list[str]) -> Iterator[_Master]:
    for plmn in plmns:
        yield derivation.kasme(vector.ck, vector.ik, plmn, vector.autn), plmn, None


def _kamfs(
    vector: Vector, plmns: list[str], imsis: list[str], abba: bytes | None, eap_name: bytes | None
) -> Iterator[_Master]:
    ck, ik, autn, abba = vector.ck, vector.ik, vector.autn, abba or _DEFAULT_ABBA
    if eap_name is None:
        for plmn, imsi in product(plmns, imsis):
            name = derivation.network_name(plmn)
            yield derivation.kamf(derivation.kausf(ck, ik, name, autn), name, imsi, abba), plmn, imsi
        return
    # Cores differ in how they spell the SUPI as the EAP identity.
    for imsi, prefix in product(imsis, ("", "imsi-")):
        kausf = derivation.eap_kausf(ck, ik, eap_name, autn, (prefix + imsi).encode())
        yield derivation.kamf(kausf, eap_name, imsi, abba), None, imsi


def _possible_networks(ring: KeyRing, shown: Iterable[str | None], imsis: list[str]) -> list[str]:
    networks = [plmn for plmn in shown if plmn]
    # S1AP and NGAP order the digits of a three-digit MNC otherwise than NAS, and peers mix the two up.
    networks += [f"{n[:4]}{n[4 + k :]}{n[4 : 4 + k]}" for n in networks if len(n) == 7 for k in (1, 2)]
    networks += [*ring.keys.serving_networks, *list(ring.proven_networks)[-3:]]
    networks += [f"{imsi[:3]}-{imsi[3:end]}" for imsi in imsis for end in (5, 6)]
    return [plmn for plmn in dict.fromkeys([*networks, _TEST_NETWORK]) if is_plmn(plmn)]


def is_plmn(text: str) -> bool:
    mcc, _, mnc = text.partition("-")
    return len(mcc) == 3 and len(mnc) in (2, 3) and (mcc + mnc).isascii() and (mcc + mnc).isdigit()


def _eap_challenge(packet: bytes) -> tuple[bytes | None, bytes | None, bytes | None]:
    """RAND, AUTN and the network name of an EAP-Request/AKA'-Challenge."""
    values: dict[int, bytes] = {}
    at = 8
    while packet[4:5] == _EAP_AKA_PRIME and at + 4 <= len(packet) and packet[at + 1]:
        value = packet[at + 4 : at + packet[at + 1] * 4]
        values[packet[at]] = value[: int.from_bytes(packet[at + 2 : at + 4])] if packet[at] == _AT_KDF_INPUT else value
        at += packet[at + 1] * 4
    return values.get(_AT_RAND), values.get(_AT_AUTN), values.get(_AT_KDF_INPUT, b"")
