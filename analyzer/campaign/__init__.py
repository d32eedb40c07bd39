"""Many captures judged in one go: here, in worker processes, or on a Dask cluster."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing

from analyzer.campaign.job import Job, Needs, Options, Progress
from analyzer.judge import Catalogue
from analyzer.report.model import JudgedCapture, Report

Finished = Generator[tuple[int, JudgedCapture], None, None]
"""Jobs by their index, in the order in which they finish."""


class Campaign:
    """Its report lists the captures in the order of the jobs, and holds what is finished even after Ctrl-C."""

    def __init__(self, jobs: Sequence[Job], options: Options, catalogue: Catalogue, needs: Needs) -> None:
        self._jobs = jobs
        self._options = options
        self._catalogue = catalogue
        self._needs = needs
        self._finished: dict[int, JudgedCapture] = {}

    def run(
        self,
        processes: int = 1,
        scheduler: str | None = None,
        progress: Progress | None = None,
        on_finished: Callable[[], None] = lambda: None,
    ) -> None:
        in_this_process = scheduler is None and min(processes, len(self._jobs)) <= 1
        with closing(self._run_here(progress) if in_this_process else self._run_apart(processes, scheduler)) as work:
            for index, capture in work:
                self._finished[index] = capture
                on_finished()
                if progress and not in_this_process:
                    progress(self._jobs[index].size)

    def report(self) -> Report:
        marks: dict[str, list[str | float]] = {}
        for name, time in self._options.marks:
            marks.setdefault(name, []).append(time)
        return Report(
            captures=[self._finished[index] for index in sorted(self._finished)],
            options={
                "cases": list(self._options.cases),
                "marks": marks,
                "parameters": dict(self._options.parameters),
                "profile": self._options.profile,
                "ue": self._options.ue,
            },
            not_judged=[job.name for index, job in enumerate(self._jobs) if index not in self._finished],
        )

    def _run_here(self, progress: Progress | None) -> Finished:
        for index, job in enumerate(self._jobs):
            yield index, job.run(self._catalogue, self._needs, progress)

    def _run_apart(self, processes: int, scheduler: str | None) -> Finished:
        if scheduler is None:
            from analyzer.campaign.pool import run_in_processes

            return run_in_processes(self._jobs, self._needs, processes)
        from analyzer.campaign.cluster import run_on_cluster

        return run_on_cluster(self._jobs, self._needs, scheduler)
