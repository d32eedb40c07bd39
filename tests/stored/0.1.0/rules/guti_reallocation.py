from analyzer.kit import Parameter, Run, case, seconds
from analyzer.kit.connection import ConnectionRelease
from analyzer.kit.eps import AttachRequest, DetachRequest, GutiReallocationCommand, GutiReallocationComplete

WATCH = Parameter("reallocation-watch", 20, "how long the network waits in step 3")


@case(
    "lab/guti-reallocation",
    "GUTI reallocation",
    starts=GutiReallocationCommand,
    purposes={1: "The UE confirms its new GUTI.", 2: "It stays attached."},
    parameters=[WATCH],
)
def guti_reallocation(run: Run) -> None:
    command = run.expect(GutiReallocationCommand, step=1)
    with run.assume_none(ConnectionRelease, because="the UE needs the connection to answer"):
        complete = run.expect(GutiReallocationComplete, by=command + seconds(6), step=2, purpose=1)
    run.forbid(AttachRequest, DetachRequest, until=complete + WATCH, step=3, purpose=2)
