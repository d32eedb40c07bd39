"""Follows the IMS security agreement (TS 33.203) and opens the ESP packets that it protects."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator

from analyzer.security.keys import EspKey
from analyzer.security.subscribers import Subscribers, no_key_fits

_Flow = tuple[str, str, int]
"""Source, destination and SPI. The two directions may use the same SPI."""

_RECENT = 4
"""Challenges that are tried on one flow."""
_ATTEMPTS = 16
"""Packets of a flow on which all keys are tried. After these, ever fewer are, until a challenge brings new keys."""


class _Challenge:
    """One IMS AKA challenge, on however many legs its 401 is seen."""

    def __init__(self, nonce: str, frame: int | None) -> None:
        self.nonce = nonce
        self.frame = frame
        self.shown_keys: tuple[bytes, bytes] | None = None
        """CK and IK, as the S-CSCF hands them to the P-CSCF."""


def _recent() -> deque[_Challenge]:
    return deque(maxlen=_RECENT)


class EspOpener:
    def __init__(self, given: Iterable[EspKey], subscribers: Subscribers) -> None:
        self._subscribers = subscribers
        self._given: dict[int | None, list[EspKey]] = {}
        for key in given:
            self._given.setdefault(key.spi, []).append(key)
        self._has_keys = bool(self._given or subscribers)
        self._client_spis: dict[tuple[str, str], list[int]] = {}
        self._by_nonce: dict[str, _Challenge] = {}
        self._by_flow: defaultdict[_Flow, deque[_Challenge]] = defaultdict(_recent)
        self._by_ends: defaultdict[frozenset[str], deque[_Challenge]] = defaultdict(_recent)
        self._latest = _recent()
        self._associations: dict[_Flow, list[EspKey]] = {}
        self._failures: dict[_Flow, int] = {}

    def learn_sip(
        self, source: str, destination: str, header: Callable[[str], list[str]], frame: int | None = None
    ) -> None:
        """Takes note of a REGISTER or a 401. `header` gives the lines of the header with that lower-case name."""
        call_id = "".join(header("call-id"))
        if offers := header("security-client"):
            self._client_spis[source, call_id] = _spis(offers)
        for line in header("www-authenticate"):
            challenge = self._note_challenge(dict(_parameters(line)), frame)
            if challenge and (offers := header("security-server")):
                challenge.frame = frame
                self._by_ends[frozenset((source, destination))].appendleft(challenge)
                # Each side names the SPIs on which it receives.
                flows = [(destination, source, spi) for spi in _spis(offers)]
                flows += [(source, destination, spi) for spi in self._client_spis.get((destination, call_id), ())]
                for flow in flows:
                    if challenge not in self._by_flow[flow]:
                        self._by_flow[flow].appendleft(challenge)

    def open(self, source: str, destination: str, packet: bytes) -> tuple[int, bytes] | None:
        """The next header and the payload of a whole ESP packet, if its ICV holds under a known key."""
        if not self._has_keys:
            return None
        from analyzer.security.esp_suites import open_packet

        flow = source, destination, int.from_bytes(packet[:4])
        for key in self._associations.get(flow, ()):
            if opened := open_packet(key, packet, cipher_is_known=True):
                return opened
        failures = self._failures.get(flow, 0)
        if failures < _ATTEMPTS or failures.bit_count() == 1:
            opened = self._find_association(flow, packet)
            if self._subscribers and flow in self._by_flow:
                self._subscribers.note(self._by_flow[flow][0].frame, fits=flow in self._associations)
            if opened:
                return opened
        self._failures[flow] = failures + 1
        return None

    def advice(self, source: str, destination: str, spi: int) -> str:
        """Why packets of this flow cannot be opened, and what to do about it."""
        flow = source, destination, spi
        if flow in self._associations:
            return "the packet's ICV does not hold under the key of its security association"
        challenges = self._by_flow.get(flow) or self._by_ends.get(frozenset((source, destination)))
        if challenges and self._subscribers:
            return f"{no_key_fits(challenges[0].frame)}; give --keys with this SIM's K and OP or OPc"
        if spi in self._given:
            return f"the esp_sa entry for SPI {spi:#010x} does not fit; give --keys with the right one"
        if challenges:
            return "give --keys"
        return "give --keys with an esp_sa file, or with the SIM's key and a capture that includes the IMS registration"

    def _note_challenge(self, parameters: dict[str, str], frame: int | None) -> _Challenge | None:
        nonce = parameters.get("nonce")
        if not nonce:
            return None
        challenge = self._by_nonce.get(nonce)
        if challenge is None:
            challenge = self._by_nonce[nonce] = _Challenge(nonce, frame)
            self._latest.appendleft(challenge)
        try:
            ck, ik = bytes.fromhex(parameters.get("ck", "")), bytes.fromhex(parameters.get("ik", ""))
        except ValueError:
            ck = ik = b""
        if len(ck) == len(ik) == 16:
            challenge.shown_keys = ck, ik
            self._has_keys = True
        self._failures.clear()
        return challenge

    def _find_association(self, flow: _Flow, packet: bytes) -> tuple[int, bytes] | None:
        from analyzer.security.esp_suites import open_packet

        for key in self._candidates(flow):
            if opened := open_packet(key, packet, cipher_is_known=False):
                self._associations[flow] = [key, *self._associations.get(flow, ())][:_RECENT]
                return opened
        return None

    def _candidates(self, flow: _Flow) -> Iterator[EspKey]:
        from analyzer.security.esp_suites import ims_keys

        yield from self._given.get(flow[2], ())
        yield from self._given.get(None, ())
        # The ICV decides, so it is safe to look beyond the agreement, which NAT or a lost packet can hide.
        likely = (*self._by_flow.get(flow, ()), *self._by_ends.get(frozenset(flow[:2]), ()), *self._latest)
        for challenge in dict.fromkeys(likely):
            for ck, ik in self._session_keys(challenge):
                yield from ims_keys(ck, ik)

    def _session_keys(self, challenge: _Challenge) -> Iterator[tuple[bytes, bytes]]:
        from binascii import a2b_base64

        if challenge.shown_keys:
            yield challenge.shown_keys
        try:
            nonce = a2b_base64(challenge.nonce + "==")
        except ValueError:
            return
        for _, vector in self._subscribers.answers(nonce[:16], nonce[16:32]):
            yield vector.ck, vector.ik


def _parameters(line: str) -> Iterator[tuple[str, str]]:
    for part in line.replace(";", ",").split(","):
        name, _, value = part.partition("=")
        # The first name follows the scheme, as in `Digest nonce=`.
        yield "".join(name.lower().split()[-1:]), value.strip().strip('"')


def _spis(offers: list[str]) -> list[int]:
    values = {value for line in offers for name, value in _parameters(line) if name in ("spi-c", "spi-s")}
    return [int(value) for value in values if value.isdecimal() and len(value) <= 10]
