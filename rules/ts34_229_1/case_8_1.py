from analyzer.kit import Run, case
from analyzer.kit.ims import Deregister, Notify, Subscribe, response_to, sip
from analyzer.procedures.default_headers import DEFAULT_EXPIRES, warn_about_register
from analyzer.procedures.ims_registration import (
    SIP_ANSWER_TIME,
    OrdinaryRegister,
    answers_challenge,
    is_initial,
    registers,
    uses_associations,
)


@case(
    "34.229-1/8.1",
    "Initial registration",
    starts=OrdinaryRegister,
    purposes={
        1: "The UE registers with IMS AKA, over the new security associations.",
        2: "It subscribes to its registration state, over those associations and along the service route.",
        3: "It answers the NOTIFY with 200 OK.",
    },
    parameters=[SIP_ANSWER_TIME],
    clauses=["TS 24.229 5.1.1"],
    blind="The AKA response is not recomputed.",
    found_unasked=False,
)
def initial_registration(run: Run) -> None:
    """The case lists requirements instead of purposes, so the numbering is ours. Other departures are warnings."""
    if not is_initial(run, run.start):
        run.skip()
    request = run.expect(OrdinaryRegister, step=1, purpose=1)
    warn_about_register(run, request)
    challenge, _, accepted = registration = registers(run, request, OrdinaryRegister, steps=(2, 3, 4), purpose=1)
    answers_challenge(run, registration, step=3, purpose=1)

    run.assume_none(Deregister, because="the UE left the IMS")
    if challenge is None or accepted.fields.get("expires") == 0:
        run.excuse(because="the network did not register the UE as the case asks")
    wanted = Subscribe.where(event="reg")(expires=DEFAULT_EXPIRES).called("SUBSCRIBE to reg")
    subscribe = run.expect(wanted, by=accepted + SIP_ANSWER_TIME, step=5, purpose=2)
    if challenge is not None:
        uses_associations(run, subscribe, challenge, step=5, purpose=2)
    service_route = [hop.value.lower() for hop in sip(accepted).items("service-route")]
    lacking = [hop for hop in service_route if hop not in (hop.value.lower() for hop in sip(subscribe).items("route"))]
    observed = f"Route lacks {', '.join(lacking)}" if lacking else f"all {len(service_route)} of its hops"
    run.verify(subscribe, not lacking, "Route with the Service-Route", observed, step=5, purpose=2)

    # The NOTIFY can overtake the 200 for the SUBSCRIBE.
    run.expect(response_to(subscribe)(status=(200, 202)), step=6, purpose=3)
    notify = run.expect(Notify.where(call_id=subscribe.fields["call_id"]), after=subscribe, step=7, purpose=3)
    run.expect(response_to(notify)(status=200), by=notify + SIP_ANSWER_TIME, step=8, purpose=3)
