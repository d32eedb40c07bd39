from analyzer.kit import Run, case
from analyzer.kit.ims import Registered, Subscribe
from analyzer.procedures.retry_after import retry_after, unavailable


@case(
    "34.229-1/10.1",
    "Invalid Behaviour - 503 Service Unavailable",
    starts=unavailable("SUBSCRIBE"),
    purposes={
        1: "After 503 to its SUBSCRIBE, the UE sends no other for the time in Retry-After.",
        2: "It then subscribes again, with a new Call-ID.",
    },
    clauses=["TS 24.229 5.1.2.2"],
    blind="The case sets no deadline for the new SUBSCRIBE, so its absence is never a fail.",
)
def subscribe_unavailable(run: Run) -> None:
    """The case lists requirements instead of purposes, so the numbering is ours."""
    refusal, wait = run.start, retry_after(run, step=2)
    refused = run.find_last(Subscribe.where(call_id=refusal.fields["call_id"]))
    again = Subscribe.where(event=refused.fields.get("event") if refused else "reg")
    run.excuse(Registered, because="a new registration needs a new subscription")
    if run.forbid(again, until=refusal + wait, step=3, purpose=1):
        return
    request = run.expect(again, after=refusal, step=4, purpose=2)
    is_new = request.fields["call_id"] != refusal.fields["call_id"]
    run.verify(request, is_new, "a new Call-ID", "a new one" if is_new else "the same", step=4, purpose=2)
