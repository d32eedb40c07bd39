"""Reports and timelines as JSON. Scripts rely on these keys: add to them, rename none."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from math import isfinite
from typing import TYPE_CHECKING, Any

from analyzer.basics import Place
from analyzer.judge.results import Check, Result, Timing, Verdict
from analyzer.timeline.model import BlindSpot, Message, Timeline
from analyzer.version import __version__

if TYPE_CHECKING:
    from analyzer.judge import Case
    from analyzer.report.model import JudgedCapture, Report

Json = dict[str, Any]

SCHEMA = 1
_INDENTED_UP_TO = 100_000
"""Characters. Indenting is several times slower, and nobody reads more than this without a tool."""


def dumps(document: Json) -> str:
    text = json.dumps(document, allow_nan=False, check_circular=False)
    return (text if len(text) > _INDENTED_UP_TO else json.dumps(document, indent=2)) + "\n"


def document(**content: Any) -> Json:
    return {"schema": SCHEMA, "tool": "pcapverdict", "version": __version__, **content}


def seconds(value: float | None) -> float | None:
    """To the microsecond. JSON has no infinity, so an open end is null."""
    return round(value, 6) if value is not None and isfinite(value) else None


def report_document(report: "Report") -> Json:
    counts = Counter(result.verdict for result in report.results)
    return document(
        verdict=report.verdict.value,
        counts={verdict.value: counts[verdict] for verdict in Verdict},
        interrupted=report.interrupted,
        not_judged=list(report.not_judged),
        options=report.options,
        captures=[_judged_capture(capture) for capture in report.captures],
        results=[_result(result, capture.file_names) for capture in report.captures for result in capture.results],
    )


def _judged_capture(capture: "JudgedCapture") -> Json:
    return {
        "name": capture.name,
        "files": list(capture.file_names),
        "summary": capture.summary,
        "results": len(capture.results),
        "warnings": list(capture.warnings),
    }


def _result(result: Result, file_names: Sequence[str]) -> Json:
    return {
        "capture": result.capture,
        "case": result.case,
        "title": result.title,
        "ue": result.ue,
        "identities": list(result.identities),
        "verdict": result.verdict.value,
        "reason": result.reason,
        "purposes": [{"id": tp.id, "verdict": tp.verdict.value, "text": tp.text} for tp in result.purposes],
        "checks": [_check(check, file_names) for check in result.checks],
        "notes": list(result.notes),
        "warnings": list(result.warnings),
        "parameters": {name: seconds(value) for name, value in result.parameters.items()},
        "marks": [{"name": name, "time": seconds(time)} for name, time in result.marks],
    }


def _check(check: Check, file_names: Sequence[str]) -> Json:
    return {
        "step": check.step,
        "purpose": check.purpose,
        "verdict": check.verdict.value,
        "expected": check.expected,
        "observed": check.observed,
        **frame_keys(check.places, file_names),
        "timing": check.timing and _timing(check.timing),
        "advice": check.advice,
    }


def frame_keys(places: Sequence[Place], file_names: Sequence[str]) -> Json:
    """In a merged run, `files` names the file of each of the `frames`."""
    frames = [place.frame for place in places]
    return {"frames": frames, "files": _files_of(places, file_names)} if len(file_names) > 1 else {"frames": frames}


def _timing(timing: Timing) -> Json:
    return {
        "start": seconds(timing.start),
        "earliest": seconds(timing.earliest),
        "latest": seconds(timing.latest),
        "observed": seconds(timing.observed),
        "margin": seconds(timing.margin),
        "forbidden": timing.forbidden,
    }


def _files_of(places: Iterable[Place], file_names: Sequence[str]) -> list[str]:
    return [file_names[place.file] for place in places]


def timeline_document(timelines: Sequence[Timeline]) -> Json:
    """Frame numbers and UE ids start afresh in each capture, so with several, every row names its own."""
    content: dict[str, list[Json]] = {"captures": [], "ues": [], "messages": [], "blind_spots": []}
    for timeline in timelines:
        names = [file.name for file in timeline.facts.files]
        content["captures"].append({"name": timeline.name, "files": names, "warnings": list(timeline.warnings)})
        rows_by_key = {
            "ues": [{"id": ue.id, "identities": list(ue.identities)} for ue in timeline.ues],
            "messages": [_message(message, names) for message in timeline.messages],
            "blind_spots": [_blind_spot(spot, names) for spot in timeline.blind_spots],
        }
        for key, rows in rows_by_key.items():
            content[key] += rows if len(timelines) == 1 else [{"capture": timeline.name, **row} for row in rows]
    return document(**content)


def _message(message: Message, file_names: Sequence[str]) -> Json:
    origin = message.origin
    repeats = message.repeat_places if origin.repeats or message.copies else ()
    entry: Json = {
        "frame": origin.place.frame,
        "time": round(origin.place.time, 6),
        "ue": message.ue,
        "direction": str(message.direction),
        "protocol": message.protocol,
        "name": message.name,
        "fields": dict(message.fields),
        "repeats": [place.frame for place in repeats],
        "mac_valid": message.mac_valid,
    }
    if len(file_names) > 1:
        entry["file"] = file_names[origin.place.file]
        entry["repeat_files"] = _files_of(repeats, file_names)
    return entry


def _blind_spot(spot: BlindSpot, file_names: Sequence[str]) -> Json:
    entry = {
        "frame": spot.frame,
        "time": seconds(spot.time),
        "ue": spot.ue,
        "direction": spot.direction and spot.direction.value,
        "reason": spot.reason,
        "advice": spot.advice,
        "since": seconds(spot.since),
        "until": seconds(spot.until),
    }
    if len(file_names) > 1:
        entry["file"] = file_names[spot.place.file]
    return entry


def cases_document(cases: Iterable["Case"], profile: str | None) -> Json:
    return document(cases=[_case(case, profile) for case in cases])


def _case(case: "Case", profile: str | None) -> Json:
    return {
        "id": case.id,
        "title": case.title,
        "description": case.description,
        "basis": case.basis,
        "clauses": list(case.clauses),
        "purposes": [{"id": number, "text": text} for number, text in case.purposes.items()],
        "parameters": [
            {
                "name": name,
                "default": parameter.profiles.get(profile or "", parameter.default),
                "profiles": dict(parameter.profiles),
                "description": parameter.description,
            }
            for name, parameter in case.parameters.items()
        ],
        "marks": [{"name": name, "description": text} for name, text in case.marks.items()],
        "blind": case.blind,
        "found_unasked": case.found_unasked,
    }
