"""What a capture shows, and what it may hide, of all UEs and of one."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from functools import cached_property
from heapq import merge

from analyzer.basics import Place
from analyzer.capture.frames import NO_CLOCK
from analyzer.judge.aliases import Aliases
from analyzer.judge.indexes import Instant, Messages, Spots
from analyzer.judge.marks import CAPTURE_END
from analyzer.judge.patterns import Pattern
from analyzer.judge.timing import Mark
from analyzer.timeline.model import BlindSpot, Message, Timeline, Ue


class Scene:
    """What all runs in one capture share."""

    def __init__(self, timeline: Timeline, marks: list[Mark], parameters: Mapping[str, float], profile: str | None):
        self.timeline = timeline
        self.marks = marks
        self.parameters = parameters
        self.profile = profile
        self.end_marks = [(mark.name, mark.time) for mark in marks if mark.name == CAPTURE_END]
        self._vouched_end = max((time for _, time in self.end_marks), default=-math.inf)
        self._spots: dict[int, list[Spots]] = {}
        self.aliases = Aliases(timeline.whole or timeline)
        self._step_times = [step.place.time for step in timeline.clock_steps]
        self._largest_step = max((step.size for step in timeline.clock_steps), default=0.0)

    def start(self, pattern: Pattern) -> float:
        return max(self.timeline.coverage[option.layer][0] for option in pattern.options)

    def end(self, pattern: Pattern) -> float:
        return max(self._vouched_end, min(self.timeline.coverage[option.layer][1] for option in pattern.options))

    @cached_property
    def everyone(self) -> Messages:
        """The messages of all UEs, also of those that --ue leaves out."""
        return Messages((self.timeline.whole or self.timeline).messages)

    def hiding(
        self, groups: list[list[BlindSpot]], pattern: Pattern, since: Instant, until: Instant, holes_only: bool = False
    ) -> BlindSpot | None:
        """The first blind spot in this time that could hold such a message."""
        if not self.timeline.blind_spots or since >= until:
            return None
        searches = [
            spots.overlapping(since, until)
            for group in groups
            for spots in self._sorted(group)
            if any(option.could_be_in(spots.spots[0]) for option in pattern.options)
            and (spots.spots[0].is_hole or not holes_only)
        ]
        return next(merge(*searches, key=lambda spot: spot.since), None)

    def gap(self, anchor: Message | Mark, message: Message) -> tuple[float, float]:
        """The least and the most time that can really have passed between the two."""
        seen = message.time - anchor.time
        least, most = seen - message.origin.doubt, seen + (anchor.origin.doubt if isinstance(anchor, Message) else 0.0)
        if message.origin.doubt >= NO_CLOCK or most >= NO_CLOCK / 2:
            return -math.inf, math.inf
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

    def _sorted(self, group: list[BlindSpot]) -> list[Spots]:
        if id(group) not in self._spots:
            kinds: dict[object, list[BlindSpot]] = {}
            for spot in group:
                kinds.setdefault((spot.layers, spot.direction, spot.rules_out_switch_off, spot.is_hole), []).append(
                    spot
                )
            self._spots[id(group)] = [Spots(spots) for spots in kinds.values()]
        return self._spots[id(group)]


class UeView(Messages):
    def __init__(self, scene: Scene, ue: Ue) -> None:
        super().__init__(ue.messages)
        self.scene = scene
        self.ue = ue

    def hiding(self, pattern: Pattern, since: Instant, until: Instant, holes_only: bool = False) -> BlindSpot | None:
        groups = self.ue.blind_spot_groups + self.scene.aliases.blind_spots(self.ue)
        spot = self.scene.hiding(groups, pattern, since, until, holes_only)
        return spot or self.scene.aliases.hiding(self.ue, pattern, since, until)
