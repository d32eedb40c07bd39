from analyzer.kit import Run, case, downlink
from analyzer.kit.connection import ConnectionRelease, ConnectionRequest, ContextSetup, Paging, RadioTrouble
from analyzer.kit.eps import T3417, DetachRequest, ServiceRequest
from analyzer.kit.ims import Deregister
from analyzer.procedures.systems import EPS, PAGING_WATCH, SWITCH_OFF_MARK, SWITCH_OFF_TIME

SwitchOff = DetachRequest(switch_off=True)
Answer = ContextSetup | downlink("EMM") | downlink("ESM")
Interruption = ConnectionRelease | RadioTrouble | EPS.any_registration
PagingAnswer = EPS.service_request | ConnectionRequest


@case(
    "36.523-1/9.3.1.16",
    "Service request / Abnormal case / Switch off",
    starts=ServiceRequest,
    purposes={1: "A UE that is switched off during a service request detaches within 5 s."},
    parameters=[T3417, SWITCH_OFF_TIME, PAGING_WATCH],
    marks=SWITCH_OFF_MARK,
    clauses=["TS 24.301 5.6.1.6 g", "TS 24.301 5.5.2.2.1"],
    blind="The moment of switch-off. Without its mark, only a detach within 5 s of the SERVICE REQUEST is proven "
    "timely. The length of the paging watch is borrowed from case 9.3.2.1.",
)
def switch_off_during_service_request(run: Run) -> None:
    """A second SERVICE REQUEST after T3417 is allowed; an IMS de-registration before the detach is not."""
    marks = run.marks("switch-off", after=run.find_last(EPS.register, DetachRequest), until=run.find(EPS.register))
    mark = next(iter(run.marks("switch-off", after=run.start, until=run.start + T3417)), None)
    recognise(run, marked=bool(marks), mark_fits=bool(mark))

    before = run.find_last(Paging, ConnectionRelease, EPS.uplink)
    run.observe(Paging, before if Paging.matches(before) else None, step=1)
    request = run.expect(ServiceRequest, step=2)
    deadline = (mark or request) + SWITCH_OFF_TIME

    with (
        run.assume_none(Answer, because="the SS must not respond"),
        run.assume_none(Interruption, until=mark or deadline, because="that ends the service request"),
    ):
        if marks and not mark:
            observed = f"the mark is {marks[-1].time - request.time:+.3f} s from the SERVICE REQUEST"
            run.undecided("switch-off while T3417 runs", observed, request, step=4, purpose=1)
            return
        if not mark and not run.find(DetachRequest, Answer, Interruption, until=deadline):
            late = run.find(DetachRequest, until=EPS.register)
            observed = f"{late.time - request.time:.3f} s after the SERVICE REQUEST" if late else "none"
            expected, advice = f"{SwitchOff} in time after switch-off", "give --mark switch-off=TIME"
            run.undecided(expected, f"{observed}, and no mark", request, late, step=5, purpose=1, advice=advice)
            return
        detach = run.expect(SwitchOff, by=deadline, step=5, purpose=1)
        run.forbid(Deregister, after=request, until=detach, step=5, purpose=1, quiet=True)
    ignores_paging(run)


def ignores_paging(run: Run) -> None:
    pagings = run.find_all(Paging, until=EPS.any_registration)
    if not pagings:
        # A service request gives the UE away even where the paging is not captured.
        run.observe(Paging, None, step=6)
        run.forbid(EPS.service_request, then_until=EPS.any_registration, step=6, purpose=1, quiet=True)
    for paging in pagings:
        if run.find(EPS.any_registration, after=paging, until=paging + PAGING_WATCH):
            run.assume_none(EPS.any_registration, because="the UE was switched on again")
            run.excuse(because="the UE was switched on again")
        if run.forbid(PagingAnswer, after=paging, until=paging + PAGING_WATCH, step=6, purpose=1):
            return


def recognise(run: Run, marked: bool, mark_fits: bool) -> None:
    """A real run is an unanswered SERVICE REQUEST with a sign of switch-off: the mark, or the detach."""
    longest = run.start + T3417 + SWITCH_OFF_TIME
    detach = run.find(DetachRequest, until=longest)
    if run.find(Answer, until=detach or run.start + T3417):
        run.near_miss(1 if mark_fits else 3)
    elif marked and not mark_fits and (not detach or run.find(ServiceRequest, until=detach)):
        run.near_miss(2)
    elif not mark_fits and not SwitchOff.matches(detach):
        run.near_miss(1 if detach else 2)
    else:
        run.includes(ServiceRequest, until=EPS.any_registration if detach else longest)
        if not run.asked and not run.shows(ContextSetup):
            observed, advice = "a log of NAS alone cannot show it", "name the case with --case if it was run"
            run.undecided("no answer from the SS", observed, step=3, purpose=1, advice=advice)
