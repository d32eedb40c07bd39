"""Finds the keys of a NAS security context by its MACs, and deciphers with them."""

from collections.abc import Iterable, Iterator
from itertools import product

from analyzer.basics import Direction, System
from analyzer.nas import challenge, well_formed
from analyzer.nas.messages import NasReading
from analyzer.nas.security_context import (
    ENOUGH_BITS,
    FULL_SEQUENCE,
    Clues,
    Context,
    Contexts,
    Counter,
    Protection,
    evidence_bits,
)
from analyzer.security import algorithms
from analyzer.security.hierarchy import Authentication, NasKeys, given_keys, keys_from_challenge
from analyzer.security.ring import KeyRing
from analyzer.security.subscribers import no_key_fits

_BEARERS = {System.EPS: (0,), System.FIVE_GS: (1, 2, 0)}
"""In 5GS: 3GPP access, non-3GPP access, and what early implementations used for 3GPP access."""
_SEARCHES = 4
"""Messages of one context on which the keys are looked for. Any one of them may be damaged."""
_OVERFLOWS = 256
"""NAS COUNT overflows that are tried for a context which began before the capture."""
_KEYS_SEARCHED_DEEP = 4
_WRAPS_LOST = 8
_EPS_SECURITY_MODE_COMPLETE = b"\x07\x5e"


class ContextKeys:
    """The search for one context's keys, and its outcome."""

    def __init__(self, system: System, ring: KeyRing, context: Context) -> None:
        self.system = system
        self.ring = ring
        self.context = context
        self.proven: NasKeys | None = None
        self.ciphering_is_proven = False
        self.fitting: list[NasKeys] = []
        """Derived from the challenge, for each serving network and IMSI that is possible."""
        self.challenge_fits = False
        self.bearers: tuple[int, ...] = _BEARERS[system]
        self._searches_left = _SEARCHES
        self._overflow_searches_left = dict.fromkeys(Direction, 0 if context.challenge else _SEARCHES)

    def check(self, protection: Protection, clues: Clues) -> "Seal":
        context = self.context
        counts = _likely_counts(context.counters[protection.direction], protection)
        if self.proven and context.integrity:
            found = self._match(protection, counts, [self.proven], [context.integrity])
            found = found or self._match_ahead(protection, counts[0], self.proven, context.integrity)
            return found or Seal(self, protection, False)
        # A short MAC is too weak to pick a key by.
        if not self.proven and self._searches_left and protection.modulus == FULL_SEQUENCE:
            self._searches_left -= 1
            if found := self._search(protection, counts, clues):
                return found
        certain = context.integrity and context.integrity in algorithms.KNOWN and self._inputs_are_certain(clues)
        return Seal(self, protection, False if certain else None, counts[0])

    def _search(self, protection: Protection, counts: list[int], clues: Clues) -> "Seal | None":
        context = self.context
        self._derive(clues)
        integrities = algorithms.KNOWN if context.integrity is None else [context.integrity]
        integrities = [integrity for integrity in integrities if integrity and integrity in algorithms.KNOWN]
        given = given_keys(self.ring.keys, self.system, clues.imsi)
        found = self._match(protection, counts, [*self.fitting, *given], integrities)
        if found:
            return found
        if context.challenge:
            has_no_fit = not self._has_real_fit() if integrities else not self.challenge_fits
            if has_no_fit and self.ring.keys:
                self.ring.subscribers.note(context.challenge.frame, fits=False)
        elif given and self._searches_left == _SEARCHES - 1 and self.ring.deep_searches_left:
            overflows = _wrapped(counts[0], FULL_SEQUENCE, _OVERFLOWS)
            found = self._match(protection, overflows, given[:_KEYS_SEARCHED_DEEP], integrities, self.bearers[:1])
            self.ring.deep_searches_left -= found is None
        return found

    def _derive(self, clues: Clues) -> None:
        seen = self.context.challenge and challenge(self.context.challenge.request)
        if seen:
            authentication = Authentication(self.system, seen.rand, seen.autn, seen.abba, seen.eap)
            networks = [clues.plmn, clues.guti and "-".join(clues.guti.split("-")[:2])]
            self.challenge_fits, self.fitting = keys_from_challenge(self.ring, authentication, clues.imsi, networks)

    def _match(
        self,
        protection: Protection,
        counts: Iterable[int],
        candidates: list[NasKeys],
        integrities: list[int],
        bearers: tuple[int, ...] = (),
    ) -> "Seal | None":
        direction = _direction_bit(protection.direction)
        for count, bearer, keys, integrity in product(counts, bearers or self.bearers, candidates, integrities):
            mac = algorithms.mac(integrity, keys.integrity(integrity), count, bearer, direction, protection.covered)
            if protection.mac == mac[-len(protection.mac) :]:
                self.context.integrity = integrity
                self._overflow_searches_left[protection.direction] = 0
                return Seal(self, protection, True, count, bearer, self.accept(keys, bearer))
        return None

    def _match_ahead(self, protection: Protection, count: int, keys: NasKeys, integrity: int) -> "Seal | None":
        """Looks further ahead: far, for the first messages in a direction whose overflow is still unknown."""
        wraps = _WRAPS_LOST
        if protection.modulus == FULL_SEQUENCE and self._overflow_searches_left[protection.direction]:
            self._overflow_searches_left[protection.direction] -= 1
            wraps = _OVERFLOWS
        return self._match(
            protection, _wrapped(count, protection.modulus, wraps), [keys], [integrity], self.bearers[:1]
        )

    def accept(self, keys: NasKeys, bearer: int) -> str | None:
        """Records what has been shown to be right. Gives the IMSI, if that is news."""
        if bearer != self.bearers[0]:
            self.bearers = (bearer, *(other for other in self.bearers if other != bearer))
        if self.proven:
            return None
        self.proven = keys
        self.ciphering_is_proven = keys.has_one_root and self.context.ciphering is not None
        if self.context.challenge:
            self.ring.subscribers.note(self.context.challenge.frame, fits=True)
        if keys.network:
            self.ring.proven_networks[keys.network] = None
        return keys.imsi

    def _has_real_fit(self) -> bool:
        """Whether the subscriber's key is right, whatever else may be wrong."""
        return self.challenge_fits and all(keys.autn_is_proof for keys in self.fitting)

    def _inputs_are_certain(self, clues: Clues) -> bool:
        has_inputs = bool(self.fitting and clues.plmn and (clues.imsi or self.system is System.EPS))
        return has_inputs and self._has_real_fit()

    def obstacle(self, mac_valid: bool | None) -> tuple[str, str]:
        """Why a message stays ciphered, and what to do."""
        context = self.context
        master = "kamf" if self.system is System.FIVE_GS else "kasme"
        if {context.ciphering, context.integrity} - {None, *algorithms.KNOWN}:
            return "the algorithm is not one of 0 to 3", "run the test with another algorithm"
        if mac_valid:
            return "its MAC holds, but it deciphers to no message", "check knas_enc, if the key file gives it"
        if self.proven and context.integrity:
            return "its MAC does not hold", "look for a fault in the sender, or for damage in the capture"
        if context.challenge is None:
            cause = "no key fits, and the capture lacks the authentication"
            return cause, f"give --keys with {master}, or capture from before the authentication"
        frame = context.challenge.frame
        if not self._has_real_fit():
            return no_key_fits(frame), "give --keys with this SIM's K and OP or OPc"
        if not self.fitting:
            return f"a key fits the challenge in frame {frame}, but the IMSI is unknown", "give --keys with the imsi"
        cause = f"a key fits the challenge in frame {frame}, but not the messages after it"
        return cause, "give --keys with the right imsi and serving_network"


class Seal:
    """The outcome of checking one message's MAC."""

    def __init__(
        self,
        keys: ContextKeys,
        protection: Protection,
        valid: bool | None,
        count: int = 0,
        bearer: int = 0,
        imsi: str | None = None,
    ) -> None:
        self._keys = keys
        self._direction = protection.direction
        self.valid = valid
        self._count = count
        self._bearer = bearer
        self._imsi = imsi

    def stamp(self, reading: NasReading) -> None:
        reading.mac_valid = self.valid
        if self._imsi:
            reading.identity = f"imsi:{self._imsi}"
        if self.valid:
            counter = self._keys.context.counters[self._direction]
            counter.last, counter.known = self._count, FULL_SEQUENCE

    def obstacle(self) -> tuple[str, str]:
        return self._keys.obstacle(self.valid)

    def decipher(self, data: bytes) -> bytes | None:
        keys, ciphering = self._keys, self._keys.context.ciphering
        if ciphering is not None and ciphering not in algorithms.KNOWN:
            return None
        if keys.context.integrity == 0 and ciphering:
            return self._decipher_without_mac(data, ciphering)
        if not self.valid or not keys.proven:
            return None
        if ciphering is None or not keys.ciphering_is_proven:
            return self._decipher_by_trial(data, keys.proven)
        plain = self._apply(keys.proven, ciphering, self._bearer, data)
        # Some peers mark a message as ciphered and leave it in clear.
        return data if plain[0] != data[0] and self._is_convincing(data) and not self._is_message(plain) else plain

    def _decipher_by_trial(self, data: bytes, proven: NasKeys) -> bytes | None:
        """The MAC tells neither the ciphering algorithm nor whether a ciphering key given by itself is right."""
        context = self._keys.context
        choices = algorithms.KNOWN if context.ciphering is None else [context.ciphering]
        plains = {ciphering: self._apply(proven, ciphering, self._bearer, data) for ciphering in choices}
        for ciphering, plain in plains.items():
            if self._is_convincing(plain):
                context.ciphering, self._keys.ciphering_is_proven = ciphering, True
                if context.evidence:
                    context.evidence.guess.trusted = ciphering == 0
                return plain
        messages = [plain for plain in plains.values() if self._is_message(plain)]
        return messages[0] if len(messages) == 1 and proven.has_one_root else None

    def _decipher_without_mac(self, data: bytes, ciphering: int) -> bytes | None:
        keys = self._keys
        if keys.proven:
            plain = self._apply(keys.proven, ciphering, keys.bearers[0], data)
            return plain if self._is_message(plain) else None
        for bearer, candidate in product(keys.bearers, keys.fitting):
            plain = self._apply(candidate, ciphering, bearer, data)
            if self._is_convincing(plain):
                self._imsi = keys.accept(candidate, bearer)
                return plain
        return None

    def _apply(self, keys: NasKeys, ciphering: int, bearer: int, data: bytes) -> bytes:
        direction = _direction_bit(self._direction)
        return algorithms.cipher(ciphering, keys.ciphering(ciphering), self._count, bearer, direction, data)

    def _is_message(self, plain: bytes) -> bool:
        return well_formed(self._keys.system, plain, self._direction)

    def _is_convincing(self, plain: bytes) -> bool:
        is_strong = evidence_bits(self._keys.system, plain) >= ENOUGH_BITS or plain == _EPS_SECURITY_MODE_COMPLETE
        return is_strong and self._is_message(plain)


def verify(system: System, ring: KeyRing, contexts: Contexts, clues: Clues, protection: Protection) -> Seal:
    """Checks a MAC under the context in use. Where only another context fits, that one comes into use."""

    def check(context: Context) -> Seal:
        context.keys = context.keys or ContextKeys(system, ring, context)
        return context.keys.check(protection, clues)

    seal = check(contexts.current)
    if not seal.valid and contexts.current.integrity != 0:
        for context in (contexts.previous, contexts.partial):
            if context and (other := check(context)).valid:
                contexts.switch(context)
                return other
    return seal


def _direction_bit(direction: Direction) -> int:
    return int(direction is Direction.DOWNLINK)


def _likely_counts(counter: Counter, protection: Protection) -> list[int]:
    """NAS COUNTs that end in the message's sequence number, the likeliest first."""
    counts = []
    for start in (counter.last, counter.other, 0):
        if start is not None:
            ahead = start + (protection.sequence - start) % protection.modulus
            counts += [ahead, ahead - protection.modulus]
    return [count for count in dict.fromkeys(counts) if count >= 0]


def _wrapped(count: int, modulus: int, wraps: int) -> Iterator[int]:
    return (count + wrap * modulus for wrap in range(1, wraps))
