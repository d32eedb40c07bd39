import pytest

from analyzer.sip import SipLegs
from tests.sip.scripts import DOMAIN, IMPU, IMSI, INSTANCE, PCSCF, SCSCF, UE, Script

ORDINARY = "<sip:10.45.0.2:5060>"
SOS = "<sip:10.45.0.2:5060;sos>"


@pytest.fixture
def script():
    return Script()


def frames(leg):
    return [origin.place.frame for origin in (leg.origin, *leg.copies)]


def test_fields(script):
    request = script.request("SUBSCRIBE", IMPU, headers={"Event": "reg;id=1", "Expires": "600000"}, spi=7)
    script.respond(request, 503, {"Retry-After": "120 (busy);duration=60"})
    shared = {
        "call_id": "call1",
        "cseq": 1,
        "method": "SUBSCRIBE",
        "from_tag": "f1",
        "branch": "z9hG4bK1",
        "transport": "UDP",
        "ue_port": 5060,
        "peer_port": 5060,
        "initial": True,
        "emergency": False,
    }
    assert [leg.fields for leg in script.messages()] == [
        shared | {"request_uri": IMPU, "protected": True, "spi": 7, "expires": 600000, "event": "reg"},
        shared | {"status": 503, "to_tag": "t", "protected": False, "retry_after": 120},
    ]


def test_retransmissions_are_copies(script):
    invite = script.request("INVITE", "sip:b@x")
    script.send(invite)
    answer = script.respond(invite, 200)
    script.in_dialog("ACK", invite, cseq=1)
    script.send(answer)
    script.in_dialog("ACK", invite, cseq=1)
    assert [frames(leg) for leg in script.messages()] == [[1, 2], [3, 5], [4, 6]]


@pytest.mark.parametrize("branch", ["z9hG4bK1", "z9hG4bKother"])
def test_request_sent_again_over_another_transport(script, branch):
    request = script.register()
    request.headers["Via"] = f"SIP/2.0/TCP 10.45.0.2:5060;branch={branch}"
    request.source = UE._replace(port=40000)
    script.send(request, transport="TCP")
    script.respond(request, 401, transport="TCP")
    assert [(frames(leg), leg.fields["branch"]) for leg in script.messages()] == [
        ([1, 2], "z9hG4bK1"),
        ([3], "z9hG4bK1"),
    ]


def test_distinct_responses_to_one_request(script):
    invite = script.request("INVITE", "sip:b@x")
    for tag, rseq in [("a", "1"), ("a", "2"), ("b", "1"), ("a", "2")]:
        script.respond(invite, 183, {"RSeq": rseq}, tag=tag)
    script.respond(invite, 180, body="one")
    script.respond(invite, 180, body="two")
    assert [frames(leg) for leg in script.messages()] == [[1], [2], [3, 5], [4], [6], [7]]


def test_cancel_and_ack_share_the_branch_of_their_invite(script):
    invite = script.request("INVITE", "urn:service:sos")
    same = {name: invite.headers[name] for name in ("Via", "From", "Call-ID")}
    script.respond(script.request("CANCEL", "urn:service:sos", headers=same), 200)
    script.respond(invite, 487)
    script.in_dialog("ACK", invite, cseq=1, headers=same)
    assert script.ladder() == {UE.address: "INVITE> CANCEL> <200 <487 ACK>"}
    assert all(leg.fields["emergency"] for leg in script.messages())


def test_same_bytes_after_the_transaction_has_ended_are_a_new_message(script):
    request = script.register()
    answer = script.respond(request, 200)
    script.now += 300
    script.send(request)
    script.send(answer)
    assert script.ladder() == {UE.address: "REGISTER> <200 REGISTER> <200"}


def test_another_request_under_the_same_branch_is_a_new_message(script):
    request = script.register()
    request.headers["Contact"] = SOS
    script.send(request)
    assert [leg.fields["emergency"] for leg in script.messages()] == [False, True]


def test_response_captured_before_its_request(script):
    script.respond(script.register(headers={"Contact": SOS}), 401)
    script.payloads.reverse()
    assert [(leg.name, leg.fields["emergency"]) for leg in script.messages()] == [("401", True), ("REGISTER", True)]


def test_a_copy_outside_esp_does_not_hide_the_protection(script):
    script.send(script.register(), spi=9)
    (leg,) = script.messages()
    assert (leg.fields["protected"], leg.fields["spi"]) == (True, 9)


@pytest.mark.parametrize(
    ("contact", "emergency"),
    [
        (SOS, True),
        ("<sip:u@10.45.0.2;transport=tcp;SOS>;expires=5", True),
        (f"{ORDINARY};sos", True),
        ("sip:u@10.45.0.2;sos", True),
        ("<sip:10.45.0.2;reg-type=sos>", True),
        (f"{ORDINARY}, {SOS};expires=0", True),
        (ORDINARY, False),
        ("<sip:sos@10.45.0.2;sosa;x=sos>", False),
        (f'"sos;sos" {ORDINARY};+g.x="a;sos"', False),
    ],
)
def test_emergency_registration(script, contact, emergency):
    script.respond(script.register(headers={"Contact": contact}), 401)
    assert [leg.fields["emergency"] for leg in script.messages()] == [emergency] * 2


def test_registrations_under_one_call_id_keep_their_own_kind(script):
    for cseq, contact in enumerate([ORDINARY, SOS, ORDINARY]):
        script.register(headers={"Contact": contact, "Call-ID": "same", "CSeq": f"{cseq} REGISTER"})
    assert [leg.fields["emergency"] for leg in script.messages()] == [False, True, False]


@pytest.mark.parametrize("contact", [ORDINARY, SOS])
def test_removing_all_contacts_has_the_kind_of_its_series(script, contact):
    script.register(headers={"Contact": contact, "Call-ID": "same"})
    script.register(headers={"Contact": "*", "Expires": "0", "Call-ID": "same", "CSeq": "2 REGISTER"})
    fields = script.messages()[1].fields
    assert (fields["emergency"], fields["expires"]) == (contact == SOS, 0)


@pytest.mark.parametrize(
    ("uri", "emergency"),
    [
        ("urn:service:sos", True),
        ("URN:Service:SOS.ecall.manual", True),
        ("urn:service:sosa", False),
        ("urn:service:counseling", False),
        ("sip:112@x", False),
    ],
)
def test_the_request_uri_makes_a_whole_dialog_an_emergency(script, uri, emergency):
    invite = script.request("INVITE", uri, headers={"To": "<urn:service:sos>"})
    script.respond(invite, 200)
    script.respond(script.in_dialog("INVITE", invite), 200)
    script.respond(script.in_dialog("BYE", invite, by_caller=False), 200)
    assert [leg.fields["emergency"] for leg in script.messages()] == [emergency] * 6
    assert [leg.fields["initial"] for leg in script.messages()] == [True] * 2 + [False] * 4


def test_what_an_unseen_request_leaves_open(script):
    invite = script.request("INVITE", "urn:service:sos")
    register = script.register(headers={"Contact": SOS})
    script.payloads.clear()
    script.respond(register, 401)
    script.respond(invite, 200)
    challenge, answer = script.messages()
    assert challenge.fields.keys().isdisjoint({"emergency", "initial"})
    assert answer.fields["emergency"] is True


@pytest.mark.parametrize(
    ("contact", "listed", "header", "granted"),
    [
        (ORDINARY, f"{ORDINARY};expires=60", "90", 60),
        (ORDINARY, ORDINARY, "90", 90),
        (ORDINARY, None, "90", 90),
        (ORDINARY, ORDINARY, None, None),
        (ORDINARY, f"{ORDINARY};expires=soon", "90", None),
        (ORDINARY, "<sip:10.9.9.9>;expires=1, <sip:10.45.0.2>;expires=60, <sip:10.45.0.2:7>;expires=2", None, 60),
        (ORDINARY, f"{SOS};expires=30, {ORDINARY};expires=60", None, 60),
        (SOS, f"{ORDINARY};expires=60, {SOS};expires=30", None, 30),
        (SOS, f"{ORDINARY};expires=30", None, 30),
        (SOS, f"{ORDINARY};expires=60, {ORDINARY};expires=30", None, None),
        (ORDINARY, f"{SOS};expires=30", None, None),
        (ORDINARY, "<sip:10.9.9.9>;expires=1, <sip:10.45.0.2:5060;alias=1.2.3.4~5~1>;expires=60", None, 60),
        (ORDINARY, "<sip:token@192.0.2.1:7>;expires=60", None, 60),
        (ORDINARY, "<sip:192.0.2.1>;expires=60, <sip:192.0.2.2>;expires=70", "90", None),
        (f"{ORDINARY};{INSTANCE}", f"<sip:192.0.2.1>;expires=1, <sip:192.0.2.2>;expires=60;{INSTANCE}", None, 60),
        (f"{ORDINARY};{INSTANCE}", f"<sip:10.45.0.2:7>;expires=1;{INSTANCE}, {ORDINARY};expires=60", None, 60),
        (f"{ORDINARY};{INSTANCE}", '<sip:192.0.2.1>;expires=1;+sip.instance="<urn:uuid:1>"', None, None),
        ("<sip:u@h;rinstance=b>", "<sip:u@h;rinstance=a>;expires=1, <sip:u@h;rinstance=b>;expires=60", None, 60),
        ("<sip:[2001:DB8:0::1]>", "<sip:[2001:db8::2]>;expires=1, <sip:[2001:db8::1]>;expires=60", None, 60),
        (f"<sip:old>;expires=0, {ORDINARY}", f"{ORDINARY};expires=60", None, 60),
        (f"{ORDINARY};expires=0", None, None, 0),
        (f"{SOS};expires=0", f"{ORDINARY};expires=60", None, 0),
        (f"{ORDINARY};expires=0", "<sip:10.9.9.9>;expires=60", None, 0),
        ("<sip:u@h;rinstance=b>;expires=0", "<sip:u@h;rinstance=a>;expires=60", None, 0),
        (None, f"{ORDINARY};expires=60", None, None),
    ],
)
def test_granted_expiry(script, contact, listed, header, granted):
    request = script.register(headers={"Contact": contact, "Expires": "600000"})
    script.respond(request, 200, {"Contact": listed, "Expires": header})
    assert script.messages()[1].fields.get("expires") == granted


def test_granted_expiry_without_the_request(script):
    script.respond(script.register(), 200, {"Contact": f"<sip:10.9.9.9>;expires=1, {SOS};expires=30"})
    del script.payloads[0]
    (leg,) = script.messages()
    assert (leg.fields["expires"], leg.fields["emergency"]) == (30, True)


def test_identities_of_a_registration(script):
    request = script.register(headers={"Contact": f"{ORDINARY};{INSTANCE}"})
    other_device = '<sip:h>;+sip.instance="<urn:gsma:imei:11111111-222222-0>"'
    script.respond(request, 200, {"P-Associated-URI": "<tel:+15;a=b>, <sip:+15@X.org;user=phone>", "m": other_device})
    assert [leg.identities for leg in script.messages()] == [
        [f"imsi:{IMSI}", IMPU, "imei:356224104838400"],
        [f"imsi:{IMSI}", IMPU, "tel:+15", "sip:+15@x.org"],
    ]


@pytest.mark.parametrize(
    ("credentials", "is_imsi"),
    [
        (f'username="{IMSI}@{DOMAIN}"', True),
        (f'username="{IMSI}@test.3gpp.com"', True),
        (f'username="{IMSI}@lab",algorithm=AKAv1-MD5', True),
        (f'username="{IMSI}@pbx",algorithm=MD5', False),
        (f'username="alice@{DOMAIN}"', False),
    ],
)
def test_imsi_from_the_private_identity(script, credentials, is_imsi):
    script.register(headers={"To": f"<sip:491701234567890@{DOMAIN}>", "Authorization": f"Digest {credentials}"})
    assert script.messages()[0].identities == [f"sip:491701234567890@{DOMAIN}"] + [f"imsi:{IMSI}"] * is_imsi


def test_neither_anonymous_nor_the_peer_is_an_identity(script):
    call = script.request("INVITE", IMPU, headers={"From": '"Anonymous" <sip:anonymous@anonymous.invalid>;tag=1'})
    script.respond(call, 200, {"Contact": f"<{IMPU}>;{INSTANCE}", "P-Asserted-Identity": f"<{IMPU}>"})
    forwarded_here = script.request("INVITE", "tel:+15", PCSCF, UE, {"Contact": f"<sip:h>;{INSTANCE}"})
    script.respond(forwarded_here, 200)
    script.in_dialog("BYE", forwarded_here, by_caller=False)
    assert [leg.identities for leg in script.messages([UE.address])] == [[]] * 5


def test_registers_and_challenges_of_any_leg_are_reported_at_once(script):
    core = script.forward(script.register(), SCSCF)
    script.respond(core, 401)
    script.respond(core, 200)
    reported = []
    legs = SipLegs(lambda text, message: reported.append((text.origin.place.frame, message.name)))
    for payload in script.payloads:
        legs.add(payload)
    assert reported == [(1, "REGISTER"), (2, "REGISTER"), (3, "401")]
