from analyzer.kit import Run, requirement
from analyzer.kit.connection import ConnectionRelease
from analyzer.kit.eps import T3421, DetachAccept, DetachRequest
from analyzer.procedures.retransmission import RETRANSMISSION_PURPOSES, retransmits_until_abort
from analyzer.procedures.systems import EPS, UNSEEN_CAUSES

Normal = EPS.deregister.where(switch_off=False)


@requirement(
    "24.301/T3421",
    "An unanswered DETACH REQUEST is retransmitted at T3421",
    starts=Normal,
    purposes=RETRANSMISSION_PURPOSES,
    parameters=[T3421],
    clauses=["TS 24.301 5.5.2.2.4 c"],
    blind="Local detach at the fifth expiry has no message.",
)
def detach_retransmission(run: Run) -> None:
    """A release of the connection ends the procedure, so silence after it is right."""
    ended_by = (
        DetachAccept | ConnectionRelease | DetachRequest(switch_off=True) | EPS.network_deregister
    ) | EPS.any_registration
    run.allow_for(UNSEEN_CAUSES)
    retransmits_until_abort(run, Normal, T3421, ended_by=ended_by, no_more_until=EPS.any_registration)
