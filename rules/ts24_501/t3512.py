from analyzer.kit import Run, requirement
from analyzer.kit.fivegs import T3512
from analyzer.procedures.periodic_update import PERIODIC_PURPOSES, updates_periodically
from analyzer.procedures.systems import FIVE_GS


@requirement(
    "24.501/T3512",
    "Periodic registration follows T3512",
    starts=FIVE_GS.accept,
    purposes=PERIODIC_PURPOSES,
    parameters=[T3512],
    clauses=["TS 24.501 table 10.2.1"],
    blind="Lost coverage and connections on other cells delay the update, so only an early one can fail.",
)
def periodic_update(run: Run) -> None:
    """T3512 runs from the release of the connection, with the value that the network signalled."""
    updates_periodically(run, FIVE_GS, T3512)
