"""Sequence numbers that wrap, and the holes in them. RLC and PDCP both count this way."""

from bisect import bisect_right
from collections.abc import Container, Iterator
from typing import NamedTuple

from analyzer.basics import Place

RECOVERY_SECONDS = 0.5
"""HARQ and RLC send a lost PDU again within this time."""

_RETRANSMISSION_SECONDS = 5.0
"""RLC's poll timer is at most 4 s, so a first PDU that comes again after longer opens another connection."""


class Gap(NamedTuple):
    counts: range
    since: float
    revealed: Place


def can_be_retransmission(number: int, last_copy: float, now: float) -> bool:
    return number != 0 or now - last_copy < _RETRANSMISSION_SECONDS


class Numbering:
    """Turns the sequence numbers of one direction of a bearer into counts, which never wrap."""

    def __init__(self, modulus: int, started: float | None) -> None:
        """`started` is when the bearer began counting at 0, if the capture shows that."""
        self._modulus = modulus
        self._next = None if started is None else 0
        self._last_time = started or 0.0
        self._gaps: list[Gap] = []

    def count(self, number: int) -> int:
        """The count with this sequence number that is nearest to the present."""
        if self._next is None:
            return number
        half = self._modulus // 2
        return self._next + (number - self._next + half) % self._modulus - half

    def sent_before(self, count: int, place: Place) -> bool:
        """Notes that every lower count has been sent. Returns whether some of those were not seen."""
        skipped = range(count if self._next is None else self._next, count)
        if skipped:
            self._gaps.append(Gap(skipped, min(self._last_time, place.time), place))
        if skipped or self._next is None:
            self._next, self._last_time = count, place.time
        return bool(skipped)

    def arrive(self, count: int, place: Place) -> bool:
        """Notes a PDU. Returns whether it shows that earlier ones are missing."""
        skipped = self.sent_before(count, place)
        if count == self._next:
            self._next, self._last_time = count + 1, place.time
        return skipped

    def lateness(self, count: int, now: float) -> float:
        """How long before `now` a PDU that fills a gap may first have been sent."""
        index = bisect_right(self._gaps, count, key=lambda gap: gap.counts.start) - 1
        if index < 0 or count not in self._gaps[index].counts:
            return 0.0
        gap = self._gaps[index]
        return max(0.0, now - max(gap.since, gap.revealed.time - RECOVERY_SECONDS))

    def unfilled(self, seen: Container[int]) -> Iterator[Gap]:
        return (gap for gap in self._gaps if not all(count in seen for count in gap.counts))
