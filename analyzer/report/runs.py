"""How the reports tell results apart, and how they put a result's checks into words."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from analyzer.basics import Place
from analyzer.judge.results import Check, Result, Verdict


class Run(NamedTuple):
    result: Result
    number: int
    """From 1, among the results of the same capture, case and UE."""

    @property
    def subject(self) -> str:
        """As in "ue1" or "ue1, run 2"; empty where the result has no UE."""
        return ", ".join(filter(None, (self.result.ue, f"run {self.number}" if self.number > 1 else None)))


def numbered(results: Iterable[Result]) -> list[Run]:
    seen: Counter[tuple[str, str | None, str | None]] = Counter()
    runs = []
    for result in results:
        key = (result.capture, result.case, result.ue)
        seen[key] += 1
        runs.append(Run(result, seen[key]))
    return runs


def deciding_check(result: Result) -> Check | None:
    """The first check that is as bad as the result. A pass has none."""
    if result.verdict is Verdict.PASS:
        return None
    return next((check for check in result.checks if check.verdict is result.verdict), None)


def assignments(values: Iterable[tuple[str, float]]) -> str:
    """Parameters or marks, as in "T3521=15 tolerance=0.1"."""
    return " ".join(f"{name}={value:.12g}" for name, value in values)


def place_text(place: Place, file_names: Sequence[str]) -> str:
    """The frame's number, with its file where several were merged."""
    return f"{place.frame} of {file_names[place.file]}" if len(file_names) > 1 else str(place.frame)


def check_line(check: Check, file_names: Sequence[str], frame_word: str = "frame") -> str:
    """As in "step 8, TP 2: fail. Expected: ... Observed: 16.900 s (frames 32, 37)"."""
    purpose = "" if check.purpose is None else f", TP {check.purpose}"
    line = f"{check.step_name}{purpose}: {check.verdict}. Expected: {check.expected}. Observed: {check.observed}"
    if check.places:
        frames = ", ".join(place_text(place, file_names) for place in check.places)
        line += f" ({frame_word}{'s' if len(check.places) > 1 else ''} {frames})"
    return f"{line}. To settle it: {check.advice}" if check.advice else line
