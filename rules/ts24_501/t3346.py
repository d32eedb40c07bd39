from analyzer.kit import Message, Run, Timer, requirement
from analyzer.kit.connection import Paging
from analyzer.kit.fivegs import RegistrationRequest, ServiceAccept
from analyzer.procedures.systems import FIVE_GS, in_one_network

T3346 = Timer("T3346", 0, "congestion back-off")
CONGESTION = 22
Initial = RegistrationRequest(registration_type="initial")
EXEMPT = ("emergency", "high-priority", "highPriorityAccess", "mps-", "mcs-", "elevated", "mobile-terminated", "mt-")


def is_held_back(request: Message) -> bool:
    reasons = (request.fields.get(name) for name in ("registration_type", "service_type", "establishment_cause"))
    return not any(str(reason).startswith(EXEMPT) for reason in reasons)


@requirement(
    "24.501/T3346",
    "The UE backs off for T3346 after a reject for congestion",
    starts=(FIVE_GS.reject | FIVE_GS.service_reject).where(cause=CONGESTION),
    purposes={1: "While T3346 runs, the UE makes no registration or service request of its own accord."},
    clauses=["TS 24.501 5.5.1.2.5"],
    blind="After a reject that is not integrity protected, the UE picks a random value that no packet shows.",
)
def congestion_back_off(run: Run) -> None:
    """Emergency and high-priority access, answers to paging and requests in another PLMN are allowed."""
    reject, value = run.start, run.start.fields.get("t3346")
    if not isinstance(value, float) or not value:
        return
    if reject.protected is False:
        observed, advice = "the reject is not integrity protected, so the UE's value is random", "protect the reject"
        run.undecided("silence for T3346", observed, reject, step="back-off", purpose=1, advice=advice)
        return
    run.assume_none(Paging, FIVE_GS.accept, FIVE_GS.network_deregister, because="that stops T3346")
    run.excuse(
        FIVE_GS.deregister, ServiceAccept, because="a change of USIM, or a connection for another reason, allows it"
    )
    if not Initial.matches(run.find_last(FIVE_GS.register, FIVE_GS.service_request)) and Initial.matches(
        run.find(FIVE_GS.uplink)
    ):
        run.excuse(because="a registered UE starts afresh only after a power cycle")
    requests = (FIVE_GS.register | FIVE_GS.service_request).such_that(lambda request: in_one_network(request, reject))
    run.forbid(
        requests.such_that(is_held_back), until=(reject + T3346.signalled(value)).earliest, step="back-off", purpose=1
    )
