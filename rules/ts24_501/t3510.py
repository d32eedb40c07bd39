from analyzer.kit import Run, requirement
from analyzer.kit.fivegs import T3502, T3510, T3511
from analyzer.procedures.registration_retries import RETRY_PURPOSES, retries_registration
from analyzer.procedures.systems import FIVE_GS


@requirement(
    "24.501/T3510",
    "Registration retries follow T3510, T3511 and T3502",
    starts=FIVE_GS.register,
    purposes=RETRY_PURPOSES,
    parameters=[T3510, T3511, T3502],
    clauses=["TS 24.501 5.5.1.2.7"],
    blind="Attempts that never reach the network, and whatever resets the attempt counter.",
)
def registration_retries(run: Run) -> None:
    """An unanswered request is repeated after T3510 + T3511; after a release or a plain reject, after T3511."""
    retries_registration(run, FIVE_GS, T3510, T3511, T3502)
