"""`analyzer.read` and `analyzer.check`."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import fields
from datetime import datetime
from typing import TYPE_CHECKING, Any, get_args

from analyzer.campaign import Campaign
from analyzer.campaign.job import Dissector, Job, Needs, Options, make_jobs
from analyzer.campaign.sources import Source, find_sources
from analyzer.errors import UsageError, unknown
from analyzer.judge import load_cases
from analyzer.report.json import timeline_document
from analyzer.report.model import Report
from analyzer.security.keys import load_keys
from analyzer.timeline import model

if TYPE_CHECKING:
    from pandas import DataFrame

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
Time = str | float | datetime


class Timeline(model.Timeline):
    """What a capture shows: `ues`, `messages` and `blind_spots`."""

    __slots__ = ()

    def __repr__(self) -> str:
        from analyzer.report.text.contents import summary

        return f"<Timeline of {self.name}: {summary(self)}>"

    def to_dict(self) -> dict[str, Any]:
        """What `timeline --format json` prints."""
        return timeline_document([self])

    def to_dataframe(self) -> "DataFrame":
        """The table of messages."""
        from analyzer.report import tables

        return tables.messages([self])


def read(
    paths: Paths, *, ue: str | None = None, keys: Paths | None = None, dissector: Dissector = "builtin"
) -> Timeline:
    """Read one capture, or several files as one run in time order.

    Raises `CaptureError` for a file that is no capture, and `UsageError` for a wrong option.
    """
    story = Job(tuple(_sources(paths)), _reading_options(ue, keys, dissector)).read()
    return Timeline(**{field.name: getattr(story, field.name) for field in fields(story)})


def check(
    paths: Paths,
    *,
    cases: str | Iterable[str] = (),
    ue: str | None = None,
    marks: Mapping[str, Time | Iterable[Time]] | None = None,
    parameters: Mapping[str, str | float] | None = None,
    keys: Paths | None = None,
    rules: Paths = (),
    merge: bool = False,
    profile: str | None = None,
    dissector: Dissector = "builtin",
    jobs: int = 1,
) -> Report:
    """Judge captures, folders or globs, as the `check` command does.

    Raises `UsageError` for a wrong option. A file that cannot be judged gives a result with the verdict `error`.
    """
    if jobs < 1:
        raise UsageError(f"jobs must be 1 or more, not {jobs}")
    options = _reading_options(ue, keys, dissector)._replace(
        cases=(cases,) if isinstance(cases, str) else tuple(cases),
        marks=tuple((name, time) for name, times in (marks or {}).items() for time in _times(times)),
        parameters=dict(parameters or {}),
        profile=profile,
        rules=_texts(rules),
    )
    catalogue = load_cases(options.rules)
    options.settings(catalogue)
    campaign = Campaign(make_jobs(_sources(paths), options, merge), options, catalogue, Needs(timeline=True))
    campaign.run(jobs)
    return campaign.report()


def _reading_options(ue: str | None, keys: Paths | None, dissector: Dissector) -> Options:
    if dissector not in get_args(Dissector):
        raise unknown("dissector", dissector, get_args(Dissector))
    return Options(load_keys(_texts(keys or ())), dissector, ue)


def _sources(paths: Paths) -> list[Source]:
    sources = find_sources(_texts(paths))
    if not sources:
        raise UsageError("no capture was given")
    return sources


def _texts(paths: Paths) -> tuple[str, ...]:
    return tuple(os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths))


def _times(given: Time | Iterable[Time]) -> list[str | float]:
    times = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [_time(time) for time in times]


def _time(time: Time) -> str | float:
    if isinstance(time, datetime):
        return time.isoformat()
    return time if isinstance(time, str) else float(time)
