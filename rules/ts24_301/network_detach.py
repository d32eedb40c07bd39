from analyzer.kit import Run, requirement
from analyzer.kit.eps import T3421, AttachRequest, NetworkDetachRequest
from analyzer.procedures.leaving import TOLD_TO_LEAVE_PURPOSES, leaves_when_told
from analyzer.procedures.systems import ANSWER_TIME, EPS

IMSI_UNKNOWN_IN_HSS = 2


@requirement(
    "24.301/network-detach",
    "The UE obeys the network's DETACH REQUEST",
    starts=NetworkDetachRequest,
    purposes=TOLD_TO_LEAVE_PURPOSES,
    parameters=[ANSWER_TIME, T3421],
    clauses=["TS 24.301 5.5.2.3.2"],
    blind="Whether the request reached the UE, so a missing accept or attach is never a fail.",
)
def network_detach(run: Run) -> None:
    """An IMSI detach, or cause #2, leaves the UE attached for EPS services."""
    kind = run.start.fields.get("detach_type")
    required = kind == "re-attach-required"
    stays = kind == "imsi" or (not required and run.start.fields.get("cause") == IMSI_UNKNOWN_IN_HSS)
    leaves_when_told(run, EPS, stays_registered=stays, anew=AttachRequest if required else None)
