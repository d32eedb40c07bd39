from analyzer.kit import Run, case
from analyzer.kit.eps import AttachRequest, DetachRequest
from analyzer.procedures.systems import EPS

SwitchOff = DetachRequest(switch_off=True)


@case(
    "36.523-1/9.2.2.1.1",
    "UE initiated detach / UE switched off",
    starts=EPS.deregister,
    purposes={1: "An idle UE that is switched off connects for signalling, detaches, and keeps its native context."},
    clauses=["TS 24.301 5.5.2.2"],
    blind="That the security context is kept shows only in the next attach; without one, that is a note.",
    step_table=False,
    found_unasked=False,
)
def switch_off(run: Run) -> None:
    """Any switch-off looks like this case, so it is judged only when named."""
    run.includes(DetachRequest, until=EPS.any_registration)
    if not SwitchOff.matches(run.start):
        run.near_miss()
    detach = run.expect(DetachRequest(switch_off=True, native_context=True), step="detach", purpose=1)

    expected = "establishment cause mo-Signalling"
    if cause := detach.fields.get("establishment_cause"):
        run.verify(detach, cause == "mo-Signalling", expected, str(cause), step="connection", purpose=1)
    else:
        observed = "the UE was already connected, or the capture does not show the cause"
        advice = "switch the UE off while it is idle, and capture S1AP or RRC"
        run.undecided(expected, observed, detach, step="connection", purpose=1, advice=advice)

    same_context = AttachRequest(ksi=detach.fields.get("ksi"), native_context=True)
    if run.find(AttachRequest):
        run.assume_none(EPS.reject, EPS.authentication_trouble, because="the UE may then delete its context")
        run.expect(same_context, step="next attach", purpose=1)
    else:
        run.observe(same_context, None, step="next attach")
        run.forbid(AttachRequest, then_until=AttachRequest, step="next attach", purpose=1, quiet=True)
