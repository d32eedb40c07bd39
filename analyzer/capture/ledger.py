"""Turns the records of one file into numbered, timed frames, and keeps the facts about that file."""

from collections.abc import Collection
from typing import NamedTuple

from analyzer.basics import Place
from analyzer.capture.frames import NO_CLOCK, CaptureFacts, Damage, Frame
from analyzer.limits import PENDING_BYTES

_WALL_CLOCK_NS = 10**17
"""Stamps below this (1973) count from the start of a log, where zero is a time like any other."""
_FRAME_OVERHEAD = 256
_LARGE_STEP_BACK = 60.0
_LISTED_BREAKS = 5

_new = tuple.__new__  # a NamedTuple's own constructor takes twice as long


class _Untimed(NamedTuple):
    number: int
    stamp: int | None
    link_type: int
    data: bytes
    cut: bool


class _Break(NamedTuple):
    number: int
    reason: str


class Ledger:
    def __init__(self, facts: CaptureFacts, index: int, epoch: int | None, timed_frames: Collection[int]) -> None:
        self.file = facts.files[index]
        self.epoch = epoch
        self.number = 0
        """Of the last frame."""
        self.timed_frames = timed_frames
        self.ends_early = False
        self._facts = facts
        self._index = index
        self._frames: list[Frame] = []
        self._marks: dict[int, list[str]] = {number: [] for number in timed_frames}
        """By frame number, for each frame whose place is wanted."""
        self._time = 0.0
        self._started = False
        self._settled = False
        """The clock runs, and nothing waits for the next timestamp."""
        self._untimed: list[_Untimed] = []
        self._untimed_bytes = 0
        self._untimed_count = 0
        self._break: _Break | None = None
        self._breaks = 0
        self._stepped_back = False
        self._running_until = 0

    @property
    def last_place(self) -> Place:
        return Place(self._time, self.number, self._index)

    def take(self) -> list[Frame]:
        frames, self._frames = self._frames, []
        return frames

    def packet(self, stamp: int | None, link_type: int, data: bytes, cut: bool) -> None:
        """Enter the next frame. `stamp` is in nanoseconds of Unix time."""
        number = self.number = self.number + 1
        if not stamp:
            self._hold(_Untimed(number, stamp, link_type, data, cut))
            return
        if not self._settled:
            self._settle(stamp)
        time = self._time = (stamp - self.epoch) / 1_000_000_000  # type: ignore[operator]  # settling sets it
        if time >= self.file.end:
            self.file.end = time
        elif time < self.file.end - _LARGE_STEP_BACK and not self._stepped_back:
            self._stepped_back = True
            self.warn(f"the clock goes back by {self.file.end - time:.0f} s near frame {number}")
        place = _new(Place, (time, number, self._index))
        self._frames.append(_new(Frame, (place, link_type, data, cut, 0.0)))
        if number in self._marks:
            self._note(place)

    def mark_next(self, name: str) -> None:
        self._marks.setdefault(self.number + 1, []).append(name)

    def running_at(self, stamp: int) -> None:
        self._running_until = max(self._running_until, stamp)

    def broken(self, reason: str) -> None:
        """The next record is unreadable, and so may be all up to the next packet entered."""
        self.number += 1
        self._break = self._break or _Break(self.number, reason)
        self._settled = False

    def warn(self, text: str) -> None:
        self._facts.warnings.append(f"{self.file.name}: {text}")

    def distrust(self, reason: str) -> None:
        """Any packet of the file may be wrong."""
        self._facts.damage.append(Damage(self.last_place, self.file.start, self.file.end, reason))

    def close(self) -> None:
        self._release(None)
        if self._started and self.epoch is not None:
            self.file.end = max(self.file.end, (self._running_until - self.epoch) / 10**9)
        if self._break:
            self.ends_early = True
            self._end_break(self._break, self.file.end, "no packet after it could be read")
        if self._breaks > _LISTED_BREAKS:
            self.warn(f"damaged in {self._breaks - _LISTED_BREAKS} more places")
        if self._untimed_count:
            self.warn(f"no timestamp on {self._untimed_count} of {self.number} packets, so their timing is unknown")
        self.file.packets = self.number

    def _settle(self, stamp: int) -> None:
        held_zero = any(packet.stamp == 0 for packet in self._untimed)
        if self.epoch is None:
            self.epoch = 0 if held_zero and stamp < _WALL_CLOCK_NS else stamp
        self._facts.epoch_ns = self.epoch
        time = (stamp - self.epoch) / 10**9
        if held_zero and stamp < _WALL_CLOCK_NS and not self._started:
            self._release_at(-self.epoch / 10**9, 0.0)
        self._release(time)
        if not self._started:
            self._time = self.file.start = self.file.end = time
        if self._break:
            self._end_break(self._break, time, "reading resumes after it, where frame numbers may be off")
        self._started = self._settled = True

    def _hold(self, packet: _Untimed) -> None:
        """A packet with no timestamp waits for the next one that has one."""
        self._untimed.append(packet)
        self._settled = False
        self._untimed_bytes += len(packet.data) + _FRAME_OVERHEAD
        if self._untimed_bytes > PENDING_BYTES:
            self._release(None)

    def _release(self, next_time: float | None) -> None:
        if not self._untimed:
            return
        time = self._time if next_time is None else next_time
        since = min(self._time, time) if self._started else time
        place = Place(time, self._untimed[0].number, self._index)
        self._facts.damage.append(Damage(place, since, time, "packets with no timestamp"))
        self._untimed_count += len(self._untimed)
        self._release_at(time, time - since if self._started and next_time is not None else NO_CLOCK)

    def _release_at(self, time: float, doubt: float) -> None:
        for packet in self._untimed:
            place = Place(time, packet.number, self._index)
            self._frames.append(Frame(place, packet.link_type, packet.data, packet.cut, doubt))
            if packet.number in self._marks:
                self._note(place)
        if not doubt and not self._started:
            self._started, self._time = True, time
            self.file.start = self.file.end = time
        self._untimed, self._untimed_bytes = [], 0

    def _note(self, place: Place) -> None:
        self._facts.marks.extend((name, place) for name in self._marks.pop(place.frame))
        if place.frame in self.timed_frames:
            self._facts.frame_times[place.frame] = place.time

    def _end_break(self, broken: _Break, time: float, outcome: str) -> None:
        since, until = sorted((self._time, time))
        self._facts.damage.append(Damage(Place(since, broken.number, self._index), since, until, broken.reason))
        self._break = None
        self._breaks += 1
        if self._breaks <= _LISTED_BREAKS:
            self.warn(f"{broken.reason} at frame {broken.number}; {outcome}")
