from analyzer.kit import Run, case, downlink
from analyzer.kit.connection import ConnectionRelease, RadioTrouble
from analyzer.kit.fivegs import (
    T3521,
    DeregistrationAccept,
    DeregistrationRequest,
    NetworkDeregistrationRequest,
    RegistrationRequest,
    ServiceRequest,
)

Normal = DeregistrationRequest(switch_off=False)
SwitchOff = DeregistrationRequest(switch_off=True)


@case(
    "38.523-1/9.1.6.1.2",
    "UE-initiated de-registration / Abnormal / T3521 timeout",
    starts=DeregistrationRequest.such_that(lambda request: request.fields.get("access_type") != "non-3gpp"),
    purposes={
        1: "A registered UE that de-registers sends a normal DEREGISTRATION REQUEST.",
        2: "It sends the request again at each of the first four expiries of T3521.",
        3: "At the fifth expiry it gives up and de-registers locally.",
    },
    parameters=[T3521],
    clauses=["TS 24.501 5.5.2.2.6 c"],
    blind="Local de-registration has no message: it shows only as the absence of a sixth request and of service "
    "requests. A de-registration for steering of roaming rightly ends at the first expiry.",
)
def t3521_timeout(run: Run) -> None:
    """Follows an early draft of the case. The published one is believed to cover more, with other step numbers."""
    recognise(run)
    request = run.expect(Normal, step=2, purpose=1)
    run.assume_first(DeregistrationRequest, within=T3521)
    run.assume_none(DeregistrationAccept, NetworkDeregistrationRequest, because="the SS must stay silent")
    run.excuse(downlink("5GMM"), RadioTrouble, because="the UE was disturbed")

    with run.assume_none(ConnectionRelease, RegistrationRequest, because="that ends the de-registration"):
        for step in (4, 6, 8, 10):
            if run.find(SwitchOff, until=(request + T3521).earliest):
                run.excuse(because="the UE was switched off while T3521 ran")
            request = run.expect(Normal, at=request + T3521, step=step, purpose=2)

    abort = request + T3521
    run.assume_none(RegistrationRequest, SwitchOff, until=abort.earliest, because="T3521 was still running")
    run.forbid(DeregistrationRequest, ServiceRequest, until=abort, then_until=RegistrationRequest, step=12, purpose=3)


def recognise(run: Run) -> None:
    """A real run is a normal de-registration that the network leaves unanswered."""
    run.includes(DeregistrationRequest, until=RegistrationRequest)
    retransmission = run.find(DeregistrationRequest, until=RegistrationRequest)
    answer = run.find(DeregistrationAccept, ConnectionRelease, RegistrationRequest, until=retransmission)
    if SwitchOff.matches(run.start):
        run.near_miss(2)
        if run.find(RegistrationRequest):
            run.excuse(because="a new registration follows, so this was a power cycle")
    elif run.comes_by(answer, run.start + T3521):
        run.near_miss(1)
    elif not retransmission and not run.asked:
        run.excuse(because="a de-registration for steering of roaming is not retransmitted")
