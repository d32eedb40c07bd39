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
    "34.229-1/9.2",
    "Invalid Behaviour - SQN out of range",
    starts=OrdinaryRegister,
    purposes={
        1: "The UE answers a challenge whose SQN is out of range with auts, in an unprotected REGISTER.",
        2: "It then completes the registration on a valid challenge.",
    },
    parameters=[SIP_ANSWER_TIME],
    clauses=["TS 24.229 5.1.1.5.3"],
    blind="That the SQN was out of range. It is taken to be where the UE says so, or the network challenges again.",
    found_unasked=False,
)
def sqn_out_of_range(run: Run) -> None:
    """The purpose text says no auts, but the steps and TS 24.229 want it; the steps are followed."""
    if not is_initial(run, run.start):
        run.skip()
    request = refuses_challenge(run, run.expect(OrdinaryRegister, step=1), resynchronises=True, step=3, purpose=1)
    answers_challenge(run, registers(run, request, OrdinaryRegister, steps=(4, 5, 6), purpose=2), step=5, purpose=2)
