"""`check`: each result with its step table."""

from collections.abc import Iterator, Sequence

from analyzer.judge.results import Check, Result, Verdict
from analyzer.report.model import JudgedCapture, Report
from analyzer.report.terminal import Screen, Table
from analyzer.report.text.contents import frames_text, known_as
from analyzer.report.text.summary import summary_lines

_SHORT_VERDICTS = {Verdict.INCONCLUSIVE: "inconc"}
"""TTCN-3's word, which keeps the column narrow."""
_FRAMES_IN_A_CELL = 6
_TO_SETTLE = "To settle it: "


def report_lines(report: Report, screen: Screen) -> Iterator[str]:
    """Captures with no case and files that were not judged appear in the summary alone."""
    for capture in report.captures:
        judged = [result for result in capture.results if result.case is not None]
        if judged:
            yield from screen.heading(capture.name)
        for result in judged:
            yield from _result_lines(result, capture, screen)
            yield ""
    yield from summary_lines(report, screen)


def _result_lines(result: Result, capture: JudgedCapture, screen: Screen) -> Iterator[str]:
    ue = f"{result.ue} {known_as(result.identities)}".rstrip() if result.ue else ""
    yield from screen.paragraph(f"{result.case}  {ue}", label=f"{result.verdict.upper()}  ", style=result.verdict)
    if result.title:
        yield from screen.paragraph(result.title, indent=2)
    if result.reason:
        yield ""
        yield from _reason_lines(result.reason, result.checks, screen)
    if result.purposes:
        yield ""
        width = max(len(purpose.verdict) for purpose in result.purposes)
        for purpose in result.purposes:
            label = f"TP {purpose.id}  {purpose.verdict:{width}}  "
            yield from screen.paragraph(purpose.text, indent=2, label=label, style=purpose.verdict)
    if result.checks:
        yield ""
        yield from _step_table(result.checks, capture.file_names, screen)
    remarks = list(_remarks(result))
    if remarks:
        yield ""
    for label, style, text in remarks:
        yield from screen.paragraph(text, indent=2, label=label, style=style)


def _reason_lines(reason: str, checks: Sequence[Check], screen: Screen) -> Iterator[str]:
    why, *advice = reason.split(f". {_TO_SETTLE}", 1)
    advice += [check.advice for check in checks if check.verdict is Verdict.INCONCLUSIVE and check.advice]
    yield from screen.paragraph(why, indent=2, label="Why: ", style="strong")
    for text in dict.fromkeys(advice):
        yield from screen.paragraph(text, indent=2, label=_TO_SETTLE, style="strong")


def _remarks(result: Result) -> Iterator[tuple[str, str, str]]:
    for name, time in result.marks:
        yield "Mark: ", "faint", f"{name} at {time:.3f} s"
    for note in result.notes:
        yield "Note: ", "faint", note
    for warning in result.warnings:
        yield "Warning: ", "inconclusive", warning


def _step_table(checks: Sequence[Check], file_names: Sequence[str], screen: Screen) -> Iterator[str]:
    """File names would crowd the table, so in a merged run the frames stand under their row."""
    merged = len(file_names) > 1
    columns = {
        "Step": [check.step for check in checks],
        "TP": [str(check.purpose or "") for check in checks],
        "Result": [_SHORT_VERDICTS.get(check.verdict, check.verdict.value) for check in checks],
        "Expected": [check.expected for check in checks],
        "Observed": [check.observed for check in checks],
        "Gap": [_gap(check) for check in checks],
        "Frames": [frames_text(check.places, file_names, _FRAMES_IN_A_CELL) for check in checks],
    }
    frames = columns["Frames"]
    if merged:
        del columns["Frames"]
    if not any(columns["Gap"]):
        del columns["Gap"]
    rows = list(zip(*columns.values(), strict=True))
    table = Table(screen, list(columns), rows, elastic=("Step", "Expected", "Observed", "Frames"), right=("Gap",))
    yield from table.head()
    for check, row, frames_of_row in zip(checks, rows, frames, strict=True):
        yield from table.row(row, check.verdict, only_column=2 if check.verdict is Verdict.PASS else None)
        if merged and frames_of_row:
            yield from screen.paragraph(frames_of_row, table.offset(3), label="in ", style="faint")


def _gap(check: Check) -> str:
    gap = check.timing and check.timing.observed
    return "" if gap is None else f"{gap:.3f}"
