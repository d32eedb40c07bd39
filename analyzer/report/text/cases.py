"""`cases`: the list of test cases, and all about one."""

from collections.abc import Iterable, Iterator

from analyzer.judge import Case, Parameter
from analyzer.report.terminal import Screen, Table


def list_lines(cases: Iterable[Case], screen: Screen) -> Iterator[str]:
    rows = [(case.id, case.title) for case in cases]
    yield from Table(screen, ("Case", "Title"), rows, elastic=("Title",), indent=0).lines()


def case_lines(case: Case, profile: str | None, screen: Screen) -> Iterator[str]:
    yield from screen.heading(case.id)
    yield from screen.paragraph(case.title)
    if case.description:
        yield ""
        yield from _prose(case.description, screen, indent=0)
    yield ""
    facts = {
        "Follows:  ": case.basis,
        "Clauses:  ": ", ".join(case.clauses),
        "Judged:   ": "wherever a capture shows a run of it" if case.found_unasked else "only when --case names it",
    }
    for label, text in facts.items():
        if text:
            yield from screen.paragraph(text, label=label, style="strong")
    parameters = dict(_parameter(parameter, profile) for parameter in case.parameters.values())
    yield from _definitions("Test purposes", {f"TP {number}": text for number, text in case.purposes.items()}, screen)
    yield from _definitions("Parameters in seconds (--set NAME=VALUE)", parameters, screen)
    yield from _definitions("Marks (--mark NAME=TIME)", dict(case.marks), screen)
    if case.blind:
        yield from ("", screen.paint("What a capture cannot show", "strong"))
        yield from _prose(case.blind, screen, indent=2)


def _parameter(parameter: Parameter, profile: str | None) -> tuple[str, str]:
    setting = f"{parameter.name}={parameter.profiles.get(profile or '', parameter.default):g}"
    others = ", ".join(f"{name} {value:g}" for name, value in parameter.profiles.items() if name != profile)
    return setting, f"{parameter.description} (with --profile: {others})" if others else parameter.description


def _prose(text: str, screen: Screen, indent: int) -> Iterator[str]:
    for number, paragraph in enumerate(text.strip().split("\n\n")):
        if number:
            yield ""
        yield from screen.paragraph(" ".join(paragraph.split()), indent)


def _definitions(title: str, texts: dict[str, str], screen: Screen) -> Iterator[str]:
    if texts:
        yield from ("", screen.paint(title, "strong"))
        width = max(map(len, texts)) + 2
        for name, text in texts.items():
            yield from screen.paragraph(text, indent=2, label=name.ljust(width))
