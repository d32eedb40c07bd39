"""Messages, checks and results as tidy pandas tables. Scripts rely on the columns, which docs/pandas.md lists."""

import json
from collections.abc import Iterable, Iterator, Mapping
from math import isfinite
from typing import Any

import pandas as pd

from analyzer.basics import Direction, Fields, Place
from analyzer.judge.results import Check, Result, Verdict
from analyzer.report.characters import encodable
from analyzer.report.runs import Run, assignments, deciding_check, numbered
from analyzer.timeline.model import Timeline

_Row = dict[str, Any]

_TEXT = pd.StringDtype()
_INTEGER = pd.Int64Dtype()
_SECONDS = pd.Float64Dtype()
_FLAG = pd.BooleanDtype()
_INSTANT = pd.DatetimeTZDtype("ns", "UTC")
_DIRECTION = pd.CategoricalDtype([direction.value for direction in Direction])
_VERDICT = pd.CategoricalDtype([verdict.value for verdict in Verdict], ordered=True)

_HOLDS: dict[object, tuple[type, ...]] = {_TEXT: (str,), _INTEGER: (int,), _SECONDS: (float, int), _FLAG: (bool,)}
_INT64_LIMIT = 2**63

_IE_COLUMNS = {
    **dict.fromkeys(("identity", "guti"), _TEXT),
    "switch_off": _FLAG,
    "cause": _INTEGER,
    **dict.fromkeys(("cause_name", "registration_type", "attach_type", "update_type", "detach_type"), _TEXT),
    **dict.fromkeys(("service_type", "request_type", "dnn", "apn"), _TEXT),
    **dict.fromkeys(("pdu_session_id", "eps_bearer_id", "pti", "ksi", "ciphering", "integrity"), _INTEGER),
    **dict.fromkeys(("t3512", "t3412", "t3346"), _SECONDS),
    **dict.fromkeys(("method", "request_uri", "call_id"), _TEXT),
    **dict.fromkeys(("cseq", "status", "expires"), _INTEGER),
    **dict.fromkeys(("emergency", "protected"), _FLAG),
}
_IE_TYPES = {name: _HOLDS[dtype] for name, dtype in _IE_COLUMNS.items()}
_PLACE_COLUMNS = {"file": _INTEGER, "frame": _INTEGER, "time": _SECONDS}
_RUN_COLUMNS = {"capture": _TEXT, "case": _TEXT, "ue": _TEXT, "run": _INTEGER}

_MESSAGE_COLUMNS = {
    "capture": _TEXT,
    "ue": _TEXT,
    **_PLACE_COLUMNS,
    "gap": _SECONDS,
    "timestamp": _INSTANT,
    "direction": _DIRECTION,
    "protocol": _TEXT,
    "name": _TEXT,
    "connection": _INTEGER,
    "repeats": _INTEGER,
    "mac_valid": _FLAG,
    **_IE_COLUMNS,
    "other_fields": _TEXT,
}
_CHECK_COLUMNS = {
    **_RUN_COLUMNS,
    "step": _TEXT,
    "purpose": _INTEGER,
    "verdict": _VERDICT,
    "expected": _TEXT,
    "observed": _TEXT,
    **dict.fromkeys(("expected_min", "expected_max", "observed_value", "margin", "timer_start"), _SECONDS),
    "forbidden": _FLAG,
    **_PLACE_COLUMNS,
    "frames": _TEXT,
    "advice": _TEXT,
}
_RESULT_COLUMNS = {
    **_RUN_COLUMNS,
    "verdict": _VERDICT,
    "reason": _TEXT,
    "step": _TEXT,
    "purpose": _INTEGER,
    **_PLACE_COLUMNS,
    "margin": _SECONDS,
    "checks": _INTEGER,
    **dict.fromkeys(("title", "imsi", "identities", "purposes", "parameters", "marks", "notes", "warnings"), _TEXT),
}


def messages(timelines: Iterable[Timeline]) -> pd.DataFrame:
    """One row for each message, its repeats aside."""
    return _table((row for timeline in timelines for row in _message_rows(timeline)), _MESSAGE_COLUMNS)


def checks(results: Iterable[Result]) -> pd.DataFrame:
    """One row for each check of each result."""
    rows = (_run_key(run) | _check_row(check) for run in numbered(results) for check in run.result.checks)
    return _table(rows, _CHECK_COLUMNS)


def results(results: Iterable[Result]) -> pd.DataFrame:
    """One row for each result."""
    return _table((_run_key(run) | _result_row(run.result) for run in numbered(results)), _RESULT_COLUMNS)


def _message_rows(timeline: Timeline) -> Iterator[_Row]:
    capture = timeline.name
    previous_times: dict[str, float] = {}
    for message in timeline.messages:
        gap = None
        if message.ue is not None:
            if message.ue in previous_times:
                gap = message.time - previous_times[message.ue]
            previous_times[message.ue] = message.time
        yield {
            "capture": capture,
            "ue": message.ue,
            **_place_cells(message.place),
            "gap": gap,
            "timestamp": timeline.facts.epoch_ns + round(message.time * 1e9),
            "direction": message.direction.value,
            "protocol": message.protocol,
            "name": message.name,
            "connection": message.connection,
            "repeats": len(message.repeat_places),
            "mac_valid": message.mac_valid,
            **_ie_cells(message.fields),
        }


def _ie_cells(fields: Fields) -> _Row:
    """A value goes to its IE's column if that can hold it, and else to `other_fields`."""
    cells: _Row = {}
    others: Fields = {}
    for name, value in fields.items():
        column = "cause_name" if name == "cause" and isinstance(value, str) else name
        too_large = isinstance(value, int) and abs(value) >= _INT64_LIMIT
        if type(value) in _IE_TYPES.get(column, ()) and not too_large:
            cells[column] = value
        else:
            others[name] = value
    if others:
        cells["other_fields"] = json.dumps(others)
    return cells


def _run_key(run: Run) -> _Row:
    return {"capture": run.result.capture, "case": run.result.case, "ue": run.result.ue, "run": run.number}


def _place_cells(place: Place) -> _Row:
    return {"file": place.file, "frame": place.frame, "time": place.time}


def _step_cells(check: Check) -> _Row:
    """Which step it is, and the latest frame that it cites."""
    return {"step": check.step, "purpose": check.purpose, **(_place_cells(max(check.places)) if check.places else {})}


def _check_row(check: Check) -> _Row:
    row = {
        **_step_cells(check),
        "verdict": check.verdict.value,
        "expected": check.expected,
        "observed": check.observed,
        "frames": " ".join(map(str, check.frames)) or None,
        "advice": check.advice,
    }
    if timing := check.timing:
        row.update(
            expected_min=timing.earliest,
            expected_max=timing.latest,
            observed_value=timing.observed,
            margin=timing.margin,
            timer_start=timing.start,
            forbidden=timing.forbidden,
        )
    return row


def _result_row(result: Result) -> _Row:
    deciding = deciding_check(result)
    margins = (check.timing.margin for check in result.checks if check.timing)
    imsis = (identity.removeprefix("imsi:") for identity in result.identities if identity.startswith("imsi:"))
    return {
        "verdict": result.verdict.value,
        "reason": result.reason,
        **(_step_cells(deciding) if deciding else {}),
        "margin": min((margin for margin in margins if margin is not None), default=None),
        "checks": len(result.checks),
        "title": result.title or None,
        "imsi": next(imsis, None),
        "identities": " ".join(result.identities) or None,
        "purposes": " ".join(f"TP{purpose.id}={purpose.verdict}" for purpose in result.purposes) or None,
        "parameters": assignments(result.parameters.items()) or None,
        "marks": assignments(result.marks) or None,
        "notes": " | ".join(result.notes) or None,
        "warnings": " | ".join(result.warnings) or None,
    }


def _table(rows: Iterable[_Row], dtypes: Mapping[str, Any]) -> pd.DataFrame:
    listed = list(rows)
    return pd.DataFrame({name: _column([row.get(name) for row in listed], dtype) for name, dtype in dtypes.items()})


def _column(values: list[Any], dtype: Any) -> "pd.Series[Any]":
    if dtype is _TEXT:
        values = [value and encodable(value) for value in values]
    elif dtype is _SECONDS:
        # Rounding to the nanosecond drops the noise of subtraction; an open end has no number.
        values = [round(value, 9) if value is not None and isfinite(value) else None for value in values]
    elif dtype is _INSTANT:
        # A damaged packet can claim a year that pandas cannot hold. The lowest integer is its NaT.
        values = [value if abs(value) < _INT64_LIMIT else -_INT64_LIMIT for value in values]
        return pd.Series(values, dtype="int64").astype("datetime64[ns]").dt.tz_localize("UTC")
    return pd.Series(values, dtype=dtype)
