from analyzer.kit import Message, Pattern, Run, case, downlink, uplink
from analyzer.kit.fivegs import DeregistrationAccept, DeregistrationRequest, NetworkDeregistrationRequest
from analyzer.procedures.systems import ANSWER_TIME, FIVE_GS

SwitchOff = DeregistrationRequest(switch_off=True)
Reply = uplink("5GMM").such_that(lambda message: not (DeregistrationRequest | FIVE_GS.register).matches(message))
CommonProcedure = downlink("5GMM").such_that(
    lambda message: message.name.startswith(("AUTHENTICATION", "IDENTITY", "SECURITY MODE", "CONFIGURATION UPDATE"))
)


@case(
    "38.523-1/9.1.6.1.1",
    "UE-initiated de-registration / Switch off / Abnormal / De-registration and 5GMM common procedure collision",
    starts=DeregistrationRequest,
    purposes={
        1: "A UE that is switched off sends DEREGISTRATION REQUEST with the switch-off bit.",
        2: "Meanwhile it does not reply to the network's DEREGISTRATION REQUEST.",
        3: "Meanwhile it does not reply to a 5GMM common procedure.",
        4: "Removing the USIM sets the switch-off bit too.",
    },
    parameters=[ANSWER_TIME],
    marks={"usim-removal": "the moment at which the USIM was removed"},
    clauses=["TS 24.501 5.5.2.2"],
    blind="Switch-off and USIM removal look the same; only the mark tells them apart.",
    step_table=False,
    found_unasked=False,
    once_per_ue=True,
)
def switch_off_and_collisions(run: Run) -> None:
    """All of a UE's de-registrations in the capture make one run."""
    requests = [run.start, *run.find_all(DeregistrationRequest)]
    removal = next(iter(run.marks("usim-removal")), None)
    removed = removal and next((request for request in requests if request.time >= removal.time), None)
    switch_offs = [request for request in requests if SwitchOff.matches(request)]
    if not any(collision(run, off, NetworkDeregistrationRequest | CommonProcedure) for off in switch_offs):
        run.near_miss(1 if switch_offs else 2)
    if powered_off := next((off for off in [*switch_offs, *requests] if off is not removed), None):
        has_switch_off_bit(run, powered_off, step="switch-off", purpose=1)

    for purpose, collides in ((2, NetworkDeregistrationRequest), (3, CommonProcedure.called("a common procedure"))):
        collisions = list(filter(None, (collision(run, off, collides) for off in switch_offs)))
        if not collisions:
            run.undecided(f"{collides} after a switch-off", "the network sent none", step="collision", purpose=purpose)
        for request in collisions:
            watch = run.find(FIVE_GS.register, after=request, until=request + ANSWER_TIME) or request + ANSWER_TIME
            run.forbid(Reply.called("reply"), after=request, until=watch, step="collision", purpose=purpose)

    if removed:
        has_switch_off_bit(run, removed, step="USIM removal", purpose=4)
    else:
        advice = "give --mark usim-removal=TIME"
        run.undecided(
            f"{SwitchOff} after USIM removal", "none is marked", step="USIM removal", purpose=4, advice=advice
        )


def collision(run: Run, switch_off: Message, collides: Pattern) -> Message | None:
    return run.find(collides, after=switch_off, until=FIVE_GS.register | DeregistrationAccept)


def has_switch_off_bit(run: Run, request: Message, step: str, purpose: int) -> None:
    right, unseen = SwitchOff.matches(request), (DeregistrationRequest, run.start)
    observed = f"switch_off is {str(right).lower()}"
    run.verify(request, right, str(SwitchOff), observed, step=step, purpose=purpose, unless_unseen=unseen)
