from analyzer.kit import Run, case
from analyzer.kit.ims import Deregister, Register, Registered
from analyzer.procedures.ims_registration import (
    SIP_ANSWER_TIME,
    TRANSIT,
    OrdinaryRegister,
    offer,
    offers_new_associations,
    refresh_deadline,
    registers,
)

Granted = Registered.where(emergency=False).such_that(lambda accepted: accepted.fields.get("expires"))
GRANTS = {9: 120, 11: 1200, 13: 1800}


@case(
    "34.229-1/8.2",
    "User Initiated Re-Registration",
    starts=Granted,
    purposes={
        1: "The UE re-registers in time: within 60, 600 and 1200 s of being granted 120, 1200 and 1800 s.",
        2: "Each re-registration offers new SPIs and a new client port, and keeps the server port.",
    },
    parameters=[TRANSIT, SIP_ANSWER_TIME],
    clauses=["TS 24.229 5.1.1.4.1"],
    blind="When the REGISTER left the UE: the deadlines have no tolerance, only the allowance for transit.",
)
def reregistration(run: Run) -> None:
    """The case lists requirements instead of purposes, so the numbering is ours."""
    second = run.find(Granted)
    if not Granted(expires=GRANTS[9]).matches(run.start):
        run.near_miss(2)
    elif not Granted(expires=GRANTS[11]).matches(second):
        run.near_miss(1)
    first, accepted = run.find_last(Register.where(call_id=run.start.fields["call_id"])), run.start
    run.assume_none(Deregister.where(emergency=False), because="the UE left the IMS")

    for step, grant in GRANTS.items():
        granted = accepted.fields.get("expires")
        if granted != grant:
            run.undecided(f"a grant of {grant} s", f"{granted} s", accepted, step=step - 1, purpose=1)
            return
        request = run.expect(OrdinaryRegister, after=accepted, by=refresh_deadline(accepted), step=step, purpose=1)
        if first and offer(first):
            offers_new_associations(run, request, first, step=step, purpose=2)
            kept, seen = offer(first).get("port-s"), offer(request).get("port-s")
            run.verify(request, seen == kept, f"port-s {kept}", f"port-s {seen}", step=step, purpose=2)
        if step != max(GRANTS):
            accepted = registers(run, request, OrdinaryRegister, steps=[step + 1] * 3, purpose=1).accepted
