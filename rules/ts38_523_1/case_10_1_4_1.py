from analyzer.kit import Run, case
from analyzer.kit.connection import ConnectionRelease
from analyzer.kit.fivegs import T3580, PduSessionReleaseCommand
from analyzer.procedures.retransmission import (
    RETRANSMISSION_PURPOSES,
    OrdinarySessionRequest,
    retransmits_session_request,
    session_request_ends,
)

ReactivationRequested = PduSessionReleaseCommand(cause=39)


@case(
    "38.523-1/10.1.4.1",
    "UE-requested PDU session establishment / Abnormal / T3580",
    starts=OrdinarySessionRequest,
    purposes=RETRANSMISSION_PURPOSES,
    parameters=[T3580],
    clauses=["TS 24.501 table 10.3.1"],
    blind="A new request that reuses the PTI and session id just after the fifth expiry looks like a sixth try.",
    step_table=False,
)
def t3580_timeout(run: Run) -> None:
    """A real run is an unanswered request after PDU SESSION RELEASE COMMAND with cause #39."""
    trigger = run.find_last(PduSessionReleaseCommand, OrdinarySessionRequest)
    triggered = ReactivationRequested.matches(trigger)
    if not (triggered or run.asked):
        run.skip()
    if run.find(session_request_ends(run), until=(run.start + T3580).earliest):
        run.near_miss(2)
    elif not triggered:
        run.near_miss(1)
    run.observe(ReactivationRequested, trigger if triggered else None, step="trigger")
    run.excuse(ConnectionRelease, because="the UE then needs a new connection first")
    retransmits_session_request(run)
