from analyzer.kit import Run, downlink, requirement
from analyzer.kit.eps import T3482, PdnConnectivityRequest
from analyzer.procedures.retransmission import RETRANSMISSION_PURPOSES, retransmits_until_abort
from analyzer.procedures.systems import EPS, UNSEEN_CAUSES

Standalone = PdnConnectivityRequest.such_that(
    lambda request: request.container is None and request.fields.get("request_type") != "emergency"
)


@requirement(
    "24.301/T3482",
    "An unanswered PDN CONNECTIVITY REQUEST is retransmitted at T3482",
    starts=Standalone,
    purposes=RETRANSMISSION_PURPOSES,
    parameters=[T3482],
    clauses=["TS 24.301 table 10.3.1"],
    blind="A new request that reuses the PTI just after the fifth expiry looks like a sixth try.",
)
def pdn_retransmission(run: Run) -> None:
    """A request inside ATTACH REQUEST, or for emergency, is not judged."""
    pti = run.start.fields["pti"]
    ended_by = downlink("ESM").where(pti=pti) | EPS.register | EPS.registration_ends | EPS.service_reject
    run.allow_for(UNSEEN_CAUSES)
    retransmits_until_abort(run, Standalone.where(pti=pti, apn=run.start.fields.get("apn")), T3482, ended_by=ended_by)
