from analyzer.kit import Message, Parameter, Pattern, Run, case, seconds
from analyzer.kit.ims import (
    Bye,
    Challenge,
    Deregister,
    EmergencyInvite,
    EmergencyRegister,
    NetworkBye,
    response_to,
    sip,
)
from analyzer.procedures.emergency_call import (
    EmergencyRegistered,
    EmergencyStart,
    acknowledges_answer,
    calls_emergency,
    registers_for_emergency,
)
from analyzer.procedures.ims_registration import SIP_ANSWER_TIME

FINAL_WAIT = Parameter("final-wait", 100, "how long the watch goes on after half of the registration time (step 22)")
SETUP = "2-14"


@case(
    "34.229-5/10.15",
    "Deregistration upon emergency registration expiration / 5GS",
    starts=EmergencyStart,
    purposes={
        1: "For an emergency call the UE makes an emergency registration, then sets up the call.",
        2: "The call is ended by BYE and 200 OK.",
        3: "After the call the UE lets the emergency registration lapse.",
    },
    parameters=[FINAL_WAIT, SIP_ANSWER_TIME],
    clauses=["TS 24.229 5.1.6.4", "TS 24.229 5.1.6.6"],
    blind="A second emergency call that the user begins and abandons before its INVITE would justify a refresh.",
)
def emergency_registration_lapses(run: Run) -> None:
    """Follows a change-marked text; the final wording was not available.

    The text has each side send the BYE in different places, so either will do. Its expiry value is garbled, so the
    waits are worked out from the expiry that the captured 200 OK grants.
    """
    registration = registers_for_emergency(run, steps=[SETUP] * 4, purposes=(1, 1))
    if registration.challenge is None:
        run.note("the network did not challenge the emergency registration")
    invite = calls_emergency(run, registration, step=SETUP, purpose=1)
    acknowledges_answer(run, invite, steps=(SETUP, SETUP), purpose=1)

    bye = run.expect((Bye | NetworkBye).where(call_id=invite.fields["call_id"]), step=16, purpose=2)
    run.includes(EmergencyStart, after=invite, until=bye)
    call_end = run.expect(response_to(bye)(status=200), by=bye + SIP_ANSWER_TIME, step=17, purpose=2)

    quiet_from = end_of_refresh(run, call_end)
    grant = run.find_last(EmergencyRegistered, before=quiet_from + seconds(0)) or registration.accepted
    if not grant.fields.get("expires"):
        run.undecided("an expiry in the 200 OK", "none is granted to this contact", grant, step=20, purpose=3)
        return
    expiry = float(grant.fields["expires"])
    half = call_end + seconds(expiry / 2)
    watch = run.later(half + FINAL_WAIT, grant + seconds(expiry))
    run.includes(EmergencyStart, until=watch)

    forbidden = EmergencyRegister | removes_all_contacts(registration.request)
    refresh = run.find(forbidden, after=quiet_from, until=watch)
    run.assume_none(EmergencyInvite, because="a second emergency call allows a refresh")
    if refresh and (call := run.find(EmergencyInvite, after=refresh, until=refresh + SIP_ANSWER_TIME)):
        run.excuse(because=f"it prepares the second emergency call in {run.frame_of(call)}")
    step = 21 if run.find(forbidden, after=quiet_from, until=half) else 23
    run.forbid(forbidden, after=quiet_from, until=watch, step=step, purpose=3)


def end_of_refresh(run: Run, call_end: Message) -> Message:
    """A refresh that began during the call may finish after it."""
    pending = run.find_last(EmergencyRegister, Challenge.where(emergency=True), EmergencyRegistered, before=call_end)
    if EmergencyRegistered.matches(pending) or pending is None:
        return call_end
    return run.find(EmergencyRegistered, until=pending + SIP_ANSWER_TIME) or call_end


def removes_all_contacts(registered: Message) -> Pattern:
    same_registration = Deregister.where(call_id=registered.fields["call_id"]).called("emergency REGISTER")
    return same_registration.such_that(lambda request: sip(request).header("contact") == "*")
