"""Which of a sender's 32-bit sequence numbers have been seen, and which were sent unseen."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from analyzer.basics import Place

_MASK, _HALF = 2**32 - 1, 2**31
_FARTHEST_ACKNOWLEDGEMENT = 2**20
_MOST_HOLES = 1024
_CAPTURE_DISORDER_SECONDS = 0.02
"""A hole that is filled this soon shows the capture's own disorder, not a retransmission."""
_IN_FLIGHT_SECONDS = 1.0
"""An acknowledgement says nothing of what was sent this shortly before it."""


class Hole(NamedTuple):
    start: int
    end: int
    since: float
    """When the sender was last known to have sent nothing from `start` on."""
    revealed: Place


class Fresh(NamedTuple):
    """Numbers seen for the first time."""

    start: int
    end: int
    doubt: float


class Sequence:
    """Takes numbers as they are on the wire, and gives them unwrapped."""

    __slots__ = ("_complete_at", "_first", "_forgotten", "_holes", "known", "lowest", "next")

    _first: Place

    def __init__(self) -> None:
        self.known = False
        self.lowest = self.next = 0
        self._complete_at = 0.0
        self._holes: list[Hole] = []
        self._forgotten: Hole | None = None

    def begin(self, number: int, place: Place) -> None:
        self.known, self.lowest, self.next = True, number, number
        self._first, self._complete_at = place, place.time

    def distance(self, number: int) -> int:
        """How far a number lies beyond the next one expected."""
        return ((number - self.next + _HALF) & _MASK) - _HALF

    def advance(self, number: int, count: int, place: Place) -> bool:
        """The usual case of `claim`, made quick: True if these numbers were the next ones."""
        if number != self.next & _MASK or not self.known:
            return False
        self.next += count
        self._complete_at = place.time
        return True

    def claim(self, number: int, count: int, place: Place) -> list[Fresh]:
        """The sender's packet carries `count` numbers from this one on. With none, it shows how far the sender is."""
        if not self.known:
            self.begin(number, place)
        start = self.next + self.distance(number)
        end = start + count
        fresh = []
        if start < self.lowest and count:
            self._holes.insert(0, Hole(start, self.lowest, self._first.time, self._first))
            self.lowest = start
        if start < self.next and count and self._holes:
            fresh = self._fill(start, end, place.time)
        if start > self.next:
            self._reveal(start, place)
        if end > self.next:
            fresh.append(Fresh(self.next, end, 0.0))
        if end > self.next or start == self.next:
            self.next, self._complete_at = end, place.time
        return fresh

    def acknowledge(self, number: int, place: Place) -> None:
        """The receiver has had the number before this one."""
        if not self.known:
            if number > 1:  # programs that make up packets leave it at 0 or 1
                self.begin(number & _MASK, place)
            return
        ahead = (number - self.next) & _MASK
        if ahead <= _FARTHEST_ACKNOWLEDGEMENT:
            if ahead:
                self._reveal(self.next + ahead, place)
            if place.time - _IN_FLIGHT_SECONDS > self._complete_at:
                self._complete_at = place.time - _IN_FLIGHT_SECONDS

    def holes(self) -> Iterator[Hole]:
        if self._forgotten:
            yield self._forgotten
        yield from self._holes

    def hole_to(self, place: Place) -> Hole:
        """All that may have been sent between the last packet seen and this place."""
        return Hole(self.next, self.next + _HALF, self._complete_at, place)

    def _reveal(self, end: int, place: Place) -> None:
        self._holes.append(Hole(self.next, end, self._complete_at, place))
        self.next = end
        self._bound_holes()

    def _fill(self, start: int, end: int, time: float) -> list[Fresh]:
        first = last = bisect_right(self._holes, start, key=lambda hole: hole.end)
        fresh, rest = [], []
        while last < len(self._holes) and (hole := self._holes[last]).start < end:
            late = time - hole.revealed.time
            doubt = time - hole.since if late > _CAPTURE_DISORDER_SECONDS else 0.0
            fresh.append(Fresh(max(start, hole.start), min(end, hole.end), max(doubt, 0.0)))
            if hole.start < start:
                rest.append(hole._replace(end=start))
            if end < hole.end:
                rest.append(hole._replace(start=end))
            last += 1
        self._holes[first:last] = rest
        self._bound_holes()
        return fresh

    def _bound_holes(self) -> None:
        """The lowest holes become one that can no longer be filled."""
        while len(self._holes) > _MOST_HOLES:
            hole = self._holes.pop(0)
            old = self._forgotten or hole
            self._forgotten = Hole(old.start, hole.end, min(old.since, hole.since), max(old.revealed, hole.revealed))
