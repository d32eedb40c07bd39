"""Everything that stands between what a capture seems to show and a pass or a fail.

Every check of every rule goes through `Doubts.weigh`, so that no rule can forget a blind spot.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from analyzer.basics import Place
from analyzer.judge.indexes import Instant, instant
from analyzer.judge.patterns import Pattern
from analyzer.judge.view import UeView
from analyzer.timeline.model import BlindSpot, Message

RERUN = "run the case again as written"
CONTROL = "repeat it under control"


class Doubt(NamedTuple):
    """Why a check is inconclusive."""

    text: str
    advice: str
    places: tuple[Place, ...] = ()
    ends_run: bool = False
    """The run has left the case, so nothing after this can be judged."""
    unreadable: bool = False
    from_other_ues: bool = False


@dataclass(slots=True, eq=False)
class Condition:
    """Messages that must not occur, from a point of the run on. As a `with` block it lasts to the block's end."""

    pattern: Pattern
    because: str
    position: int
    since: Instant
    ends: float
    among: "list[Condition]"

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        self.among.remove(self)


class Doubts:
    __slots__ = ("_view", "assumptions", "excuses", "on_any_check")

    def __init__(self, view: UeView) -> None:
        self._view = view
        self.assumptions: list[Condition] = []
        """Once one is broken, a check proves nothing either way."""
        self.excuses: list[Condition] = []
        """Once one is met, a deviation is not the UE's fault. One with no pattern is met at once."""
        self.on_any_check: Doubt | None = None

    def weigh(
        self, failing: bool, hidden: Pattern | None, since: Instant, upto: Message | float, self_evident: bool = False
    ) -> Doubt | None:
        """The doubt on a check that is decided at `upto`, and that a `hidden` message after `since` would change.

        A `self_evident` check itself shows that no unseen message has broken an assumption.
        """
        if isinstance(upto, Message):
            until, stop = instant(upto), self._view.position(upto)
        else:
            until, stop = (upto, math.inf), self._view.position_after(upto)
        conditions = self.assumptions + self.excuses if failing else self.assumptions
        for condition in conditions:
            limit = stop if condition.ends >= until[0] else self._view.position_after(condition.ends)
            if (message := self._view.first(condition.pattern, condition.position, limit)) is not None:
                text = f"{message.name} in {self._view.scene.name(message)}: {condition.because}"
                return Doubt(text, RERUN, (message.place,), ends_run=condition in self.assumptions)
        if hidden is not None and (spot := self._view.hiding(hidden, since, until)):
            return self.blind(spot)
        for condition in () if self_evident else conditions:
            if spot := self._view.hiding(condition.pattern, condition.since, min(until, (condition.ends, math.inf))):
                return self.blind(spot)
        excuse = next((condition for condition in conditions if not condition.pattern.options), None)
        return self.on_any_check or (Doubt(excuse.because, CONTROL) if excuse else None)

    def blind(self, spot: BlindSpot) -> Doubt:
        text, foreign = f"{spot.reason} ({self._view.scene.name(spot)})", spot.ue not in (None, self._view.ue.id)
        return Doubt(text, spot.advice, (spot.place,), unreadable=True, from_other_ues=foreign)
