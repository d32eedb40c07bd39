from analyzer.kit import Run, requirement
from analyzer.kit.fivegs import T3580
from analyzer.procedures.retransmission import (
    RETRANSMISSION_PURPOSES,
    OrdinarySessionRequest,
    retransmits_session_request,
)
from analyzer.procedures.systems import UNSEEN_CAUSES


@requirement(
    "24.501/T3580",
    "An unanswered PDU SESSION ESTABLISHMENT REQUEST is retransmitted at T3580",
    starts=OrdinarySessionRequest,
    purposes=RETRANSMISSION_PURPOSES,
    parameters=[T3580],
    clauses=["TS 24.501 table 10.3.1"],
    blind="A new request that reuses the PTI and session id just after the fifth expiry looks like a sixth try.",
)
def session_retransmission(run: Run) -> None:
    """A retransmission has the same PTI and session id. Requests for other sessions may come in between."""
    run.allow_for(UNSEEN_CAUSES)
    retransmits_session_request(run)
