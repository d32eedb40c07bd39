from analyzer.kit import Run, case
from analyzer.kit.ims import Bye, NetworkBye, sip
from analyzer.procedures import emergency_call as emergency
from analyzer.procedures.ims_registration import SIP_ANSWER_TIME, answers_challenge


@case(
    "34.229-5/10.1",
    "Emergency Call with emergency registration / Success / Location information available / 5GS",
    starts=emergency.Start,
    purposes={
        1: "The UE sends an emergency REGISTER.",
        2: "It answers the challenge with an authenticated REGISTER.",
        3: "It sends an INVITE to urn:service:sos that carries its location.",
        4: "It acknowledges the 200 OK.",
        5: "It answers the network's BYE with 200 OK.",
    },
    parameters=[SIP_ANSWER_TIME],
    clauses=["TS 24.229 5.1.6"],
    blind="Whether the UE knew its location: naming the case vouches that it did. The AKA response is not recomputed.",
    step_table=False,
    found_unasked=False,
)
def emergency_call_with_location(run: Run) -> None:
    """Other departures from the default headers are warnings."""
    registration = emergency.registers(run, steps=("register", "challenge", "answer", "accept"), purposes=(1, 2))
    answers_challenge(run, registration, step="answer", purpose=2)
    invite = emergency.calls(run, registration, step="invite", purpose=3)
    located = bool(sip(invite).header("geolocation")) and b"location-info" in sip(invite).body
    observed = "both" if located else "one or both are absent"
    run.verify(invite, located, "Geolocation and a PIDF-LO body", observed, step="invite", purpose=3)
    emergency.acknowledges_answer(run, invite, steps=("answer call", "ack"), purpose=4)

    call = invite.fields["call_id"]
    run.includes(emergency.Start, until=(Bye | NetworkBye).where(call_id=call))
    with run.assume_none(Bye.where(call_id=call), because="the network must end the call"):
        bye = run.expect(NetworkBye.where(call_id=call), step="release", purpose=5)
    emergency.answers_bye(run, invite, bye, step="release", purpose=5)
