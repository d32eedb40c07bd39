"""An emergency registration and the call that it is for."""

from collections.abc import Sequence

from analyzer.kit import Message, Run, fivegs, seconds
from analyzer.kit.ims import (
    Ack,
    Challenge,
    EmergencyInvite,
    EmergencyRegister,
    Invite,
    Register,
    Registered,
    response_to,
)
from analyzer.procedures.default_headers import warn_about_emergency_invite, warn_about_register
from analyzer.procedures.ims_registration import SIP_ANSWER_TIME, Registration, is_initial, registers

EmergencyStart = EmergencyRegister | EmergencyInvite
EmergencyRegistered = Registered.where(emergency=True)
_EmergencyServiceRequest = fivegs.ServiceRequest(service_type="emergency")
_EmergencySessionRequest = fivegs.PduSessionEstablishmentRequest(request_type="initial-emergency")


def registers_for_emergency(run: Run, *, steps: Sequence[int | str], purposes: tuple[int, int]) -> Registration:
    """`steps` are those of REGISTER, 401, REGISTER and 200; `purposes` those of the first and the second REGISTER."""
    if EmergencyInvite.matches(run.start):
        _calls_unregistered(run, steps[0], purposes[0])
    call = run.find(EmergencyInvite)
    # Of several attempts, the one that the call follows is the run.
    if call and run.find(EmergencyRegister.such_that(lambda later: is_initial(run, later)), until=call):
        run.skip()
    # A real run reaches its call, or goes out of sight after the challenge, as it does in encrypted ESP.
    registered = run.find(EmergencyRegistered, until=call)
    if not (call if registered else run.find(Challenge.where(emergency=True), until=call)):
        run.near_miss(1 if run.find(Invite) else 2)
    run.includes(EmergencyRegister, until=call)

    _reports_bearer(run, steps[0])
    request = run.expect(EmergencyRegister, step=steps[0], purpose=purposes[0])
    warn_about_register(run, request)
    if call is None and not run.asked:
        run.excuse(because="no emergency call follows, so the attempt may have been called off")
    return registers(run, request, EmergencyRegister, steps=steps[1:], purpose=purposes[1])


def calls_emergency(run: Run, registration: Registration, *, step: int | str, purpose: int) -> Message:
    """Gives the INVITE."""
    lifetime = seconds(float(registration.accepted.fields.get("expires", 0)))
    other = run.find(Invite, until=registration.accepted + lifetime + SIP_ANSWER_TIME)
    if other is not None and not run.find(EmergencyInvite):
        observed = f"INVITE to {other.fields['request_uri']}"
        run.verify(other, False, str(EmergencyInvite), observed, step=step, purpose=purpose)
        run.end()
    invite = run.expect(EmergencyInvite, step=step, purpose=purpose)
    warn_about_emergency_invite(run, invite, registration.challenge)
    return invite


def acknowledges_answer(run: Run, invite: Message, *, steps: tuple[int | str, int | str], purpose: int) -> None:
    answer = run.expect(response_to(invite)(status=200), step=steps[0], purpose=purpose)
    ack = Ack.where(call_id=invite.fields["call_id"], cseq=invite.fields["cseq"])
    run.expect(ack, by=answer + SIP_ANSWER_TIME, step=steps[1], purpose=purpose)


def _calls_unregistered(run: Run, step: int | str, purpose: int) -> None:
    if run.find_last(EmergencyRegister):
        run.skip()
    run.near_miss()
    if run.start.fields.get("protected") and not run.find_last(Register):
        run.excuse(because="the call uses security associations that were set up before the capture began")
    run.verify(run.start, False, "an emergency registration before the call", "none", step=step, purpose=purpose)
    run.end()


def _reports_bearer(run: Run, step: int | str) -> None:
    if not run.shows(fivegs.ServiceRequest):
        return
    earlier_call = run.find_last(EmergencyInvite)
    for pattern in (_EmergencyServiceRequest, _EmergencySessionRequest):
        run.observe(pattern, run.find_last(pattern, after=earlier_call), step=step)
