"""Turns the records of one file into numbered, timed frames, and keeps the facts about that file."""

from collections.abc import Collection
from typing import NamedTuple

from analyzer.basics import Place
from analyzer.capture.frames import NO_CLOCK, CaptureFacts, Damage, Frame
from analyzer.limits import PENDING_BYTES

NO_STAMP = -1
STRAY_SECONDS = 2.0
"""The buffers of several interfaces can put a packet out of order, but by less than this."""

_WALL_CLOCK_NS = 10**17
"""Stamps below this (1973) count from the start of a log, where zero is a time like any other."""
_LATEST_NS = 2**63
_LEAP_NS = 3600 * 10**9
"""One packet that leaps this far from both of its neighbours has a damaged timestamp."""
_FRAME_OVERHEAD = 256
_LARGE_STEP_BACK = 60.0
_LISTED_BREAKS = 5
_MOST_DAMAGE = 5000

_new = tuple.__new__  # a NamedTuple's own constructor takes twice as long


class _Record(NamedTuple):
    number: int
    stamp: int
    link_type: int
    data: bytes
    cut: bool


class _Break(NamedTuple):
    number: int
    reason: str


class Ledger:
    """Stamps are nanoseconds of Unix time. Times are seconds since `epoch`, by default the first stamp."""

    def __init__(self, facts: CaptureFacts, index: int, epoch: int | None, timed_frames: Collection[int]) -> None:
        self.file = facts.files[index]
        self.epoch = epoch or 0
        self.has_clock = False
        self.number = 0
        """Of the last frame."""
        self.timed_frames = timed_frames
        self.ends_early = False
        self._facts = facts
        self._index = index
        self._sets_epoch = epoch is None
        self._frames: list[Frame] = []
        self._marks: dict[int, list[str]] = {number: [] for number in timed_frames}
        """By frame number, for each frame whose place is wanted."""
        self._time = 0.0
        self._time_before: float | None = None
        """Of the timed packet before the last."""
        self._earliest = self._latest = 0
        """A stamp between these needs no second look. They are equal while anything waits for the next stamp."""
        self._leap: _Record | None = None
        self._untimed: list[_Record] = []
        self._untimed_bytes = self._untimed_count = 0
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

    def packet(self, stamp: int, link_type: int, data: bytes, cut: bool) -> None:
        number = self.number = self.number + 1
        time = (stamp - self.epoch) / 1_000_000_000
        if not self._earliest < stamp < self._latest or time < self._time - STRAY_SECONDS:
            self._examine(_Record(number, stamp, link_type, data, cut))
            return
        self._time_before, self._time = self._time, time
        if time >= self.file.end:
            self.file.end = time
        else:
            self._note_step_back(time, number)
        place = _new(Place, (time, number, self._index))
        self._frames.append(_new(Frame, (place, link_type, data, cut, 0.0)))
        if number in self._marks:
            self._note_marks(place)

    def mark_next(self, name: str) -> None:
        self._marks.setdefault(self.number + 1, []).append(name)

    def running_at(self, *readings: int) -> None:
        """The capture still ran at the first of these stamps that is not before its start."""
        stamp = next((stamp for stamp in readings if stamp >= self._stamp_of(self.file.start)), 0)
        if self._running_until < stamp < _LATEST_NS:
            self._running_until = stamp

    def broken(self, reason: str) -> None:
        """The next record is unreadable, and so may be all up to the next packet entered."""
        self._decide_leap(is_real=False)
        self.number += 1
        self._break = self._break or _Break(self.number, reason)
        self._latest = self._earliest

    def warn(self, text: str) -> None:
        self._facts.warnings.append(f"{self.file.name}: {text}")

    def distrust(self, reason: str) -> None:
        """Any packet of the file may be wrong."""
        self._add_damage(Damage(self.last_place, self.file.start, self.file.end, reason))

    def close(self) -> None:
        self._decide_leap(is_real=True)
        if self.has_clock:
            self.file.end = max(self.file.end, self._time_of(self._running_until))
        self._release(None)
        if self._break:
            self.ends_early = True
            self._end_break(self._break, self.file.end, "no packet after it could be read")
        if self._breaks > _LISTED_BREAKS:
            self.warn(f"damaged in {self._breaks - _LISTED_BREAKS} more places")
        if self._untimed_count:
            self.warn(f"no usable timestamp on {self._untimed_count} of {self.number} packets; their timing is unknown")
        self.file.packets = self.number

    def _add_damage(self, damage: Damage) -> None:
        """Past the bound the last stretch grows, so that none is dropped."""
        listed = self._facts.damage
        if len(listed) >= _MOST_DAMAGE:
            last = listed.pop()
            damage = last._replace(since=min(last.since, damage.since), until=max(last.until, damage.until))
        listed.append(damage)

    def _time_of(self, stamp: int) -> float:
        return (stamp - self.epoch) / 10**9

    def _stamp_of(self, time: float) -> int:
        return self.epoch + round(time * 10**9)

    def _examine(self, record: _Record) -> None:
        self._decide_leap(is_real=self._leaps(record.stamp))
        if not 0 < record.stamp < _LATEST_NS:
            self._hold(record)
        elif self.has_clock and self._leaps(record.stamp):
            self._leap, self._latest = record, self._earliest
        else:
            self._accept(record)

    def _leaps(self, stamp: int) -> bool:
        """Whether it is far from the last stamp, or well before the last two."""
        if self._time_before is not None and self._time_of(stamp) < min(self._time_before, self._time) - STRAY_SECONDS:
            return True
        return abs(stamp - self._stamp_of(self._time)) > _LEAP_NS

    def _decide_leap(self, *, is_real: bool) -> None:
        leap, self._leap = self._leap, None
        if leap and is_real:
            if self.file.start == self.file.end and leap.stamp < self._stamp_of(self._time):
                # Only one stamp came before, and it is the odd one out: it must not pass for the end.
                self.file.start = self.file.end = self._time_of(leap.stamp)
            self._accept(leap)
        elif leap:
            self._hold(leap)

    def _accept(self, record: _Record) -> None:
        """Enter a packet whose stamp is believed, after all that waited for one."""
        is_first = not self.has_clock
        if is_first:
            self._start_clock(record.stamp)
        time = self._time_of(record.stamp)
        self._note_stray(time, record.number)
        self._release(time)
        if self._break:
            self._end_break(self._break, time, "reading resumes after it, where frame numbers may be off")
        self._note_step_back(time, record.number)
        self._enter(record, time, 0.0)
        self._earliest, self._latest = max(record.stamp - _LEAP_NS, 0), record.stamp + _LEAP_NS
        if time < self._time - STRAY_SECONDS:
            self._latest = self._earliest  # the next stamp shows whether this one strays
        self._time_before = None if is_first else self._time
        self._time, self.file.end = time, max(self.file.end, time)

    def _note_stray(self, next_time: float, next_number: int) -> None:
        """A last stamp that lies outside those around it is damaged. After a step of the clock, the next follows it."""
        last, before = self._time, next_time if self._time_before is None else self._time_before
        agree = before - STRAY_SECONDS <= next_time
        is_early = self._time_before is not None and last < before - STRAY_SECONDS
        is_late = next_time + STRAY_SECONDS < last <= self.file.end
        if agree and (is_early or is_late):
            place = Place(last, next_number - 1, self._index)
            since, until = min(before, next_time), max(before, last, next_time)
            self._add_damage(Damage(place, since, until, "a timestamp that does not fit between its neighbours"))

    def _start_clock(self, stamp: int) -> None:
        began_at_zero = stamp < _WALL_CLOCK_NS and bool(self._untimed) and not any(held.stamp for held in self._untimed)
        first = 0 if began_at_zero else stamp
        if self._sets_epoch:
            self.epoch = first
        self._facts.epoch_ns = self.epoch
        self._time = self.file.start = self.file.end = self._time_of(first)
        if began_at_zero:
            self._enter_held(self._time, 0.0)
        self._release(None)
        self.has_clock = True

    def _hold(self, record: _Record) -> None:
        """A packet with no timestamp waits for the next one that has one."""
        self._untimed.append(record)
        self._latest = self._earliest
        self._untimed_bytes += len(record.data) + _FRAME_OVERHEAD
        if self._untimed_bytes > PENDING_BYTES:
            self._release(None)

    def _release(self, next_time: float | None) -> None:
        if self._untimed:
            time = self._time if next_time is None else next_time
            since, until = sorted((self._time, self.file.end if next_time is None else next_time))
            place = Place(time, self._untimed[0].number, self._index)
            self._add_damage(Damage(place, since, until, "packets with no usable timestamp"))
            self._untimed_count += len(self._untimed)
            self._enter_held(time, NO_CLOCK if next_time is None else until - since)

    def _enter_held(self, time: float, doubt: float) -> None:
        for record in self._untimed:
            self._enter(record, time, doubt)
        self._untimed, self._untimed_bytes = [], 0

    def _enter(self, record: _Record, time: float, doubt: float) -> None:
        place = Place(time, record.number, self._index)
        self._frames.append(Frame(place, record.link_type, record.data, record.cut, doubt))
        if record.number in self._marks:
            self._note_marks(place)

    def _note_step_back(self, time: float, number: int) -> None:
        if time < self.file.end - _LARGE_STEP_BACK and not self._stepped_back:
            self._stepped_back = True
            self.warn(f"the clock goes back by {self.file.end - time:.0f} s near frame {number}")

    def _note_marks(self, place: Place) -> None:
        self._facts.marks.extend((name, place) for name in self._marks.pop(place.frame))
        if place.frame in self.timed_frames:
            self._facts.frame_times[place.frame] = place.time

    def _end_break(self, broken: _Break, time: float, outcome: str) -> None:
        since, until = sorted((self._time, time))
        self._add_damage(Damage(Place(since, broken.number, self._index), since, until, broken.reason))
        self._break = None
        self._breaks += 1
        if self._breaks <= _LISTED_BREAKS:
            self.warn(f"{broken.reason} at frame {broken.number}; {outcome}")
