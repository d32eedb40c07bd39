from analyzer.kit import Run, requirement
from analyzer.kit.eps import T3402, T3410, T3411
from analyzer.procedures.registration_retries import RETRY_PURPOSES, retries_registration
from analyzer.procedures.systems import EPS


@requirement(
    "24.301/T3410",
    "Attach retries follow T3410, T3411 and T3402",
    starts=EPS.register,
    purposes=RETRY_PURPOSES,
    parameters=[T3410, T3411, T3402],
    clauses=["TS 24.301 5.5.1.2.6"],
    blind="Attempts that never reach the network, and whatever resets the attempt counter.",
)
def attach_retries(run: Run) -> None:
    """An unanswered request is repeated after T3410 + T3411; after a release or a plain reject, after T3411."""
    retries_registration(run, EPS, T3410, T3411, T3402)
