"""Marks as users write them, and their place in one capture."""

import math
import re
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from analyzer.capture.frames import CaptureFacts
from analyzer.errors import UsageError, unknown
from analyzer.judge.timing import Mark

CAPTURE_END = "capture-end"
_COMMENT = "mark:"
_FORMS = "give seconds since the first packet, an ISO date and time, or #FRAME"
_YEAR = 365 * 86400
_FAR = 1800
"""Seconds outside the capture at which a mark suggests a wrong time zone or unit."""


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
    raise UsageError(f"mark {name}: {text!r} is no time; {_FORMS}")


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


def doubtful_marks(marks: list[Mark], known: frozenset[str], end: float) -> list[str]:
    """Warnings."""
    names = set(map(str.casefold, known))
    warnings = []
    for mark in marks:
        if mark.name not in names:
            warnings.append(f"a comment in the capture is ignored: {unknown('mark', mark.name, known)}")
        elif (outside := max(-mark.time, mark.time - end)) > _FAR:
            warnings.append(f"mark {mark.name} lies {outside:.0f} s outside the capture; check its unit and time zone")
    return list(dict.fromkeys(warnings))


def _place(mark: GivenMark, facts: CaptureFacts) -> Mark:
    if mark.seconds is not None:
        if facts.epoch_ns > _YEAR * 10**9 and abs(mark.seconds - facts.epoch_ns / 1e9) < _YEAR / 2:
            raise UsageError(f"mark {mark.name}: {mark.seconds:.0f} looks like Unix time; {_FORMS}")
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
