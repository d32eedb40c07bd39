"""A progress bar on standard error. It appears only on a terminal, and only once the work proves long."""

from collections.abc import Sequence
from time import monotonic
from types import TracebackType
from typing import TYPE_CHECKING, Self

from analyzer.campaign.job import Job
from analyzer.cli.console import Console

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 0.5
_SECONDS_BETWEEN_REDRAWS = 0.1


class ProgressBar:
    def __init__(self, jobs: Sequence[Job], console: Console) -> None:
        self._jobs = jobs
        self._terminal = console.err if console.err and console.err.isatty() else None
        self._bytes_done = self._jobs_done = 0
        self._next_redraw = monotonic() + _QUIET_SECONDS
        self._bar: Progress | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        if self._bar:
            self._bar.stop()

    def advance(self, size: int) -> None:
        self._bytes_done += size
        if self._terminal and monotonic() >= self._next_redraw:
            self._bar = self._bar or self._start()
            label = f"{self._jobs_done:,} of {len(self._jobs):,} captures" if len(self._jobs) > 1 else "Reading"
            self._bar.update(self._bar.task_ids[0], description=label, completed=self._bytes_done, refresh=True)
            self._next_redraw = monotonic() + _SECONDS_BETWEEN_REDRAWS

    def count_job(self) -> None:
        self._jobs_done += 1

    def _start(self) -> "Progress":
        import rich.console
        from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn, TimeRemainingColumn

        bar = Progress(
            TextColumn("{task.description}"),
            BarColumn(),
            DownloadColumn(),
            TimeRemainingColumn(),
            console=rich.console.Console(file=self._terminal),
            auto_refresh=False,  # A thread of its own would be unsafe beside forked workers.
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        bar.add_task("", total=sum(job.size for job in self._jobs) or None)
        bar.start()
        return bar
