import random

import pytest

from analyzer.basics import Direction
from analyzer.sip import SipLegs
from analyzer.transport.payloads import Endpoint
from tests.sip.scripts import ACCESS, IMPU, INSTANCE, OTHER_UE, PCSCF, SCSCF, UE, Script, at

SOS = "urn:service:sos"
ASSERTED = {"P-Asserted-Identity": "<tel:+15>"}
FAR_END = Endpoint("10.0.0.9", 5060)
NAT = Endpoint("192.0.2.1", 61000)


@pytest.fixture
def script():
    return Script()


def through_proxies(script, request, *hops, status=200, headers=None):
    """Forwards the request hop by hop, and brings the answer back."""
    requests = [request]
    for hop in hops:
        requests.append(script.forward(requests[-1], hop))
    for each in reversed(requests):
        script.respond(each, status, headers)


def without_ports(*ends):
    return [end._replace(port=0) for end in ends]


@pytest.mark.parametrize(
    ("ue", "pcscf", "scscf"),
    [
        (UE, PCSCF, SCSCF),
        (UE, PCSCF, PCSCF._replace(port=6060)),
        (Endpoint("127.0.0.1", 5062), Endpoint("127.0.0.1", 5060), Endpoint("127.0.0.1", 6060)),
        (Endpoint("::1", 5060), Endpoint("::1", 5070), Endpoint("::1", 6060)),
    ],
)
def test_only_the_first_leg_is_the_ues(script, ue, pcscf, scscf):
    through_proxies(script, script.register(ue, pcscf), scscf)
    through_proxies(script, script.request("NOTIFY", f"sip:{at(ue)}", scscf, pcscf, {"Event": "reg"}), ue)
    through_proxies(script, script.request("INVITE", "sip:b@x", ue, pcscf), scscf)
    assert script.ladder() == {ue.address: "REGISTER> <200 <NOTIFY 200> INVITE> <200"}
    assert script.contents == {"SIP between network nodes": 6}


def test_ports_of_one_ue_on_a_shared_loopback(script):
    def port(number):
        return Endpoint("127.0.0.1", number)

    offer = {"Security-Client": "ipsec-3gpp;port-c=7001;port-s=7000"}
    script.respond(script.register(port(5062), port(5060), offer), 401)
    agreed = offer | {"Security-Verify": "ipsec-3gpp;port-c=8001;port-s=8000"}
    script.respond(script.register(port(7001), port(8000), agreed), 200)
    script.respond(script.request("MESSAGE", IMPU, port(8001), port(7000)), 200)
    script.request("INVITE", "sip:b@x", port(43210), port(8000), {"Via": "SIP/2.0/TCP 127.0.0.1:7000;branch=z9hG4bKx"})
    assert script.ladder() == {"127.0.0.1": "REGISTER> <401 REGISTER> <200 <MESSAGE 200> INVITE>"}


def test_a_challenged_caller_on_loopback_is_no_relay(script):
    ue, proxy = Endpoint("127.0.0.1", 5062), Endpoint("127.0.0.1", 5060)
    script.respond(script.request("INVITE", "sip:b@x", ue, proxy), 407)
    script.request("INVITE", "sip:b@x", ue, proxy)
    assert script.ladder() == {ue.address: "INVITE> <407 INVITE>"}


@pytest.mark.parametrize("method", ["REGISTER", "INVITE"])
@pytest.mark.parametrize("core_side", [PCSCF, PCSCF._replace(port=5080)])
def test_back_to_back_agent_that_copies_the_ues_headers(script, method, core_side):
    headers = ACCESS | {"Security-Client": "ipsec-3gpp"}
    script.request(method, SOS, UE, PCSCF, headers)
    script.respond(script.request(method, SOS, core_side, SCSCF, headers), 200)
    assert script.ladder() == {UE.address: f"{method}>"}


@pytest.mark.parametrize("headers", [ASSERTED, ASSERTED | ACCESS, {"P-Charging-Vector": "icid-value=1"}])
def test_back_to_back_agent_on_another_address(script, headers):
    script.request("INVITE", SOS, headers=ACCESS)
    script.request("INVITE", SOS, SCSCF, FAR_END, headers | {"From": "<tel:+15>;tag=1"})
    assert script.ladder() == {UE.address: "INVITE>"}


def test_back_to_back_agent_whose_ue_side_is_encrypted(script):
    script.respond(script.register(), 401)
    script.lose(*without_ports(UE, PCSCF))
    script.request("INVITE", SOS, PCSCF._replace(port=5080), FAR_END, ACCESS)
    messages, _ = script.finish()
    assert [leg.name for leg in messages] == ["REGISTER", "401"]


def test_third_party_registration_makes_no_ue(script):
    script.respond(script.register(SCSCF, FAR_END, {"From": "<sip:scscf.ims>;tag=1"}), 200)
    assert script.ladder() == {}


def test_core_legs_alone_make_no_ue(script):
    request = script.request("INVITE", SOS, headers=ACCESS)
    script.payloads.clear()
    script.respond(script.forward(request, SCSCF), 200)
    assert script.ladder() == {}


def test_pings_between_servers_make_no_ue(script):
    script.respond(script.request("OPTIONS", f"sip:ping@{at(SCSCF)}", PCSCF, SCSCF), 200, {"Contact": at(SCSCF)})
    assert script.ladder() == {}


def test_a_pinged_phone_is_a_ue(script):
    ping = script.request("OPTIONS", f"sip:{at(UE)}", PCSCF, UE, in_gtp=True)
    script.respond(ping, 200, in_gtp=True)
    assert script.ladder() == {UE.address: "<OPTIONS 200>"}


@pytest.mark.parametrize(
    ("invite", "answer", "seen", "assigned"),
    [
        ({}, {}, {}, [UE.address]),
        ({}, {}, {"in_gtp": True, "gtp_direction": Direction.DOWNLINK}, []),
        ({}, ACCESS, {}, []),
        ({}, {"Contact": f"<sip:{at(UE)}>;{INSTANCE}"}, {}, []),
        (ASSERTED, {}, {}, []),
        (ASSERTED | ACCESS, {}, {"spi": 5}, []),
        ({"P-Called-Party-ID": f"<{IMPU}>"}, {}, {}, []),
    ],
)
def test_terminating_call_from_a_back_to_back_agent(script, invite, answer, seen, assigned):
    request = script.request("INVITE", "tel:+16", PCSCF, UE, invite, **seen)
    script.respond(request, 200, {"Contact": f"<sip:{at(UE)}>"} | answer)
    assert script.ladder(assigned) == {UE.address: "<INVITE 200>"}


def test_the_far_ends_access_header_does_not_make_a_ue_of_the_proxy(script):
    script.respond(script.request("INVITE", "tel:+16"), 200, ACCESS | {"Contact": f"<sip:{at(OTHER_UE)}>"})
    assert script.ladder() == {UE.address: "INVITE> <200"}


@pytest.mark.parametrize("headers", [{}, ACCESS])
def test_call_between_two_ues(script, headers):
    invite = script.request("INVITE", "sip:b@x", headers=headers)
    through_proxies(script, invite, SCSCF, PCSCF, OTHER_UE, headers=headers | {"Contact": f"<sip:{at(OTHER_UE)}>"})
    assert script.ladder() == {UE.address: "INVITE> <200", OTHER_UE.address: "<INVITE 200>"}


def test_two_ues_that_talk_directly(script):
    script.respond(script.request("BYE", "sip:b@x", UE, OTHER_UE), 200)
    assert script.ladder([UE.address, OTHER_UE.address]) == {UE.address: "BYE> <200", OTHER_UE.address: "<BYE 200>"}


def test_a_gateway_that_answers_a_phone_is_no_ue(script):
    invite = script.request("INVITE", "sip:b@x", headers=ACCESS)
    through_proxies(script, invite, FAR_END, headers={"Contact": f"<sip:{at(FAR_END)}>"})
    assert script.ladder() == {UE.address: "INVITE> <200"}


def test_emergency_call_from_an_unregistered_address(script):
    script.register(headers={"Security-Client": "ipsec-3gpp"})
    script.request("INVITE", SOS, OTHER_UE)
    assert script.ladder() == {UE.address: "REGISTER>", OTHER_UE.address: "INVITE>"}


def test_a_registered_ue_stays_one_whatever_headers_it_sends(script):
    script.register()
    script.request("INVITE", "sip:b@x", headers=ASSERTED | {"P-Charging-Vector": "icid-value=1"})
    assert script.ladder() == {UE.address: "REGISTER> INVITE>"}


@pytest.mark.parametrize("ends", [(Endpoint("", 0), Endpoint("", 0)), (FAR_END, SCSCF)])
def test_log_that_writes_the_same_addresses_on_every_message(script, ends):
    script.respond(script.register(), 200)
    invite = script.request("INVITE", SOS, headers={"Route": f"<sip:{at(PCSCF)};lr>"})
    script.respond(script.in_dialog("BYE", invite, by_caller=False), 200)
    for payload in script.payloads:
        payload.source, payload.destination = ends
    assert script.ladder() == {UE.address: "REGISTER> <200 INVITE> <BYE 200>"}


def test_a_host_with_colons_that_is_no_address_is_not_asked_about(script):
    script.register(headers={"Via": "SIP/2.0/UDP [no:such]:5;branch=z9hG4bK"})
    asked = set()
    legs = SipLegs()
    legs.add(script.payloads[0])
    legs.finish(asked.add)
    assert asked - {""} == {UE.address, PCSCF.address}


def private(ue):
    return {"Via": f"SIP/2.0/UDP {at(ue)};branch=z9hG4bK{ue.address};rport", "Contact": f"<sip:{at(ue)}>"}


@pytest.mark.parametrize(("assigned", "address"), [([], NAT.address), ([UE.address], UE.address)])
def test_behind_nat(script, assigned, address):
    script.respond(script.register(NAT, headers=private(UE)), 200)
    script.request("MESSAGE", f"sip:{at(UE)}", PCSCF, NAT)
    assert script.ladder(assigned) == {address: "REGISTER> <200 <MESSAGE"}


def test_both_sides_of_a_nat_show_one_message(script):
    request = script.register()
    script.send(request, source=NAT)
    script.send(script.respond(request, 200), destination=NAT)
    assert script.ladder() == {UE.address: "REGISTER> <200"}


def test_two_ues_behind_one_nat(script):
    script.register(NAT, headers=private(UE))
    script.register(NAT._replace(port=61001), headers=private(OTHER_UE))
    assert script.ladder() == {UE.address: "REGISTER>", OTHER_UE.address: "REGISTER>"}


def test_calling_a_client_on_the_same_host_twice(script):
    neighbour = UE._replace(port=5070)
    for _ in range(2):
        through_proxies(script, script.request("INVITE", f"sip:b@{at(neighbour)}", headers=ACCESS), neighbour)
    assert [leg.name for leg in script.messages() if leg.ue_port == UE.port] == ["INVITE", "200"] * 2


def test_terminating_call_behind_nat(script):
    invite = script.request("INVITE", f"sip:b@{at(UE)}", SCSCF, PCSCF, {"P-Charging-Vector": "icid-value=1"})
    through_proxies(script, invite, NAT, headers={"Contact": f"<sip:b@{at(UE)}>"})
    assert script.ladder() == {NAT.address: "<INVITE 200>"}


def owners(script, assigned=()):
    return [(loss.ue_address, loss.direction) for loss in script.finish(assigned)[1]]


def test_losses_on_a_known_leg(script):
    through_proxies(script, script.register(), SCSCF)
    script.lose(*without_ports(UE, PCSCF))
    script.lose(PCSCF, UE, inferred=True)
    script.lose(PCSCF, SCSCF)
    script.lose(*without_ports(SCSCF, PCSCF))
    assert owners(script) == [(UE.address, "uplink"), (UE.address, "downlink")]
    assert script.contents["unreadable SIP between network nodes"] == 2
    assert [(loss.inferred, loss.addresses) for loss in script.finish()[1]] == [
        (False, (UE.address, PCSCF.address)),
        (True, (PCSCF.address, UE.address)),
    ]


def test_encrypted_esp_with_no_readable_sip(script):
    script.lose(*without_ports(PCSCF, UE))
    script.lose(None, None)
    assert owners(script) == [(None, None)] * 2
    assert owners(script, [UE.address]) == [(UE.address, "downlink"), (None, None)]


def test_gtp_tells_the_direction_of_encrypted_esp(script):
    script.lose(*without_ports(PCSCF, UE), in_gtp=True, gtp_direction=Direction.DOWNLINK)
    script.request("INVITE", SOS, SCSCF, FAR_END, ASSERTED)
    assert script.finish()[0] == []
    assert owners(script) == [(None, "downlink")]


def test_an_unknown_address_may_be_any_ues(script):
    script.register()
    script.lose(*without_ports(OTHER_UE, PCSCF))
    assert owners(script) == [(None, "uplink")]


def test_a_ping_does_not_make_a_server_of_a_ue_whose_sip_is_encrypted(script):
    script.respond(script.request("OPTIONS", f"sip:{at(UE)}", PCSCF, UE), 200)
    script.lose(*without_ports(UE, PCSCF))
    assert owners(script) == [(None, None)]


def test_loss_on_a_shared_loopback_has_no_direction(script):
    ue, pcscf = Endpoint("127.0.0.1", 5062), Endpoint("127.0.0.1", 5060)
    script.register(ue, pcscf)
    script.lose(*without_ports(ue, pcscf))
    script.lose(pcscf, ue)
    assert owners(script) == [(ue.address, None), (ue.address, "downlink")]


def test_malformed_and_cut_messages_are_losses(script):
    request = script.register()
    script.respond(request, 200, cut=True)
    script.register(headers={"CSeq": "two"})
    script.respond(script.forward(request, SCSCF), 200, cut=True)
    messages, losses = script.finish()
    assert [leg.name for leg in messages] == ["REGISTER"]
    assert [(loss.place.frame, loss.ue_address, loss.direction, loss.reason[:15]) for loss in losses] == [
        (2, UE.address, "downlink", "SIP message cut"),
        (3, UE.address, "uplink", "malformed SIP m"),
    ]


@pytest.mark.parametrize("seed", range(10))
def test_a_damaged_message_from_a_ue_never_vanishes(seed):
    chance = random.Random(seed)
    for _ in range(60):
        script = Script()
        script.register(headers={"Security-Client": "ipsec-3gpp;port-c=1"})
        script.request("INVITE", SOS, headers={"Contact": f'"A" <sip:[::1]:5;sos>;{INSTANCE};expires=5'})
        data = bytearray(script.payloads[1].data)
        for _ in range(chance.randint(1, 4)):
            data[chance.randrange(len(data))] = chance.choice(b'"<>;,:@[]\\\r\n \x00\xff9')
        script.payloads[1].data = bytes(data)
        messages, losses = script.finish()
        assert [leg.origin.place.frame for leg in messages] + [loss.place.frame for loss in losses] == [1, 2]
