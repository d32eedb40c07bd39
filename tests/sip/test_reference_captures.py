"""The SIP reference captures, read by the whole pipeline. tests/wireshark compares them with tshark."""

import pytest

from analyzer.timeline import build
from tests.support import shared_capture

LADDERS = {
    "open5gs__ipsec-reg": [
        "279:REGISTER> 282:<100 406:<401 460:REGISTER> 473:<100 674:<200 681:SUBSCRIBE> 687:<200 691:<NOTIFY 698:200> "
        "943:<OPTIONS 953:200>",
        "940:<OPTIONS 950:200>",
    ],
    "open5gs__nonipsec-reg": [
        "155:REGISTER> 166:<100 429:<401 493:REGISTER> 496:<100 708:<200 711:SUBSCRIBE> 719:<200 724:<NOTIFY 752:200> "
        "827:<OPTIONS 832:200>"
    ],
    "open5gs__volte": [
        "4:<OPTIONS 17:200> 55:<INVITE 62:100> 88:200> 134:<ACK",
        "5:<OPTIONS 10:200> 34:INVITE> 41:<100 113:<200 129:ACK>",
    ],
    "Eniz2309__amarisoft-pjsua-call": [
        "49:INVITE> 51:<100 68:<183 84:PRACK> 85:<200 90:UPDATE> 92:<200 93:<180 99:<200 108:ACK> 1030:BYE> 1034:<200"
    ],
    "ZakiraZaza__amarisoft-vonr-call": [
        "15:<INVITE 16:100> 18:183> 22:<PRACK 24:200> 30:<UPDATE 31:200> 32:180> 39:200> 40:<ACK 1300:BYE> 1304:<200"
    ],
    "aboutsip__ipv4-frag-udp": ["2:<180 3:<200 4:ACK> 5:BYE> 6:<200"],
    "juecan__register-udp-retrans": ["1:REGISTER> 11:REGISTER> 12:<400"],
    "tamu-edu__sos-interop-rawip": ["25:INVITE> 33:<100 71:<180 77:<200 79:ACK> 93:BYE> 103:<200"],
    "tamu-edu__sos-invite-bye-tcp": ["27:INVITE> 61:<200 65:ACK> 98:BYE> 132:<200"],
    "tamu-edu__sos-udp-retrans-icmp": ["99:INVITE> 467:<504"],
}


def read(name):
    return build([shared_capture(name)])


def sip(messages):
    return sorted((message for message in messages if message.protocol == "SIP"), key=lambda message: message.frame)


def rung(message):
    return f"{message.frame}:" + (f"{message.name}>" if message.direction == "uplink" else f"<{message.name}")


@pytest.mark.parametrize("name", LADDERS)
def test_each_ues_own_leg(name):
    ladders = (" ".join(map(rung, sip(ue.messages))) for ue in read(f"sip/{name}").ues)
    assert sorted(filter(None, ladders)) == sorted(LADDERS[name])


@pytest.mark.parametrize(
    ("name", "frame", "granted", "emergency"),
    [
        ("sip/open5gs__ipsec-reg", 674, 3240, False),
        ("sip/open5gs__nonipsec-reg", 708, 540000, False),
        ("sip/goffinet__register-unregister", 8, 0, False),
        ("scripted/sos-pass", 6, 100, True),
    ],
)
def test_granted_expiry(name, frame, granted, emergency):
    (answer,) = [message for message in read(name).messages if message.frame == frame]
    assert (answer.fields["expires"], answer.fields["emergency"]) == (granted, emergency)


def test_registration_moves_to_tcp_in_esp_and_shows_no_keys():
    messages = sip(read("sip/open5gs__ipsec-reg").messages)
    registers = [message.fields for message in messages if message.name == "REGISTER"]
    assert [(fields["transport"], fields["protected"]) for fields in registers] == [("UDP", False), ("TCP", True)]
    (challenge,) = [message for message in messages if message.name == "401"]
    assert 'ck="' in challenge.sip.header("www-authenticate")
    assert "ck=(removed), ik=(removed)" in "\n".join(challenge.sip.shown_lines())


def test_udp_retransmissions_are_repeats():
    assert sip(read("sip/juecan__register-udp-retrans").messages)[0].repeats == [2, 3, 4, 7, 8, 9, 10]


def test_encrypted_esp_blinds_the_ue_that_only_nas_shows():
    (ue,) = read("sip/ZakiraZaza__amarisoft-vonr-esp-encrypted").ues
    assert sip(ue.messages) == []
    assert {spot.direction for spot in ue.blind_spots if "encrypted ESP" in spot.reason} == {"uplink", "downlink"}
