from analyzer.kit import Message, Run, requirement
from analyzer.kit.ims import Deregister, Notify, Register, Registered, sip
from analyzer.procedures.ims_registration import TRANSIT, OrdinaryRegister, refresh_deadline
from analyzer.procedures.systems import EPS, FIVE_GS, UNSEEN_CAUSES

Terminated = Notify.where(event="reg").such_that(
    lambda notify: b'state="active"' not in sip(notify).body and b"terminated" in sip(notify).body
)
Leaving = Deregister.where(emergency=False) | Terminated | FIVE_GS.registration_ends | EPS.registration_ends


@requirement(
    "24.229/reregistration",
    "An IMS registration is refreshed in time",
    starts=Registered.where(emergency=False).such_that(lambda accepted: accepted.fields.get("expires")),
    purposes={1: "The UE refreshes by half of the granted time, or 600 s before the end if that is over 1200 s."},
    parameters=[TRANSIT],
    clauses=["TS 24.229 5.1.1.4.1"],
    blind="A refresh that never comes, or comes as a new registration, may be due to a power cycle or lost coverage.",
)
def reregistration(run: Run) -> None:
    """Plain SIP clients are not bound by this, so unless it is named, only a client with 3GPP headers is judged."""
    request = run.find_last(Register.where(call_id=run.start.fields["call_id"]))
    is_ims = request is not None and (
        sip(request).has_any("security-client") or sip(request).item("p-access-network-info").value.startswith("3GPP")
    )
    if is_ims or run.asked:
        run.assume_none(Leaving, because="the UE left")
        run.allow_for(UNSEEN_CAUSES)
        following = run.find(OrdinaryRegister)
        if request and following and is_protected(request) and not is_protected(following):
            run.excuse(because="it is a new registration, as after a power cycle")
        run.expect(OrdinaryRegister, by=refresh_deadline(run.start), step="refresh", purpose=1)


def is_protected(request: Message) -> bool:
    return bool(request.fields.get("protected") or sip(request).header("security-verify"))
