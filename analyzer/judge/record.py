"""What one run has found so far, and how a finding becomes a check."""

import math
from dataclasses import dataclass, field, replace

from analyzer.judge.doubts import Doubt
from analyzer.judge.results import Check, Timing, Verdict
from analyzer.judge.timing import Mark, show_seconds
from analyzer.timeline.model import Message


class Stop(BaseException):
    """Ends a run. It is no Exception, so that a rule cannot swallow it by accident."""


@dataclass(slots=True)
class Record:
    checks: list[Check] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    parameters: dict[str, float] = field(default_factory=dict)
    marks: set[Mark] = field(default_factory=set)
    claimed: set[Message] = field(default_factory=set)
    """Messages of this run, which begin no other."""
    distance: int = 0
    """0 for a real run; otherwise how far it misses being one."""
    crash: str | None = None

    @property
    def is_run(self) -> bool:
        return bool(self.checks or self.crash)

    def add(
        self,
        step: int | str,
        purpose: int | None,
        right: bool,
        expected: str,
        observed: str,
        evidence: tuple[Message | Mark | None, ...],
        doubt: Doubt | None,
        timing: Timing | None = None,
    ) -> None:
        places = tuple({item.origin.place: None for item in evidence if isinstance(item, Message)})
        check = Check(str(step), purpose, Verdict.PASS if right else Verdict.FAIL, expected, observed, places, timing)
        self.checks.append(check if doubt is None else _in_doubt(check, doubt))

    def withdraw_failures(self, doubt: Doubt, timed_from: float | None = None) -> None:
        """All of them, or those whose time runs from this moment."""
        for index, check in enumerate(self.checks):
            if check.verdict is Verdict.FAIL and (
                timed_from is None or (check.timing and check.timing.start == timed_from)
            ):
                self.checks[index] = _in_doubt(check, doubt)


def _in_doubt(check: Check, doubt: Doubt) -> Check:
    return replace(
        check,
        verdict=Verdict.INCONCLUSIVE,
        observed=f"{check.observed}; {doubt.text}" if check.observed else doubt.text,
        places=tuple(dict.fromkeys(check.places + doubt.places)),
        advice=doubt.advice,
        from_other_ues=doubt.from_other_ues,
    )


def too_short(lacking: float) -> Doubt:
    longer = show_seconds(math.ceil(lacking * 10 - 1e-6) / 10 or 0.1)
    return Doubt(
        "the capture ends too early",
        f"capture {longer} s longer, or give --mark capture-end=TIME if it did run on in silence",
        ends_run=True,
    )


def unsure_time(least: float, most: float) -> Doubt:
    if math.isinf(most):
        return Doubt("a packet has no timestamp", "capture in a format that has timestamps")
    return Doubt(
        f"a clock step or a transport retransmission leaves it anywhere from {least:.3f} to {most:.3f} s",
        "repeat the run, with a steady clock and no lost packets",
    )
