from tests.scenarios.scenario import idle, repeat, scenarios_of

DEREGISTER = "DEREGISTRATION REQUEST"
run = scenarios_of("38.523-1/9.1.6.1.2")


def deregisters(lab, gaps=(15,) * 4, tail=17, ue=None):
    ue = ue or idle(lab, lab.ue_5g())
    repeat(lab, lambda: ue.send(DEREGISTER, switch_off=False), gaps, tail)
    return ue


run("pass", "five-requests", deregisters, tp={1: "pass", 2: "pass", 3: "pass"})
run("pass", "on-the-bounds", deregisters, gaps=(13.5, 16.5, 13.5, 16.5), tail=16.5)
run("fail", "late", deregisters, gaps=(15, 15, 16.6, 15), tp={1: "pass", 2: "fail"}, says="16.600 s")
run("fail", "early", deregisters, gaps=(13.4, 15, 15, 15), tp=2)
run("fail", "retransmission-missing", deregisters, gaps=(15, 15), tail=40, tp=2)
run("fail", "never-retransmits", deregisters, gaps=(), tail=40, tp=2, unasked="inconclusive")
run("fail", "sixth-request", deregisters, gaps=(15,) * 5, tp={2: "pass", 3: "fail"})
run("fail", "late-sixth-request", deregisters, gaps=(15,) * 4 + (40,), tp=3)
run("inconclusive", "ends-early", deregisters, tail=9.9, tp={2: "pass", 3: "inconclusive"}, says="6.6 s longer")
run("inconclusive", "ends-between-requests", deregisters, gaps=(15,), tail=16, tp=2)


@run("pass")
def among_other_ues(lab):
    ue, other, third = idle(lab, lab.ue_5g()), idle(lab, lab.ue_5g()), idle(lab, lab.ue_5g())
    deregisters(lab, (15,), 5, ue)
    other.switch_off()
    third.send(DEREGISTER, switch_off=False)
    third.receive("DEREGISTRATION ACCEPT")
    lab.wait_until(round(lab.now) + 10)
    deregisters(lab, (15, 15), 17, ue)


@run("pass")
def without_preamble(lab):
    ue = idle(lab, lab.ue_5g())
    lab.start_capture()
    deregisters(lab, ue=ue)


@run("pass")
def then_registration_and_switch_off(lab):
    ue = deregisters(lab)
    ue.release()
    idle(lab, ue).switch_off()


@run("pass")
def with_a_handover(lab):
    ue = deregisters(lab, (15,), 5)
    ue.handover()
    lab.wait(10)
    deregisters(lab, (15, 15), 17, ue)


@run("fail", tp=1, unasked=None)
def only_a_switch_off(lab):
    ue = idle(lab, lab.ue_5g())
    ue.switch_off()
    lab.wait(20)
    return ue


@run("inconclusive", tp=1, says="power cycle", unasked=None)
def power_cycle(lab):
    only_a_switch_off(lab).register()


@run("fail", tp=2, says="switch_off is true, expected false")
def switch_off_bit_in_a_retransmission(lab):
    deregisters(lab, (15,), 15).send(DEREGISTER, switch_off=True)
    lab.wait(20)


@run("inconclusive", tp=2, says="switched off")
def switched_off_in_mid_run(lab):
    deregisters(lab, (15,), 4).send(DEREGISTER, switch_off=True)
    lab.wait(20)


@run("fail", tp=3)
def service_request_afterwards(lab):
    ue = deregisters(lab)
    ue.release()
    lab.wait(5)
    ue.service_request(answered=False)


@run("inconclusive", tp={1: "pass", 2: "inconclusive"}, says="must stay silent", unasked=None)
def accepted_at_once(lab):
    deregisters(lab, (), 0.1).receive("DEREGISTRATION ACCEPT")
    lab.wait(40)


@run("inconclusive", tp={2: "pass", 3: "inconclusive"})
def accepted_after_the_fifth(lab):
    deregisters(lab, tail=1).receive("DEREGISTRATION ACCEPT")
    lab.wait(40)


@run("inconclusive", tp=2, says="ends the de-registration")
def released_in_mid_run(lab):
    ue = deregisters(lab, (15,), 5)
    ue.release()
    lab.wait(10)
    deregisters(lab, (15, 15), 40, ue)


@run("inconclusive", tp=2, says="5GMM STATUS")
def answered_with_a_status(lab):
    deregisters(lab, (15,), 1).receive("5GMM STATUS")
    lab.wait(40)


@run("inconclusive", tp=3, says="still registered")
def mobility_update_afterwards(lab):
    deregisters(lab).send("REGISTRATION REQUEST", registration_type="mobility")


@run("inconclusive", tp=2, says="begun in mid-run")
def capture_begins_in_mid_run(lab):
    ue = deregisters(lab, (), 10)
    lab.start_capture()
    lab.wait(5)
    repeat(lab, lambda: ue.send(DEREGISTER, new_connection=True), (15, 15, 15), 30)


@run("inconclusive", tp=1, says="power cycle", unasked=None)
def power_cycle_under_another_name(lab):
    ue = idle(lab, lab.ue_5g())
    lab.start_capture()
    ue.switch_off()
    ue.forget()
    idle(lab, ue)


def loses(lab, index, preamble=True):
    ue = idle(lab, lab.ue_5g())
    if not preamble:
        lab.start_capture()
        lab.wait(20)
    for number in range(5):
        if number == index:
            with lab.lost():
                ue.send(DEREGISTER, switch_off=False)
        else:
            ue.send(DEREGISTER, switch_off=False)
        lab.wait(15)
    lab.wait(20)


for lost in (0, 2, 4):
    run("inconclusive", f"request-{lost + 1}-lost", loses, index=lost, tp=2)
run("inconclusive", "first-packet-lost", loses, index=0, preamble=False, tp=2)


run = scenarios_of("38.523-1/9.1.6.1.1", unasked=None)


def collides(lab, reply_to=None, removal_bit=True, marked=True):
    ue = lab.ue_5g()
    for request, reply in ((DEREGISTER, "DEREGISTRATION ACCEPT"), ("IDENTITY REQUEST", "IDENTITY RESPONSE")):
        idle(lab, ue).send(DEREGISTER, switch_off=True)
        lab.wait(0.1)
        ue.receive(request)
        lab.wait(0.1)
        if reply_to == request:
            ue.send(reply)
        lab.wait(7)
        ue.release()
    idle(lab, ue)
    if marked:
        lab.mark("usim-removal")
    lab.wait(1)
    ue.send(DEREGISTER, switch_off=removal_bit)
    lab.wait(1)


run("pass", "all-four", collides)
run("fail", "accepts-the-networks-request", collides, reply_to=DEREGISTER, tp=2)
run("fail", "answers-identity-request", collides, reply_to="IDENTITY REQUEST", tp=3)
run("fail", "no-bit-after-usim-removal", collides, removal_bit=False, tp=4)
run("fail", "no-switch-off-bit", deregisters, gaps=(), tp=1)
run("inconclusive", "no-mark", collides, marked=False, tp=4, says="--mark usim-removal")
run("inconclusive", "no-collision", only_a_switch_off, tp={1: "pass", 2: "inconclusive", 3: "inconclusive"})


run = scenarios_of("38.523-1/9.1.3.1", unasked=None)


def identifies(lab, wrong=None, silent=None, restart=True):
    ue = lab.ue_5g()

    def asks(kind, answer):
        ue.receive("IDENTITY REQUEST", identity_type=kind)
        lab.wait(0.1)
        if kind == silent:
            lab.wait(7)
        else:
            ue.send("IDENTITY RESPONSE", identity_type="imei" if kind == wrong != "imei" else answer)
        lab.wait(0.1)

    lab.wait(1)
    if restart:
        ue.send("REGISTRATION REQUEST")
        ue.receive("IDENTITY REQUEST", identity_type="suci")
        lab.wait(1)
        ue.release("radio-connection-with-ue-lost")
        lab.wait(1)
    ue.send("REGISTRATION REQUEST")
    asks("suci", "suci")
    for name in ("AUTHENTICATION", "SECURITY MODE"):
        ue.receive(f"{name} {'REQUEST' if name == 'AUTHENTICATION' else 'COMMAND'}")
        ue.send(f"{name} {'RESPONSE' if name == 'AUTHENTICATION' else 'COMPLETE'}")
    asks("5g-guti", "none")
    ue.receive("REGISTRATION ACCEPT")
    ue.send("REGISTRATION COMPLETE")
    asks("imeisv", "imeisv")
    asks("imei", "suci" if wrong == "imei" else "imei")


run("pass", "all-five", identifies)
for purpose, kind in ((2, "suci"), (3, "imeisv"), (4, "imei"), (5, "5g-guti")):
    run("fail", f"wrong-answer-for-{kind}", identifies, wrong=kind, tp=purpose)
run("fail", "no-answer", identifies, silent="imei", tp=4)
run("inconclusive", "no-failed-transmission", identifies, restart=False, tp=1)


run = scenarios_of("38.523-1/10.1.4.1")


def reestablishes(lab, gaps=(16,) * 4, tail=18, triggered=True, answered=False):
    ue = lab.ue_5g()
    lab.wait(1)
    ue.register()
    if triggered:
        ue.establish_session()
        lab.wait(20)
        ue.receive("PDU SESSION RELEASE COMMAND", cause=39)
        ue.send("PDU SESSION RELEASE COMPLETE")
    lab.wait(0.5)
    repeat(lab, lambda: ue.send("PDU SESSION ESTABLISHMENT REQUEST"), gaps, 1)
    if answered:
        ue.receive("PDU SESSION ESTABLISHMENT ACCEPT")
    lab.wait(tail - 1)


run("pass", "five-requests", reestablishes)
run("pass", "without-the-trigger", reestablishes, triggered=False, says="shows no", unasked=None)
run("fail", "late", reestablishes, gaps=(16, 18, 16, 16), tp=1)
run("fail", "retransmission-missing", reestablishes, gaps=(16,), tp=1)
run("fail", "sixth-request", reestablishes, gaps=(16,) * 5, tp=2)
run("inconclusive", "answered", reestablishes, gaps=(16,), answered=True, tp=1)
run("inconclusive", "ends-early", reestablishes, tail=10, tp=2)
