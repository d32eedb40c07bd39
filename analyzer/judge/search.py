"""The questions that a rule can ask of a UE's timeline. Asking records nothing."""

from analyzer.judge.patterns import Pattern, any_of
from analyzer.judge.record import Record
from analyzer.judge.timing import Lengths, Mark, Moment
from analyzer.judge.view import UeView
from analyzer.timeline.model import Message

Point = Message | Mark | Moment
"""A moment stands for the end of its window."""

EPSILON = 1e-6
"""Timestamps are no finer than this, and a bound itself is inside its window."""


class Search:
    def __init__(self, view: UeView, start: Message, record: Record) -> None:
        self.start = start
        """The message that began this run."""
        self._view = view
        self._scene = view.scene
        self._lengths = Lengths(view.scene.parameters, view.scene.profile, record.parameters)
        self._cursor: Message = start
        self._record = record

    def find(
        self, *patterns: Pattern, after: Point | None = None, until: Point | Pattern | None = None
    ) -> Message | None:
        """The first such message after `after`, which by default is the last message expected."""
        start = self._from(after)
        return self._view.first(_one(patterns), start, self._to(until, start))

    def find_all(
        self, *patterns: Pattern, after: Point | None = None, until: Point | Pattern | None = None
    ) -> list[Message]:
        start = self._from(after)
        return self._view.each(_one(patterns), start, self._to(until, start))

    def find_last(self, *patterns: Pattern, before: Point | None = None, after: Point | None = None) -> Message | None:
        """The last such message before `before`, which by default is the run's start."""
        return self._view.last(_one(patterns), self._from(after) if after else 0, self._to(before or self.start, 0))

    def find_of_others(self, *patterns: Pattern, after: Point | None, until: Point | None = None) -> list[Message]:
        """Such messages of other UEs, and paging of any other identity. `after=None` is the capture's start."""
        everyone = self._scene.everyone
        start = everyone.position_from(self._time(after)) if after else 0
        stop = everyone.position_after(self._time(until)) if until else len(everyone.all)
        return [message for message in everyone.each(_one(patterns), start, stop) if message.ue != self.start.ue]

    def marks(self, name: str, *, after: Point | None = None, until: Point | None = None) -> list[Mark]:
        """The marks of this name, from the command line or the capture's comments. The result lists those found."""
        found = [
            mark
            for mark in self._scene.marks
            if mark.name == name.casefold()
            and (after is None or mark.time >= self._time(after) - EPSILON)
            and (until is None or mark.time <= self._time(until) + EPSILON)
        ]
        self._record.marks.update(found)
        return found

    def comes_at(self, message: Message | None, moment: Moment) -> bool:
        """Whether the message lies inside the moment's window."""
        earliest, latest = self._lengths.bounds(moment)
        return message is not None and earliest - EPSILON <= message.time - moment.anchor.time <= latest + EPSILON

    def comes_by(self, message: Message | None, moment: Moment) -> bool:
        return message is not None and message.time <= self._time(moment) + EPSILON

    def comes_before(self, message: Message | None, moment: Moment) -> bool:
        return message is not None and message.time < self._time(moment) - EPSILON

    def later(self, first: Moment, second: Moment) -> Moment:
        return max(first, second, key=self._time)

    def shows(self, pattern: Pattern) -> bool:
        """Whether this kind of capture can show such messages: a NAS log has no paging, an N2 capture no SIP."""
        return all(option.layer in self._view.ue.seen_layers for option in pattern.options)

    @property
    def is_named(self) -> bool:
        """Whether the UE's IMSI is known. If not, a UE that registers later may be the same."""
        return self._view.ue.imsi is not None

    def captured_before(self, pattern: Pattern) -> float:
        """For how many seconds before the run's start such messages were being captured."""
        return self.start.time - self._scene.start(pattern)

    def frame_of(self, message: Message) -> str:
        """As in "frame 32", for a rule's own texts."""
        return self._scene.name(message)

    def _time(self, point: Point) -> float:
        return self._lengths.time_of(point) if isinstance(point, Moment) else point.time

    def _from(self, after: Point | None) -> int:
        after = after or self._cursor
        if isinstance(after, Message) and after.ue == self.start.ue:
            return self._view.position(after) + 1
        return self._view.position_from(self._time(after))

    def _to(self, until: Point | Pattern | None, start: int) -> int:
        if isinstance(until, Pattern):
            until = self._view.first(until, start, len(self._view.all))
        if until is None:
            return len(self._view.all)
        if isinstance(until, Message) and until.ue == self.start.ue:
            return self._view.position(until)
        return self._view.position_after(self._time(until) + EPSILON)


def _one(patterns: tuple[Pattern, ...]) -> Pattern:
    return patterns[0] if len(patterns) == 1 else any_of(patterns)
