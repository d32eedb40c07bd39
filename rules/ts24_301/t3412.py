from analyzer.kit import Run, requirement
from analyzer.kit.eps import T3412
from analyzer.procedures.periodic_update import PERIODIC_PURPOSES, updates_periodically
from analyzer.procedures.systems import EPS


@requirement(
    "24.301/T3412",
    "Periodic tracking area update follows T3412",
    starts=EPS.accept,
    purposes=PERIODIC_PURPOSES,
    parameters=[T3412],
    clauses=["TS 24.301 table 10.2.1"],
    blind="Lost coverage and connections on other cells delay the update, so only an early one can fail.",
)
def periodic_update(run: Run) -> None:
    """T3412 runs from the release of the connection, with the value that the network signalled."""
    updates_periodically(run, EPS, T3412)
