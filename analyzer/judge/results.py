"""Verdicts, and the checks that they rest on."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum

from analyzer.basics import Place


class Verdict(StrEnum):
    """In order from best to worst."""

    PASS = "pass"
    INCONCLUSIVE = "inconclusive"
    FAIL = "fail"
    ERROR = "error"


_SEVERITY = {verdict: rank for rank, verdict in enumerate(Verdict)}


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """The worst of them. With none, nothing was proven."""
    return max(verdicts, key=_SEVERITY.__getitem__, default=Verdict.INCONCLUSIVE)


@dataclass(frozen=True, slots=True)
class Timing:
    """The numbers behind a check on time. All but `start` are seconds after `start`."""

    start: float
    earliest: float
    latest: float
    observed: float | None = None
    forbidden: bool = False
    """The window is one of silence: the message must not come inside it."""

    @property
    def margin(self) -> float | None:
        """Seconds to the nearest bound that matters: positive where the UE was right, negative where not."""
        if self.observed is None:
            return None
        if self.forbidden:
            return self.observed - self.latest
        to_latest = self.latest - self.observed
        return min(self.observed - self.earliest, to_latest) if self.earliest > 0 else to_latest


@dataclass(frozen=True, slots=True)
class Check:
    step: str
    purpose: int | None
    verdict: Verdict
    expected: str
    observed: str
    places: tuple[Place, ...] = ()
    timing: Timing | None = None
    advice: str | None = None
    """What would settle an inconclusive check."""
    from_other_ues: bool = False
    """It is inconclusive because of what other UEs did."""

    @property
    def step_name(self) -> str:
        """As in "step 8", for a step of a case's table. A requirement's checks have names that stand alone."""
        return f"step {self.step}" if self.step[:1].isdigit() else self.step

    @property
    def frames(self) -> list[int]:
        return [place.frame for place in self.places]


@dataclass(frozen=True, slots=True)
class Purpose:
    id: int
    verdict: Verdict
    text: str


@dataclass(slots=True)
class Result:
    """The verdict on one run of one case by one UE."""

    capture: str
    case: str | None
    verdict: Verdict
    title: str = ""
    ue: str | None = None
    identities: list[str] = field(default_factory=list)
    reason: str | None = None
    """Unless it passed: why, in one line, with what would settle it."""
    purposes: list[Purpose] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Departures from default message contents. They never change the verdict."""
    parameters: dict[str, float] = field(default_factory=dict)
    """The timers and parameters that the rule used."""
    marks: list[tuple[str, float]] = field(default_factory=list)
    """The marks that the rule used."""
