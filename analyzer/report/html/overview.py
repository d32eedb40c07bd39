"""The parts of the page that are about the whole campaign."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from analyzer.judge.results import Result, Verdict
from analyzer.report.html.markup import Content, Markup, badge, facts, row, table, tag, void
from analyzer.report.model import JudgedCapture, Report
from analyzer.report.runs import deciding_check
from analyzer.report.text.contents import counted
from analyzer.version import __version__

_CAPTURES_SHOWN_UNASKED = 10


def header(report: Report) -> Markup:
    results = report.results
    barren = sum(not capture.results for capture in report.captures)
    scope = f"{counted(len(results), 'result')} from {counted(len(report.captures), 'capture')}"
    if barren:
        scope += f"; no test case was found in {barren:,} of them" if results else "; no test case was found"
    interruption = f"The campaign was interrupted: {counted(len(report.not_judged), 'capture')} not judged."
    return tag(
        "header",
        "",
        tag("h1", "", "Conformance report ", badge(report.verdict)),
        tag("p", "quiet", f"{scope}. Judged by pcapverdict {__version__}."),
        tag("p", "reason inconclusive", interruption) if report.interrupted else None,
    )


def failures(results: Sequence[Result]) -> Markup | None:
    """Grouped by case and step, the largest group first."""
    groups: defaultdict[tuple[str, str], list[Result]] = defaultdict(list)
    for result in results:
        if result.verdict is Verdict.FAIL:
            groups[result.case or "", step_of(result) or ""].append(result)
    if not groups or len(results) == 1:
        return None
    runs_of_case = Counter(result.case for result in results)
    rows = []
    for (case, step), failed in sorted(groups.items(), key=lambda group: (-len(group[1]), group[0])):
        share = f"{len(failed):,} of {runs_of_case[case]:,}"
        cells = (
            tag("button", "link group", share, type="button", data_case=case, data_step=step, title="Show only these"),
            (case, tag("small", "", failed[0].title)),
            step,
            failed[0].reason,
        )
        rows.append(row(cells))
    groups_table = table("groups", ("Runs", "Case", "Step", "For example"), rows)
    return tag("section", "", tag("h2", "", "Failures by case and step"), tag("div", "card scroller", groups_table))


def step_of(result: Result) -> str | None:
    deciding = deciding_check(result)
    return deciding.step if deciding else None


def filters(results: Sequence[Result]) -> Markup:
    counts = Counter(result.verdict for result in results)
    chips = [
        tag(
            "button",
            f"chip {verdict}",
            tag("b", "", f"{counts[verdict]:,}"),
            f" {verdict}",
            type="button",
            data_verdict=verdict,
            aria_pressed="false",
            disabled=not counts[verdict],
        )
        for verdict in reversed(Verdict)
    ]
    cases = sorted({result.case for result in results if result.case})
    options = [tag("option", "", "All cases", value=""), *(tag("option", "", case, value=case) for case in cases)]
    return tag(
        "div",
        "filters",
        chips,
        tag("select", "", options, id="case", aria_label="Case"),
        void("input", id="search", type="search", placeholder="Capture, UE, IMSI, reason…", aria_label="Search"),
        tag("output", "quiet", id="showing"),
        tag("button", "link", "Clear filters", type="button", id="clear", hidden=True),
        hidden=len(results) < 2,
    )


def provenance(report: Report) -> Markup:
    options = [tag("div", "", f"{name}: {_option(value)}") for name, value in report.options.items() if value]
    listing = table("captures", ("Capture", "Holds", "SHA-256"), map(_capture_row, report.captures))
    captures = tag(
        "details",
        "",
        tag("summary", "", counted(len(report.captures), "capture")),
        tag("div", "scroller", listing),
        open=len(report.captures) <= _CAPTURES_SHOWN_UNASKED,
    )
    tool = facts(
        [("Tool", f"pcapverdict {__version__}"), ("Options", options), ("Not judged", ", ".join(report.not_judged))]
    )
    return tag("section", "", tag("h2", "", "How this was judged"), tag("div", "card padded", tool, captures))


def _option(value: object) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{name}={_option(each)}" for name, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_option, value))
    return str(value)


def _capture_row(capture: JudgedCapture) -> Markup:
    holds: Content = (
        capture.problem or capture.summary,
        None if capture.results else tag("small", "", "No test case was found in it."),
        [tag("small", "advice", warning) for warning in capture.warnings],
    )
    cells = (capture.name, holds, [tag("code", "digest", digest) for digest in capture.sha256])
    return row(cells)
