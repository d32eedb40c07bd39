"""Sets our NAS and SIP messages beside Wireshark's, frame by frame."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import NamedTuple, Protocol

from analyzer.basics import Direction, Fields
from analyzer.transport.payloads import Endpoint
from analyzer.wireshark.legs import UeLegs
from analyzer.wireshark.reading import COMPARED_NAS_FIELDS, NasPdu, Packet, Seen, Sip, read_packet
from analyzer.wireshark.tshark import Tshark

NOTHING = "nothing"
_COMPARED_FIELDS = {
    "SIP": ("cseq", "method", "call_id"),
    **dict.fromkeys(("5GMM", "5GSM", "EMM", "ESM"), COMPARED_NAS_FIELDS),
}
_UNDISSECTED = {(carrier, "data") for carrier in ("udp", "sctp", "gsmtap", "user_dlt", "exported_pdu")}
_LISTED_FRAMES = 8
_FILTER_FRAMES = 2000
"""So many frame numbers fit into a command line on every system."""


class OurMessage(Protocol):
    @property
    def frame(self) -> int: ...
    @property
    def repeats(self) -> list[int]: ...
    @property
    def direction(self) -> Direction: ...
    @property
    def protocol(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def fields(self) -> Fields: ...
    @property
    def mac_valid(self) -> bool | None: ...


class OurBlindSpot(Protocol):
    @property
    def frame(self) -> int: ...
    @property
    def reason(self) -> str: ...


class Difference(NamedTuple):
    frame: int
    ours: str
    theirs: str


@dataclass(frozen=True, slots=True)
class Crosscheck:
    agreed: int
    differences: list[Difference]
    notes: list[str]
    """What was left out of the comparison, and why."""


def crosscheck(
    path: str | PathLike[str], messages: Iterable[OurMessage], blind_spots: Iterable[OurBlindSpot]
) -> Crosscheck:
    """Raises UsageError without tshark or pyshark, and CaptureError if tshark cannot read the file."""
    tshark = Tshark(path)
    ours = [message for message in messages if message.protocol in _COMPARED_FIELDS]
    ports = _sip_ports(ours)
    comparison = _Comparison(map(read_packet, tshark.trees("nas-5gs || nas-eps || sip", ports)), blind_spots)
    unmatched = [message for message in ours if not comparison.match(message)]
    layers = dict(_layers(tshark, sorted({message.frame for message in unmatched}), ports))
    for message in unmatched:
        comparison.explain_ours(message, layers.get(message.frame, []))
    comparison.explain_theirs(ours)
    notes = comparison.notes() + ([tshark.complaint] if tshark.complaint else [])
    return Crosscheck(comparison.agreed, comparison.differences(), notes)


def _sip_ports(ours: Iterable[OurMessage]) -> list[str]:
    """tshark finds SIP on any free port by itself, but not on one that is registered to another protocol."""
    ends = {
        (str(message.fields.get("transport")).lower(), message.fields[name])
        for message in ours
        for name in ("peer_port", "ue_port")
        if message.fields.get(name) and message.fields.get("transport") in ("UDP", "TCP", "SCTP")
    }
    return [word for transport, port in sorted(ends)[:200] for word in ("-d", f"{transport}.port=={port},sip")]


def _layers(tshark: Tshark, frames: Sequence[int], arguments: list[str]) -> Iterator[tuple[int, list[str]]]:
    """How far tshark gets in frames where it shows nothing that we show."""
    if frames:
        few = len(frames) <= _FILTER_FRAMES
        wanted = ",".join(map(str, frames)) if few else f"{frames[0]}..{frames[-1]}"
        for tree in tshark.trees(f"frame.number in {{{wanted}}}", arguments):
            packet = read_packet(tree)
            yield packet.frame, packet.layers


class _Theirs:
    """One of Wireshark's messages, waiting for its partner."""

    __slots__ = ("guessed", "matched", "seen", "sip")

    def __init__(self, seen: Seen, sip: Sip | None = None, guessed: bool = False) -> None:
        self.seen = seen
        self.sip = sip
        self.guessed = guessed
        """Read from behind a ciphered header, where the cipher is not known to be null."""
        self.matched = False


class _Comparison:
    def __init__(self, packets: Iterable[Packet], blind_spots: Iterable[OurBlindSpot]) -> None:
        self.agreed = 0
        self._theirs: dict[int, list[_Theirs]] = {}
        self._ciphered: dict[int, list[NasPdu]] = {}
        self._blind = {spot.frame: spot.reason for spot in blind_spots}
        self._deciphered: set[int] = set()
        self._left_out: dict[str, list[int]] = defaultdict(list)
        self._only_ours: dict[int, list[str]] = defaultdict(list)
        self._only_theirs: dict[int, list[str]] = defaultdict(list)
        self._ue_ends: set[Endpoint] = set()
        self._sip_identities: set[tuple[str, ...]] = set()
        ciphers: set[object] = set()
        for packet in packets:
            self._take(packet, ciphers)

    def _take(self, packet: Packet, ciphers: set[object]) -> None:
        theirs = self._theirs[packet.frame] = [_Theirs(sip.seen, sip) for sip in packet.sip]
        for pdu in packet.nas:
            guessed = pdu.ciphered_header and (ciphers != {0} or pdu.malformed)
            theirs += [_Theirs(seen, guessed=guessed) for seen in pdu.messages]
            if pdu.ciphered_header:
                self._ciphered.setdefault(packet.frame, []).append(pdu)
            else:
                ciphers.update(seen.fields["ciphering"] for seen in pdu.messages if "ciphering" in seen.fields)
        self._left_out["quoted in ICMP or between core functions"] += [packet.frame] * packet.quoted

    def match(self, message: OurMessage) -> bool:
        """tshark may show a message in a later copy than the first, as when it takes that for a retransmission."""
        partners = (self._partner(message, frame) for frame in (message.frame, *message.repeats))
        partner = next(filter(None, partners), None)
        if partner is None:
            return False
        self.agreed += 1
        partner.matched = True
        if partner.sip is not None:
            self._sip_identities.add(partner.sip.identity)
            self._ue_ends.add(partner.sip.source if message.direction is Direction.UPLINK else partner.sip.destination)
        return True

    def _partner(self, message: OurMessage, frame: int) -> _Theirs | None:
        return next((it for it in self._theirs.get(frame, ()) if not it.matched and _agree(message, it.seen)), None)

    def explain_ours(self, message: OurMessage, layers: list[str]) -> None:
        frame = message.frame
        pdus = self._ciphered.get(frame, []) if message.protocol != "SIP" else []
        if pdus and (message.mac_valid or not all(pdu.messages for pdu in pdus)):
            self._deciphered.update((frame, *message.repeats))
            self._left_out["NAS that we read behind a ciphered header and tshark does not"].append(frame)
        elif reason := _beyond_tshark(message, layers):
            self._left_out[reason].append(frame)
        else:
            self._only_ours[frame].append(_describe(message))

    def explain_theirs(self, ours: list[OurMessage]) -> None:
        for message in ours:
            for frame in message.repeats:
                if copy := self._partner(message, frame):
                    copy.matched = True
                    self._left_out["copies and retransmissions"].append(frame)
        legs = UeLegs([it.sip for theirs in self._theirs.values() for it in theirs if it.sip], self._ue_ends)
        for frame, theirs in self._theirs.items():
            for it in theirs:
                if it.matched:
                    continue
                if reason := self._excuse(frame, it, legs):
                    self._left_out[reason].append(frame)
                else:
                    self._only_theirs[frame].append(_describe(it.seen))

    def _excuse(self, frame: int, it: _Theirs, legs: UeLegs) -> str | None:
        if it.sip is None:
            if it.guessed and (frame in self._blind or frame in self._deciphered):
                return "tshark's guesses at ciphered NAS"
            return None
        if it.sip.identity in self._sip_identities:
            return "copies and retransmissions"
        return None if legs.include(it.sip) else "SIP between network nodes"

    def differences(self) -> list[Difference]:
        found = []
        for frame in sorted(self._only_ours.keys() | self._only_theirs.keys()):
            absent = f"unreadable: {self._blind[frame]}" if frame in self._blind else NOTHING
            ours, theirs = self._only_ours[frame], self._only_theirs[frame]
            for index in range(max(len(ours), len(theirs))):
                found.append(Difference(frame, _nth(ours, index, absent), _nth(theirs, index, NOTHING)))
        return found

    def notes(self) -> list[str]:
        return [
            f"{len(frames)} left out: {why} ({_listed(frames)})" for why, frames in self._left_out.items() if frames
        ]


def _agree(message: OurMessage, seen: Seen) -> bool:
    """A field counts where both sides have it."""
    return (message.protocol, message.name) == (seen.protocol, seen.name) and all(
        message.fields.get(name, value) == value for name, value in seen.fields.items()
    )


def _beyond_tshark(message: OurMessage, layers: list[str]) -> str | None:
    if message.protocol == "SIP":
        # Now and then tshark takes ciphertext for null encryption, and shows noise above ESP.
        is_closed = message.fields.get("protected") and "esp" in layers and "sip" not in layers
        return "SIP in ESP that tshark cannot open" if is_closed else None
    if tuple(layers[-2:]) in _UNDISSECTED or layers[-1:] in (["gsmtap"], ["user_dlt"]):
        return "NAS in a carrier that this tshark does not dissect"
    return None


def _describe(message: OurMessage | Seen) -> str:
    names = [name for name in _COMPARED_FIELDS[message.protocol] if name in message.fields]
    details = ", ".join(f"{name}={message.fields[name]}" for name in names)
    return f"{message.protocol} {message.name}" + (f" ({details})" if details else "")


def _nth(texts: list[str], index: int, default: str) -> str:
    return texts[index] if index < len(texts) else default


def _listed(frames: list[int]) -> str:
    distinct = sorted(set(frames))
    more = ", ..." if len(distinct) > _LISTED_FRAMES else ""
    return f"frame{'s' * (len(distinct) > 1)} {', '.join(map(str, distinct[:_LISTED_FRAMES]))}{more}"
