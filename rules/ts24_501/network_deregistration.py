from analyzer.kit import Run, requirement
from analyzer.kit.fivegs import T3521, NetworkDeregistrationRequest, RegistrationRequest
from analyzer.procedures.leaving import TOLD_TO_LEAVE_PURPOSES, leaves_when_told
from analyzer.procedures.systems import ANSWER_TIME, FIVE_GS


@requirement(
    "24.501/network-deregistration",
    "The UE obeys the network's DEREGISTRATION REQUEST",
    starts=NetworkDeregistrationRequest,
    purposes=TOLD_TO_LEAVE_PURPOSES,
    parameters=[ANSWER_TIME, T3521],
    clauses=["TS 24.501 5.5.2.3.2"],
    blind="Whether the request reached the UE, so a missing accept or registration is never a fail.",
)
def network_deregistration(run: Run) -> None:
    """With re-registration required, the next registration has to be an initial one."""
    fields = run.start.fields
    anew = RegistrationRequest(registration_type=("initial", "emergency"))
    required = fields.get("re_registration_required")
    stays = fields.get("access_type") == "non-3gpp"
    leaves_when_told(run, FIVE_GS, stays_registered=stays, anew=anew if required else None)
