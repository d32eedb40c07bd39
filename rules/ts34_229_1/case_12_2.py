from analyzer.kit import Run, case
from analyzer.kit.ims import Ack, Invite, Registered
from analyzer.procedures.ims_registration import SIP_ANSWER_TIME
from analyzer.procedures.retry_after import retry_after, unavailable


@case(
    "34.229-1/12.2",
    "MO Call - 503 Service Unavailable",
    starts=unavailable("INVITE").where(emergency=False, initial=True),
    purposes={1: "After 503 to its INVITE, the UE acknowledges it and sends no other for the time in Retry-After."},
    parameters=[SIP_ANSWER_TIME],
    clauses=["TS 24.229 5.1.3"],
    blind="Whether the user dialled again. Naming the case vouches that nobody did.",
)
def invite_unavailable(run: Run) -> None:
    """The wait counts from the ACK. A later retry is optional."""
    refusal, wait = run.start, retry_after(run, step=4)
    same_transaction = Ack.where(call_id=refusal.fields["call_id"], cseq=refusal.fields["cseq"])
    ack = run.expect(same_transaction, by=refusal + SIP_ANSWER_TIME, step=5, purpose=1)
    run.excuse(Registered, because="the UE may have moved to another P-CSCF")
    run.forbid(Invite.where(emergency=False), after=refusal, until=ack + wait, step=6, purpose=1)
