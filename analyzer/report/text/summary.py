"""The end of `check`: the counts, a campaign's failures by case and step, and what changed since a baseline."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from analyzer.judge.results import Check, Result, Verdict
from analyzer.report.model import JudgedCapture, Report
from analyzer.report.runs import deciding_check
from analyzer.report.terminal import Screen
from analyzer.report.text.contents import counted, some_of

if TYPE_CHECKING:
    from analyzer.report.baseline import Comparison

_LISTED_IN_A_GROUP = 10
_SUGGESTION = "If a test case was run, name it with --case ID to see what is missing; `pcapverdict cases` lists them."


def summary_lines(report: Report, screen: Screen) -> Iterator[str]:
    if len(report.captures) > 1 or report.interrupted:
        yield from _campaign_lines(report, screen)
    elif not report.results:
        for sentence in no_case_found(report.captures[0]):
            yield from screen.paragraph(sentence)
    elif not report.captures[0].problem:
        yield from screen.paragraph(_tally(report.results))


def no_case_found(capture: JudgedCapture) -> Iterator[str]:
    yield f"No test case was found in {capture.name}."
    yield f"It holds {capture.summary}."
    if capture.unreadable:
        yield f"Some of it is unreadable: {capture.unreadable}."
    yield _SUGGESTION


def _tally(results: Sequence[Result]) -> str:
    counts = Counter(result.verdict for result in results)
    parts = [f"{counts[verdict]:,} {verdict}" for verdict in Verdict if counts[verdict]]
    return counted(len(results), "result") + (f": {', '.join(parts)}" if parts else "")


def _campaign_lines(report: Report, screen: Screen) -> Iterator[str]:
    results = report.results
    yield from screen.heading(f"Summary of {counted(len(report.captures), 'capture')}")
    empty = [capture for capture in report.captures if not capture.results]
    if empty:
        yield from _title("No test case found", len(empty), "strong", screen)
        for capture in empty:
            yield from screen.paragraph(f"{capture.name}: {capture.summary}", indent=2, label="- ")
        yield from screen.paragraph(_SUGGESTION, indent=2)
        yield ""
    for verdict, title in ((Verdict.INCONCLUSIVE, "Inconclusive"), (Verdict.FAIL, "Failed")):
        chosen = [result for result in results if result.verdict is verdict]
        if chosen:
            yield from _title(title, len(chosen), verdict, screen)
            yield from _groups(chosen, screen)
            yield ""
    errors = [result for result in results if result.verdict is Verdict.ERROR]
    if errors:
        yield from _title("Errors", len(errors), Verdict.ERROR, screen)
        for result in errors:
            subject = f"{result.capture} {result.case}: " if result.case else ""
            yield from screen.paragraph(f"{subject}{result.reason}", indent=2, label="- ")
        yield ""
    if report.interrupted:
        yield from _title("Not judged before the interruption", len(report.not_judged), "strong", screen)
        yield from screen.paragraph(some_of(report.not_judged, _LISTED_IN_A_GROUP), indent=2)
        yield ""
    yield screen.paint(_tally(results), report.verdict)


def _title(text: str, number: int, style: str, screen: Screen) -> Iterator[str]:
    yield screen.paint(f"{text} ({number:,})", style)


def _groups(results: Sequence[Result], screen: Screen) -> Iterator[str]:
    """By case and by the first step that decided the verdict, the largest group first."""
    groups: dict[str, list[tuple[Result, Check | None]]] = {}
    for result in results:
        check = deciding_check(result)
        step = f", step {check.step}" if check and check.step else ""
        purpose = f" (TP {check.purpose})" if check and check.purpose else ""
        groups.setdefault(f"{result.case}{step}{purpose}", []).append((result, check))
    for name, members in sorted(groups.items(), key=lambda group: (-len(group[1]), group[0])):
        yield from screen.paragraph(counted(len(members), "result"), indent=2, label=f"{name}: ", style="strong")
        for result, check in members[:_LISTED_IN_A_GROUP]:
            subject = f"{result.capture} {result.ue}" if result.ue else result.capture
            yield from screen.paragraph(f"{subject}: {check.observed if check else result.reason}", 4, label="- ")
        if len(members) > _LISTED_IN_A_GROUP:
            yield f"    and {len(members) - _LISTED_IN_A_GROUP:,} more"


def comparison_lines(comparison: "Comparison", screen: Screen) -> Iterator[str]:
    yield ""
    yield from screen.heading(f"Compared with {comparison.file}")
    styles = {"regressed": Verdict.FAIL, "fixed": Verdict.PASS}
    for kind, changes in comparison.changes.items():
        if changes:
            yield from _title(kind.capitalize(), len(changes), styles.get(kind, "strong"), screen)
        for change in changes:
            subject = " ".join(filter(None, (change.capture, change.case, change.ue)))
            verdicts = f"{change.before} -> {change.after}" if change.before and change.after else None
            yield from screen.paragraph(f"{subject}: {verdicts or change.after or f'was {change.before}'}", 2, "- ")
    yield f"Unchanged: {comparison.unchanged:,}"
