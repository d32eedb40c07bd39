from analyzer.kit import Run, case, downlink, uplink
from analyzer.kit.connection import ConnectionRelease, LinkDown, RadioTrouble
from analyzer.kit.fivegs import T3521, DeregistrationAccept, DeregistrationRequest, RegistrationRequest, ServiceRequest
from analyzer.procedures.systems import FIVE_GS

Request = DeregistrationRequest.such_that(lambda request: request.fields.get("access_type") != "non-3gpp")
SwitchOff = Request(switch_off=True)
Disturbance = downlink("5GMM").such_that(lambda message: message.name != "CONFIGURATION UPDATE COMMAND")


@case(
    "38.523-1/9.1.6.1.2",
    "UE-initiated de-registration / Abnormal / T3521 timeout",
    starts=Request,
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
    request = run.expect(Request(switch_off=False), step=2, purpose=1)
    run.assume_first(Request, within=T3521)
    run.assume_none(DeregistrationAccept, FIVE_GS.network_deregister, because="the SS must stay silent")
    run.excuse(RadioTrouble, Disturbance, because="that can restart or end the procedure")

    with run.assume_none(ConnectionRelease, RegistrationRequest, because="that ends the de-registration"):
        for step in (4, 6, 8, 10):
            if run.find(SwitchOff, until=(request + T3521).earliest):
                run.excuse(because="the UE was switched off while T3521 ran")
            request = run.expect(Request(switch_off=False), at=request + T3521, step=step, purpose=2)

    abort = request + T3521
    run.assume_none(RegistrationRequest, SwitchOff, until=abort.earliest, because="T3521 was still running")
    run.assume_none(LinkDown, until=abort, because="nothing could be seen after that")
    run.forbid(Request, ServiceRequest, until=abort, then_until=RegistrationRequest, step=12, purpose=3)
    following = run.find(RegistrationRequest, uplink("5GSM"))
    if following and (FIVE_GS.update | uplink("5GSM")).matches(following):
        observed = f"{following.name}, as from a UE that is still registered"
        run.undecided("an initial registration next", observed, following, step=12, purpose=3)


def recognise(run: Run) -> None:
    """A real run is a normal de-registration that the network leaves unanswered."""
    run.includes(Request, until=RegistrationRequest)
    retransmission = run.find(Request, until=RegistrationRequest)
    answer = run.find(DeregistrationAccept, ConnectionRelease, RegistrationRequest)
    first_expiry = run.start + T3521
    if SwitchOff.matches(run.start):
        run.near_miss(2)
        strangers = [] if run.is_named else run.find_of_others(RegistrationRequest, after=run.start)
        if run.find(RegistrationRequest) or strangers:
            run.excuse(because="a new registration follows, so this was a power cycle")
    elif run.comes_by(answer, first_expiry.earliest if retransmission else first_expiry):
        run.near_miss(1)
    elif not retransmission and not run.asked:
        run.excuse(because="a de-registration for steering of roaming is not retransmitted")
