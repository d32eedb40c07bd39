from analyzer.kit import Run, case
from analyzer.procedures.ims_registration import (
    SIP_ANSWER_TIME,
    OrdinaryRegister,
    answers_challenge,
    is_initial,
    refuses_challenge,
    registers,
)


@case(
    "34.229-1/9.1",
    "Invalid Behaviour - MAC Parameter Invalid",
    starts=OrdinaryRegister,
    purposes={
        1: "The UE refuses each of two challenges with a wrong MAC, in an unprotected REGISTER with no response.",
        2: "It then completes the registration on a valid challenge.",
    },
    parameters=[SIP_ANSWER_TIME],
    clauses=["TS 24.229 5.1.1.5.3"],
    blind="That the MAC was wrong. It is taken to be where the UE says so, or the network challenges again.",
    found_unasked=False,
)
def invalid_mac(run: Run) -> None:
    """The case lists requirements instead of purposes, so the numbering is ours."""
    if not is_initial(run, run.start):
        run.skip()
    request = run.expect(OrdinaryRegister, step=1)
    for step in (3, 5):
        request = refuses_challenge(run, request, resynchronises=False, step=step, purpose=1)
    answers_challenge(run, registers(run, request, OrdinaryRegister, steps=(6, 7, 8), purpose=2), step=7, purpose=2)
