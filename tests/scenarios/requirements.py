from typing import NamedTuple

from tests.scenarios.scenario import idle, repeat, scenarios_of


class Names(NamedTuple):
    spec: str
    ue: str
    register: str
    leave: str
    periodic: tuple
    timers: tuple
    told_to_leave: str
    come_back: dict


FIVE_GS = Names(
    "24.501",
    "ue_5g",
    "REGISTRATION",
    "DEREGISTRATION",
    ("REGISTRATION REQUEST", {"registration_type": "periodic"}),
    ("T3510", "T3502", "T3512"),
    "network-deregistration",
    {"re_registration_required": True},
)
EPS = Names(
    "24.301",
    "ue_lte",
    "ATTACH",
    "DETACH",
    ("TRACKING AREA UPDATE REQUEST", {"update_type": "periodic"}),
    ("T3410", "T3402", "T3412"),
    "network-detach",
    {"detach_type": "re-attach-required"},
)


def new_ue(lab, nas):
    lab.wait(30)
    return getattr(lab, nas.ue)()


def retries(lab, nas, gaps, tail=1, new_connection=True, **reject):
    ue = new_ue(lab, nas)

    def attempt():
        ue.send(f"{nas.register} REQUEST", new_connection=new_connection)
        if reject:
            ue.receive(f"{nas.register} REJECT", **reject)
            ue.release()

    repeat(lab, attempt, gaps, tail)


def updates(lab, nas, after, value=60, tail=1, busy_at=None):
    ue = new_ue(lab, nas)
    ue.register(**{nas.timers[2].lower(): value})
    lab.wait(1)
    ue.release()
    if busy_at:
        lab.wait(busy_at)
        ue.service_request()
        ue.release()
    if after:
        lab.wait(after)
        ue.send(nas.periodic[0], **nas.periodic[1])
    lab.wait(tail)


def switches_off(lab, nas, connected=False, then=None, **fields):
    ue = new_ue(lab, nas)
    ue.register() if connected else idle(lab, ue)
    lab.wait(1)
    ue.send(f"{nas.leave} REQUEST", switch_off=True, **fields)
    if then:
        lab.wait(then[0])
        ue.send(then[1], **then[2])
    lab.wait(20)


def is_told_to_leave(lab, nas, accept_after=0.1, then=None, **fields):
    ue = new_ue(lab, nas)
    ue.register()
    lab.wait(5)
    ue.receive(f"{nas.leave} REQUEST", **fields)
    if accept_after:
        lab.wait(accept_after)
        ue.send(f"{nas.leave} ACCEPT")
        ue.release()
    lab.wait(1)
    if then:
        ue.send(then[0], **then[1])
    lab.wait(20)


for nas in (FIVE_GS, EPS):
    run = scenarios_of(f"{nas.spec}/{nas.timers[0]}")
    run("pass", "unanswered", retries, nas=nas, gaps=(25, 25))
    run("pass", "rejected", retries, nas=nas, gaps=(10, 10), cause=17)
    run("pass", "long-wait-after-five", retries, nas=nas, gaps=(25,) * 4 + (735,), tp=2)
    run("pass", "long-wait-after-protocol-error", retries, nas=nas, gaps=(720,), cause=111, tp=2)
    run("pass", "two-rounds", retries, nas=nas, gaps=(25,) * 4 + (735,) + (25,) * 4, tail=60)
    run("fail", "sixth-in-the-second-round", retries, nas=nas, gaps=(25,) * 4 + (735,) + (25,) * 5, tp=2)
    run("fail", "sixth-attempt", retries, nas=nas, gaps=(25,) * 5, tp=2)
    run("fail", "early-on-one-connection", retries, nas=nas, gaps=(25, 15), new_connection=False, tp=1)
    run("inconclusive", "early-on-a-new-connection", retries, nas=nas, gaps=(25, 15), says="power cycle")
    run("inconclusive", "back-before-the-long-wait", retries, nas=nas, gaps=(25,) * 4 + (100,), says="power cycle")
    run("inconclusive", "never-again", retries, nas=nas, gaps=(), tail=60, says="power cycle")
    run("inconclusive", "timer-outlasts-capture", retries, nas=nas, gaps=(), tail=20, unasked=None)

    run = scenarios_of(f"{nas.spec}/{nas.timers[2]}")
    run("pass", "on-time", updates, nas=nas, after=60)
    run("pass", "restarted-by-a-connection", updates, nas=nas, after=60, busy_at=30)
    run("fail", "early", updates, nas=nas, after=30)
    run("fail", "at-once", updates, nas=nas, after=1, unasked="inconclusive")
    run("fail", "not-restarted", updates, nas=nas, after=30, busy_at=30)
    run("fail", "deactivated", updates, nas=nas, after=60, value="deactivated")
    run("inconclusive", "late", updates, nas=nas, after=80, says="radio failure")
    run("inconclusive", "never", updates, nas=nas, after=None, tail=80, says="power cycle")
    run("inconclusive", "timer-outlasts-capture", updates, nas=nas, after=None, tail=50, unasked=None)

    run = scenarios_of(f"{nas.spec}/switch-off")
    again, permanent = (f"{nas.leave} REQUEST", {"switch_off": True}), "suci" if nas is FIVE_GS else "imsi"
    run("pass", "says-so-once", switches_off, nas=nas)
    run("pass", "tries-again-at-once", switches_off, nas=nas, then=(2, *again))
    run("pass", "power-cycle", switches_off, nas=nas, then=(8, f"{nas.register} REQUEST", {}))
    run("fail", "retransmits", switches_off, nas=nas, then=(15, *again), tp=2)
    run("fail", "asks-for-service", switches_off, nas=nas, then=(8, "SERVICE REQUEST", {}), tp=2)
    run("inconclusive", "back-much-later", switches_off, nas=nas, then=(60, "SERVICE REQUEST", {}), tp=2)
    run(
        "fail",
        "hides-its-guti",
        switches_off,
        nas=nas,
        connected=True,
        identity_type=permanent,
        tp=1,
        unasked="inconclusive",
    )
    run("inconclusive", "no-guti-after-idling", switches_off, nas=nas, identity_type=permanent, tp=1)

    run = scenarios_of(f"{nas.spec}/{nas.told_to_leave}")
    run("pass", "accepts", is_told_to_leave, nas=nas)
    run("pass", "comes-back", is_told_to_leave, nas=nas, then=(f"{nas.register} REQUEST", {}), tp=3, **nas.come_back)
    run("pass", "accepts-late", is_told_to_leave, nas=nas, accept_after=9, tp=1)
    run("fail", "asks-for-service", is_told_to_leave, nas=nas, then=("SERVICE REQUEST", {}), tp=2)
    run("inconclusive", "no-accept", is_told_to_leave, nas=nas, accept_after=None, tp=1, says="radio failure")
    run("inconclusive", "stays-away", is_told_to_leave, nas=nas, tp=3, **nas.come_back)

mobility_update = ("REGISTRATION REQUEST", {"registration_type": "mobility"})
run = scenarios_of("24.501/network-deregistration")
run("fail", "only-updates", is_told_to_leave, nas=FIVE_GS, then=mobility_update, tp=3, **FIVE_GS.come_back)
run = scenarios_of("24.301/network-detach")
run("fail", "only-updates", is_told_to_leave, nas=EPS, then=("TRACKING AREA UPDATE REQUEST", {}), **EPS.come_back)
run("pass", "imsi-detach", is_told_to_leave, nas=EPS, detach_type="imsi", then=("SERVICE REQUEST", {}))


def retransmits(lab, nas, request, gaps, tail, answer=None):
    ue = new_ue(lab, nas)
    ue.register()
    lab.wait(20)
    repeat(lab, lambda: ue.send(request), gaps, 1)
    if answer:
        ue.receive(answer)
    lab.wait(tail)


for case, nas, timer, request, answer in (
    ("24.501/T3580", FIVE_GS, 16, "PDU SESSION ESTABLISHMENT REQUEST", "PDU SESSION ESTABLISHMENT ACCEPT"),
    ("24.301/T3482", EPS, 8, "PDN CONNECTIVITY REQUEST", "PDN CONNECTIVITY REJECT"),
    ("24.301/T3421", EPS, 15, "DETACH REQUEST", "DETACH ACCEPT"),
):
    run, sent = scenarios_of(case), {"nas": nas, "request": request}
    run("pass", "five-requests", retransmits, gaps=(timer,) * 4, tail=20, tp={1: "pass", 2: "pass"}, **sent)
    run("pass", "answered-later", retransmits, gaps=(timer,), tail=20, answer=answer, **sent)
    run("pass", "capture-ends-in-mid-run", retransmits, gaps=(timer,), tail=1, **sent)
    run("fail", "early", retransmits, gaps=(timer, timer / 2), tail=1, tp=1, **sent)
    run("fail", "late", retransmits, gaps=(timer * 1.2,), tail=1, tp=1, **sent)
    run("fail", "sixth-request", retransmits, gaps=(timer,) * 5, tail=20, tp=2, **sent)
    run("inconclusive", "falls-silent", retransmits, gaps=(timer,), tail=40, says="power cycle", **sent)
    run("inconclusive", "answered-at-once", retransmits, gaps=(), tail=40, answer=answer, unasked=None, **sent)


run("fail", "late-sixth-request", retransmits, gaps=(15,) * 4 + (25,), tail=1, tp=2, **sent)
run = scenarios_of("24.501/T3580")
two_rounds = {"nas": FIVE_GS, "request": "PDU SESSION ESTABLISHMENT REQUEST", "gaps": (16,) * 4 + (21,) + (16,) * 4}
run("pass", "two-rounds", retransmits, tail=20, **two_rounds)


run = scenarios_of("24.501/T3346")


def backs_off(lab, wait, protected=True, paged=False, **request):
    ue = idle(lab, lab.ue_5g())
    ue.send("SERVICE REQUEST")
    ue.receive("SERVICE REJECT", cause=22, t3346=60, protected=protected)
    ue.release()
    lab.wait(wait)
    if paged:
        ue.page()
    ue.send("SERVICE REQUEST", **request)
    lab.wait(60)


run("pass", "waits", backs_off, wait=54)
run("pass", "emergency", backs_off, wait=10, service_type="emergency")
run("fail", "too-soon", backs_off, wait=50)
run("inconclusive", "unprotected-reject", backs_off, wait=10, protected=False, says="random")
run("inconclusive", "paged", backs_off, wait=10, paged=True, unasked=None)


run = scenarios_of("24.229/reregistration")


def refreshes(lab, expires, wait, afresh=False, tail=1):
    ims = lab.ims_client()
    lab.wait(1)
    ims.register(expires=expires)
    if wait:
        lab.wait(wait)
        ims.register() if afresh else ims.refresh()
    lab.wait(tail)


run("pass", "at-half", refreshes, expires=1200, wait=600)
run("pass", "ten-minutes-before", refreshes, expires=3600, wait=3000)
run("fail", "late", refreshes, expires=120, wait=70)
run("fail", "late-for-a-long-one", refreshes, expires=3600, wait=3100)
run("inconclusive", "registers-afresh", refreshes, expires=120, wait=70, afresh=True, says="power cycle")
run("inconclusive", "never", refreshes, expires=120, wait=None, tail=200, says="power cycle")
run("inconclusive", "timer-outlasts-capture", refreshes, expires=120, wait=None, tail=50, unasked=None)
