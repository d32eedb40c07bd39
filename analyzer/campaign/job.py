"""The unit of work of a campaign: read one capture and judge it, in whichever process or on whichever machine."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple

from analyzer import judge, timeline
from analyzer.campaign.sources import Source
from analyzer.errors import CaptureError, InputError
from analyzer.judge.results import Result, Verdict
from analyzer.report.model import JudgedCapture
from analyzer.report.text.contents import main_obstacle, summary
from analyzer.security.keys import Keys
from analyzer.timeline.model import Timeline

Dissector = Literal["builtin", "wireshark"]
Progress = Callable[[int], None]
"""Told how many more bytes of capture are done."""


class Options(NamedTuple):
    """How to read and judge. Plain data, so that it can be sent to a worker."""

    keys: Keys
    dissector: Dissector = "builtin"
    ue: str | None = None
    cases: tuple[str, ...] = ()
    marks: tuple[tuple[str, str | float], ...] = ()
    parameters: Mapping[str, str | float] = {}
    profile: str | None = None
    rules: tuple[str, ...] = ()

    def settings(self, catalogue: judge.Catalogue) -> judge.Settings:
        return judge.Settings.parse(
            catalogue, cases=self.cases, marks=self.marks, parameters=self.parameters, profile=self.profile
        )


class Needs(NamedTuple):
    """What the output needs from each capture."""

    verdicts: bool = True
    timeline: bool = False
    sha256: bool = False
    evidence_folder: str | None = None


class Job(NamedTuple):
    sources: tuple[Source, ...]
    """Several are merged into one run."""
    options: Options

    @property
    def name(self) -> str:
        return " + ".join(source.name for source in self.sources)

    @property
    def size(self) -> int:
        return sum(os.path.getsize(source.path) for source in self.sources if os.path.isfile(source.path))

    def read(self, progress: Progress | None = None, timed_frames: Sequence[int] = ()) -> Timeline:
        story = self._build(progress, timed_frames)
        return story if self.options.ue is None else timeline.select(story, self.options.ue)

    def run(self, catalogue: judge.Catalogue, needs: Needs, progress: Progress | None = None) -> JudgedCapture:
        """Whatever goes wrong becomes an `error` result, so that it costs this capture only."""
        try:
            return self._judge(catalogue, needs, progress)
        except InputError as error:
            return self.failed(str(error))
        except Exception as error:
            return self.failed(describe_bug(error))

    def failed(self, reason: str) -> JudgedCapture:
        capture = self._unjudged()
        capture.summary = "not judged"
        capture.results = [self._error(reason)]
        return capture

    def naming_the_file(self, message: str) -> str:
        return message if any(source.name in message for source in self.sources) else f"{self.name}: {message}"

    def _error(self, reason: str) -> Result:
        return Result(self.name, None, Verdict.ERROR, reason=self.naming_the_file(reason))

    def _unjudged(self) -> JudgedCapture:
        paths = [source.path for source in self.sources]
        return JudgedCapture(self.name, paths, [source.name for source in self.sources])

    def _judge(self, catalogue: judge.Catalogue, needs: Needs, progress: Progress | None) -> JudgedCapture:
        settings = self.options.settings(catalogue)
        story = self.read(progress, sorted(settings.timed_frames))
        capture = self._unjudged()
        capture.timeline, capture.warnings = story, story.warnings
        capture.summary, capture.unreadable = summary(story), main_obstacle(story)
        if needs.verdicts:
            capture.results = judge.judge(story, settings)
        if needs.sha256:
            capture.sha256 = [_sha256(path) for path in capture.paths]
        if needs.evidence_folder is not None:
            self._write_evidence(capture, needs.evidence_folder)
        if not needs.timeline:
            capture.timeline = None
        return capture

    def _write_evidence(self, capture: JudgedCapture, folder: str) -> None:
        from analyzer.report import evidence

        try:
            evidence.write(capture, folder)
        except (InputError, OSError) as error:
            capture.results.append(self._error(f"its evidence was not written: {error}"))

    def _build(self, progress: Progress | None, timed_frames: Sequence[int]) -> Timeline:
        for source in self.sources:
            if source.problem:
                raise CaptureError(source.problem)
        try:
            story = timeline.build(
                [source.path for source in self.sources],
                keys=self.options.keys,
                timed_frames=timed_frames,
                dissector=self.options.dissector,
                progress=progress,
            )
        except CaptureError as error:
            raise CaptureError(self._with_names(str(error))) from None
        for file, source in zip(story.facts.files, self.sources, strict=True):
            file.name = source.name
        story.warnings = [self._with_names(warning) for warning in story.warnings]
        return story

    def _with_names(self, text: str) -> str:
        """A message about a file calls it what the user called it, whatever path it was read under."""
        for source in self.sources:
            for spelling in (source.path, os.path.basename(source.path)):
                if text.startswith(f"{spelling}:"):
                    return source.name + text.removeprefix(spelling)
        return text


def make_jobs(sources: Sequence[Source], options: Options, merge: bool) -> list[Job]:
    return [Job(tuple(sources), options)] if merge else [Job((source,), options) for source in sources]


def describe_bug(error: BaseException) -> str:
    """One line for a bug report, without the exception's text, which could quote a key. `python -X dev` raises it."""
    if sys.flags.dev_mode:
        raise error
    from traceback import extract_tb

    last = extract_tb(error.__traceback__)[-1]
    where = "/".join(last.filename.split(os.sep)[-2:])
    return f"internal error ({type(error).__name__} in {where}, line {last.lineno}); please report it"


def _sha256(path: str) -> str:
    import hashlib

    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
