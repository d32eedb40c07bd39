"""From the checks of a run to its result."""

from analyzer.judge.cases import REQUIREMENT, Case
from analyzer.judge.record import Record
from analyzer.judge.results import Check, Purpose, Result, Verdict, worst
from analyzer.judge.view import Scene, UeView
from analyzer.timeline.model import Layer

_MOST_KINDS_LISTED = 4


def result_of(case: Case, view: UeView, record: Record) -> Result:
    checks = record.checks
    if record.crash is not None:
        checks = [*checks, Check("rule", None, Verdict.ERROR, "the rule runs", f"it crashed: {record.crash}")]
    by_purpose: dict[int | None, list[Verdict]] = {}
    for check in checks:
        by_purpose.setdefault(check.purpose, []).append(check.verdict)
    # A requirement is judged on what the capture shows of it; a case needs every purpose.
    purposes = [
        Purpose(number, worst(by_purpose.get(number, ())), text)
        for number, text in case.purposes.items()
        if number in by_purpose or case.basis != REQUIREMENT
    ]
    verdict = worst([*(check.verdict for check in checks), *(purpose.verdict for purpose in purposes)])
    return Result(
        view.scene.timeline.name,
        case.id,
        verdict,
        case.title,
        view.ue.id,
        view.ue.identities,
        None if verdict is Verdict.PASS else _reason(verdict, checks, purposes),
        purposes,
        checks,
        list(dict.fromkeys(record.notes)),
        list(dict.fromkeys(record.warnings)),
        record.parameters,
        sorted([(mark.name, mark.time) for mark in record.marks] + view.scene.end_marks, key=lambda mark: mark[1]),
    )


def no_run(case: Case, scene: Scene) -> Result:
    """For a case that the user named and the capture does not show."""
    timeline = scene.timeline
    expected = f"{'an instance' if case.basis == REQUIREMENT else 'a run'}, beginning with {case.starts}"
    spots = (spot for spot in timeline.blind_spots if any(option.could_be_in(spot) for option in case.starts.options))
    if spot := next(spots, None):
        observed = f"none that can be read; {spot.reason} ({scene.name(spot)})"
        check = Check("start", None, Verdict.INCONCLUSIVE, expected, observed, (spot.place,), advice=spot.advice)
    else:
        observed, advice = f"none; the capture holds {_holdings(scene)}", "capture the run from before its first step"
        if case.basis == REQUIREMENT:
            advice = "capture the situation that this check is about, until its timer has run out"
        check = Check("start", None, Verdict.INCONCLUSIVE, expected, observed, advice=advice)
    purposes = [Purpose(number, Verdict.INCONCLUSIVE, text) for number, text in case.purposes.items()]
    reason = _reason(Verdict.INCONCLUSIVE, [check], purposes)
    return Result(timeline.name, case.id, Verdict.INCONCLUSIVE, case.title, None, [], reason, purposes, [check])


def _reason(verdict: Verdict, checks: list[Check], purposes: list[Purpose]) -> str:
    check = next((check for check in checks if check.verdict is verdict), None)
    if check is None:
        unproven = ", ".join(str(purpose.id) for purpose in purposes if purpose.verdict is verdict)
        return f"the capture does not show TP {unproven}. To settle it: run the whole case"
    if verdict is Verdict.ERROR:
        return f"the rule{check.observed.removeprefix('it')}"
    reason = f"{check.step_name}: expected {check.expected}; observed {check.observed}"
    return f"{reason}. To settle it: {check.advice}" if check.advice else reason


def _holdings(scene: Scene) -> str:
    timeline = scene.timeline
    layers = [message.layer for message in timeline.messages]
    nas, sip = layers.count(Layer.NAS), layers.count(Layer.SIP)
    if nas or sip:
        return f"{nas} NAS and {sip} SIP messages of {len(timeline.ues)} UE{'s' * (len(timeline.ues) != 1)}"
    kinds = ", ".join(f"{kind}: {count}" for kind, count in timeline.contents.most_common(_MOST_KINDS_LISTED))
    return f"no NAS or SIP of a UE ({kinds or 'no packets'})"
