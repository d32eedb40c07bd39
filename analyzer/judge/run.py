"""One run of a case by one UE: the steps that a rule is written in."""

import math

from analyzer.basics import Direction
from analyzer.judge.doubts import RERUN, Doubt
from analyzer.judge.indexes import Instant, instant
from analyzer.judge.patterns import Pattern, any_of, mismatches, without_values
from analyzer.judge.premises import Premises
from analyzer.judge.record import Stop, too_short, unsure_time
from analyzer.judge.results import Timing
from analyzer.judge.search import EPSILON
from analyzer.judge.timing import Moment, show_seconds
from analyzer.timeline.model import Message

_LOOK_PAST_WINDOW = 60.0
"""How far past its window a late message is still looked for, to say how late it was."""
_OFF_SCRIPT = Doubt("the network did not follow the case", RERUN)


class Run(Premises):
    _start_expected = False

    def expect(
        self,
        pattern: Pattern,
        *,
        step: int | str,
        purpose: int | None = None,
        at: Moment | None = None,
        by: Moment | None = None,
        after: Message | None = None,
    ) -> Message:
        """The next such message must come `at` a timer's expiry, `by` a deadline, or with neither, at any time.

        The run ends here unless it does. Where the message is the network's, the UE never fails by it.
        """
        if at and by:
            raise TypeError("give `at` or `by`, not both")
        due, since = at or by, after or self._cursor
        meant = without_values(pattern)
        # The first step may be the run's start itself, unless it is timed from there.
        may_be_start = after is None and not self._start_expected and not (due and due.anchor is self.start)
        start = self._from(since) - may_be_start
        self._start_expected = True
        timing = None
        expected, stop = str(pattern), len(self._view.all)
        if due is not None:
            earliest, latest = self._lengths.bounds(due)
            timing = Timing(due.anchor.time, earliest if at else 0.0, latest)
            expected += f" {_window(timing)} {self._scene.name(due.anchor)}"
            stop = self._view.position_after(timing.start + latest + max(latest, _LOOK_PAST_WINDOW))
        found = self._view.first(meant, start, stop)

        if found is None:
            right, observed = False, "none"
            doubt = self._doubt_on_absence(pattern, since, timing)
        else:
            if timing is not None:
                timing = Timing(timing.start, timing.earliest, timing.latest, found.time - timing.start)
            right, observed, doubt = self._weigh_arrival(pattern, since, found, due, timing)
        if not right:
            doubt = doubt or self._networks_fault(pattern, since)
        if found is not None and found.mac_valid is False:
            self.warn(found, "its MAC is wrong")

        # Nobody set this traffic up, so a procedure that ended, or whose end cannot be seen, is no instance.
        if self._uncontrolled and doubt and (doubt.ends_run or (doubt.unreadable and found is None)):
            raise Stop
        reference = due.anchor if due and isinstance(due.anchor, Message) else since
        evidence = (found,) if found and not due else (reference, found)
        self._record.add(step, purpose, right, expected, observed, evidence, doubt, timing)
        if found is None or not right or (doubt and doubt.ends_run):
            raise Stop
        self._record.claimed.add(found)
        self._cursor = found
        return found

    def forbid(
        self,
        *patterns: Pattern,
        step: int | str,
        purpose: int | None = None,
        until: Moment | Message | None = None,
        then_until: Pattern | None = None,
        after: Message | None = None,
        quiet: bool = False,
    ) -> Message | None:
        """No such message may come `until` then, nor afterwards before `then_until` or the capture's end.

        Gives the message that did come; the run goes on. With `quiet`, a pass gets no row.
        """
        if until is None and then_until is None:
            raise TypeError("give `until`, `then_until` or both")
        pattern, since = any_of(patterns), after or self._cursor
        start = self._from(since)
        expected, timing = f"no {pattern}", None
        if isinstance(until, Moment):
            timing = Timing(until.anchor.time, 0.0, self._lengths.bounds(until)[1], forbidden=True)
            expected += f" {_window(timing)} {self._scene.name(until.anchor)}"
        elif until is not None:
            expected += f" before {self._scene.name(until)}"
        if then_until is not None:
            expected += f"{', nor' if until else ''} before a new {then_until}"
        found, unsure = self._offender(pattern, start, until, then_until)
        anchor = until.anchor if isinstance(until, Moment) else since

        if found is not None:
            observed = f"{found.name} after {found.time - anchor.time:.3f} s"
            timing = timing and Timing(timing.start, 0.0, timing.latest, found.time - timing.start, forbidden=True)
            doubt = self._doubts.weigh(True, then_until, instant(since), found) or unsure
        else:
            observed, doubt = "none", self._doubt_on_silence(pattern, since, until, then_until)
        if self._uncontrolled and doubt and (doubt.ends_run or (doubt.unreadable and not self._record.checks)):
            raise Stop
        if found or doubt or not quiet:
            evidence = (anchor, found or (until if isinstance(until, Message) else None))
            self._record.add(step, purpose, found is None, expected, observed, evidence, doubt, timing)
        if doubt and doubt.ends_run:
            raise Stop
        return found

    def verify(
        self,
        message: Message,
        right: bool,
        expected: str,
        observed: str,
        *,
        step: int | str,
        purpose: int | None = None,
        unless_unseen: tuple[Pattern, Message | None] | None = None,
    ) -> None:
        """A check of the rule's own on one message's contents. The run goes on either way.

        `unless_unseen=(pattern, since)` says that such a message, unseen after `since`, would change the answer.
        With `since` None, that is at any earlier time.
        """
        hidden, since = unless_unseen or (None, message)
        doubt = self._doubts.weigh(not right, hidden, instant(since) if since else (-math.inf, 0), message)
        if not right and message.direction is Direction.DOWNLINK:
            doubt = doubt or _OFF_SCRIPT
        if self._uncontrolled and doubt and doubt.ends_run:
            raise Stop
        self._record.add(step, purpose, right, expected, observed, (message,), doubt)

    def undecided(
        self,
        expected: str,
        observed: str,
        *evidence: Message | None,
        step: int | str,
        purpose: int | None = None,
        advice: str = RERUN,
    ) -> None:
        """An inconclusive check. The run goes on."""
        self._record.add(step, purpose, False, expected, "", evidence, Doubt(observed, advice))

    def observe(self, pattern: Pattern, message: Message | None, *, step: int | str) -> None:
        """A step with no verdict of its own: a row if the capture has the message, otherwise a note."""
        if message is None:
            self.note(f"step {step}: the capture shows no {pattern}")
        else:
            self._record.add(step, None, True, str(pattern), message.name, (message,), None)

    def _networks_fault(self, expected: Pattern, since: Message) -> Doubt | None:
        if all(option.direction is Direction.DOWNLINK for option in expected.options):
            return _OFF_SCRIPT
        if since.mac_valid is False and since.direction is Direction.DOWNLINK:
            return Doubt(f"the MAC in {self.frame_of(since)} is wrong, so the UE discards it", RERUN)
        return None

    def _doubt_on_absence(self, pattern: Pattern, since: Message, timing: Timing | None) -> Doubt | None:
        end = self._scene.end(pattern)
        due = math.inf if timing is None else timing.start + timing.latest
        if doubt := self._doubts.weigh(due <= end + EPSILON, pattern, instant(since), min(due, end)):
            return doubt
        if timing is None:
            return Doubt("the capture ends without it", "capture until it comes", ends_run=True)
        return too_short(due - end) if due > end + EPSILON else self._on_absence or self._unseen_cause

    def _weigh_arrival(
        self, pattern: Pattern, since: Message, found: Message, due: Moment | None, timing: Timing | None
    ) -> tuple[bool, str, Doubt | None]:
        faults = mismatches(pattern, found)
        observed, on_time, unsure = [found.name], True, None
        decided: Message | float = found
        if due is not None and timing is not None and timing.observed is not None:
            observed = [f"{timing.observed:.3f} s"]
            least, most = self._scene.gap(due.anchor, found)
            low, high = (timing.earliest or -math.inf) - EPSILON, timing.latest + EPSILON
            on_time = low <= timing.observed <= high
            if (least < low or most > high) and least <= high and most >= low and not faults:
                unsure = unsure_time(least, most)
            if least > high:
                decided = timing.start + timing.latest
        right = on_time and not faults
        # What the network sent cannot be undone by what else it may have sent.
        hidden = None if right and found.direction is Direction.DOWNLINK else pattern
        # In traffic that nobody set up, a timely message is itself the instance.
        doubt = self._doubts.weigh(not right, hidden, instant(since), decided, right and self._uncontrolled) or unsure
        if not on_time and not _same_connection(since, found):
            doubt = doubt or self._unseen_cause
        return right, "; ".join(observed + faults), doubt

    def _offender(
        self, pattern: Pattern, start: int, until: Moment | Message | None, then_until: Pattern | None
    ) -> tuple[Message | None, Doubt | None]:
        if then_until is not None or not isinstance(until, Moment):
            return self._view.first(pattern, start, self._to(then_until or until, start)), None
        latest = self._lengths.bounds(until)[1]
        found = self._view.first(pattern, start, self._view.position_after(self._time(until) + _LOOK_PAST_WINDOW))
        if found is None:
            return None, None
        least, most = self._scene.gap(until.anchor, found)
        if least >= latest - EPSILON:
            return None, None
        return found, None if most < latest - EPSILON else unsure_time(least, most)

    def _doubt_on_silence(
        self, pattern: Pattern, since: Message, until: Moment | Message | None, then_until: Pattern | None
    ) -> Doubt | None:
        end = self._scene.end(pattern)
        due = self._time(until or since)
        decided = until if isinstance(until, Message) else min(due, end)
        doubt = self._doubts.weigh(False, None if then_until else pattern, instant(since), decided)
        if doubt is None and then_until is not None:
            closing = self.find(then_until, after=since)
            watched: Instant = instant(closing) if closing else (end, math.inf)
            spot = self._view.hiding(pattern, instant(since), watched)
            doubt = self._doubts.blind(spot) if spot else None
        if doubt is None and due > end + EPSILON:
            return too_short(due - end)
        return doubt


def _window(timing: Timing) -> str:
    if timing.earliest:
        return f"{show_seconds(timing.earliest)} to {show_seconds(timing.latest)} s after"
    return f"within {show_seconds(timing.latest)} s of"


def _same_connection(first: Message, second: Message) -> bool:
    if first.sip is not None:
        return first.fields.get("call_id") == second.fields.get("call_id")
    return first.connection is not None and first.connection == second.connection
