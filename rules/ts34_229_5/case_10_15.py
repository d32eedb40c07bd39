from analyzer.kit import Parameter, Run, case, seconds
from analyzer.kit.ims import Bye, EmergencyInvite, EmergencyRegister, NetworkBye, response_to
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

    call = invite.fields["call_id"]
    bye = run.expect((Bye | NetworkBye).where(call_id=call), step=16, purpose=2)
    run.includes(emergency.Start, after=invite, until=bye)
    with run.excuse(Bye.where(call_id=call), because="the two BYEs crossed"):
        call_end = run.expect(response_to(bye)(status=200), by=bye + SIP_ANSWER_TIME, step=17, purpose=2)

    deregistration = emergency.deregistration(registration)
    if run.forbid(deregistration, after=registration.accepted, until=call_end, step=21, purpose=3, quiet=True):
        return
    quiet_from = emergency.end_of_refresh(run, call_end)
    grant = run.find_last(emergency.Granted, before=quiet_from + seconds(0))
    if grant is None:
        run.undecided("an expiry in the 200 OK", "none for this contact", registration.accepted, step=20, purpose=3)
        return
    expiry = float(grant.fields["expires"])
    half = call_end + seconds(expiry / 2)
    watch = run.later(half + FINAL_WAIT, grant + seconds(expiry))
    run.includes(emergency.Start, until=watch)

    run.assume_none(EmergencyInvite, because="a second emergency call allows a refresh")
    run.excuse(emergency.OtherEmergencyUse, because="that may call for a refresh")
    refresh = run.find(EmergencyRegister, deregistration, after=quiet_from, until=watch)
    if refresh and (second := run.find(EmergencyInvite, after=refresh, until=refresh + SIP_ANSWER_TIME)):
        run.excuse(because=f"it prepares the second emergency call in {run.frame_of(second)}")
    step = 21 if run.comes_by(refresh, half) else 23
    run.forbid(EmergencyRegister, deregistration, after=quiet_from, until=watch, step=step, purpose=3)
