"""Runs a capture through every reading stage."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Literal

from analyzer.capture import Capture
from analyzer.capture.frames import CaptureFacts
from analyzer.carriers import Carriers
from analyzer.carriers.events import CarrierEvent, Hidden, LinkEvent, NasPdu
from analyzer.security.keys import Keys
from analyzer.security.ring import KeyRing
from analyzer.timeline import excerpt
from analyzer.timeline.assembly import Assembly
from analyzer.timeline.clock import ClockWatch
from analyzer.timeline.coverage import coverage, missing_parts
from analyzer.timeline.model import Timeline
from analyzer.timeline.signalling import Signalling
from analyzer.transport import payloads
from analyzer.transport.payloads import AssociationEnd, DiameterSegment, Loss, Lost, Payload, SctpMessage, SipText

if TYPE_CHECKING:
    from analyzer.sip import SipLegs, SipMessage

_NO_KEYS = Keys()
_DIAMETER_VERSION = b"\x01"


def build(
    paths: Sequence[str | PathLike[str]],
    *,
    keys: Keys = _NO_KEYS,
    timed_frames: Collection[int] = (),
    dissector: Literal["builtin", "wireshark"] = "builtin",
    progress: Callable[[int], None] | None = None,
) -> Timeline:
    """The timeline of one capture, or of several files merged as one."""
    reading = _Reading(KeyRing(keys))
    if dissector == "wireshark":
        from analyzer.wireshark.dissector import Dissection

        dissection = Dissection(paths, timed_frames, reading.contents, reading.ring.esp)
        reading.read(dissection.events())
        return reading.finish(dissection.facts)
    capture = Capture(paths, timed_frames=timed_frames, progress=progress)
    reading.read(payloads(capture, reading.contents, reading.ring.esp))
    return reading.finish(capture.facts)


class _Reading:
    def __init__(self, ring: KeyRing) -> None:
        self.ring = ring
        self.contents: Counter[str] = Counter()
        self._carriers = Carriers(self.contents)
        self._signalling = Signalling(ring)
        self._legs: SipLegs | None = None
        self._clock = ClockWatch()
        self._log_clock = ClockWatch()

    def read(self, items: Iterable[Payload | CarrierEvent]) -> None:
        read_carrier, add = self._carriers.read, self._signalling.add
        for item in items:
            if isinstance(item, SctpMessage):
                self._clock.see((item.association, item.source, item.origin.place.file), item.origin.place)
                if item.data[:1] == _DIAMETER_VERSION:
                    self.ring.learn_diameter(item.data)
            elif isinstance(item, SipText):
                self._sip().add(item)
                continue
            elif isinstance(item, Loss):
                if item.content is not Lost.SCTP:
                    self._sip().add(item)
                if item.content is Lost.SIP:
                    continue
            elif isinstance(item, DiameterSegment):
                self.ring.learn_diameter(item.data)
                continue
            elif isinstance(item, NasPdu | LinkEvent | Hidden):
                add(item)
                continue
            elif not isinstance(item, AssociationEnd):
                self._log_clock.see(item.origin.place.file, item.origin.place)
            for event in read_carrier(item):
                add(event)

    def finish(self, facts: CaptureFacts) -> Timeline:
        for place, since, until, reason in missing_parts(facts.files):
            self.read([Loss(place, since, until, Lost.ANYTHING, reason, "merge all the parts")])
        for event in self._carriers.finish():
            self._signalling.add(event)
        steps = sorted(self._clock.steps + self._log_clock.steps, key=lambda step: step.place)
        parts = Assembly(self._signalling, self._legs, {step.place.file for step in steps})
        timeline = Timeline(
            facts,
            parts.ues,
            parts.messages,
            parts.blind_spots,
            steps,
            coverage(facts.files, parts.messages, parts.blind_spots),
            self.contents,
            [*facts.warnings, *self.ring.warnings],
        )
        return excerpt.restore(timeline)

    def _sip(self) -> "SipLegs":
        if self._legs is None:
            from analyzer.sip import SipLegs

            self._legs = SipLegs(self._learn_associations, self.contents)
        return self._legs

    def _learn_associations(self, text: SipText, message: "SipMessage") -> None:
        frame = text.origin.place.frame
        self.ring.esp.learn_sip(text.source.address, text.destination.address, message.headers, frame=frame)
