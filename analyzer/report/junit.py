"""A report as JUnit XML: a suite for each capture and a test for each result."""

from collections.abc import Iterable
from itertools import islice
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from analyzer.judge.results import Verdict
from analyzer.report.characters import legible
from analyzer.report.model import JudgedCapture, Report
from analyzer.report.runs import Run, check_line, deciding_check, numbered
from analyzer.version import __version__

_TOOL = "pcapverdict"
_OUTCOMES = {Verdict.INCONCLUSIVE: "skipped", Verdict.FAIL: "failure", Verdict.ERROR: "error"}
_COUNTED = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}


def render(report: Report) -> str:
    root = Element("testsuites", name=_TOOL)
    results = report.results
    runs = iter(numbered(results))
    for capture in report.captures:
        suite = _suite(root, capture.name)
        for run in islice(runs, len(capture.results)):
            _add_run(suite, run, capture)
        if not results:  # A file without a single test would read as a success.
            _add_skipped(suite, capture.name, f"no test case was found: {capture.summary}")
        _add_lines(suite, "system-out", [capture.summary])
        _add_lines(suite, "system-err", capture.warnings)
    for name in report.not_judged:
        _add_skipped(_suite(root, name), name, "not judged: the campaign was interrupted")
    for element in (root, *root):
        element.attrib.update({name: str(len(list(element.iter(tag)))) for name, tag in _COUNTED.items()})
    indent(root)
    # Character references keep the document right in whatever encoding it is printed.
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="us-ascii").decode()}\n'


def _suite(root: Element, name: str) -> Element:
    suite = SubElement(root, "testsuite", name=legible(name))
    SubElement(SubElement(suite, "properties"), "property", name=_TOOL, value=__version__)
    return suite


def _add_run(suite: Element, run: Run, capture: JudgedCapture) -> None:
    result = run.result
    # CI systems know a test by class and name alone, so the name repeats the capture.
    name = " ".join(filter(None, (result.case, result.capture, run.subject)))
    test = SubElement(suite, "testcase", classname=legible(result.case or _TOOL), name=legible(name))
    steps = [check_line(check, capture.file_names) for check in result.checks]
    if result.verdict in _OUTCOMES:
        reason = legible(result.reason or result.verdict.value)
        outcome = SubElement(test, _OUTCOMES[result.verdict], message=reason, type=result.verdict.value)
        deciding = deciding_check(result)
        outcome.text = legible(check_line(deciding, capture.file_names)) if deciding else reason
    notes = [*(f"note: {note}" for note in result.notes), *(f"warning: {warning}" for warning in result.warnings)]
    _add_lines(test, "system-out", [result.title, " ".join(result.identities), *steps, *notes])


def _add_skipped(suite: Element, capture: str, reason: str) -> None:
    test = SubElement(suite, "testcase", classname=_TOOL, name=legible(capture))
    SubElement(test, "skipped", message=legible(reason))


def _add_lines(parent: Element, tag: str, lines: Iterable[str]) -> None:
    if text := "\n".join(legible(line) for line in lines if line):
        SubElement(parent, tag).text = text
