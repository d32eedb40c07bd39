"""`pcapverdict check`."""

import os
from argparse import Namespace
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING

from analyzer.campaign.job import Needs
from analyzer.cli.console import Console, joined
from analyzer.cli.judging import Judging
from analyzer.cli.status import Status
from analyzer.judge.results import Verdict
from analyzer.report.model import Report
from analyzer.report.terminal import Screen
from analyzer.report.text.results import report_lines
from analyzer.report.text.summary import comparison_lines, no_case_found, summary_lines

if TYPE_CHECKING:
    from analyzer.report.baseline import Baseline, Comparison

_FORMATS_BY_SUFFIX = {".json": "json", ".xml": "junit", ".html": "html", ".htm": "html"}


def run(arguments: Namespace, console: Console) -> Status:
    output = None if arguments.output == "-" else arguments.output
    form = arguments.format or _FORMATS_BY_SUFFIX.get(os.path.splitext(output or "")[1].lower(), "text")
    judging = Judging(arguments, console)
    baseline = _read_baseline(arguments.baseline)
    if output is not None or arguments.evidence is not None:
        _check_destinations(output, arguments.evidence, judging)

    report = judging.run(Needs(timeline=form == "html", sha256=form == "html", evidence_folder=arguments.evidence))

    comparison = baseline.compare(report) if baseline else None
    if output is not None:
        _save(_render(report, comparison, form, Screen()), output)
        console.aside(summary_lines(report, console.err_screen))
    else:
        console.write(_render(report, comparison, form, console.screen), None if form == "text" else "utf-8")
        if form != "text" and not report.results:
            for capture in report.captures:
                console.say(" ".join(no_case_found(capture)))
    if comparison and (output is not None or form != "text"):
        console.aside(comparison_lines(comparison, console.err_screen))
    return _status(report)


def _status(report: Report) -> Status:
    return {
        Verdict.PASS: Status.OK,
        Verdict.INCONCLUSIVE: Status.INTERRUPTED if report.interrupted else Status.INCONCLUSIVE,
        Verdict.FAIL: Status.FAILED,
        Verdict.ERROR: Status.ERROR,
    }[report.verdict]


def _render(report: Report, comparison: "Comparison | None", form: str, screen: Screen) -> str:
    if form == "text":
        return joined([*report_lines(report, screen), *(comparison_lines(comparison, screen) if comparison else ())])
    if form == "json":
        from analyzer.report.json import dumps

        return dumps(report.to_dict() | ({"baseline": comparison.to_dict()} if comparison else {}))
    rendered: str = import_module(f"analyzer.report.{form}").render(report)
    return rendered


def _read_baseline(path: str | None) -> "Baseline | None":
    if path is None:
        return None
    from analyzer.report.baseline import Baseline

    return Baseline(path)


def _check_destinations(output: str | None, evidence: str | None, judging: Judging) -> None:
    from analyzer.report.files import check_writable, make_writable_folder

    if evidence is not None:
        make_writable_folder(evidence)
    if output is not None:
        check_writable(output, judging.inputs)


def _save(text: str, path: str) -> None:
    from analyzer.report.files import replacing

    with suppress(BrokenPipeError), replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace")
