"""What rules are written with. Messages and timers are in `fivegs`, `eps`, `ims` and `connection`."""

from analyzer.judge.cases import case, requirement
from analyzer.judge.patterns import Pattern
from analyzer.judge.run import Run
from analyzer.judge.timing import Parameter, Timer, seconds
from analyzer.kit.elements import information_elements
from analyzer.kit.naming import downlink, uplink
from analyzer.timeline.model import Message

__all__ = [
    "Message",
    "Parameter",
    "Pattern",
    "Run",
    "Timer",
    "case",
    "downlink",
    "information_elements",
    "requirement",
    "seconds",
    "uplink",
]
