"""From a command's arguments to the jobs that it is to do."""

from argparse import Namespace
from collections.abc import Iterator, Sequence

from analyzer.campaign.job import Job, Options, make_jobs
from analyzer.campaign.sources import Source, find_sources
from analyzer.cli.console import Console
from analyzer.cli.progress import ProgressBar
from analyzer.errors import InputError, UsageError
from analyzer.report.text.contents import some_of
from analyzer.security.keys import load_keys
from analyzer.timeline.model import Timeline

_PASSED_OVER_NAMED = 5


def reading_options(arguments: Namespace) -> Options:
    return Options(load_keys(arguments.keys), arguments.dissector, arguments.ue)


def named_sources(arguments: Namespace, console: Console, own_folder: str | None = None) -> list[Source]:
    if not arguments.captures:
        raise UsageError(f"give a capture, as in `pcapverdict {arguments.command} lab.pcapng`")
    others: list[str] = []
    sources = find_sources(arguments.captures, others.append, own_folder)
    if others and not all(source.problem for source in sources):
        console.say(f"passed over, as hidden or no lab capture: {some_of(others, _PASSED_OVER_NAMED)}")
    return sources


def reading_jobs(arguments: Namespace, console: Console) -> list[Job]:
    options = reading_options(arguments)
    return make_jobs(named_sources(arguments, console), options, arguments.merge)


def read_each(jobs: Sequence[Job], console: Console) -> Iterator[Timeline]:
    """The timelines of those that can be read. Each of the others gets its line on standard error."""
    for job in jobs:
        try:
            with ProgressBar([job], console) as bar:
                timeline = job.read(bar.advance)
        except InputError as error:
            console.error(job.naming_the_file(str(error)))
        else:
            console.warn_about(timeline.name, timeline.warnings)
            yield timeline
