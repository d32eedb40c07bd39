"""Registration with IMS AKA, and what the UE's messages have to carry during and after it."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import NamedTuple

from analyzer.judge.timing import Moment
from analyzer.kit import Message, Parameter, Pattern, Run, seconds
from analyzer.kit.ims import Challenge, Register, response_to, sip
from analyzer.procedures.default_headers import warn_about_register

SIP_ANSWER_TIME = Parameter("sip-answer-time", 32, "how long each side waits for the other's next SIP message")
TRANSIT = Parameter("transit", 0.5, "how long a REGISTER sent at its deadline may take to reach the capture point")

OrdinaryRegister = Register.where(emergency=False).such_that(
    lambda request: request.fields.get("expires") != 0 and sip(request).header("contact")
)
"""Neither a de-registration nor a query."""
_ASKS_FOR_ANOTHER_TRY = (401, 407, 423, 494)
_OWN_PORTS_AND_SPIS = ("spi-c", "spi-s", "port-c")
_LONG_REGISTRATION = 1200
_REFRESH_LEAD = 600


class Registration(NamedTuple):
    challenge: Message | None
    request: Message
    """The REGISTER that was accepted."""
    accepted: Message


def registers(run: Run, request: Message, again: Pattern, *, steps: Sequence[int | str], purpose: int) -> Registration:
    """From a REGISTER to its 200. `steps` are those of the 401, the next REGISTER and the 200."""
    challenge = None
    while (answer := run.find(response_to(request))) and answer.fields["status"] in _ASKS_FOR_ANOTHER_TRY:
        run.expect(response_to(request), step=steps[0], purpose=purpose)
        challenge = answer if Challenge.matches(answer) else challenge
        is_empty = challenge is answer and not _has_nonce(answer)
        with run.excuse(because="the 401 holds no challenge") if is_empty else nullcontext():
            previous, request = request, run.expect(again, by=answer + SIP_ANSWER_TIME, step=steps[1], purpose=purpose)
        warn_about_register(run, request, previous, challenge)
    accepted = run.expect(response_to(request)(status=200), step=steps[2], purpose=purpose)
    return Registration(challenge, request, accepted)


def answers_challenge(run: Run, registration: Registration, *, step: int | str, purpose: int) -> None:
    """The accepted REGISTER has an AKA response, and travels over the new security associations."""
    challenge, request = registration.challenge, registration.request
    if challenge is None or not _has_nonce(challenge):
        run.undecided("a 401 with an AKA challenge", "the network sent none", request, step=step, purpose=purpose)
        return
    answered = bool(authorization(request).get("response"))
    observed = "a response" if answered else "no response"
    run.verify(request, answered, "Authorization with a response", observed, step=step, purpose=purpose)
    uses_associations(run, request, challenge, step=step, purpose=purpose)


def uses_associations(run: Run, request: Message, challenge: Message, *, step: int | str, purpose: int) -> None:
    ports = {offer.params.get("port-s") for offer in sip(challenge).items("security-server")} - {None}
    expected = f"{request.name} over the new security associations"
    if not ports:
        run.undecided(expected, "the 401 has no Security-Server", challenge, step=step, purpose=purpose)
        return
    port = request.fields["peer_port"]
    # A host that captures its own IPsec traffic can show it with the ESP header already removed.
    if str(port) in ports and not request.fields.get("protected"):
        run.note("the protected ports carry no ESP; the capturing host is taken to have removed it")
    observed = f"{'in' if request.fields.get('protected') else 'without'} ESP, to port {port}"
    expected += f", to port {' or '.join(sorted(map(str, ports)))}"
    run.verify(request, str(port) in ports, expected, observed, step=step, purpose=purpose)


def offers_new_associations(run: Run, request: Message, earlier: Message, *, step: int | str, purpose: int) -> None:
    kept = [name for name in _OWN_PORTS_AND_SPIS if offer(request).get(name) in (None, offer(earlier).get(name))]
    expected = f"Security-Client with spi-c, spi-s and port-c other than in {run.frame_of(earlier)}"
    observed = f"{', '.join(kept)} absent or the same" if kept else "all new"
    run.verify(request, not kept, expected, observed, step=step, purpose=purpose)


def refuses_challenge(run: Run, request: Message, *, resynchronises: bool, step: int, purpose: int) -> Message:
    """The network answers `request` with a faulty challenge, and the UE says so in an unprotected REGISTER."""
    challenge = run.expect(response_to(request)(status=401), step=step - 1, purpose=purpose)
    refusal = run.expect(OrdinaryRegister, by=challenge + SIP_ANSWER_TIME, step=step, purpose=purpose)
    given = authorization(refusal)
    # Only the network's next move shows that the challenge was meant to be faulty.
    if given.get("response") and "auts" not in given and not _is_refused(run.find(response_to(refusal))):
        run.near_miss()
        observed = "the UE answered the challenge and the network did not object, so it was probably valid"
        run.undecided("a faulty challenge", observed, challenge, refusal, step=step - 1, purpose=purpose)
        run.end()
    if resynchronises:
        right, expected = bool(given.get("auts")), "Authorization with auts"
    else:
        right, expected = given.get("response") == "" and "auts" not in given, "an empty response and no auts"
    observed = f"response {_state(given.get('response'))}, auts {_state(given.get('auts'))}"
    run.verify(refusal, right, expected, observed, step=step, purpose=purpose)

    sequel = (request.fields["call_id"], int(request.fields["cseq"]) + 1)
    seen = (refusal.fields["call_id"], refusal.fields["cseq"])
    observed = f"{'the same' if seen[0] == sequel[0] else 'another'} Call-ID, CSeq {seen[1]}"
    run.verify(refusal, seen == sequel, f"the same Call-ID, CSeq {sequel[1]}", observed, step=step, purpose=purpose)
    protected = bool(refusal.fields.get("protected"))
    run.verify(refusal, not protected, "no ESP", "in ESP" if protected else "no ESP", step=step, purpose=purpose)
    offers_new_associations(run, refusal, request, step=step, purpose=purpose)
    return refusal


def refresh_deadline(accepted: Message) -> Moment:
    """TS 24.229 5.1.1.4.1: at half of a short registration, and ten minutes before the end of a long one."""
    granted = float(accepted.fields["expires"])
    return accepted + seconds(granted - _REFRESH_LEAD if granted > _LONG_REGISTRATION else granted / 2) + TRANSIT


def is_initial(run: Run, request: Message) -> bool:
    """Whether a REGISTER begins a registration, rather than answering a challenge or refreshing one."""
    same_kind = (Register | Challenge).where(emergency=bool(request.fields.get("emergency")))
    after_challenge = Challenge.matches(run.find_last(same_kind, before=request))
    return not (after_challenge or request.fields.get("protected") or authorization(request).get("response"))


def authorization(request: Message) -> dict[str, str]:
    return sip(request).credentials("authorization") or {}


def offer(request: Message) -> dict[str, str]:
    return sip(request).item("security-client").params


def _has_nonce(challenge: Message) -> bool:
    return bool((sip(challenge).credentials("www-authenticate") or {}).get("nonce"))


def _is_refused(response: Message | None) -> bool:
    return response is not None and response.fields["status"] in (401, 403)


def _state(value: str | None) -> str:
    return "absent" if value is None else "present" if value else "empty"
