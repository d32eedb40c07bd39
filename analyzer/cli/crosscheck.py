"""`pcapverdict crosscheck`."""

from argparse import Namespace
from collections.abc import Iterator

from analyzer.campaign.job import Job, Options
from analyzer.campaign.sources import is_stream
from analyzer.cli.console import Console
from analyzer.cli.inputs import named_sources, read_each
from analyzer.cli.status import Status
from analyzer.errors import UsageError
from analyzer.report.json import document, dumps
from analyzer.report.terminal import Screen, Table
from analyzer.report.text.contents import counted
from analyzer.security.keys import load_keys
from analyzer.wireshark.crosscheck import Crosscheck, crosscheck


def run(arguments: Namespace, console: Console) -> Status:
    source, *others = named_sources(arguments, console)
    if others or is_stream(source.path):
        raise UsageError("crosscheck takes one capture, and that must be a file, since it is read twice")
    timeline = next(read_each([Job((source,), Options(load_keys(arguments.keys)))], console), None)
    if timeline is None:
        return Status.ERROR
    outcome = crosscheck(source.path, timeline.messages, timeline.blind_spots)
    if arguments.format == "json":
        differences = [
            {"frame": frame, "ours": ours, "wireshark": theirs} for frame, ours, theirs in outcome.differences
        ]
        content = document(capture=source.name, agreed=outcome.agreed, differences=differences, notes=outcome.notes)
        console.write(dumps(content))
    else:
        console.print(_lines(source.name, outcome, console.screen))
    return Status.FAILED if outcome.differences else Status.OK


def _lines(name: str, outcome: Crosscheck, screen: Screen) -> Iterator[str]:
    yield from screen.heading(name)
    if outcome.differences:
        rows = [(str(frame), ours, theirs) for frame, ours, theirs in outcome.differences]
        sides = ("pcapverdict", "Wireshark")
        yield from Table(screen, ("Frame", *sides), rows, elastic=sides, right=("Frame",)).lines()
        yield ""
    for note in outcome.notes:
        yield from screen.paragraph(note, label="Note: ", style="faint")
    differences = counted(len(outcome.differences), "difference") if outcome.differences else "no difference"
    conclusion = f"Wireshark agrees on {counted(outcome.agreed, 'message')}, with {differences}."
    yield screen.paint(conclusion, "fail" if outcome.differences else "pass")
