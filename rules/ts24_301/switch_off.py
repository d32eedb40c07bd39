from analyzer.kit import Run, requirement
from analyzer.kit.eps import T3421
from analyzer.procedures.leaving import SWITCH_OFF_PURPOSES, switches_off
from analyzer.procedures.systems import EPS, SWITCH_OFF_TIME


@requirement(
    "24.301/switch-off",
    "A switch-off DETACH REQUEST names the UE rightly and is its last word",
    starts=EPS.deregister.where(switch_off=True),
    purposes=SWITCH_OFF_PURPOSES,
    parameters=[T3421, SWITCH_OFF_TIME],
    clauses=["TS 24.301 5.5.2.2.1"],
    blind="The moment of switch-off, and so any switch-off for which the UE sent nothing.",
)
def switch_off(run: Run) -> None:
    """The silence after the request is watched for one T3421, where the capture lasts that long."""
    switches_off(run, EPS)
