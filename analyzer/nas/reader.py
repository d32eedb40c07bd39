"""Reads one UE's NAS PDUs through their security header, following its security contexts."""

from typing import TYPE_CHECKING

from analyzer.basics import Direction, Place, System
from analyzer.nas import Malformed, clear_container, decode, suci_parts, well_formed
from analyzer.nas.messages import NasMessage, NasReading
from analyzer.nas.security_context import (
    FULL_SEQUENCE,
    MAPPED,
    SHORT_SEQUENCE,
    Clues,
    Contexts,
    NullEvidence,
    Protection,
    evidence_bits,
    ksi_of,
)
from analyzer.security.ring import KeyRing

if TYPE_CHECKING:
    from analyzer.nas.security_keys import Seal

# Security header types (TS 24.501 and TS 24.301, 9.3.1). The last two exist in EPS only.
_PLAIN = 0
_CIPHERED = 2
_NEW_CONTEXT = 3
_CIPHERED_NEW_CONTEXT = 4
_PARTLY_CIPHERED = 5
_SERVICE_REQUEST = 12

_MAC_AND_SEQUENCE_BYTES = 5
_5GMM = 0x7E
_EMM = 0x07
_SECURITY_MODE_REJECT = b"\x5f"
_WITH_CONTAINER = frozenset(
    ("REGISTRATION REQUEST", "SERVICE REQUEST", "DEREGISTRATION REQUEST", "CONTROL PLANE SERVICE REQUEST")
)
_CONTEXT_MESSAGES = frozenset(
    ("AUTHENTICATION REQUEST", "AUTHENTICATION FAILURE", "SECURITY MODE COMMAND", "SECURITY MODE REJECT")
)
_LENGTH_BYTES_BY_CONTAINER = {b"\x78": 2, b"\x67": 1}
"""The ESM and the NAS message container of the EPS CONTROL PLANE SERVICE REQUEST."""


class NasReader:
    """One for each UE, system and kind of carrier. It must see their PDUs in order."""

    def __init__(self, system: System, ring: KeyRing) -> None:
        self._system = system
        self._is_5gs = system is System.FIVE_GS
        self._plain_start = b"\x7e\x00" if self._is_5gs else b"\x07"
        self._mac_at = len(self._plain_start)
        self._ring = ring
        self._contexts = Contexts()
        self._clues = Clues()

    def read(
        self, pdu: bytes, direction: Direction, place: Place, plmn: str | None, deciphered: bool = False
    ) -> NasReading:
        """`plmn` is the serving network, if known. `deciphered` says that a modem logged the PDU in clear."""
        if plmn:
            self._clues.plmn = plmn
        if len(pdu) < 2:
            header = _PLAIN
        elif self._is_5gs:
            header = pdu[1] & 0x0F if pdu[0] == _5GMM else _PLAIN
        else:
            header = pdu[0] >> 4 if pdu[0] & 0x0F == _EMM else _PLAIN

        is_service_request = header >= _SERVICE_REQUEST and not self._is_5gs
        if header == _PLAIN or deciphered:
            has_header = header != _PLAIN and not is_service_request
            reading = self._decode(pdu[self._mac_at + _MAC_AND_SEQUENCE_BYTES :] if has_header else pdu, direction)
            # Some cores count a plain message too, and a modem log may leave out the header of a protected one.
            self._contexts.current.counters[direction].unsure = True
            self._note(reading, direction, place, None)
        elif is_service_request:
            reading = self._read_service_request(pdu, direction)
        elif header > (_CIPHERED_NEW_CONTEXT if self._is_5gs else _PARTLY_CIPHERED):
            reading = _malformed(f"reserved security header type {header}")
        elif len(pdu) <= self._mac_at + _MAC_AND_SEQUENCE_BYTES:
            reading = _malformed("it ends within its security header")
        else:
            reading = self._read_protected(header, pdu[self._mac_at :], direction, place)
        return reading

    def inherit(self, older: "NasReader") -> None:
        """The UE turned out to be one seen before: takes over its contexts where this reader knows none."""
        self._contexts.inherit(older._contexts)
        vars(self._clues).update(vars(older._clues) | vars(self._clues))

    def _read_service_request(self, pdu: bytes, direction: Direction) -> NasReading:
        reading = self._decode(pdu, direction)
        if reading.messages:
            ksi, sequence = divmod(pdu[1], SHORT_SEQUENCE)
            # This message does not tell a mapped context from a native one.
            if self._contexts.current.ksi != ksi + MAPPED:
                self._contexts.select(ksi)
            seal = self._verify(Protection(direction, sequence, SHORT_SEQUENCE, pdu[2:4], pdu[:2]))
            reading.skipped = max(0, self._contexts.current.counters[direction].follow(sequence, SHORT_SEQUENCE))
            if seal:
                seal.stamp(reading)
        return reading

    def _read_protected(self, header: int, rest: bytes, direction: Direction, place: Place) -> NasReading:
        """`rest` is the MAC, the sequence number and the message."""
        contexts, sequence, body = self._contexts, rest[4], rest[5:]
        reading = None
        if header == _CIPHERED_NEW_CONTEXT:
            if direction is Direction.UPLINK:
                contexts.complete_command(sequence)
        elif header != _CIPHERED and not self._is_ciphertext(body, direction):
            reading = self._decode(_without_container(body) if header == _PARTLY_CIPHERED else body, direction)
            self._note(reading, direction, place, sequence)

        seal = None
        if self._ring.has_nas_keys:
            seal = self._verify(Protection(direction, sequence, FULL_SEQUENCE, rest[:4], rest[4:]))
        skipped = contexts.current.counters[direction].follow(sequence, FULL_SEQUENCE)

        if reading is None:
            if contexts.current.ciphering == 0 and (skipped or contexts.partial) and not (seal and seal.valid):
                seal = self._doubt_null_ciphering(body, direction, sequence, seal)
            if contexts.current.ciphering == 0:
                reading = self._decode(body, direction)
            else:
                reading = self._read_ciphered(body, direction, sequence, seal)
            self._note(reading, direction, place, None)
        elif header == _PARTLY_CIPHERED:
            self._open_eps_container(reading, body, direction, sequence, seal)
        elif self._is_5gs and reading.messages and reading.messages[0].name in _WITH_CONTAINER:
            self._open_5gs_container(reading, body, direction, seal)

        if skipped > 0 and header != _NEW_CONTEXT and header != _CIPHERED_NEW_CONTEXT:
            reading.skipped = skipped
        if seal:
            seal.stamp(reading)
        return reading

    def _verify(self, protection: Protection) -> "Seal | None":
        if not self._ring.has_nas_keys:
            return None
        from analyzer.nas.security_keys import verify

        return verify(self._system, self._ring, self._contexts, self._clues, protection)

    def _doubt_null_ciphering(
        self, body: bytes, direction: Direction, sequence: int, seal: "Seal | None"
    ) -> "Seal | None":
        """Messages are missing, and a SECURITY MODE COMMAND may be among them. Gives the seal, if it still applies."""
        if (self._is_5gs and body.startswith(self._plain_start)) or well_formed(self._system, body, direction):
            return seal
        self._contexts.change_unseen()
        self._contexts.current.counters[direction].follow(sequence, FULL_SEQUENCE)
        return None

    def _is_ciphertext(self, body: bytes, direction: Direction) -> bool:
        """Whether a message that is marked as not ciphered is ciphered all the same."""
        if not self._contexts.current.ciphering or body.startswith(self._plain_start):
            return False
        return not well_formed(self._system, body, direction)

    def _rejects_command(self, body: bytes, direction: Direction) -> bool:
        """Whether it is a SECURITY MODE REJECT in clear, which the context before the command protects."""
        is_reject = self._contexts.commanded and body[:-1] == self._plain_start + _SECURITY_MODE_REJECT
        return bool(is_reject) and direction is Direction.UPLINK

    def _decode(self, plain: bytes, direction: Direction) -> NasReading:
        try:
            return NasReading(decode(self._system, plain, direction))
        except Malformed as error:
            # Some cores repeat the security header type in the plain message inside.
            mended = self._plain_start + plain[2:]
            if self._is_5gs and plain[:1] == b"\x7e" and well_formed(self._system, mended, direction):
                return NasReading(decode(self._system, mended, direction))
            return _malformed(error.reason, error.readable)

    def _read_ciphered(self, body: bytes, direction: Direction, sequence: int, seal: "Seal | None") -> NasReading:
        if seal and (plain := seal.decipher(body)):
            return self._decode(plain, direction)
        if self._rejects_command(body, direction):
            return self._decode(body, direction)
        if evidence := self._weigh(body, direction, sequence):
            reading = self._decode(body, direction)
            reading.guess = evidence.guess
            return reading
        return self._ciphered((), seal)

    def _weigh(self, data: bytes, direction: Direction, sequence: int) -> NullEvidence | None:
        """Where the ciphering algorithm is unknown and `data` looks plain, the evidence that it is null."""
        context = self._contexts.current
        if context.ciphering is not None:
            return None
        evidence = context.evidence = context.evidence or NullEvidence()
        if well_formed(self._system, data, direction):
            evidence.support(evidence_bits(self._system, data), sequence, data)
            return evidence
        # A peer's faulty message proves nothing either way.
        if data.startswith(self._plain_start) or self._decode(data, direction).messages:
            return evidence
        context.evidence = evidence.refute()
        return None

    def _ciphered(self, readable: tuple[NasMessage, ...], seal: "Seal | None") -> NasReading:
        algorithm = self._contexts.current.ciphering
        if algorithm is None:
            problem = "NAS ciphered with an algorithm that the capture does not show"
        else:
            family = "NEA" if self._is_5gs else "EEA"
            problem = f"NAS ciphered with {'128-' if algorithm < 4 else ''}{family}{algorithm}"
        if seal is None:
            return NasReading(readable, problem, "give --keys")
        cause, advice = seal.obstacle()
        return NasReading(readable, f"{problem}: {cause}", advice)

    def _open_5gs_container(self, reading: NasReading, body: bytes, direction: Direction, seal: "Seal | None") -> None:
        """Adds the IEs that an initial message carries only in its ciphered copy of itself (TS 24.501 4.4.6)."""
        container = clear_container(self._system, body)
        if not container:
            return
        if container[:3] != body[:3] and seal:
            container = seal.decipher(container) or b""
        if container[:3] == body[:3] and (whole := self._decode(container, direction).messages):
            outer = reading.messages[0]
            outer.fields = whole[0].fields | outer.fields
            reading.messages = (outer, *whole[1:])

    def _open_eps_container(
        self, reading: NasReading, body: bytes, direction: Direction, sequence: int, seal: "Seal | None"
    ) -> None:
        start, end = _container_value(body)
        if not body[start:end] or not reading.messages:
            return
        value: bytes | None = body[start:end]
        if self._contexts.current.ciphering != 0:
            value = seal.decipher(body[start:end]) if seal else None
        if value is None and self._contexts.current.ciphering is None:
            # The message itself is in clear and must not hang on a guess.
            evidence = body[3] == 0x78 and self._weigh(body[start:end], direction, sequence)
            value = body[start:end] if evidence and evidence.guess.trusted else None
        if value is None:
            opened = self._ciphered(reading.messages, seal)
        else:
            opened = self._decode(body[:start] + value + body[end:], direction)
        reading.messages = opened.messages or reading.messages
        reading.problem, reading.advice = opened.problem, opened.advice

    def _note(self, reading: NasReading, direction: Direction, place: Place, sequence: int | None) -> None:
        """Follows what a message says of the security context. `sequence` is set where it was protected, in clear."""
        if not reading.messages:
            return
        message, contexts = reading.messages[0], self._contexts
        if message.name in _CONTEXT_MESSAGES:
            if message.name == "AUTHENTICATION REQUEST":
                contexts.authenticate(message, place.frame)
            elif message.name == "AUTHENTICATION FAILURE":
                contexts.partial = None
            elif message.name == "SECURITY MODE REJECT":
                contexts.reject_command()
            elif "ciphering" in message.fields:
                contexts.command(message, sequence)
            return
        if sequence is not None and "ksi" in message.fields and direction is Direction.UPLINK:
            contexts.select(ksi_of(message))
        if identity := message.fields.get("identity") or message.fields.get("guti"):
            self._note_identity(str(identity), reading)

    def _note_identity(self, identity: str, reading: NasReading) -> None:
        if identity.startswith("suci:") and self._ring.keys.home_network_keys:
            reading.identity = self._ring.reveal(*suci_parts(identity))
            identity = reading.identity or identity
        kind, _, value = identity.partition(":")
        if kind == "imsi":
            self._clues.imsi = value
        elif kind.endswith("guti"):
            self._clues.guti = value


def _malformed(reason: str, readable: tuple[NasMessage, ...] = ()) -> NasReading:
    return NasReading(readable, f"malformed NAS message: {reason}", "look at the frame in Wireshark")


def _container_value(request: bytes) -> tuple[int, int]:
    """Where the ciphered part of an EPS CONTROL PLANE SERVICE REQUEST lies. Its container is its first optional IE."""
    length_bytes = _LENGTH_BYTES_BY_CONTAINER.get(request[3:4])
    if length_bytes is None:
        return 3, 3
    start = 4 + length_bytes
    return start, start + int.from_bytes(request[4:start])


def _without_container(request: bytes) -> bytes:
    return request[:3] + request[_container_value(request)[1] :]
