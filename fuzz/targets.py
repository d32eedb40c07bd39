"""What each target does with one input. It has found a fault if it raises anything."""

from collections import Counter
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import analyzer
from analyzer import judge, nas
from analyzer.basics import Direction, Place, System
from analyzer.capture import Capture, reader
from analyzer.nas.reader import NasReader
from analyzer.report.model import JudgedCapture, Report
from analyzer.security.keys import Keys, load_keys
from analyzer.security.ring import KeyRing
from analyzer.simulate import Lab
from analyzer.sip import Malformed, SipMessage
from analyzer.transport import payloads, sieve
from fuzz.records import Record, unpack
from tests.capture.writing import Pcapng, micros
from tests.transport import packets

TARGETS = ("capture", "transport", "carriers", "nas", "sip")

# The kind of a record, for the targets that take frames, NAS PDUs and SIP messages.
LINK_TYPES = (1, 0, 101, 108, 113, 228, 229, 252, 258, 276, 105, *range(147, 163))
EPS, DOWNLINK, DECIPHERED, NEW_READER = 1, 2, 4, 8
IN_GTP, HOST_BITS = 64, 3


class Targets:
    """One method for each name in `TARGETS`."""

    def __init__(self, scratch: Path) -> None:
        self._path = scratch / "input"
        lab = Lab()
        lab.ue_5g(suci="profile-a")
        self._key_file = lab.write_keys(scratch / "keys.toml")
        self._keys = load_keys([self._key_file])
        catalogue = judge.load_cases()
        self._every_case = judge.Settings.parse(catalogue, cases=[case.id for case in catalogue])

    def capture(self, data: bytes) -> None:
        """A file: read whole, then skimmed in small windows and merged with itself."""
        self._path.write_bytes(data)
        with suppress(analyzer.CaptureError):
            list(Capture([self._path], timed_frames=[2]).frames())
            with patch.multiple(reader, WINDOW_BYTES=512, SKIM_FROM_BYTES=0):
                list(Capture([self._path] * (1 + len(data) % 2)).frames(_RejectAll()))

    def transport(self, data: bytes) -> None:
        """Frames: one by one, then through the filter that large files get."""
        self._write_frames(unpack(data))
        self._read_payloads()
        with patch.object(reader, "SKIM_FROM_BYTES", 0), patch.object(sieve.UserPlaneSieve, "pays", lambda _: True):
            self._read_payloads()

    def carriers(self, data: bytes) -> None:
        """Frames, through every stage."""
        self._write_frames(unpack(data))
        self._read_and_judge(with_keys=len(data) % 4 == 0)

    def nas(self, data: bytes) -> None:
        """One UE's PDUs: each as a plain message, then in order through NAS security, without and with keys."""
        records = unpack(data)
        for _, kind, pdu in records:
            system, direction = _nas_context(kind)
            nas.well_formed(system, pdu, direction)
            nas.sender_identity(system, pdu)
            nas.clear_container(system, pdu)
            with suppress(nas.Malformed):
                nas.challenge(nas.decode(system, pdu, direction)[0])
        for keys in (Keys(), self._keys):
            _follow_security(records, KeyRing(keys))

    def sip(self, data: bytes) -> None:
        """Messages among up to eight hosts: each by itself, then in UDP through every stage."""
        records = unpack(data)
        for record in records:
            with suppress(Malformed):
                message = SipMessage(record.data)
                for line in message.shown_lines()[1:]:
                    message.items(line.partition(":")[0])
                message.credentials("authorization")
        raw_ip = LINK_TYPES.index(packets.RAW_IP)
        self._write_frames([Record(time, raw_ip, _sip_packet(kind, text)) for time, kind, text in records])
        self._read_and_judge(with_keys=len(data) % 4 == 0)

    def _write_frames(self, records: list[Record]) -> None:
        blocks = Pcapng()
        link_types = [LINK_TYPES[record.kind % len(LINK_TYPES)] for record in records]
        interfaces = list(dict.fromkeys(link_types))
        parts = [blocks.section(), *map(blocks.interface, interfaces)]
        for (time, kind, data), link_type in zip(records, link_types, strict=True):
            is_cut = kind >= 128
            parts.append(blocks.packet(micros(time), data, interfaces.index(link_type), original=len(data) + is_cut))
        self._path.write_bytes(b"".join(parts))

    def _read_payloads(self) -> None:
        list(payloads(Capture([self._path]), Counter(), KeyRing(Keys()).esp))

    def _read_and_judge(self, *, with_keys: bool) -> None:
        timeline = analyzer.read(self._path, keys=self._key_file if with_keys else None)
        results = judge.judge(timeline, self._every_case)
        for result in results:
            if result.verdict is judge.Verdict.ERROR:
                raise RuleCrashError(f"{result.case}: {result.reason}")
        capture = JudgedCapture(timeline.name, [str(self._path)], [timeline.name], results=results)
        Report([capture]).to_dict()
        timeline.to_dict()


class RuleCrashError(Exception):
    """The judge turns what a rule raises into a verdict, which would hide it from the fuzzer."""


class _RejectAll:
    def pays(self):
        return True

    def reject(self, survey):
        return ~survey.needed


def _nas_context(kind: int) -> tuple[System, Direction]:
    return System.EPS if kind & EPS else System.FIVE_GS, Direction.DOWNLINK if kind & DOWNLINK else Direction.UPLINK


def _follow_security(records: list[Record], ring: KeyRing) -> None:
    readers = {system: NasReader(system, ring) for system in System}
    for frame, (time, kind, pdu) in enumerate(records, 1):
        system, direction = _nas_context(kind)
        if kind & NEW_READER:
            older, readers[system] = readers[system], NasReader(system, ring)
            readers[system].inherit(older)
        reading = readers[system].read(pdu, direction, Place(time, frame), "001-01", bool(kind & DECIPHERED))
        assert reading.messages or reading.problem, "a PDU vanished"


def _sip_packet(kind: int, text: bytes) -> bytes:
    source, destination = (kind >> shift & (2**HOST_BITS - 1) for shift in (0, HOST_BITS))
    packet = packets.udp(text[:60_000], (5060, 5060), f"10.0.0.{source + 1}", f"10.0.0.{destination + 1}")
    return packets.gtp(packet, uplink=source < destination) if kind & IN_GTP else packet
