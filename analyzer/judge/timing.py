"""Timers, waits, and the moments at which they end."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from analyzer.basics import FieldValue
from analyzer.timeline.model import Message

PROFILES = ("ce", "nb", "satellite")
TOLERANCE = "tolerance"
DEFAULT_TOLERANCE = 0.1  # TS 36.508 6.7


@dataclass(frozen=True, slots=True)
class Mark:
    """An event that no packet shows."""

    name: str
    time: float


class _Term(NamedTuple):
    length: "Parameter | float"
    tolerant: bool


class Span:
    """A length of time. `message + span` is the moment at which it ends."""

    def __init__(self, *terms: _Term) -> None:
        self.terms = terms

    def __add__(self, other: "Span") -> "Span":
        return Span(*self.terms, *other.terms)

    def __radd__(self, anchor: Message | Mark) -> "Moment":
        if not isinstance(anchor, Message | Mark):
            raise TypeError(f"a timer runs from a message or a mark, not from {anchor!r}")
        return Moment(anchor, self)


def seconds(length: float) -> Span:
    """A fixed time with no tolerance."""
    return Span(_Term(float(length), False))


class Parameter(Span):
    """A wait in seconds that `--set` can change. It has no tolerance."""

    def __init__(self, name: str, default: float, description: str) -> None:
        super().__init__(_Term(self, isinstance(self, Timer)))
        self.name = name
        self.default = float(default)
        self.description = description
        self.profiles: Mapping[str, float] = {}


class Timer(Parameter):
    """A NAS timer or deadline in seconds, with tolerance, and with its values under each `--profile`."""

    def __init__(
        self,
        name: str,
        default: float,
        description: str,
        *,
        ce: float | None = None,
        nb: float | None = None,
        satellite: float | None = None,
    ) -> None:
        super().__init__(name, default, description)
        values = zip(PROFILES, (ce, nb, satellite), strict=True)
        self.profiles = {profile: float(value) for profile, value in values if value is not None}

    def signalled(self, value: FieldValue | None) -> Span:
        """With the value that the network signalled, if it did."""
        return Span(_Term(float(value), True)) if isinstance(value, int | float) else self


class Moment:
    """When a span that began at a message or mark ends. With tolerance, that is a window."""

    __slots__ = ("anchor", "at_earliest", "span")

    def __init__(self, anchor: Message | Mark, span: Span, at_earliest: bool = False) -> None:
        self.anchor = anchor
        self.span = span
        self.at_earliest = at_earliest

    def __add__(self, span: Span) -> "Moment":
        return Moment(self.anchor, self.span + span, self.at_earliest)

    @property
    def earliest(self) -> "Moment":
        """The start of the window. Where a rule gives a moment as a limit, it otherwise means the end."""
        return Moment(self.anchor, self.span, at_earliest=True)


class Lengths:
    """The values of timers and parameters in one run, remembering which of them the rule used."""

    def __init__(self, given: Mapping[str, float], profile: str | None, used: dict[str, float]) -> None:
        self._given = given
        self._profile = profile or ""
        self._used = used

    def bounds(self, moment: Moment) -> tuple[float, float]:
        """Seconds from the anchor to the start and the end of the window."""
        earliest = latest = 0.0
        for length, tolerant in moment.span.terms:
            if isinstance(length, Parameter):
                length = self._use(length.name, length.profiles.get(self._profile, length.default))
            slack = length * self._use(TOLERANCE, DEFAULT_TOLERANCE) if tolerant else 0.0
            earliest += length - slack
            latest += length + slack
        return earliest, earliest if moment.at_earliest else latest

    def time_of(self, moment: Moment) -> float:
        return moment.anchor.time + self.bounds(moment)[1]

    def _use(self, name: str, default: float) -> float:
        value = self._used[name] = self._given.get(name.casefold(), default)
        return value


def show_seconds(length: float) -> str:
    return f"{length:.3f}".rstrip("0").rstrip(".")
