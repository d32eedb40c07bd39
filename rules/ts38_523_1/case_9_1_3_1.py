from analyzer.kit import Message, Run, case
from analyzer.kit.connection import ConnectionRelease, RadioTrouble
from analyzer.kit.fivegs import IdentityRequest, IdentityResponse, RegistrationAccept, RegistrationRequest
from analyzer.procedures.systems import ANSWER_TIME, FIVE_GS

PURPOSE_OF_TYPE = {"suci": 2, "imeisv": 3, "imei": 4, "5g-guti": 5}


@case(
    "38.523-1/9.1.3.1",
    "Identification procedure",
    starts=IdentityRequest,
    purposes={
        1: "When sending IDENTITY RESPONSE fails during a registration, the UE starts the registration again.",
        2: "Asked for its SUCI, the UE gives it.",
        3: "Asked for its IMEISV, the UE gives it.",
        4: "Asked for its IMEI, the UE gives it.",
        5: 'Asked for a 5G-GUTI that it does not have, the UE answers "No identity".',
    },
    parameters=[ANSWER_TIME],
    clauses=["TS 24.501 5.4.3"],
    blind="The failed transmission. A request during registration that is followed by a new registration on a new "
    "connection, with no response, is taken to be it.",
    step_table=False,
    found_unasked=False,
    once_per_ue=True,
)
def identification(run: Run) -> None:
    """All of a UE's identity requests in the capture make one run."""
    requests = [run.start, *run.find_all(IdentityRequest)]
    if len({request.fields.get("identity_type") for request in requests}) < 2:
        run.near_miss()
    for request in requests:
        asked = str(request.fields.get("identity_type"))
        following = run.find(IdentityResponse, IdentityRequest, RegistrationRequest, after=request)
        if following and RegistrationRequest.matches(following) and was_cut_off(run, request, following):
            run.expect(RegistrationRequest, after=request, step="restart", purpose=1)
        elif asked in PURPOSE_OF_TYPE and not (IdentityRequest.matches(following) and is_answered(run, request)):
            answers(run, request, asked)


def answers(run: Run, request: Message, asked: str) -> None:
    registration = run.find_last(RegistrationRequest, RegistrationAccept, before=request)
    has_no_guti = RegistrationRequest(identity_type="suci").matches(registration)
    if asked == "5g-guti" and not has_no_guti:
        return
    if asked != "suci" and request.protected is False:
        run.note(f"the request in {run.frame_of(request)} is not integrity protected, so the UE need not answer it")
        return
    response = IdentityResponse(identity_type="none" if asked == "5g-guti" else asked)
    with run.assume_none(ConnectionRelease, RadioTrouble, after=request, because="the response may have been lost"):
        run.expect(response, after=request, by=request + ANSWER_TIME, step=asked, purpose=PURPOSE_OF_TYPE[asked])


def is_answered(run: Run, request: Message) -> bool:
    """The network repeats a request that did not get through, and it is enough to answer the repeat."""
    return bool(run.find(IdentityResponse, after=request, until=RegistrationRequest))


def was_cut_off(run: Run, request: Message, restart: Message) -> bool:
    registering = RegistrationRequest.matches(run.find_last(FIVE_GS.register, FIVE_GS.accept, before=request))
    return registering and (request.connection is None or restart.connection != request.connection)
