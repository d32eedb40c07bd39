"""What judging gives: a report over one capture or many."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from analyzer.errors import unknown
from analyzer.judge.results import Result, Verdict, worst
from analyzer.timeline.model import Timeline

if TYPE_CHECKING:
    from pandas import DataFrame

TABLES = ("messages", "checks", "results")


@dataclass(slots=True)
class JudgedCapture:
    """One file, or several merged, with its results. It has none where no case was found in it."""

    name: str
    paths: list[str]
    """Where the files can be read again. `Place.file` indexes this list and the next two."""
    file_names: list[str]
    sha256: list[str] = field(default_factory=list)
    """Filled only for a report that shows it."""
    warnings: list[str] = field(default_factory=list)
    summary: str = ""
    """What it holds, in one line."""
    results: list[Result] = field(default_factory=list)
    timeline: Timeline | None = field(default=None, repr=False)
    """Kept only where the output needs it."""
    unreadable: str = ""
    """The commonest reason for its blind spots, and what to do about it."""

    @property
    def problem(self) -> str | None:
        """Why it could not be judged at all, if so."""
        return next((result.reason for result in self.results if result.case is None), None)


@dataclass(slots=True)
class Report:
    captures: list[JudgedCapture]
    options: dict[str, Any] = field(default_factory=dict)
    """The cases, marks, parameters, profile and UE that were asked for. Never keys."""
    not_judged: list[str] = field(default_factory=list)
    """The captures that an interruption left out."""

    @property
    def interrupted(self) -> bool:
        return bool(self.not_judged)

    @property
    def results(self) -> list[Result]:
        return [result for capture in self.captures for result in capture.results]

    @property
    def verdict(self) -> Verdict:
        """The worst of all results. A capture that has none, or was left out, makes it inconclusive at best."""
        verdicts = {result.verdict for result in self.results}
        unproven = self.interrupted or not all(capture.results for capture in self.captures)
        return worst(verdicts | {Verdict.INCONCLUSIVE} if unproven else verdicts)

    def to_dict(self) -> dict[str, Any]:
        """What `check --format json` prints."""
        from analyzer.report.json import report_document

        return report_document(self)

    def to_dataframe(self, table: str = "checks") -> "DataFrame":
        """The table "checks", "results" or "messages"."""
        if table not in TABLES:
            raise unknown("table", table, TABLES)
        from analyzer.report import tables

        if table == "messages":
            return tables.messages(capture.timeline for capture in self.captures if capture.timeline)
        return tables.checks(self.results) if table == "checks" else tables.results(self.results)
