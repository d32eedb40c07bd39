"""A request that the network turns away with 503 and Retry-After."""

from analyzer.judge.timing import Span
from analyzer.kit import Pattern, Run, downlink, seconds


def unavailable(method: str) -> Pattern:
    return downlink("SIP", "503").where(method=method).called(f"503 for {method}")


def retry_after(run: Run, *, step: int) -> Span:
    """The time that the 503 which starts the run asks the UE to wait."""
    if not run.start.fields.get("retry_after"):
        run.near_miss()
        run.undecided("503 with Retry-After", "it has none", run.start, step=step, purpose=1)
        run.end()
    run.observe(unavailable(str(run.start.fields["method"])), run.start, step=step)
    if not run.asked:
        run.excuse(because="a retry that the user asked for is allowed; name the case with --case if it was run")
    return seconds(float(run.start.fields["retry_after"]))
