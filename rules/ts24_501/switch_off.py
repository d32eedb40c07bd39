from analyzer.kit import Run, requirement
from analyzer.kit.fivegs import T3521
from analyzer.procedures.leaving import SWITCH_OFF_PURPOSES, switches_off
from analyzer.procedures.systems import FIVE_GS, SWITCH_OFF_TIME


@requirement(
    "24.501/switch-off",
    "A switch-off DEREGISTRATION REQUEST names the UE rightly and is its last word",
    starts=FIVE_GS.deregister.where(switch_off=True),
    purposes=SWITCH_OFF_PURPOSES,
    parameters=[T3521, SWITCH_OFF_TIME],
    clauses=["TS 24.501 5.5.2.2"],
    blind="The moment of switch-off, and so any switch-off for which the UE sent nothing.",
)
def switch_off(run: Run) -> None:
    """The silence after the request is watched for one T3521, where the capture lasts that long."""
    switches_off(run, FIVE_GS)
