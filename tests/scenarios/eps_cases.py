from tests.scenarios.scenario import idle, scenarios_of

run = scenarios_of("36.523-1/9.3.1.16")


def switches_off(lab, *events, paged=True, paged_later=True, tail=6, with_ims=False):
    """`events` are (seconds after the SERVICE REQUEST, what happens)."""
    ue = lab.ue_lte()
    lab.wait(1)
    ue.register()
    if with_ims:
        ims = ue.ims()
        ims.register()
    lab.wait(1)
    ue.release()
    lab.wait(20)
    if paged:
        ue.page()
        lab.wait(0.2)
    start = ue.service_request(answered=False)
    actions = {
        "mark": lambda: lab.mark("switch-off"),
        "detach": lambda: ue.send("DETACH REQUEST", switch_off=True),
        "normal detach": lambda: ue.send("DETACH REQUEST", switch_off=False),
        "service request": lambda: ue.send("SERVICE REQUEST", new_connection=True),
        "answer": ue.setup_context,
        "release": ue.release,
        "radio loss": lambda: ue.release("radio-connection-with-ue-lost"),
        "ims de-registration": lambda: ims.send("REGISTER", expires=0),
    }
    for time, event in events:
        lab.wait_until(start + time)
        actions[event]()
    if paged_later:
        lab.wait(1)
        ue.release()
        lab.wait(10)
        ue.page()
    lab.wait(tail)
    return ue


def after(*events, **options):
    return lambda lab: switches_off(lab, *events, **options)


run("pass", "marked", after((3, "mark"), (7.9, "detach")), tp=1)
run("pass", "second-service-request", after((3, "mark"), (5.1, "service request"), (7, "detach")))
run("pass", "marked-in-the-second-request", after((6, "service request"), (7, "mark"), (8, "detach")))
run("pass", "no-mark", after((4.9, "detach")))
run("pass", "no-first-paging", after((2, "detach"), paged=False), says="step 1: the capture shows no paging")
run("pass", "no-later-paging", after((2, "detach"), paged_later=False), says="step 6: the capture shows no paging")
run("inconclusive", "no-mark-and-later", after((7, "detach")), says="give --mark switch-off=TIME")
run("inconclusive", "no-mark-and-never", after(paged_later=False, tail=30), says="--mark switch-off", unasked=None)
run("inconclusive", "no-mark-and-second-request", after((5.1, "service request"), (7, "detach")), says="--mark")
run("fail", "late", after((1, "mark"), (6.6, "detach")), tp=1)
run("fail", "missing", after((1, "mark"), paged_later=False, tail=30), tp=1)
run("fail", "no-switch-off-bit", after((2, "normal detach")), says="switch_off is false", unasked=None)
run("fail", "marked-with-no-switch-off-bit", after((1, "mark"), (2, "normal detach")))
run("fail", "ims-first", after((1, "ims de-registration"), (2, "detach"), with_ims=True), says="IMS de-registration")
run("inconclusive", "answered", after((0.1, "answer"), (2, "detach")), says="must not respond", unasked=None)
run("inconclusive", "marked-and-answered", after((0.1, "answer"), (1, "mark"), (9, "detach")), unasked=None)
run("inconclusive", "released-first", after((0.5, "release"), (1, "mark"), (9, "detach")))
run("inconclusive", "radio-lost-first", after((0.5, "radio loss"), (1, "mark"), paged_later=False, tail=30))
run("inconclusive", "mark-after-t3417", after((6, "mark"), (7, "detach")), says="switch-off while T3417 runs")
run("inconclusive", "ends-before-the-deadline", after((1, "mark"), paged_later=False, tail=3), says="2.5 s longer")
run("inconclusive", "ends-in-the-paging-watch", after((2, "detach"), tail=2), says="3 s longer")


@run("fail", tp=1, says="step 6")
def answers_paging(lab):
    switches_off(lab, (2, "detach"), tail=0.4).service_request(answered=False)
    lab.wait(10)


@run("pass")
def another_ue_answers_its_own_paging(lab):
    other = idle(lab, lab.ue_lte())
    switches_off(lab, (2, "detach"), tail=0.4)
    other.page()
    other.service_request()
    lab.wait(10)


@run("pass")
def switched_on_again_later(lab):
    ue = idle(lab, switches_off(lab, (2, "detach")))
    ue.page()
    ue.service_request()
    lab.wait(10)


run = scenarios_of("36.523-1/9.2.2.1.1", unasked=None)


def detaches(lab, attach=None, connected=False, **fields):
    ue = idle(lab, lab.ue_lte())
    if connected:
        ue.service_request()
        lab.wait(1)
    ue.send("DETACH REQUEST", **{"switch_off": True, **fields})
    ue.release()
    lab.wait(10)
    if attach == "fresh":
        ue.forget()
    if attach:
        ue.send("ATTACH REQUEST")


run("pass", "context-kept", detaches, attach="same")
run("pass", "no-later-attach", detaches, says="shows no ATTACH REQUEST")
run("fail", "no-switch-off-bit", detaches, switch_off=False)
run("fail", "wrong-cause", detaches, establishment_cause="mo-Data", says="mo-Data")
run("fail", "mapped-context", detaches, native_context=False)
run("fail", "context-deleted", detaches, attach="fresh", says="ksi is 7")
run("inconclusive", "connected", detaches, connected=True, says="already connected")


run = scenarios_of("36.523-1/9.3.2.1", unasked=None)


def is_paged(lab, wrong=True, answers_wrong=False, answers=True, wait=6):
    ue = idle(lab, lab.ue_lte())
    if wrong:
        ue.page("s-tmsi:40-deadbeef")
    lab.wait(0.3)
    if answers_wrong:
        ue.service_request(answered=False)
        ue.release()
    lab.wait(wait)
    ue.page()
    lab.wait(0.3)
    if answers:
        ue.service_request()
    lab.wait(10)


run("pass", "only-its-own", is_paged)
run("pass", "paged-right-after-the-wait", is_paged, wait=4.7)
run("fail", "ignores-its-own", is_paged, answers=False, tp=1)
run("fail", "answers-another", is_paged, answers_wrong=True, tp=2)
run("inconclusive", "no-wrong-paging", is_paged, wrong=False, tp={1: "pass", 2: "inconclusive"})
run("inconclusive", "paged-too-soon", is_paged, wait=1, tp=2)
