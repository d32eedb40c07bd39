"""Evidence files: for each result, one UE's signalling as a small pcapng with the checks as packet comments."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, timedelta
from hashlib import sha256
from pathlib import Path

from analyzer.basics import Place
from analyzer.capture import Capture
from analyzer.capture.frames import Frame
from analyzer.carriers.events import EventKind
from analyzer.errors import CaptureError
from analyzer.judge.engine import DOUBT_COMMENT
from analyzer.judge.results import Result, Verdict
from analyzer.report import pcapng
from analyzer.report.characters import legible
from analyzer.report.files import make_writable_folder, replacing
from analyzer.report.model import JudgedCapture
from analyzer.report.redaction import without_keys
from analyzer.report.runs import Run, check_line, numbered, place_text
from analyzer.timeline import excerpt
from analyzer.timeline.model import Timeline, Ue
from analyzer.version import __version__

_NAME_PART_LIMIT = 60


def write(capture: JudgedCapture, folder: str | os.PathLike[str]) -> list[Path]:
    """Write a file for each result that has a UE. The capture is read once more, for all of them."""
    timeline = capture.timeline
    runs = [run for run in numbered(capture.results) if run.result.ue is not None]
    if timeline is None or not runs:
        return []
    judged = {run.result.ue for run in runs}
    frames_by_ue = _read_signalling(capture, timeline, [ue for ue in timeline.ues if ue.id in judged])
    findings = {ue: excerpt.describe(timeline, ue, [f.place for f in frames]) for ue, frames in frames_by_ue.items()}
    settings = _settings_by_ue_and_case(runs, timeline)
    make_writable_folder(os.fspath(folder))
    paths = []
    for run in runs:
        ue, case = run.result.ue or "", run.result.case
        comments = [
            *map(legible, _verdict_lines(run, capture)),
            *_doubts(run.result),
            *settings[ue, case],
            *findings[ue],
        ]
        paths.append(Path(folder, _file_name(run, capture, settings[ue, case])))
        with replacing(paths[-1]) as draft, draft.open("wb") as file:
            file.write(pcapng.section(f"pcapverdict {__version__}", comments))
            file.writelines(_blocks(frames_by_ue[ue], run.result, timeline, capture.file_names))
    return paths


def _signalling(ue: Ue) -> set[Place]:
    """A blind spot that may be another node's could be S6a or core-side SIP, with keys: it is described, not copied."""
    origins = [origin for message in ue.messages for origin in (message.origin, *message.copies)]
    places = {place for origin in origins + ue.preparations for place in (origin.place, *origin.parts)}
    own = [spot for spot in ue.blind_spots if spot.ue == ue.id]
    places.update(spot.place for spot in own if not spot.inferred)
    return places or {spot.place for spot in own}


def _read_signalling(capture: JudgedCapture, timeline: Timeline, ues: list[Ue]) -> dict[str, list[Frame]]:
    """Each UE's frames, in the order of the capture, with any paging of others that its checks cite."""
    everyone = (timeline.whole or timeline).messages
    pagings = {message.place for message in everyone if message.kind is EventKind.PAGING}
    cited: defaultdict[str | None, set[Place]] = defaultdict(set)
    for result in capture.results:
        cited[result.ue].update(pagings.intersection(place for check in result.checks for place in check.places))
    origins = [message.origin for message in everyone if message.protocol in ("NGAP", "S1AP")]
    origins += [origin for ue in ues for origin in ue.preparations]
    with_radio_keys = {place for origin in origins for place in (origin.place, *origin.parts)}
    wanted: defaultdict[tuple[int, int], list[str]] = defaultdict(list)
    for ue in ues:
        for key in {(place.file, place.frame) for place in _signalling(ue) | cited[ue.id]}:
            wanted[key].append(ue.id)
    frames: dict[str, list[Frame]] = {ue.id: [] for ue in ues}
    with closing(Capture(capture.paths).frames()) as reading:
        for frame in reading:
            for ue_id in wanted.pop((frame.place.file, frame.place.frame), ()):
                frames[ue_id].append(frame._replace(data=without_keys(frame.data, frame.place in with_radio_keys)))
            if not wanted:
                return frames
    file, number = min(wanted)
    raise CaptureError(f"{capture.file_names[file]} has changed since it was judged: frame {number} is gone")


def _settings_by_ue_and_case(runs: list[Run], timeline: Timeline) -> dict[tuple[str | None, str | None], list[str]]:
    """Comments that stand for --mark and --set. A file shows all of a UE's runs, so it needs the marks of all."""
    settings: defaultdict[tuple[str | None, str | None], dict[str, None]] = defaultdict(dict)
    for result, _ in runs:
        marks = (f"mark:{name}={_iso_time(_unix_time(time, timeline))}" for name, time in result.marks)
        parameters = (f"set:{name}={value!r}" for name, value in result.parameters.items())
        settings[result.ue, result.case].update(dict.fromkeys((*marks, *parameters)))
    return {key: list(comments) for key, comments in settings.items()}


def _doubts(result: Result) -> list[str]:
    doubted = [check for check in result.checks if check.from_other_ues and result.verdict is Verdict.INCONCLUSIVE]
    return [legible(f"{DOUBT_COMMENT}{result.case}={check.observed}") for check in doubted[:1]]


def _verdict_lines(run: Run, capture: JudgedCapture) -> Iterator[str]:
    result = run.result
    yield f"Evidence for {result.case} ({result.title}), {run.subject} in {capture.name}: {result.verdict}"
    if result.reason:
        yield f"Reason: {result.reason}"
    yield from (f"Note: {note}" for note in result.notes)
    yield from (f"Warning: {warning}" for warning in result.warnings)


def _blocks(frames: list[Frame], result: Result, timeline: Timeline, file_names: list[str]) -> Iterator[bytes]:
    sources = dict.fromkeys((frame.place.file, frame.link_type) for frame in frames)
    interfaces = {source: number for number, source in enumerate(sources)}
    for file, link_type in interfaces:
        yield pcapng.interface(link_type, legible(file_names[file]))
    checks = _checks_by_frame(result, frames, file_names)
    for frame in frames:
        place = frame.place
        comments = [f"Original frame {place_text(place, file_names)}, at {place.time:.6f} s", *checks[place]]
        interface = interfaces[place.file, frame.link_type]
        length = len(frame.data) + frame.cut  # All that is known of a cut packet is that it was longer.
        yield pcapng.packet(interface, _unix_time(place.time, timeline), frame.data, length, map(legible, comments))
    for (file, _), interface in interfaces.items():
        yield pcapng.statistics(interface, _unix_time(timeline.facts.files[file].end, timeline))


def _checks_by_frame(result: Result, frames: list[Frame], file_names: list[str]) -> defaultdict[Place, list[str]]:
    """A check stands on each frame that it cites, or on the last frame if the file has none of them."""
    present = {frame.place for frame in frames}
    comments: defaultdict[Place, list[str]] = defaultdict(list)
    for check in result.checks:
        line = f"{result.case} {check_line(check, file_names, 'original frame')}"
        for place in present.intersection(check.places) or [frame.place for frame in frames[-1:]]:
            comments[place].append(line)
    return comments


def _unix_time(time: float, timeline: Timeline) -> int:
    return timeline.facts.epoch_ns + round(time * 1e9)


def _iso_time(unix_time: int) -> str:
    seconds, nanoseconds = divmod(unix_time, 10**9)
    return f"{(datetime(1970, 1, 1) + timedelta(seconds=seconds)).isoformat()}.{nanoseconds:09d}Z"


def _file_name(run: Run, capture: JudgedCapture, settings: list[str]) -> str:
    """The digest parts captures of one name in different folders, and one capture judged with different settings."""
    result = run.result
    identity = ([os.path.abspath(path) for path in capture.paths], capture.name, result.case, settings)
    digest = sha256(ascii(identity).encode()).hexdigest()[:8]
    stem = Path(capture.file_names[0]).name.partition(".pcap")[0]
    parts = (stem, result.case, result.ue, f"run{run.number}", result.verdict, digest)
    safe = (re.sub(r"[^A-Za-z0-9.]+", "-", str(part))[:_NAME_PART_LIMIT].strip(".-") for part in parts)
    return "_".join(filter(None, safe)) + ".pcapng"
