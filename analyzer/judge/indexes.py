"""Messages and blind spots, indexed so that each of a rule's questions costs a search, never a full scan."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate

from analyzer.judge.patterns import Option, Pattern
from analyzer.judge.timing import Mark
from analyzer.timeline.model import BlindSpot, Layer, Message

_SHORT_SCAN = 32

Instant = tuple[float, float]
"""A time and a frame number, which orders packets of the same time."""


def instant(point: Message | Mark) -> Instant:
    return point.time, point.frame if isinstance(point, Message) else 0


class Messages:
    """A list of messages in order, searched by pattern. Positions are indexes into it."""

    def __init__(self, messages: list[Message]) -> None:
        self.all = messages
        self.by_key: dict[str, list[int]] = {}
        for index, message in enumerate(messages):
            self.by_key.setdefault(message.kind or message.name, []).append(index)
        self._positions: dict[Message, int] = {}
        self._scanned: dict[Option, int] = {}
        self._matches: dict[Option, list[int]] = {}
        self._times: list[float] = []
        self._by_field: dict[tuple[int, str], dict[object, list[int]]] = {}
        self._by_group: dict[tuple[Layer, object, tuple[str, ...]], list[int]] = {}

    def position(self, message: Message) -> int:
        if not self._positions:
            self._positions = {message: index for index, message in enumerate(self.all)}
        return self._positions[message]

    def position_after(self, time: float) -> int:
        """Of the first message later than this time."""
        return bisect_right(self._steady_times(), time)

    def position_from(self, time: float) -> int:
        return bisect_left(self._steady_times(), time)

    def first(self, pattern: Pattern, start: int, stop: int) -> Message | None:
        found = None
        for option in pattern.options:
            if candidates := self._candidates(option):
                within = range(bisect_left(candidates, start), bisect_left(candidates, stop))
                if (index := self._scan(option, candidates, within)) is not None:
                    found, stop = self.all[index], index
        return found

    def last(self, pattern: Pattern, start: int, stop: int) -> Message | None:
        found = None
        for option in pattern.options:
            if candidates := self._candidates(option):
                within = range(bisect_left(candidates, start), bisect_left(candidates, stop))
                if (index := self._scan(option, candidates, within[::-1])) is not None:
                    found, start = self.all[index], index
        return found

    def each(self, pattern: Pattern, start: int, stop: int) -> list[Message]:
        found = set()
        for option in pattern.options:
            candidates = self._candidates(option)
            within = candidates[bisect_left(candidates, start) : bisect_left(candidates, stop)]
            found.update([index for index in within if option.matches(self.all[index])])
        return [self.all[index] for index in sorted(found)]

    def _scan(self, option: Option, candidates: Sequence[int], order: range) -> int | None:
        found, tried = None, 0
        for at in order:
            if option.matches(self.all[candidates[at]]):
                found = candidates[at]
                break
            tried += 1
        if tried > _SHORT_SCAN:
            # Once a pattern has cost as much as one pass over all candidates, make that pass and keep the matches.
            self._scanned[option] = self._scanned.get(option, 0) + tried
            if self._scanned[option] > len(candidates):
                self._matches[option] = [index for index in candidates if option.matches(self.all[index])]
        return found

    def _steady_times(self) -> list[float]:
        if not self._times:
            self._times = list(accumulate((message.origin.place.time for message in self.all), max))
        return self._times

    def _candidates(self, option: Option) -> Sequence[int]:
        if self._matches and option in self._matches:
            return self._matches[option]
        candidates = broad = self._of_its_kind(option)
        if len(broad) > _SHORT_SCAN:
            for name, wanted in option.selects:
                # False also stands for an absent field, and a tuple for several values.
                if wanted is not False and not isinstance(wanted, tuple):
                    candidates = min(candidates, self._by_value(broad, name).get(wanted, ()), key=len)
        return candidates

    def _by_value(self, kind: Sequence[int], field: str) -> dict[object, list[int]]:
        if (id(kind), field) not in self._by_field:
            values = self._by_field[id(kind), field] = {}
            for index in kind:
                values.setdefault(self.all[index].fields.get(field), []).append(index)
        return self._by_field[id(kind), field]

    def _of_its_kind(self, option: Option) -> Sequence[int]:
        if option.key is not None:
            return self.by_key.get(option.key, ())
        group = (option.layer, option.direction, option.protocols)
        if group not in self._by_group:
            broad = Option("", option.layer, option.direction, None, option.protocols)
            self._by_group[group] = [index for index, message in enumerate(self.all) if broad.is_meant(message)]
        return self._by_group[group]


class Spots:
    """Blind spots that can hide the same things, searched by time."""

    def __init__(self, spots: list[BlindSpot]) -> None:
        self.spots = sorted(spots, key=lambda spot: spot.since)
        self._reach = list(accumulate((spot.until for spot in self.spots), max))

    def overlapping(self, since: Instant, until: Instant) -> Iterator[BlindSpot]:
        for index in range(bisect_left(self._reach, since[0]), len(self.spots)):
            spot = self.spots[index]
            if spot.since > until[0]:
                return
            end = (spot.until, spot.frame)
            # A hole that a message reveals lies before that message; an unreadable one may share its frame.
            after_start = end > since or (end == since and not spot.is_hole)
            if after_start and (spot.since < until[0] or end <= until):
                yield spot
