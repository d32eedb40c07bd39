"""What changed since an earlier JSON report."""

import json
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from analyzer.errors import UsageError
from analyzer.judge.results import Result, Verdict, worst
from analyzer.report.model import Report
from analyzer.textfiles import read_text

Item = TypeVar("Item", bound=Hashable)
_KINDS = ("regressed", "fixed", "changed", "new", "gone")


class Change(NamedTuple):
    capture: str
    case: str | None
    ue: str | None
    before: Verdict | None
    after: Verdict | None

    @property
    def kind(self) -> str:
        """A failure that became inconclusive has only "changed": nothing proves it fixed."""
        if self.before is None or self.after is None:
            return "gone" if self.before else "new"
        if worst((self.before, self.after)) is self.after:
            return "regressed"
        return "fixed" if self.after is Verdict.PASS else "changed"


@dataclass(slots=True)
class Comparison:
    file: str
    changes: dict[str, list[Change]] = field(default_factory=lambda: {kind: [] for kind in _KINDS})
    unchanged: int = 0

    def to_dict(self) -> dict[str, Any]:
        lists = {kind: [change._asdict() for change in changes] for kind, changes in self.changes.items()}
        return {"file": self.file, **lists, "unchanged": self.unchanged}


class _Subject(NamedTuple):
    """What one verdict is about within a capture. A UE's several runs of a case count as their worst."""

    case: str | None
    ue: str | None
    imsi: str | None


_Verdicts = dict[_Subject, Verdict]
_WHOLE_FILE = _Subject(None, None, None)


class Baseline:
    def __init__(self, path: str) -> None:
        self._path = path
        try:
            report = json.loads(read_text(path, "baseline"))
            self._captures = _by_capture(
                [str(capture["name"]) for capture in report.get("captures", ())], map(_result, report["results"])
            )
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise UsageError(f"{path}: not a report from `check --format json`, so it cannot be a baseline") from None

    def compare(self, report: Report) -> Comparison:
        captures = _by_capture([capture.name for capture in report.captures] + report.not_judged, report.results)
        left_out = set(report.not_judged) - {capture.name for capture in report.captures}
        comparison = Comparison(self._path)
        for old, new in _pair_captures(self._captures, captures):
            if new in left_out:
                continue
            before, after = self._captures.get(old or "", {}), captures.get(new or "", {})
            for change in _changes(new or old or "", before, after):
                if change.before == change.after:
                    comparison.unchanged += 1
                else:
                    comparison.changes[change.kind].append(change)
        return comparison


def _result(entry: dict[str, Any]) -> Result:
    case, ue = (None if entry[key] is None else str(entry[key]) for key in ("case", "ue"))
    identities = [str(identity) for identity in entry.get("identities", ())]
    return Result(str(entry["capture"]), case, Verdict(entry["verdict"]), ue=ue, identities=identities)


def _by_capture(names: Iterable[str], results: Iterable[Result]) -> dict[str, _Verdicts]:
    captures: dict[str, _Verdicts] = {name: {} for name in names}
    for result in results:
        imsi = next((identity for identity in result.identities if identity.startswith("imsi:")), None)
        subject = _Subject(result.case, result.ue, imsi)
        verdicts = captures.setdefault(result.capture, {})
        verdicts[subject] = worst((result.verdict, verdicts.get(subject, Verdict.PASS)))
    return captures


def _changes(capture: str, before: _Verdicts, after: _Verdicts) -> Iterator[Change]:
    # A file that could not be judged stands for an error in every case that the other side has.
    if list(before) == [_WHOLE_FILE] and after:
        before = dict.fromkeys(after, Verdict.ERROR)
    elif list(after) == [_WHOLE_FILE] and before:
        after = dict.fromkeys(before, Verdict.ERROR)
    # Short ids shift when a UE comes or goes, so the IMSI is tried first.
    keys: list[Callable[[_Subject], Hashable]] = [
        lambda subject: subject,
        lambda subject: (subject.case, subject.imsi),
        lambda subject: (subject.case, subject.ue),
        lambda subject: subject.case,
    ]
    for old, new in _pair(before, after, keys):
        subject = new or old or _WHOLE_FILE
        yield Change(capture, subject.case, subject.ue, before[old] if old else None, after[new] if new else None)


def _pair_captures(old: Collection[str], new: Collection[str]) -> Iterable[tuple[str | None, str | None]]:
    """By the longest ending of their paths, so that monday/a/run.pcap meets tuesday/a/run.pcap."""
    if len(old) == len(new) == 1:
        return zip(old, new, strict=True)
    paths = {name: [part.replace("\\", "/").split("/") for part in name.split(" + ")] for name in (*old, *new)}
    deepest = max((len(path) for merged in paths.values() for path in merged), default=0)

    def ending(depth: int) -> Callable[[str], Hashable]:
        return lambda name: tuple(tuple(path[-depth:]) for path in paths[name])

    return _pair(old, new, map(ending, range(deepest, 0, -1)))


def _pair(
    old: Iterable[Item], new: Collection[Item], keys: Iterable[Callable[[Item], Hashable]]
) -> Iterator[tuple[Item | None, Item | None]]:
    """Pair the items that alone share a key, trying one key after another. The others are paired with None."""
    unpaired_old = dict.fromkeys(old)
    partners: dict[Item, Item] = {}
    for key in keys:
        groups: dict[Hashable, tuple[list[Item], list[Item]]] = {}
        for side, items in enumerate((unpaired_old, [item for item in new if item not in partners])):
            for item in items:
                groups.setdefault(key(item), ([], []))[side].append(item)
        for olds, news in groups.values():
            if len(olds) == len(news) == 1:
                partners[news[0]] = olds[0]
                del unpaired_old[olds[0]]
    yield from ((partners.get(item), item) for item in new)
    yield from ((item, None) for item in unpaired_old)
