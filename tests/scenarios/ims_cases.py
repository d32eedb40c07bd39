from tests.scenarios.scenario import scenarios_of

SOS = "urn:service:sos"
run = scenarios_of("34.229-5/10.15")


def client(lab, transport="udp", **registration):
    ims = lab.ims_client(transport)
    lab.wait(1)
    ims.register(**registration)
    lab.wait(1)
    return ims


def emergency_call(lab, uri=SOS, by="ue", answered=True, expires=100, tail=151, during=None, then=None, ims=None):
    ims = ims or client(lab)
    ims.register(emergency=True, expires=expires)
    lab.wait(0.5)
    call = ims.call(uri, emergency=True)
    lab.wait(10)
    if during:
        during(lab, ims)
    end = call.hang_up(by=by, answered=answered)
    if then:
        lab.wait(then[0])
        then[1](ims)
    lab.wait_until(max(lab.now, end + tail))


def refreshes(ims):
    ims.refresh(emergency=True, expires=100)


def refreshes_at_half(lab, ims):
    lab.wait(40)
    refreshes(ims)
    lab.wait(5)


def calls_again(ims):
    refreshes(ims)
    ims.call(SOS).hang_up()


run("pass", "registration-lapses", emergency_call, tp={1: "pass", 2: "pass", 3: "pass"})
run("pass", "sub-service", emergency_call, uri=f"{SOS}.fire")
run("pass", "network-ends-the-call", emergency_call, by="network")
run("pass", "short-expiry", emergency_call, expires=30, tail=115)
run("pass", "ordinary-refresh", emergency_call, then=(50, lambda ims: ims.refresh()))
run("pass", "refresh-during-the-call", emergency_call, during=refreshes_at_half)
run("pass", "refresh-after-the-watch", emergency_call, then=(151, refreshes))
run("pass", "over-tcp", lambda lab: emergency_call(lab, ims=client(lab, "tcp")))
run("fail", "invite-to-a-number", emergency_call, uri="sip:112@ims.example", tp=1, unasked=None)
run("fail", "bye-unanswered", emergency_call, by="network", answered=False, tp=2)
run("fail", "refresh", emergency_call, then=(39, refreshes), tp=3, says="step 21")
run("fail", "re-registration", emergency_call, then=(120, lambda ims: ims.register(emergency=True)), says="step 23")
run("fail", "de-registration", emergency_call, then=(2, lambda ims: ims.deregister(emergency=True)), tp=3)
run("fail", "refresh-of-a-long-registration", emergency_call, expires=600, then=(450, refreshes), tail=600, tp=3)
run("inconclusive", "network-ignores-the-bye", emergency_call, answered=False, tp=2)
run("inconclusive", "second-call", emergency_call, then=(60, calls_again), tp=3, says="second emergency call")
run("inconclusive", "ends-early", emergency_call, tail=140, tp=3, says="10 s longer")
run("inconclusive", "ends-before-the-expiry", emergency_call, expires=600, tail=450, tp=3)


def refresh_fails(lab, ims):
    ims.respond(ims.send("REGISTER", emergency=True), 500)
    lab.wait(5)


def sends_emergency_message(ims):
    ims.send("MESSAGE", SOS)
    refreshes(ims)


run("fail", "refresh-after-a-failed-one", emergency_call, during=refresh_fails, then=(20, refreshes), tp=3)
run("inconclusive", "standalone-transaction", emergency_call, then=(50, sends_emergency_message), tp=3)


def ends_call(lab, ending):
    ims = client(lab)
    ims.register(emergency=True, expires=100)
    call = ims.call(SOS)
    lab.wait(55)
    ending(ims, call)
    lab.wait(155)


def refreshes_across_the_end(ims, call):
    request = ims.send("REGISTER", emergency=True)
    call.hang_up()
    ims.challenge(request)
    ims.respond(ims.send("REGISTER", emergency=True), 200, expires=100)


def deregisters_with_the_bye(ims, call):
    bye = ims.send("BYE", like=call.invite)
    ims.send("REGISTER", emergency=True, expires=0)
    ims.respond(bye, 200)


def crosses_byes(ims, call):
    theirs, ours = ims.receive("BYE", like=call.invite), ims.send("BYE", like=call.invite)
    ims.respond(theirs, 481)
    ims.respond(ours, 200)


run("pass", "refresh-across-the-calls-end", ends_call, ending=refreshes_across_the_end)
run("fail", "de-registration-with-the-bye", ends_call, ending=deregisters_with_the_bye, tp=3)
run("inconclusive", "byes-cross", ends_call, ending=crosses_byes, tp=2)


@run("fail", tp=1, says="had expired", unasked=None)
def call_after_the_registration_expired(lab):
    ims = client(lab)
    ims.register(emergency=True, expires=30)
    lab.wait(80)
    ims.call(SOS).hang_up()
    lab.wait(200)


@run("inconclusive", tp=1, unasked=None)
def capture_begins_with_the_call(lab):
    ims = client(lab)
    ims.register(emergency=True)
    lab.start_capture()
    ims.call(SOS).hang_up()
    lab.wait(200)


def with_nas(lab, then=None, in_call=None, **call):
    ue = lab.ue_5g()
    lab.wait(1)
    ue.register()
    ue.establish_session(dnn="ims")
    ims = ue.ims()
    ims.register()
    ue.release()
    lab.wait(5)
    ue.establish_session(emergency=True)
    call["during"] = in_call and (lambda *_: in_call(ue))
    emergency_call(lab, ims=ims, then=then and (1, lambda _: then(ue)), **call)


run("pass", "with-nas", with_nas)
run("inconclusive", "switched-off-in-the-watch", with_nas, then=lambda ue: ue.switch_off(), tp=3)
run("inconclusive", "out-of-reach", with_nas, by="network", answered=False, in_call=lambda ue: ue.release(), tp=2)


@run("fail", tp=1, unasked=None)
def no_emergency_registration(lab):
    client(lab).call(SOS).hang_up()
    lab.wait(200)


@run("inconclusive", tp=1, unasked=None)
def registration_refused(lab):
    ims = client(lab)
    ims.respond(ims.send("REGISTER", emergency=True), 403)
    lab.wait(1)
    ims.call(SOS).hang_up()
    lab.wait(200)


@run("pass", says="P-Preferred-Identity is absent")
def departs_from_default_headers(lab):
    ims = client(lab)
    ims.register(emergency=True, expires=30)
    ims.call(SOS, headers={"P-Preferred-Identity": None}).hang_up()
    lab.wait(120)


run = scenarios_of("34.229-5/10.1", unasked=None)


def located_call(lab, uri=SOS, location=True, ack=True, by="network", answered=True, **second_register):
    ims = client(lab)
    ims.challenge(ims.send("REGISTER", emergency=True))
    ims.respond(ims.send("REGISTER", emergency=True, **second_register), 200)
    if ack:
        call = ims.call(uri, location=location, emergency=True)
        lab.wait(5)
        call.hang_up(by=by, answered=answered)
    else:
        ims.respond(ims.send("INVITE", uri, location=True), 200)
    lab.wait(40)


run("pass", "with-location", located_call)
run("fail", "no-emergency-registration", no_emergency_registration, tp=1)
run("fail", "challenge-unanswered", located_call, authorization={"response": ""}, tp=2)
run("fail", "no-location", located_call, location=False, tp=3)
run("fail", "invite-to-a-number", located_call, uri="sip:112@ims.example", tp=3)
run("fail", "no-ack", located_call, ack=False, tp=4)
run("fail", "bye-unanswered", located_call, answered=False, tp=5)
run("inconclusive", "ue-hangs-up", located_call, by="ue", tp=5)


run = scenarios_of("34.229-1/8.1", unasked=None)


def registers(lab, challenge=True, protected=True, subscribes=True, notified=True, answers=True, **subscription):
    ims = lab.ims_client()
    lab.wait(1)
    request = ims.send("REGISTER")
    if challenge:
        ims.challenge(request)
        request = ims.send("REGISTER") if protected else ims.send("REGISTER", protected=False)
    ims.respond(request, 200)
    lab.wait(0.1)
    if subscribes:
        subscribe = ims.send("SUBSCRIBE", **subscription)
        ims.respond(subscribe, 200)
        if notified:
            notify = ims.receive("NOTIFY", like=subscribe)
            if answers:
                ims.respond(notify, 200)
    lab.wait(40)


run("pass", "registers-and-subscribes", registers)
run("fail", "unprotected", registers, protected=False, tp=1)
run("fail", "never-subscribes", registers, subscribes=False, tp=2)
run("fail", "short-subscription", registers, expires=3600, tp=2)
run("fail", "no-service-route", registers, headers={"Route": None}, tp=2)
run("fail", "notify-unanswered", registers, answers=False, tp=3)
run("inconclusive", "no-challenge", registers, challenge=False, tp=1)
run("inconclusive", "no-notify", registers, notified=False, tp=3)


run = scenarios_of("34.229-1/8.2")


def reregisters(lab, waits=(60, 600, 1200), grants=(120, 1200, 1800), tail=1, **security_client):
    ims = lab.ims_client()
    lab.wait(1)
    ims.register(expires=grants[0])
    for wait, grant in zip(waits, (*grants[1:], 600000), strict=False):
        lab.wait(wait)
        changed = {name.replace("_", "-"): value for name, value in security_client.items()}
        ims.respond(ims.send("REGISTER", security_client=changed), 200, expires=grant)
    lab.wait(tail)


run("pass", "at-the-deadlines", reregisters)
run("pass", "early", reregisters, waits=(10, 20, 30))
run("fail", "late", reregisters, waits=(60, 601, 1200), tp=1)
run("fail", "third-missing", reregisters, waits=(60, 600), tail=1300, tp=1)
run("fail", "no-new-spi", reregisters, spi_c=None, tp=2)
run("fail", "server-port-changes", reregisters, port_s=7777, tp=2)
run("inconclusive", "other-grants", reregisters, grants=(120, 600, 1800), says="a grant of 1200 s", unasked=None)
run("inconclusive", "ends-early", reregisters, waits=(60, 600), tail=100, tp=1)


def is_challenged_wrongly(lab, faults, stale=False, finishes=True, **refusal):
    ims = lab.ims_client()
    lab.wait(1)
    request = ims.send("REGISTER")
    for fault in faults:
        ims.challenge(request, fault=fault)
        lab.wait(0.1)
        if stale:
            refusal["headers"] = {"Security-Client": request.headers["Security-Client"]}
        request = ims.send("REGISTER", **refusal)
        lab.wait(0.1)
    ims.challenge(request)
    if finishes:
        ims.respond(ims.send("REGISTER"), 200)
    lab.wait(40)


for case, faults, wrong in (("9.1", ("mac", "mac"), {"response": "0" * 32}), ("9.2", ("sqn",), {"auts": None})):
    run = scenarios_of(f"34.229-1/{case}", unasked=None)
    run("pass", "refuses-then-registers", is_challenged_wrongly, faults=faults)
    run("fail", "wrong-authorization", is_challenged_wrongly, faults=faults, authorization=wrong, tp=1)
    run("fail", "stale-spis", is_challenged_wrongly, faults=faults, stale=True, tp=1)
    run("fail", "protected", is_challenged_wrongly, faults=faults, protected=True, tp=1)
    run("fail", "cseq-jumps", is_challenged_wrongly, faults=faults, headers={"CSeq": "77 REGISTER"}, tp=1)
    run("fail", "gives-up", is_challenged_wrongly, faults=faults, finishes=False, tp=2)
    run("inconclusive", "valid-challenge", is_challenged_wrongly, faults=(), says="probably valid")


run = scenarios_of("34.229-1/10.1")


def is_turned_away(lab, method, wait, retry_after=20, same_call=False, ack=True, tail=40):
    ims = client(lab)
    request = ims.send(method)
    ims.respond(request, 503, {"Retry-After": retry_after})
    lab.wait(0.1)
    if method == "INVITE" and ack:
        ims.send("ACK", like=request)
    if wait is not None:
        lab.wait(wait)
        ims.send(method, like=request) if same_call else ims.send(method)
    lab.wait(tail)


run("pass", "waits", is_turned_away, method="SUBSCRIBE", wait=20)
run("fail", "too-soon", is_turned_away, method="SUBSCRIBE", wait=19, tp=1, unasked="inconclusive")
run("fail", "same-call-id", is_turned_away, method="SUBSCRIBE", wait=21, same_call=True, tp=2, unasked="inconclusive")
run("inconclusive", "never-again", is_turned_away, method="SUBSCRIBE", wait=None, tp=2)
run("inconclusive", "no-retry-after", is_turned_away, method="SUBSCRIBE", wait=1, retry_after=None, unasked=None)

run = scenarios_of("34.229-1/12.2")
run("pass", "waits", is_turned_away, method="INVITE", wait=20)
run("pass", "never-again", is_turned_away, method="INVITE", wait=None)
run("fail", "too-soon", is_turned_away, method="INVITE", wait=19.95, unasked="inconclusive")
run("fail", "no-ack", is_turned_away, method="INVITE", wait=None, ack=False, unasked="inconclusive")
run("inconclusive", "ends-early", is_turned_away, method="INVITE", wait=None, tail=15, says="5 s longer")
