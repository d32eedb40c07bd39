"""Reads a capture through tshark, for a file format or an encapsulation that we do not read."""

from collections import Counter
from collections.abc import Collection, Generator, Iterator, Sequence
from contextlib import closing
from datetime import datetime
from os import PathLike
from typing import TYPE_CHECKING

from analyzer.capture import Capture
from analyzer.capture.frames import CaptureFacts, Frame
from analyzer.capture.ledger import Ledger
from analyzer.capture.pcapng import MARK_PREFIX
from analyzer.transport import payloads
from analyzer.transport.payloads import Loss, Lost, Payload
from analyzer.wireshark.pieces import EXPANDED, Layers, Piece, Withheld, pieces
from analyzer.wireshark.tshark import Tshark

if TYPE_CHECKING:
    from analyzer.security.esp import EspOpener

_WITHHELD = "signalling whose bytes tshark does not give"
_WITHHELD_ADVICE = "write it out with Wireshark's File > Export PDUs to File, and judge that"


class Dissection:
    def __init__(
        self,
        paths: Sequence[str | PathLike[str]],
        timed_frames: Collection[int],
        contents: Counter[str],
        esp: "EspOpener | None" = None,
    ) -> None:
        """Raises UsageError without tshark or pyshark, and CaptureError for a missing file."""
        self._capture = _TsharkCapture(paths, timed_frames, contents)
        self._contents = contents
        self._esp = esp

    @property
    def facts(self) -> CaptureFacts:
        """Complete once every event has been read."""
        return self._capture.facts

    def events(self) -> Iterator[Payload]:
        """Raises CaptureError if tshark cannot read a file."""
        yield from payloads(self._capture, self._contents, self._esp)
        yield from self._capture.losses


class _TsharkCapture(Capture):
    """tshark takes the place of the file readers; numbering, timing and merging stay as they are."""

    def __init__(
        self, paths: Sequence[str | PathLike[str]], timed_frames: Collection[int], contents: Counter[str]
    ) -> None:
        self._readers = [Tshark(path) for path in paths]
        super().__init__(paths, timed_frames=timed_frames)
        self._contents = contents
        self.losses: list[Loss] = []

    def _read(self, index: int, ledger: Ledger, *_: object, **__: object) -> Generator[Frame, None, None]:
        tshark = self._readers[index]
        # Merging first peeks at each file, with facts that are thrown away.
        is_peek = ledger.file is not self.facts.files[index]
        ledger.file.format = "read by tshark"
        waiting: dict[int, list[Piece] | None] = {}
        with closing(tshark.layers(EXPANDED)) as packets:
            for layers in packets:
                _enter(layers, ledger)
                try:
                    waiting[ledger.number] = pieces(layers)
                except Withheld:
                    waiting[ledger.number] = None
                yield from ledger.take() if is_peek else self._frames(ledger, waiting)
        if tshark.complaint:
            ledger.ends_early = True
            ledger.warn(tshark.complaint)
        ledger.close()
        if not is_peek:
            yield from self._frames(ledger, waiting)

    def _frames(self, ledger: Ledger, waiting: dict[int, list[Piece] | None]) -> Iterator[Frame]:
        """The ledger holds a packet with a missing or doubtful timestamp back until it has seen the next."""
        for frame in ledger.take():
            place = frame.place
            found = waiting.pop(place.frame)
            if found is None:
                self.losses.append(Loss(place, place.time, place.time, Lost.ANYTHING, _WITHHELD, _WITHHELD_ADVICE))
            elif not found:
                self._contents["not IP"] += 1
            for link_type, data in found or ():
                yield frame._replace(link_type=link_type, data=data)


def _enter(layers: Layers, ledger: Ledger) -> None:
    frame = layers["frame"]
    for name in _marks(layers):
        ledger.mark_next(name)
    cut = int(frame.get("frame.cap_len", 0)) < int(frame.get("frame.len", 0))
    ledger.packet(_stamp(frame.get("frame.time_epoch", "0")), 0, b"", cut)


def _marks(layers: Layers) -> Iterator[str]:
    comments = layers.get("pkt_comment", {}).get("frame.comment", [])
    for comment in [comments] if isinstance(comments, str) else comments:
        for line in comment.splitlines():
            before, _, name = line.strip().partition(MARK_PREFIX.decode())
            if not before and name.strip():
                yield name.strip()


def _stamp(text: str) -> int:
    """Nanoseconds from seconds with a fraction, or from an ISO time in UTC."""
    whole, _, fraction = text.removesuffix("Z").partition(".")
    seconds = int(datetime.fromisoformat(whole + "Z").timestamp()) if "T" in whole else int(whole)
    return seconds * 10**9 + int(fraction[:9].ljust(9, "0"))
