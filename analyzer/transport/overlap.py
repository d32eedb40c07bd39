"""Merged files may overlap. A frame that two of them hold is read once, whether or not it has sequence numbers."""

from collections import OrderedDict
from collections.abc import Callable
from typing import NamedTuple

from analyzer.basics import Origin, Place
from analyzer.capture.frames import Frame
from analyzer.transport.outlet import Outlet
from analyzer.transport.payloads import Loss

_ROUNDING_SECONDS = 1.5e-6
"""One of the files may have been converted to microseconds."""
_MOST_FRAMES = 256


class _First(NamedTuple):
    place: Place
    origins: list[Origin]


class Overlap:
    def __init__(self, outlet: Outlet, read: Callable[[Frame], None]) -> None:
        self._outlet = outlet
        self._read = read
        self._latest: OrderedDict[bytes, _First] = OrderedDict()

    def read(self, frame: Frame) -> None:
        place, first = frame.place, self._latest.get(frame.data)
        if first and first.place.file != place.file and abs(place.time - first.place.time) < _ROUNDING_SECONDS:
            self._outlet.contents["frames in more than one file"] += 1
            for origin in first.origins:
                origin.repeats.append(place)
            return
        self._read(frame)
        origins = [payload.origin for payload in self._outlet.ready if not isinstance(payload, Loss)]
        self._latest[frame.data] = _First(place, origins)
        self._latest.move_to_end(frame.data)
        if len(self._latest) > _MOST_FRAMES:
            self._latest.popitem(last=False)
