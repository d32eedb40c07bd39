"""Which of a UE's messages and blind spots a ladder shows: the run, a little around it, and what is left out."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain
from math import inf

from analyzer.basics import Place
from analyzer.judge.results import Check, Timing
from analyzer.timeline.model import BlindSpot, Message, Ue

CONTEXT = 5
"""Messages shown before and after the run."""
MESSAGE_LIMIT = 120
_WORTH_OMITTING = 4


@dataclass(frozen=True, slots=True)
class Omission:
    count: int
    first: Place
    last: Place


@dataclass(frozen=True, slots=True)
class Blindness:
    """The blind spots that begin between two messages of a ladder."""

    spots: list[BlindSpot]

    @property
    def until(self) -> float:
        return max(spot.until for spot in self.spots)


Rung = Message | Omission | Blindness


def window_end(timing: Timing) -> float:
    """When the window closes. A deadline that was met closes there, and one that never comes is not waited for."""
    if timing.observed is not None and not timing.forbidden and timing.earliest == 0:
        return timing.start + max(min(timing.observed, timing.latest), 0.0)
    return timing.start + (timing.latest if timing.latest < inf else max(timing.earliest, timing.observed or 0.0))


class UeHistory:
    """A UE's messages, indexed so that a UE with many runs costs no more than many UEs with one."""

    def __init__(self, ue: Ue) -> None:
        self._messages = ue.messages
        self._spots = sorted(ue.blind_spots, key=lambda spot: spot.since)
        # A modem's clock can step back; the order of sending must not.
        self._times = list(accumulate((message.time for message in ue.messages), max))
        self._spot_starts = [spot.since for spot in self._spots]
        self._spot_ends = list(accumulate((spot.until for spot in self._spots), max))
        self._indexes: defaultdict[Place, list[int]] = defaultdict(list)
        for index, message in enumerate(ue.messages):
            self._indexes[message.place].append(index)

    def stretch(self, checks: Sequence[Check], mark_times: Sequence[float]) -> list[tuple[float, Rung]]:
        """What to draw for these checks, which come in order of importance, and when each thing stands."""
        moments = [*mark_times, *(place.time for check in checks for place in check.places)]
        for timing in filter(None, (check.timing for check in checks)):
            moments += (timing.start, window_end(timing))
        if not moments:
            moments = self._times[:1] + self._times[-1:]
        shown = self._shown(checks, min(moments, default=0.0), max(moments, default=0.0))
        times = [self._times[index] for index in shown]
        since = min(times + moments) if shown and shown[0] > 0 else -inf
        until = max(times + moments) if shown and shown[-1] < len(self._messages) - 1 else inf
        rungs = chain(self._with_omissions(shown), self._blindness(times, since, until))
        return sorted(rungs, key=lambda rung: rung[0])

    def _shown(self, checks: Sequence[Check], since: float, until: float) -> list[int]:
        count = len(self._messages)
        first, end = bisect_left(self._times, since) - CONTEXT, bisect_right(self._times, until) + CONTEXT
        span = range(first if first >= _WORTH_OMITTING else 0, end if count - end >= _WORTH_OMITTING else count)
        cited = [index for check in checks for place in check.places for index in self._indexes.get(place, ())]
        if len(span) <= MESSAGE_LIMIT:
            return sorted({*span, *cited})
        anchors = cited or [span[0], span[-1]]
        near = (index + side * distance for distance in range(1, CONTEXT + 1) for index in anchors for side in (-1, 1))
        by_importance = dict.fromkeys(index for index in chain(anchors, near) if 0 <= index < count)
        return sorted(list(by_importance)[:MESSAGE_LIMIT])

    def _with_omissions(self, shown: list[int]) -> Iterator[tuple[float, Rung]]:
        following = 0
        for index in [*shown, len(self._messages)]:
            if index > following:
                omission = Omission(index - following, self._messages[following].place, self._messages[index - 1].place)
                yield self._times[following if following else index - 1], omission
            if index < len(self._messages):
                yield self._times[index], self._messages[index]
            following = index + 1

    def _blindness(self, message_times: list[float], since: float, until: float) -> Iterator[tuple[float, Rung]]:
        by_gap: defaultdict[int, list[BlindSpot]] = defaultdict(list)
        for spot in self._spots[bisect_left(self._spot_ends, since) : bisect_right(self._spot_starts, until)]:
            if spot.until >= since:
                by_gap[bisect_right(message_times, spot.since)].append(spot)
        for spots in by_gap.values():
            yield max(spots[0].since, since, min(0.0, spots[0].time)), Blindness(spots)
