"""A request that the UE sends again at each of four expiries of a timer, and gives up at the fifth."""

from analyzer.kit import Message, Pattern, Run, Timer, downlink, fivegs, seconds
from analyzer.kit.connection import RadioTrouble
from analyzer.procedures.systems import FIVE_GS

_Status = downlink("5GMM", "5GMM STATUS") | downlink("EMM", "EMM STATUS")
RETRANSMISSION_PURPOSES = {
    1: "An unanswered request is sent again at each of the first four expiries of its timer.",
    2: "At the fifth expiry the UE gives up.",
}


def retransmits_until_abort(
    run: Run, again: Pattern, timer: Timer, *, ended_by: Pattern, no_more_until: Pattern | None = None
) -> None:
    """Judges the run's first message and those that match `again`, as purposes 1 and 2."""
    run.includes(again, until=_last_try(run, again, timer, ended_by) + seconds(0))
    request = run.start
    run.assume_first(again, within=timer)
    run.assume_none(ended_by, because="that ends the procedure")
    run.excuse(RadioTrouble, because="a transmission may have failed")
    run.excuse(_Status, because="how a UE reacts to that is left to it")
    for expiry in (1, 2, 3, 4):
        request = run.expect(again, after=request, at=request + timer, step=f"expiry {expiry}", purpose=1)
    run.forbid(again, until=request + timer, then_until=no_more_until, step="expiry 5", purpose=2)


def _last_try(run: Run, again: Pattern, timer: Timer, ended_by: Pattern) -> Message:
    """Of this procedure, however it is timed. What comes after the abort begins another."""
    last = run.start
    for reach in (timer + timer,) * 4 + (timer,):
        following = run.find(again, ended_by, after=last, until=last + reach)
        if following is None or not again.matches(following):
            break
        last = following
    return last


def retransmits_session_request(run: Run) -> None:
    """The PDU SESSION ESTABLISHMENT REQUEST that starts the run, under T3580."""
    pti, session = run.start.fields["pti"], run.start.fields["pdu_session_id"]
    again = fivegs.PduSessionEstablishmentRequest.where(pti=pti, pdu_session_id=session)
    retransmits_until_abort(run, again, fivegs.T3580, ended_by=session_request_ends(run))


def session_request_ends(run: Run) -> Pattern:
    session = run.start.fields["pdu_session_id"]
    return (
        (downlink("5GSM") | fivegs.PduSessionReleaseRequest).where(pdu_session_id=session)
        | downlink("5GSM").where(pti=run.start.fields["pti"])
        | fivegs.RegistrationRequest.where(registration_type="initial")
        | FIVE_GS.registration_ends
        | FIVE_GS.service_reject
    )


# An emergency request is given up at the first expiry.
OrdinarySessionRequest = fivegs.PduSessionEstablishmentRequest.such_that(
    lambda request: "emergency" not in str(request.fields.get("request_type"))
)
