"""How a UE leaves the network: switched off, or told to."""

from contextlib import nullcontext

from analyzer.kit import Message, Pattern, Run
from analyzer.procedures.systems import ANSWER_TIME, SCRIPTED, SWITCH_OFF_TIME, UNSEEN_CAUSES, System, having

SWITCH_OFF_PURPOSES = {
    1: "A UE that is switched off names itself by the GUTI that it was last given.",
    2: "It waits for no answer: it does not retransmit, nor ask for service before it registers again.",
}
TOLD_TO_LEAVE_PURPOSES = {
    1: "The UE accepts the network's request.",
    2: "It asks for no service until it has registered anew.",
    3: "Where the network asks for it, the UE registers anew.",
}


def switches_off(run: Run, nas: System) -> None:
    request = run.start
    run.includes(nas.deregister, until=nas.any_registration)
    _names_its_guti(run, nas, request)
    run.assume_none(nas.any_registration, because="the UE is on again")
    # It may go on trying to get the request through for as long as switching off may take.
    retransmission = nas.deregister.such_that(lambda again: not run.comes_by(again, request + SWITCH_OFF_TIME))
    if run.forbid(retransmission, nas.service_request, until=request + nas.deregister_timer, step="silence", purpose=2):
        return
    if late := run.find(nas.service_request, until=nas.any_registration):
        observed = f"{late.name}; the UE may have registered on a cell that the capture does not show"
        run.undecided("a registration first", observed, late, step="return", purpose=2, advice="capture all cells")


def _names_its_guti(run: Run, nas: System, request: Message) -> None:
    given = run.find_last(having(nas.guti_assignment, "guti"))
    named = str(request.fields.get("identity", "no identity"))
    may_delete_it = nas.register | nas.registration_ends | nas.service_reject
    if given is None or run.find(may_delete_it, after=given, until=request):
        # A UE with no valid GUTI rightly gives a permanent identity.
        unseen = None if "guti:" in named else (nas.guti_assignment, given)
        run.verify(request, True, "a GUTI, if it has one", named, step="request", purpose=1, unless_unseen=unseen)
        return
    expected = f"the identity given in {run.frame_of(given)}, {given.fields['guti']}"
    right = named == given.fields["guti"]
    confirmed = run.find(nas.guti_confirmation, after=given, until=request)
    if not right and not (confirmed and given.connection is not None and given.connection == request.connection):
        cause = "the UE may have missed it, or been given another on a cell that the capture does not show"
        advice = "switch the UE off while it is still connected"
        run.undecided(expected, f"{named}; {cause}", given, request, step="request", purpose=1, advice=advice)
        return
    with nullcontext() if run.asked else run.excuse(because=SCRIPTED):
        unseen = (nas.guti_assignment, given)
        run.verify(request, right, expected, named, step="request", purpose=1, unless_unseen=unseen)


def leaves_when_told(run: Run, nas: System, *, stays_registered: bool, anew: Pattern | None) -> None:
    """`anew` is the registration that the network asked for, if it did."""
    run.includes(nas.network_deregister, until=nas.any_registration)
    # Where the request crosses one of the UE's own, the UE may ignore it.
    if nas.uplink.matches(run.find_last(nas.any_registration, nas.deregister, nas.accept, nas.reject)):
        return
    run.assume_none(nas.deregister, because="the UE was leaving anyway")
    run.allow_for(UNSEEN_CAUSES)
    # The network repeats a request that did not get through.
    repeats = run.find_all(nas.network_deregister, until=nas.network_deregister_accept | nas.any_registration)
    request = repeats[-1] if repeats else run.start
    # No clause sets a deadline, so the wait only tells a missing accept from a capture that ends too early.
    accepts = run.find(nas.network_deregister_accept, until=nas.any_registration)
    deadline = None if accepts else request + ANSWER_TIME
    accept = run.expect(nas.network_deregister_accept, by=deadline, step="accept", purpose=1)
    if stays_registered:
        return
    following = run.find(nas.service_request, nas.any_registration)
    soon = accept + nas.deregister_timer
    if following and not run.find(nas.service_request, nas.any_registration, until=soon):
        run.excuse(because="the UE may have registered on a cell that the capture does not show")
    if following and run.forbid(nas.service_request, then_until=nas.any_registration, step="afterwards", purpose=2):
        return
    if anew is not None and following is not None:
        observed = f"{following.name} {following.fields.get('registration_type', '')}".strip()
        unseen = (anew, accept)
        run.verify(
            following, anew.matches(following), str(anew), observed, step="return", purpose=3, unless_unseen=unseen
        )
    elif anew is not None:
        run.expect(anew, by=soon, step="return", purpose=3)
