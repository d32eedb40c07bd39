"""Marks as users write them, and their place in one capture."""

import math
import re
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from analyzer.capture.frames import CaptureFacts
from analyzer.errors import UsageError
from analyzer.judge.timing import Mark

CAPTURE_END = "capture-end"
_COMMENT = "mark:"


class GivenMark(NamedTuple):
    """Exactly one of the three forms is set."""

    name: str
    seconds: float | None = None
    frame: int | None = None
    epoch_ns: int | None = None


def parse_mark(name: str, time: str | float) -> GivenMark:
    text = str(time).strip()
    try:
        if text.startswith("#"):
            return GivenMark(name, frame=int(text[1:]))
        if ":" in text:
            return GivenMark(name, epoch_ns=_epoch_ns(text))
        if math.isfinite(seconds := float(text)):
            return GivenMark(name, seconds=seconds)
    except (ValueError, OverflowError, OSError):
        pass
    raise UsageError(
        f"mark {name}: {text!r} is no time; give seconds since the first packet, an ISO date and time, or #FRAME"
    )


def place_marks(given: Iterable[GivenMark], facts: CaptureFacts) -> list[Mark]:
    """In time order. A mark that the user gives replaces those of its name in the capture's comments."""
    marks = [_place(mark, facts) for mark in given]
    replaced = {mark.name for mark in marks}
    commented = [Mark(name.strip().casefold(), place.time) for name, place in facts.marks]
    for file in facts.files:
        for comment in file.comments:
            name, timed, time = comment.removeprefix(_COMMENT).partition("=")
            if comment.startswith(_COMMENT) and timed:
                commented.append(_place(parse_mark(name.strip().casefold(), time), facts))
    marks += [mark for mark in commented if mark.name not in replaced]
    return sorted(set(marks), key=lambda mark: (mark.time, mark.name))


def _place(mark: GivenMark, facts: CaptureFacts) -> Mark:
    if mark.seconds is not None:
        return Mark(mark.name, mark.seconds)
    if mark.epoch_ns is not None:
        return Mark(mark.name, (mark.epoch_ns - facts.epoch_ns) / 1e9)
    if mark.frame not in facts.frame_times:
        file = facts.files[0]
        raise UsageError(f"mark {mark.name}: {file.name} has no frame {mark.frame}; it has {file.packets} packets")
    return Mark(mark.name, facts.frame_times[mark.frame])


def _epoch_ns(text: str) -> int:
    """Without a zone it is local time, as Wireshark shows it."""
    fraction = re.search(r":\d\d[.,](\d+)", text)
    whole = datetime.fromisoformat(text).replace(microsecond=0)
    return round(whole.timestamp()) * 10**9 + (int(fraction[1][:9].ljust(9, "0")) if fraction else 0)
