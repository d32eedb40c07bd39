"""Frames to payloads: link layers, IP, tunnels, ESP, SCTP and TCP, with reassembly and repeats."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from analyzer.capture import Capture
from analyzer.capture.frames import Frame
from analyzer.transport.dissector import Dissector
from analyzer.transport.outlet import DAMAGED_FILE_ADVICE, Outlet
from analyzer.transport.payloads import Loss, Lost, Payload
from analyzer.transport.sieve import UserPlaneSieve

if TYPE_CHECKING:
    from analyzer.security.esp import EspOpener

__all__ = ["payloads"]


def payloads(capture: Capture, contents: Counter[str], esp: "EspOpener | None" = None) -> Iterator[Payload]:
    """Each payload as soon as it is whole, and at the end what was lost. `contents` gets packet counts by kind.

    It is lazy: what `esp` learns from one payload applies to the next packet.
    """
    outlet = Outlet(contents)
    dissector = Dissector(outlet, esp)
    read: Callable[[Frame], None] = dissector.read
    ready = outlet.ready
    if len(capture.facts.files) > 1:
        from analyzer.transport.overlap import Overlap

        read = Overlap(outlet, read).read
    for frame in capture.frames(UserPlaneSieve(outlet)):
        read(frame)
        if ready:
            if frame.doubt:
                _add_doubt(ready, frame.doubt)
            yield from ready
            ready.clear()
    dissector.finish()
    capture.facts.warnings.extend(outlet.warnings())
    yield from outlet.losses
    for place, since, until, reason in capture.facts.damage:
        yield Loss(place, since, until, Lost.ANYTHING, reason, DAMAGED_FILE_ADVICE)


def _add_doubt(ready: list[Payload], doubt: float) -> None:
    for payload in ready:
        if not isinstance(payload, Loss):
            payload.origin.doubt = max(payload.origin.doubt, doubt)
