"""Finds the runs of each case in a timeline, and decides which of them are reported."""

import math

from analyzer.basics import Direction
from analyzer.judge.cases import REQUIREMENT, Case
from analyzer.judge.doubts import Doubt, Doubts
from analyzer.judge.loading import where_raised
from analyzer.judge.marks import doubtful_marks, place_marks
from analyzer.judge.outcome import no_run, result_of
from analyzer.judge.patterns import Pattern
from analyzer.judge.record import Record, Stop
from analyzer.judge.results import Result, Verdict
from analyzer.judge.run import Run
from analyzer.judge.settings import Settings
from analyzer.judge.timing import Mark
from analyzer.judge.view import Scene, UeView
from analyzer.timeline.model import Timeline

DOUBT_COMMENT = "doubt:"
_MOST_MISSES = 50
_ALWAYS = (-math.inf, 0.0), (math.inf, 0.0)


def judge(timeline: Timeline, settings: Settings) -> list[Result]:
    """By case, then UE, then time."""
    facts = timeline.facts
    scene = Scene(timeline, place_marks(settings.marks, facts), settings.parameters_for(facts), settings.profile)
    timeline.warnings += doubtful_marks(scene.marks, settings.mark_names, timeline.end)
    views = [UeView(scene, ue) for ue in timeline.ues]
    keys = {key for view in views for key in view.by_key}
    results = []
    for case in settings.cases:
        tried = []
        if any(option.key is None or option.key in keys for option in case.starts.options):
            tried = [(view, record) for view in views for record in _runs(case, view, settings.asked)]
        runs = [(view, record) for view, record in tried if record.is_run]
        if case.basis == REQUIREMENT:
            runs = _one_per_ue(case, runs)
        elif settings.asked and not runs:
            runs = _nearest_misses(case, scene, tried)
        _doubt_shared_marks(runs)
        _carry_doubts(case, scene, runs)
        results += [result_of(case, view, record) for view, record in runs]
        if settings.asked and not runs:
            results.append(no_run(case, scene))
    return results


def _runs(case: Case, view: UeView, asked: bool, judges_misses: bool = False) -> list[Record]:
    """Unless it `judges_misses`, a near miss has only its distance."""
    records, claimed = [], set()
    for start in view.each(case.starts, 0, len(view.all)):
        if start in claimed:
            continue
        record = Record()
        try:
            case.rule(
                Run(
                    view,
                    start,
                    record,
                    asked=asked,
                    uncontrolled=case.basis == REQUIREMENT,
                    judges_misses=judges_misses,
                )
            )
        except Stop:
            pass
        except (Exception, SystemExit) as error:
            record.crash, record.distance = where_raised(error, case.rule.__code__.co_filename), 0
        claimed |= record.claimed
        if record.is_run or (record.distance and asked):
            records.append(record)
        if case.once_per_ue or record.crash:
            break
    return records


def _one_per_ue(case: Case, runs: list[tuple[UeView, Record]]) -> list[tuple[UeView, Record]]:
    merged: dict[UeView, Record] = {}
    for view, record in runs:
        whole = merged.setdefault(view, record)
        if whole is not record:
            whole.checks += record.checks
            whole.notes += record.notes
            whole.warnings += record.warnings
            whole.parameters |= record.parameters
            whole.crash = whole.crash or record.crash
    # "All instances were right" needs all instances to be visible.
    either_way = Pattern(*case.starts.options, *(o._replace(direction=Direction.UPLINK) for o in case.starts.options))
    for view, record in merged.items():
        if all(check.verdict is Verdict.PASS for check in record.checks) and (
            spot := view.hiding(either_way, *_ALWAYS)
        ):
            record.add("others", None, False, "no unseen instance", "", (), Doubts(view).blind(spot))
    return list(merged.items())


def _nearest_misses(case: Case, scene: Scene, misses: list[tuple[UeView, Record]]) -> list[tuple[UeView, Record]]:
    """Of equally near ones, each UE's last: what comes before is more likely its preamble."""
    chosen: dict[UeView, Record] = {}
    for nearest in sorted({record.distance for _, record in misses}):
        views = list(dict.fromkeys(view for view, record in misses if record.distance == nearest))
        for view in views[:_MOST_MISSES]:
            for record in _runs(case, view, asked=True, judges_misses=True):
                if record.is_run and (view not in chosen or record.distance <= chosen[view].distance):
                    chosen[view] = record
        if chosen:
            if len(views) > _MOST_MISSES:
                for record in chosen.values():
                    record.notes.append(f"{len(views) - _MOST_MISSES} more UEs came as near; give --ue to see one")
            break
    if not chosen:
        return []
    if len(chosen) > 1:
        doubt = Doubt("no UE ran the case as written, and several came equally near", "give --ue", from_other_ues=True)
    elif spot := scene.hiding([scene.timeline.blind_spots], case.starts, *_ALWAYS):
        text = f"the real run may be unreadable: {spot.reason} ({scene.name(spot)})"
        foreign = all(spot.ue != view.ue.id for view in chosen)
        doubt = Doubt(text, spot.advice, (spot.place,), from_other_ues=foreign)
    else:
        return list(chosen.items())
    for record in chosen.values():
        record.withdraw_failures(doubt)
    return list(chosen.items())


def _doubt_shared_marks(runs: list[tuple[UeView, Record]]) -> None:
    """A mark names no UE. Where it fits the runs of several, none of them can be blamed for ignoring it."""
    users: dict[Mark, set[UeView]] = {}
    for view, record in runs:
        for mark in record.marks:
            users.setdefault(mark, set()).add(view)
    for _, record in runs:
        for mark in record.marks:
            if len(users[mark]) > 1:
                doubt = Doubt(f"the {mark.name} mark may be another UE's", "give --ue", from_other_ues=True)
                record.withdraw_failures(doubt, timed_from=mark.time)


def _carry_doubts(case: Case, scene: Scene, runs: list[tuple[UeView, Record]]) -> None:
    """An evidence file holds one UE, so a comment says where the others had put its verdict in doubt."""
    prefix = f"{DOUBT_COMMENT}{case.id}="
    for comment in scene.timeline.facts.files[0].comments:
        if comment.startswith(prefix):
            doubt = Doubt(f"in the original capture: {comment.removeprefix(prefix)}", "judge the original capture")
            for _, record in runs:
                record.withdraw_failures(doubt)
                if all(check.verdict is Verdict.PASS for check in record.checks):
                    record.add("others", None, False, "no doubt from other UEs", "", (), doubt)
