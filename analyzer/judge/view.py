"""What a capture shows of one UE, indexed for a rule's questions. Each answer costs a search, never a full scan."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from heapq import merge
from itertools import accumulate

from analyzer.basics import Place
from analyzer.carriers.events import EventKind
from analyzer.judge.marks import CAPTURE_END
from analyzer.judge.patterns import Option, Pattern
from analyzer.judge.timing import Mark
from analyzer.timeline.model import BlindSpot, Layer, Message, Timeline, Ue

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
        self._times: list[float] = []
        self._by_call: dict[object, list[int]] = {}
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
        messages, found = self.all, None
        for option in pattern.options:
            candidates = self._candidates(option)
            for at in range(bisect_left(candidates, start), len(candidates)):
                index = candidates[at]
                if index >= stop:
                    break
                if option.matches(messages[index]):
                    found, stop = messages[index], index
                    break
        return found

    def last(self, pattern: Pattern, start: int, stop: int) -> Message | None:
        found = None
        for option in pattern.options:
            candidates = self._candidates(option)
            for at in reversed(range(bisect_left(candidates, start), bisect_left(candidates, stop))):
                if option.matches(self.all[candidates[at]]):
                    found, start = self.all[candidates[at]], candidates[at]
                    break
        return found

    def each(self, pattern: Pattern, start: int, stop: int) -> list[Message]:
        found = set()
        for option in pattern.options:
            candidates = self._candidates(option)
            within = candidates[bisect_left(candidates, start) : bisect_left(candidates, stop)]
            found.update([index for index in within if option.matches(self.all[index])])
        return [self.all[index] for index in sorted(found)]

    def _steady_times(self) -> list[float]:
        if not self._times:
            self._times = list(accumulate((message.origin.place.time for message in self.all), max))
        return self._times

    def _candidates(self, option: Option) -> Sequence[int]:
        if option.layer is Layer.SIP and isinstance(call := dict(option.selects).get("call_id"), str):
            if not self._by_call:
                for index, message in enumerate(self.all):
                    self._by_call.setdefault(message.fields.get("call_id"), []).append(index)
            return self._by_call.get(call, ())
        if option.key is not None:
            return self.by_key.get(option.key, ())
        group = (option.layer, option.direction, option.protocols)
        if group not in self._by_group:
            broad = Option("", option.layer, option.direction, None, option.protocols)
            self._by_group[group] = [index for index, message in enumerate(self.all) if broad.is_meant(message)]
        return self._by_group[group]


class _Spots:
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
            after_start = end > since or (end == since and spot.since == spot.until and not spot.inferred)
            if after_start and (spot.since < until[0] or end <= until):
                yield spot


class Scene:
    """What all runs in one capture share."""

    def __init__(self, timeline: Timeline, marks: list[Mark], parameters: Mapping[str, float], profile: str | None):
        self.timeline = timeline
        self.marks = marks
        self.parameters = parameters
        self.profile = profile
        self.end_marks = [(mark.name, mark.time) for mark in marks if mark.name == CAPTURE_END]
        self._vouched_end = max((time for _, time in self.end_marks), default=-math.inf)
        self._spots: dict[int, list[_Spots]] = {}
        self._pagings: Messages | None = None
        self._step_times = [step.place.time for step in timeline.clock_steps]
        self._largest_step = max((step.size for step in timeline.clock_steps), default=0.0)

    def start(self, pattern: Pattern) -> float:
        return max(self.timeline.coverage[option.layer][0] for option in pattern.options)

    def end(self, pattern: Pattern) -> float:
        return max(self._vouched_end, min(self.timeline.coverage[option.layer][1] for option in pattern.options))

    def pagings(self) -> Messages:
        if self._pagings is None:
            self._pagings = Messages([m for m in self.timeline.messages if m.kind is EventKind.PAGING])
        return self._pagings

    def hiding(
        self, groups: list[list[BlindSpot]], pattern: Pattern, since: Instant, until: Instant
    ) -> BlindSpot | None:
        """The first blind spot in this time that could hold such a message."""
        if not self.timeline.blind_spots or since >= until:
            return None
        searches = [
            spots.overlapping(since, until)
            for group in groups
            for spots in self._sorted(group)
            if any(option.could_be_in(spots.spots[0]) for option in pattern.options)
        ]
        return next(merge(*searches, key=lambda spot: spot.since), None)

    def gap(self, anchor: Message | Mark, message: Message) -> tuple[float, float]:
        """The least and the most time that can really have passed between the two."""
        seen = message.time - anchor.time
        least, most = seen - message.origin.doubt, seen + (anchor.origin.doubt if isinstance(anchor, Message) else 0.0)
        first = bisect_left(self._step_times, min(anchor.time, message.time) - self._largest_step)
        last = bisect_right(self._step_times, max(anchor.time, message.time) + self._largest_step)
        for step in self.timeline.clock_steps[first:last]:
            if step.place.file != message.place.file:
                continue
            after_anchor = step.place.frame > anchor.frame if isinstance(anchor, Message) else True
            if after_anchor and step.place.frame <= message.frame:
                most += step.size
            # The records just beside a step may be the ones whose time is wrong.
            elif abs((message.time if after_anchor else anchor.time) - step.place.time) <= step.size:
                least -= step.size
        return least, most

    def name(self, point: Message | BlindSpot | Mark) -> str:
        if isinstance(point, Mark):
            return f"the {point.name} mark"
        return self._frame(point.place)

    def _frame(self, place: Place) -> str:
        files = self.timeline.facts.files
        if len(files) == 1:
            return f"frame {place.frame}"
        return f"frame {place.frame} of {files[place.file].name.replace(chr(92), '/').rpartition('/')[2]}"

    def _sorted(self, group: list[BlindSpot]) -> list[_Spots]:
        if id(group) not in self._spots:
            kinds: dict[object, list[BlindSpot]] = {}
            for spot in group:
                kinds.setdefault((spot.layers, spot.direction, spot.rules_out_switch_off), []).append(spot)
            self._spots[id(group)] = [_Spots(spots) for spots in kinds.values()]
        return self._spots[id(group)]


class UeView(Messages):
    def __init__(self, scene: Scene, ue: Ue) -> None:
        super().__init__(ue.messages)
        self.scene = scene
        self.ue = ue

    def hiding(self, pattern: Pattern, since: Instant, until: Instant) -> BlindSpot | None:
        return self.scene.hiding(self.ue.blind_spot_groups, pattern, since, until)
