"""An emergency registration and the call that it is for."""

from collections.abc import Sequence
from contextlib import nullcontext

from analyzer.kit import Message, Pattern, Run, fivegs, seconds, uplink
from analyzer.kit.connection import ConnectionRelease, RadioTrouble
from analyzer.kit.ims import (
    Ack,
    Bye,
    Challenge,
    Deregister,
    EmergencyInvite,
    EmergencyRegister,
    Invite,
    Register,
    Registered,
    response_to,
    sip,
)
from analyzer.procedures import ims_registration
from analyzer.procedures.default_headers import warn_about_emergency_invite, warn_about_register
from analyzer.procedures.ims_registration import SIP_ANSWER_TIME, Registration, is_initial
from analyzer.procedures.systems import EPS, FIVE_GS

Start = EmergencyRegister | EmergencyInvite
Accepted = Registered.where(emergency=True)
Granted = Accepted.such_that(lambda accepted: accepted.fields.get("expires"))
OtherEmergencyUse = uplink("SIP", "200").where(method="INVITE", initial=True) | uplink("SIP", "MESSAGE").such_that(
    lambda request: str(request.fields["request_uri"]).lower().startswith("urn:service:sos")
)
"""An accepted call, which may be the answering point calling back, or a standalone emergency transaction."""
Leaves = FIVE_GS.deregister | FIVE_GS.network_deregister | EPS.deregister | EPS.network_deregister

_EmergencyServiceRequest = fivegs.ServiceRequest(service_type="emergency")
_EmergencySessionRequest = fivegs.PduSessionEstablishmentRequest(request_type="initial-emergency")
_OutOfReach = Leaves | ConnectionRelease | RadioTrouble | fivegs.PduSessionReleaseCommand
_QUICKEST_REGISTRATION = 0.5
_AT_ONCE = seconds(4)


def registers(run: Run, *, steps: Sequence[int | str], purposes: tuple[int, int]) -> Registration:
    """`steps` are those of REGISTER, 401, REGISTER and 200; `purposes` those of the first and the second REGISTER."""
    if EmergencyInvite.matches(run.start):
        _calls_unregistered(run, steps[0], purposes[0])
    call = _next_call(run)
    # Of several attempts, the one that the call follows is the run.
    if call and run.find(EmergencyRegister.such_that(lambda later: is_initial(run, later)), until=call):
        run.skip()
    # A real run reaches its call, or goes out of sight after the challenge, as it does in encrypted ESP.
    if not (call if run.find(Accepted, until=call) else run.find(Challenge.where(emergency=True), until=call)):
        run.near_miss(1 if run.find(Invite) else 2)
    run.includes(EmergencyRegister, until=EmergencyInvite)

    _reports_bearer(run, steps[0])
    request = run.expect(EmergencyRegister, step=steps[0], purpose=purposes[0])
    warn_about_register(run, request)
    if call is None and not run.asked:
        run.excuse(because="no emergency call follows, so the attempt may have been called off")
    registration = ims_registration.registers(run, request, EmergencyRegister, steps=steps[1:], purpose=purposes[1])
    if registration.challenge is None:
        run.note("the network did not challenge the emergency registration")
    return registration


def calls(run: Run, registration: Registration, *, step: int | str, purpose: int) -> Message:
    """Gives the INVITE."""
    lifetime = seconds(float(registration.accepted.fields.get("expires", 0)))
    other = run.find(Invite.where(emergency=False), until=registration.accepted + lifetime + SIP_ANSWER_TIME)
    if other is not None and not _next_call(run):
        observed = f"INVITE to {other.fields['request_uri']}"
        unseen = (EmergencyInvite, registration.accepted)
        run.verify(other, False, str(EmergencyInvite), observed, step=step, purpose=purpose, unless_unseen=unseen)
        run.end()
    if run.find(EmergencyInvite) and not _next_call(run):
        run.skip()
    invite = run.expect(EmergencyInvite, step=step, purpose=purpose)
    warn_about_emergency_invite(run, invite, registration.challenge)
    return invite


def acknowledges_answer(run: Run, invite: Message, *, steps: tuple[int | str, int | str], purpose: int) -> None:
    answer = run.expect(response_to(invite)(status=200), step=steps[0], purpose=purpose)
    ack = Ack.where(call_id=invite.fields["call_id"])
    # Over UDP the network repeats its 200 until the ACK comes, and only a UE that is in the call ends it.
    acknowledged = answer.fields["transport"] == "UDP" and not answer.repeats
    if acknowledged and not run.find(ack) and run.find(Bye.where(call_id=invite.fields["call_id"])):
        run.excuse(because="both sides went on as if it had been sent, so the capture may have lost it")
    run.expect(ack, by=answer + SIP_ANSWER_TIME, step=steps[1], purpose=purpose)


def answers_bye(run: Run, invite: Message, bye: Message, *, step: int | str, purpose: int) -> Message:
    """Gives the 200, from whichever side owes it."""
    due = bye + SIP_ANSWER_TIME
    crossing = run.find(Bye.where(call_id=bye.fields["call_id"]), until=bye + _AT_ONCE)
    trouble = crossing or run.find(_OutOfReach, after=invite, until=bye)
    because = f"{trouble.name} in {run.frame_of(trouble)} may have stood in the way" if trouble else None
    with run.excuse(because=because) if because else nullcontext():
        return run.expect(response_to(bye)(status=200), by=due, step=step, purpose=purpose)


def deregistration(registration: Registration) -> Pattern:
    """Of the emergency contact, or of all contacts within this registration."""
    same_registration = Deregister.where(call_id=registration.request.fields["call_id"])
    of_all = same_registration.such_that(lambda request: sip(request).header("contact") == "*")
    return (Deregister.where(emergency=True) | of_all).called("emergency de-registration")


def finishing_refresh(run: Run, call_end: Message) -> tuple[list[Message], Message | None]:
    """A refresh that began during the call may finish after it. Gives its REGISTERs, and the grant that then holds."""
    requests, grant = [], run.find_last(Granted, before=call_end)
    request = run.find_last(EmergencyRegister, before=call_end)
    while request and (answer := run.find(response_to(request), after=request)):
        grant = answer if Granted.matches(answer) else grant
        challenged = Challenge.matches(answer)
        request = run.find(EmergencyRegister, after=answer, until=answer + _AT_ONCE) if challenged else None
        requests += [request] if request else []
    if request is not None:
        run.excuse(response_to(request), after=request, because="it may answer a challenge")
    return requests, grant


def _next_call(run: Run) -> Message | None:
    call = run.find(EmergencyInvite)
    return None if call is None or _has_lapsed(run, call) else call


def _has_lapsed(run: Run, call: Message) -> bool:
    """Whether the last thing before this call was an emergency registration that had run out."""
    grant = run.find_last(Accepted, EmergencyRegister, before=call)
    if grant is None or not Granted.matches(grant):
        return False
    return not run.comes_by(call, grant + seconds(float(grant.fields["expires"])))


def _calls_unregistered(run: Run, step: int | str, purpose: int) -> None:
    lapsed = _has_lapsed(run, run.start)
    if run.find_last(EmergencyRegister) and not lapsed:
        run.skip()
    run.near_miss()
    if not run.find_last(Register):
        if run.start.fields.get("protected"):
            run.excuse(because="the call uses security associations that were set up before the capture began")
        anonymous = "anonymous" in (sip(run.start).header("from") or "").lower()
        if run.captured_before(Register) < _QUICKEST_REGISTRATION and not anonymous:
            run.excuse(because="the capture begins with the call")
    observed = "the last one had expired" if lapsed else "none"
    run.verify(run.start, False, "an emergency registration before the call", observed, step=step, purpose=purpose)
    run.end()


def _reports_bearer(run: Run, step: int | str) -> None:
    if not run.shows(fivegs.ServiceRequest):
        return
    earlier_call = run.find_last(EmergencyInvite)
    for pattern in (_EmergencyServiceRequest, _EmergencySessionRequest):
        run.observe(pattern, run.find_last(pattern, after=earlier_call), step=step)
