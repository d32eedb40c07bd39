"""Notices where a log's clock steps back."""

from collections.abc import Hashable
from operator import attrgetter

from analyzer.basics import Place
from analyzer.timeline.model import ClockStep, Message

_NOISE = 0.001
_JITTER = 0.05
# A step hides whatever time passed between the two records, so it may be larger than it looks.
_MODEM_STEP = 1.0


class ClockWatch:
    def __init__(self) -> None:
        self.steps: list[ClockStep] = []
        self._latest: dict[Hashable, float] = {}

    def see(self, stream: Hashable, place: Place) -> None:
        """`stream` names records that are written in the order in which they happen."""
        back = self._latest.get(stream, place.time) - place.time
        if back > _NOISE:
            self.steps.append(ClockStep(place, back if back < _JITTER else max(back, _MODEM_STEP)))
        self._latest[stream] = place.time


def in_order(messages: list[Message], stepping_files: set[int]) -> list[Message]:
    """By time; but in a file whose clock steps back, by frame."""
    if not stepping_files:
        return sorted(messages, key=attrgetter("origin.place"))
    latest: dict[int, float] = {}
    steady_time: dict[Message, float] = {}
    for message in sorted(messages, key=lambda message: message.frame):
        time, _, file = message.place
        if file in stepping_files:
            time = latest[file] = max(time, latest.get(file, time))
        steady_time[message] = time
    return sorted(messages, key=lambda message: (steady_time[message], message.frame))
