"""Containers, faults of real peers, and the helpers around `decode`."""

import random
import subprocess
import sys
from contextlib import suppress

import pytest

from analyzer import nas
from analyzer.basics import Direction, System
from tests.nas.generated import CLASSES, SYSTEMS, random_message
from tests.support import ROOT

UP, DOWN = Direction.UPLINK, Direction.DOWNLINK
FIVE_GS, EPS = System.FIVE_GS, System.EPS
GUTI_5G = "f2 00f110 02 0041 c0000727"
GUTI = "f6 00f110 0002 01 c0000001"
SESSION_REQUEST = "2e0105c1ffff91"


def octets(text):
    return bytes.fromhex(text)


def lv(text, size=1):
    return f"{len(octets(text)):0{2 * size}x} {text}"


def decode(text, direction=UP):
    return nas.decode(FIVE_GS if text[:2] in ("7e", "2e") else EPS, octets(text), direction)


def fields(text, direction=UP):
    return decode(text, direction)[0].fields


def names(messages):
    return [message.name for message in messages]


def test_the_direction_tells_the_two_detach_requests_apart():
    assert fields(f"0745 0b {lv(GUTI)}") == {
        "ksi": 0,
        "native_context": True,
        "switch_off": True,
        "detach_type": "combined",
        "identity_type": "guti",
        "identity": "guti:001-01-0002-01-c0000001",
    }
    assert fields("0745 01 5307", DOWN) == {"detach_type": "re-attach-required", "cause": 7}


def test_the_short_service_request_is_a_header_and_no_plain_message():
    (message,) = decode("c7 45 1234")
    assert (message.protocol, message.name, message.fields) == ("EMM", "SERVICE REQUEST", {"ksi": 2})
    assert message.name in nas.NAMES["EMM"]
    assert not nas.well_formed(EPS, message.data, UP)


def test_a_session_message_takes_request_type_and_dnn_from_its_carrier():
    outer, inner = decode(f"7e0067 01 {lv(SESSION_REQUEST, 2)} 1201 83 2504 03736f73")
    assert names([outer, inner]) == ["UL NAS TRANSPORT", "PDU SESSION ESTABLISHMENT REQUEST"]
    assert inner.data == octets(SESSION_REQUEST)
    assert inner.fields == {
        "pdu_session_id": 1,
        "pti": 5,
        "pdu_session_type": "ipv4",
        "request_type": "initial-emergency",
        "dnn": "sos",
    }


def test_a_session_message_that_comes_back_is_marked():
    returned = f"7e0068 01 {lv(SESSION_REQUEST, 2)} 1201 585a"
    outer, inner = decode(returned, DOWN)
    assert (outer.fields["cause"], inner.fields["returned"]) == (90, True)
    assert nas.well_formed(FIVE_GS, octets(returned), DOWN)
    _, reject = decode(f"7e0068 01 {lv('2e0105c31b', 2)} 1201 585a", DOWN)
    assert "returned" not in reject.fields


def test_each_of_multiple_payloads_has_its_own_ies():
    entries = [f"21 120101 800103 {SESSION_REQUEST}", "02 090104", "01 2e0206d1"]
    container = "03" + "".join(lv(entry, 2) for entry in entries)
    _, first, second = decode(f"7e0067 0f {lv(container, 2)}")
    assert (first.name, first.fields["request_type"]) == ("PDU SESSION ESTABLISHMENT REQUEST", "initial-emergency")
    assert (second.name, second.fields) == ("PDU SESSION RELEASE REQUEST", {"pdu_session_id": 2, "pti": 6})


def test_other_payloads_are_no_session_messages():
    assert names(decode(f"7e0067 02 {lv(SESSION_REQUEST, 2)}")) == ["UL NAS TRANSPORT"]


def test_an_esm_message_follows_its_carrier():
    assert names(decode(f"0743 {lv('5200c2', 2)}")) == [
        "ATTACH COMPLETE",
        "ACTIVATE DEFAULT EPS BEARER CONTEXT ACCEPT",
    ]


@pytest.mark.parametrize(
    ("message", "readable"),
    [
        (f"7e0067 01 {lv('2e0105c1ff', 2)}", ["UL NAS TRANSPORT"]),
        (f"7e0067 01 {lv('7e0043', 2)}", ["UL NAS TRANSPORT"]),
        (
            f"7e0067 0f {lv('02' + lv('01 2e0206d1', 2) + '00ff01', 2)}",
            ["UL NAS TRANSPORT", "PDU SESSION RELEASE REQUEST"],
        ),
        (
            f"7e0067 0f {lv('02' + lv('01 2e020600', 2) + lv('01 2e0206d1', 2), 2)}",
            ["UL NAS TRANSPORT", "PDU SESSION RELEASE REQUEST"],
        ),
        ("0743 0000", ["ATTACH COMPLETE"]),
        (f"074d 00 78 {lv('52ffc2 1234', 2)}", ["CONTROL PLANE SERVICE REQUEST"]),
    ],
)
def test_a_damaged_inner_message_leaves_the_rest_readable(message, readable):
    with pytest.raises(nas.Malformed, match=readable[0]) as raised:
        decode(message)
    assert names(raised.value.readable) == readable


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        ("", "header"),
        ("7e00", "header"),
        ("7e0040", "unknown 5GMM message type 0x40"),
        ("7e0211223344017e0043", "no plain 5GS message"),
        ("2711223344010746", "no plain EPS message"),
        ("7e0045", "DEREGISTRATION REQUEST lacks"),
        ("7e0045 01 00", "DEREGISTRATION REQUEST lacks"),
        ("7e0045 01 000b f200f110", "overruns DEREGISTRATION REQUEST"),
        ("7e0045 01 0000", "unusable"),
        ("0744", "ATTACH REJECT"),
        ("c701", "four octets"),
    ],
)
def test_malformed(message, reason):
    with pytest.raises(nas.Malformed, match=reason) as raised:
        decode(message)
    assert raised.value.readable == ()


@pytest.mark.parametrize(
    ("tail", "t3512"),
    [
        ("0f02abcd 7f0001ab f1 5e0121", 3600),
        ("5e0121 00", 3600),
        ("5e0121 5e0122", 3600),
        ("5e00", None),
        ("5e0221", None),
        ("7700ff 5e0121", None),
    ],
    ids=["unknown IEs", "trailing octet", "repeated", "empty", "truncated", "inside a truncated IE"],
)
def test_small_faults_in_optional_ies(tail, t3512):
    assert fields(f"7e0042 0101 {tail}", DOWN).get("t3512") == t3512


def test_an_imeisv_of_the_wrong_length_is_read():
    assert fields(f"7e005e 77 {lv('15 11 00 00 00 00 00 00', 2)}")["imeisv"] == "imeisv:111000000000000"


@pytest.mark.parametrize("ies", ["5a21 5e0121", "5e0121 5a21"])
def test_the_extended_t3412_wins(ies):
    assert fields(f"0749 00 {ies}", DOWN)["t3412"] == 3600


def test_an_address_left_to_dhcp_is_none():
    assert "ipv4" not in fields("5201c1 0109 0403696d73 050100000000", DOWN)


def test_a_dnn_without_label_lengths_is_read():
    assert fields(f"7e0067 02 0000 25 {lv(b'internet'.hex())}")["dnn"] == "internet"


@pytest.mark.parametrize(
    "message",
    [
        f"7e0045 01 {lv('f2 000000 00 0000 00000000', 2)}",
        f"7e0045 01 {lv('f2 00f110 00 0000 00000000', 2)}",
        f"7e0045 01 {lv('f2 00f110 02 0041 ffffffff', 2)}",
        f"7e0045 01 {lv('f2 00f110 02 0041 c0', 2)}",
        f"7e004c 01 {lv('f4 0000 00000000', 2)}",
        f"0745 01 {lv('f6 ffffff ffff ff ffffffff')}",
        f"0745 01 {lv('f6 000000 0000 00 00000000')}",
        f"0756 {lv('09 00 00 00 00 00 00 00')}",
    ],
)
def test_a_deleted_or_short_identity_is_none(message):
    assert "identity" not in fields(message)


def test_a_concealed_suci_gives_its_parts():
    output = bytes(range(45))
    identity = fields(f"7e005c {lv('01 130014 21ff 01 07' + output.hex(), 2)}")["identity"]
    assert identity.startswith("suci:310-410-12-")
    assert nas.suci_parts(identity) == ("310-410", 1, 7, output)


@pytest.mark.parametrize(
    ("system", "pdu", "identity"),
    [
        (FIVE_GS, f"7e0045 09 {lv(GUTI_5G, 2)}", "5g-guti:001-01-02-0041-c0000727"),
        (FIVE_GS, f"7e01 11223344 05 7e004c 10 {lv('f40041c0000727', 2)} 710002abcd", "5g-s-tmsi:0041-c0000727"),
        (EPS, f"17 11223344 05 0741 01 {lv(GUTI)} 02e0e0 0000", "guti:001-01-0002-01-c0000001"),
        (EPS, f"0756 {lv('09 10 10 00 00 00 00 24')}", "imsi:001010000000042"),
        (EPS, "c7451234", None),
        (EPS, "27 11223344 05 abcdef", None),
        (FIVE_GS, "", None),
    ],
)
def test_sender_identity(system, pdu, identity):
    assert nas.sender_identity(system, octets(pdu)) == identity


def test_clear_container():
    assert nas.clear_container(FIVE_GS, octets(f"7e0041 01 {lv(GUTI_5G, 2)} 710002abcd")) == b"\xab\xcd"
    assert nas.clear_container(FIVE_GS, octets("7e005e 710001ab")) == b"\xab"
    assert nas.clear_container(FIVE_GS, octets("7e005e")) is None
    assert nas.clear_container(FIVE_GS, b"\x01") is None


def test_challenge():
    rand, autn = bytes(range(16)), bytes(range(16, 32))
    (five,) = decode(f"7e0056 00 020000 21{rand.hex()} 2010{autn.hex()}", DOWN)
    (eap,) = decode("7e0056 00 020000 780002abcd", DOWN)
    (four,) = decode(f"0752 00 {rand.hex()} 10{autn.hex()}", DOWN)
    assert nas.challenge(five) == (rand, autn, b"\0\0", None)
    assert nas.challenge(eap) == (None, None, b"\0\0", b"\xab\xcd")
    assert nas.challenge(four) == (rand, autn, None, None)
    assert nas.challenge(decode("7e0043")[0]) is None


@pytest.mark.parametrize(
    ("system", "message", "direction"),
    [
        (FIVE_GS, "7e0043", DOWN),
        (FIVE_GS, "7e1043", UP),
        (FIVE_GS, "7e0043 00", UP),
        (FIVE_GS, "7e0043 0f01ab", UP),
        (FIVE_GS, f"7e0067 01 {lv('2e0105c31b', 2)}", UP),
        (FIVE_GS, f"7e0045 01 {lv('f200f110', 2)}", UP),
        (EPS, "0200c2", UP),
        (EPS, "5201da", UP),
    ],
)
def test_what_decodes_need_not_be_well_formed(system, message, direction):
    assert nas.decode(system, octets(message), direction)
    assert not nas.well_formed(system, octets(message), direction)


@pytest.mark.parametrize("system", System)
@pytest.mark.parametrize("direction", Direction)
def test_random_octets_are_seldom_well_formed(system, direction):
    rng = random.Random(1)
    passed = [
        size for size in range(2, 42) for _ in range(1000) if nas.well_formed(system, rng.randbytes(size), direction)
    ]
    # Only the three or four octets of a bare ESM message are few enough to turn up by chance.
    assert len(passed) <= (0 if system is FIVE_GS else 8)
    assert all(size <= 4 for size in passed)


@pytest.mark.parametrize("protocol", CLASSES)
def test_damage_raises_nothing_but_malformed(protocol):
    rng, system = random.Random(2), SYSTEMS[protocol]
    for cls in CLASSES[protocol]:
        sound = random_message(rng, protocol, cls)
        for _ in range(60):
            data = bytearray(sound)
            for _ in range(rng.randint(1, 4)):
                data[rng.randrange(min(len(data), 40))] = rng.choice([0, 1, 0xFF, rng.randrange(256)])
            damaged, direction = bytes(data), rng.choice([UP, DOWN])
            nas.sender_identity(system, damaged)
            nas.clear_container(system, damaged)
            messages = ()
            with suppress(nas.Malformed):
                messages = nas.decode(system, damaged, direction)
            assert messages or not nas.well_formed(system, damaged, direction)


def test_importing_the_decoder_loads_neither_pycrate_nor_security():
    code = "import sys, analyzer.nas; print([m for m in sys.modules if 'pycrate' in m or m.endswith('nas.reader')])"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout == "[]\n"
