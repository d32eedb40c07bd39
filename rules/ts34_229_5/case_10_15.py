from analyzer.kit import Parameter, Run, case, seconds
from analyzer.kit.ims import Bye, EmergencyInvite, EmergencyRegister, NetworkBye
from analyzer.procedures import emergency_call as emergency
from analyzer.procedures.ims_registration import SIP_ANSWER_TIME

FINAL_WAIT = Parameter("final-wait", 100, "how long the watch goes on after half of the registration time (step 22)")
SETUP = "2-14"


@case(
    "34.229-5/10.15",
    "Deregistration upon emergency registration expiration / 5GS",
    starts=emergency.Start,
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
    registration = emergency.registers(run, steps=[SETUP] * 4, purposes=(1, 1))
    invite = emergency.calls(run, registration, step=SETUP, purpose=1)
    emergency.acknowledges_answer(run, invite, steps=(SETUP, SETUP), purpose=1)

    bye = run.expect((Bye | NetworkBye).where(call_id=invite.fields["call_id"]), step=16, purpose=2)
    run.includes(emergency.Start, after=invite, until=bye)
    call_end = emergency.answers_bye(run, invite, bye, step=17, purpose=2)

    finishing, grant = emergency.finishing_refresh(run, call_end)
    if grant is None:
        run.undecided("an expiry in the 200 OK", "none for this contact", registration.accepted, step=20, purpose=3)
        return
    expiry = float(grant.fields["expires"])
    half = call_end + seconds(expiry / 2)
    watch = run.later(half + FINAL_WAIT, grant + seconds(expiry))
    run.includes(emergency.Start, until=watch)

    deregistration = emergency.deregistration(registration)
    refresh = EmergencyRegister.such_that(lambda request: request not in finishing)
    removal = run.find(deregistration, after=registration.accepted, until=watch)
    offence = removal or run.find(refresh, until=watch)
    step = 21 if run.comes_by(offence, half) else 23
    # Nothing allows a de-registration, not even the call.
    until = watch if removal else call_end
    if run.forbid(deregistration, after=registration.accepted, until=until, step=step, purpose=3, quiet=True):
        return
    run.assume_none(EmergencyInvite, because="a second emergency call allows a refresh")
    run.excuse(emergency.OtherEmergencyUse, because="that may call for a refresh")
    if offence and (second := run.find(EmergencyInvite, after=offence, until=offence + SIP_ANSWER_TIME)):
        run.excuse(because=f"it prepares the second emergency call in {run.frame_of(second)}")
    run.forbid(refresh, until=watch, step=step, purpose=3)
    if left := run.find(emergency.Leaves, until=watch):
        run.undecided("the UE stays on the network", f"{left.name} in the watch", left, step=step, purpose=3)
