from analyzer.kit import Run, case, seconds
from analyzer.kit.connection import ConnectionRelease, ConnectionRequest, Paging
from analyzer.kit.eps import ServiceRequest
from analyzer.procedures.systems import EPS, PAGING_WATCH

LOOK_BACK = seconds(-60)
OwnPaging = Paging.where(cn_domain=("ps", None)).such_that(
    lambda paging: str(paging.fields["identity"]).startswith("s-tmsi:")
)


@case(
    "36.523-1/9.3.2.1",
    "Paging procedure",
    starts=OwnPaging | ServiceRequest,
    purposes={1: "An idle UE answers paging with its own S-TMSI.", 2: "It ignores paging with another S-TMSI."},
    parameters=[PAGING_WATCH],
    clauses=["TS 24.301 5.6.2"],
    blind="Why the UE connected: a connection of its own just after the wrong paging counts against it. The case's "
    "title is unverified.",
    found_unasked=False,
)
def paging(run: Run) -> None:
    """In a busy cell other UEs are paged all the time, so this is judged only when named."""
    idle_since = run.find_last(ConnectionRelease, EPS.uplink)
    if EPS.uplink.matches(idle_since) and run.shows(ConnectionRelease):
        run.skip()
    recently = run.start + LOOK_BACK
    others = run.find_of_others(
        Paging,
        after=recently if idle_since is None or run.comes_by(idle_since, recently) else idle_since,
        until=run.start,
    )
    watched = [other for other in others if not run.comes_before(run.start, other + PAGING_WATCH)]
    if OwnPaging.matches(run.start):
        wrong = watched[-1] if watched else None
    elif len(watched) < len(others):
        wrong = others[-1]
    else:
        run.skip()
    run.includes(OwnPaging, ServiceRequest, until=ConnectionRelease)

    if wrong is None:
        run.near_miss(1 if others else 2)
        observed = "the right paging came too soon after it" if others else "the network sent none"
        run.undecided("paging with another S-TMSI, then a wait", observed, *others[-1:], step="0", purpose=2)
    else:
        with run.assume_none(Paging.such_that(lambda own: own is not run.start), after=wrong, because="it was paged"):
            watch = wrong + PAGING_WATCH
            if run.forbid(ConnectionRequest, EPS.service_request, after=wrong, until=watch, step="0A", purpose=2):
                return

    # The network pages again when the first paging does not get through.
    last = run.find_last(OwnPaging, after=run.start, before=run.find(EPS.uplink) or run.start) or run.start
    run.excuse(EPS.any_registration, EPS.deregister, because="the UE was busy with another procedure")
    run.expect(ServiceRequest, by=last + PAGING_WATCH, step="2-3", purpose=1)
