"""What a rule says about a run besides its steps: what they rest on, and whether it is a run at all."""

import math
from typing import NoReturn

from analyzer.judge.doubts import CONTROL, Condition, Doubt, Doubts
from analyzer.judge.indexes import instant
from analyzer.judge.patterns import Pattern, any_of
from analyzer.judge.record import Record, Stop
from analyzer.judge.search import Point, Search
from analyzer.judge.timing import Span
from analyzer.judge.view import UeView
from analyzer.timeline.model import Message


class Premises(Search):
    def __init__(
        self, view: UeView, start: Message, record: Record, *, asked: bool, uncontrolled: bool, judges_misses: bool
    ) -> None:
        super().__init__(view, start, record)
        self.asked = asked
        """The user named this case, and so vouches that it was run."""
        self._uncontrolled = uncontrolled
        self._judges_misses = judges_misses
        self._doubts = Doubts(view)
        self._on_absence: Doubt | None = None
        self._unseen_cause: Doubt | None = None

    def note(self, text: str) -> None:
        self._record.notes.append(text)

    def warn(self, message: Message, text: str) -> None:
        """A departure from default message contents, which leaves the verdict alone."""
        self._record.warnings.append(f"{message.name} in {self._scene.name(message)}: {text}")

    # What later steps rest on

    def assume_none(
        self, *patterns: Pattern, because: str, after: Message | None = None, until: Point | None = None
    ) -> Condition:
        """Once such a message comes, or may have come unseen, no later check proves anything."""
        if not patterns:
            raise TypeError("give at least one pattern")
        pattern = any_of(patterns)
        if not self.asked and not self.shows(pattern):
            self._on_absence = Doubt(
                "this log shows NAS alone, so a release may explain that", "name the case with --case if it was run"
            )
        return self._condition(self._doubts.assumptions, pattern, because, after, until)

    def assume_first(self, pattern: Pattern, *, within: Span) -> None:
        """Later steps count from the run's start, so no such message may have gone unseen just before it."""
        length, opens = self._lengths.bounds(self.start + within)[1], self.start.opens_connection
        # What was ciphered on an earlier connection belongs to an earlier procedure.
        if spot := self._view.hiding(pattern, (self.start.time - length, 0), instant(self.start), holes_only=opens):
            self._doubts.on_any_check = self._doubts.blind(spot)
        if self._view.position(self.start) > 0 or self.captured_before(pattern) >= length:
            return
        following = self.find(pattern, after=self.start)
        if not opens or (following and following.opens_connection):
            self._on_absence = Doubt("the capture may have begun in mid-run", "start the capture before the run")
            self.note(f"the capture begins just before {self.frame_of(self.start)}, taken to be the first request")

    def excuse(self, *patterns: Pattern, because: str, after: Message | None = None) -> Condition:
        """Once such a message comes, a deviation is inconclusive. With no pattern, any deviation is."""
        return self._condition(self._doubts.excuses, any_of(patterns), because, after, None)

    def allow_for(self, cause: str) -> None:
        """An unseen `cause` would explain an expected message that is missing, or off time on another connection."""
        self._unseen_cause = Doubt(f"{cause} would explain that", CONTROL)

    # What counts as a run

    def includes(self, *patterns: Pattern, after: Point | None = None, until: Point | Pattern | None = None) -> None:
        """Such messages belong to this run, and begin no other."""
        self._record.claimed.update(self.find_all(*patterns, after=after, until=until))

    def near_miss(self, distance: int = 1) -> None:
        """This is no real run. It is judged only under --case, where there is no real run and no nearer miss."""
        self._record.distance = max(self._record.distance, distance)
        if not self._judges_misses:
            self.skip()

    def end(self) -> NoReturn:
        """Ends the run with the checks that it has."""
        raise Stop

    def skip(self) -> NoReturn:
        """This is no run at all."""
        self._record.checks.clear()
        raise Stop

    def _condition(
        self, among: list[Condition], pattern: Pattern, because: str, after: Message | None, until: Point | None
    ) -> Condition:
        ends = math.inf if until is None else self._time(until)
        among.append(Condition(pattern, because, self._from(after), instant(after or self._cursor), ends, among))
        return among[-1]
