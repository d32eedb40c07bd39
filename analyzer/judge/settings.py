"""What the user asks of the judge, checked before any capture is read."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from analyzer.capture.frames import CaptureFacts
from analyzer.errors import UsageError, unknown
from analyzer.judge.cases import Case
from analyzer.judge.loading import Catalogue
from analyzer.judge.marks import CAPTURE_END, GivenMark, parse_mark
from analyzer.judge.timing import PROFILES, TOLERANCE

_COMMENT = "set:"


@dataclass(frozen=True, slots=True)
class Settings:
    cases: tuple[Case, ...]
    asked: bool
    """The user named the cases, and so vouches that they were run."""
    marks: tuple[GivenMark, ...]
    parameters: Mapping[str, float]
    """By name in lower case."""
    profile: str | None
    mark_names: frozenset[str]

    @classmethod
    def parse(
        cls,
        catalogue: Catalogue,
        *,
        cases: Sequence[str] = (),
        marks: Sequence[tuple[str, str | float]] = (),
        parameters: Mapping[str, str | float] | None = None,
        profile: str | None = None,
    ) -> "Settings":
        chosen = tuple(dict.fromkeys(catalogue.find(str(name)) for name in cases))
        mark_names = {CAPTURE_END, *(name for case in catalogue for name in case.marks)}
        parameter_names = {TOLERANCE, *(name for case in catalogue for name in case.parameters)}
        return cls(
            chosen or tuple(case for case in catalogue if case.found_unasked),
            bool(chosen),
            tuple(parse_mark(_known("mark", name, mark_names), time) for name, time in marks),
            {
                _known("parameter", name, parameter_names): _value(name, value)
                for name, value in (parameters or {}).items()
            },
            None if profile is None else _known("profile", profile, set(PROFILES)),
            frozenset(mark_names),
        )

    @property
    def timed_frames(self) -> frozenset[int]:
        return frozenset(mark.frame for mark in self.marks if mark.frame is not None)

    def parameters_for(self, facts: CaptureFacts) -> Mapping[str, float]:
        """The user's, over those that an evidence file carries in its comments."""
        carried = {}
        for file in facts.files:
            for comment in file.comments:
                name, given, value = comment.removeprefix(_COMMENT).partition("=")
                if comment.startswith(_COMMENT) and given:
                    carried[name.strip().casefold()] = _value(name, value)
        return carried | dict(self.parameters)


def _known(what: str, name: str, known: set[str]) -> str:
    folded = name.strip().casefold()
    if folded not in map(str.casefold, known):
        raise unknown(what, name, sorted(known))
    return folded


def _value(name: str, given: str | float) -> float:
    text = str(given).strip()
    is_tolerance = name.strip().casefold() == TOLERANCE
    try:
        value = float(text.removesuffix("%" if is_tolerance else "s"))
    except ValueError:
        value = math.nan
    if not is_tolerance:
        if not 0 <= value < math.inf:
            raise UsageError(f"parameter {name}: {text!r} is no number of seconds")
        return value
    if text.endswith("%") or value > 1:
        value /= 100
    if not 0 <= value < 1:
        raise UsageError(f"parameter {name}: {text!r} is no tolerance; give a fraction such as 0.2, or 20%")
    return value
