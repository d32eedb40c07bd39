"""What `check` and `export` share: find every usage error, then run the campaign."""

import os
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from analyzer.campaign import Campaign
from analyzer.campaign.job import Job, Needs, make_jobs
from analyzer.campaign.sources import Source, is_stream
from analyzer.capture.source import open_input
from analyzer.cli.console import Console
from analyzer.cli.inputs import named_sources, reading_options
from analyzer.cli.progress import ProgressBar
from analyzer.errors import CaptureError, UsageError
from analyzer.judge import load_cases
from analyzer.report.model import Report


class Judging:
    def __init__(self, arguments: Namespace, console: Console) -> None:
        self._arguments, self._console = arguments, console
        self._options = reading_options(arguments)._replace(
            cases=tuple(arguments.case),
            marks=tuple(arguments.mark),
            parameters=dict(arguments.set),
            profile=arguments.profile,
            rules=tuple(arguments.rules),
        )
        self._catalogue = load_cases(arguments.rules)
        self._options.settings(self._catalogue)
        self._jobs = self._planned_jobs()
        if arguments.captures or not arguments.plan:
            planned = set(map(os.path.realpath, self._captures()))
            sources = named_sources(arguments, console, getattr(arguments, "evidence", None))
            if unplanned := [source for source in sources if os.path.realpath(source.path) not in planned]:
                self._jobs += make_jobs(unplanned, self._options, arguments.merge)
        if arguments.scheduler is not None and any(is_stream(path) for path in self._captures()):
            raise UsageError("the workers of --scheduler cannot read standard input or a pipe; give files")

    @property
    def inputs(self) -> list[str]:
        """The files that no output may replace."""
        return [*self._captures(), *self._arguments.keys, *filter(None, [self._arguments.plan])]

    def run(self, needs: Needs) -> Report:
        """Judge them all, or as many as are done before Ctrl-C, and tell of each one's warnings and errors."""
        reads_twice = needs.sha256 or needs.evidence_folder is not None
        processes = 1 if any(map(is_stream, self._captures())) else self._arguments.jobs or _usable_cpus()
        with ExitStack() as stack:
            jobs = stack.enter_context(_streams_copied(self._jobs)) if reads_twice else self._jobs
            campaign = Campaign(jobs, self._options, self._catalogue, needs)
            bar = stack.enter_context(ProgressBar(jobs, self._console))
            try:
                campaign.run(processes, self._arguments.scheduler, bar.advance, bar.count_job)
            except KeyboardInterrupt:
                if not campaign.report().captures:
                    raise
        report = campaign.report()
        self._tell_about(report)
        return report

    def _captures(self) -> list[str]:
        return [source.path for job in self._jobs for source in job.sources]

    def _tell_about(self, report: Report) -> None:
        for capture in report.captures:
            self._console.warn_about(capture.name, capture.warnings)
            if capture.problem:
                self._console.error(capture.problem)
        if report.interrupted:
            self._console.say(f"interrupted after {len(report.captures):,} of {len(self._jobs):,} captures")

    def _planned_jobs(self) -> list[Job]:
        if not self._arguments.plan:
            return []
        from analyzer.campaign.plan import Plan

        plan = Plan(self._arguments.plan, self._catalogue, self._options, self._arguments.keys)
        for warning in plan.warnings:
            self._console.warn(warning)
        return plan.jobs(self._arguments.merge)


def _usable_cpus() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _streams_copied(jobs: Sequence[Job]) -> Iterator[list[Job]]:
    """The same jobs, with standard input and pipes copied to files that can be read again."""
    from shutil import copyfileobj
    from tempfile import TemporaryDirectory, mkdtemp

    def copied(source: Source) -> Source:
        if not is_stream(source.path):
            return source
        path = os.path.join(mkdtemp(dir=folder), os.path.basename(source.name))
        with open_input(source.path) as stream:
            try:
                with open(path, "wb") as copy:
                    copyfileobj(stream, copy)
            except OSError as error:
                raise CaptureError(f"{source.name}: cannot be copied to {folder}: {error.strerror}") from None
        return source._replace(path=path)

    with TemporaryDirectory(prefix="pcapverdict-") as folder:
        yield [job._replace(sources=tuple(map(copied, job.sources))) for job in jobs]
