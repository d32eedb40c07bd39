"""The simulator's NAS, as tshark reads it."""

import pytest

from analyzer import nas
from analyzer.errors import UsageError
from analyzer.simulate import Lab
from tests.simulate.wireshark import dissect


def connected(system):
    lab = Lab()
    ue = lab.ue_5g() if system == "5GS" else lab.ue_lte()
    ue.register()
    lab.start_capture()
    return lab, ue


def numbers(values):
    return [int(value, 0) for value in values]


@pytest.mark.parametrize(
    ("system", "protocol", "field"),
    [
        ("5GS", "5GMM", "nas_5gs.mm.message_type"),
        ("5GS", "5GSM", "nas_5gs.sm.message_type"),
        ("EPS", "EMM", "nas_eps.nas_msg_emm_type"),
        ("EPS", "ESM", "nas_eps.nas_msg_esm_type"),
    ],
)
def test_each_message_is_dissected_with_its_defaults(tmp_path, system, protocol, field):
    lab, ue = connected(system)
    sent = set()
    for name in sorted(nas.NAMES[protocol]):
        for exchange in (ue.send, ue.receive):
            try:
                exchange(name)
                sent.add(name)
            except UsageError as error:
                assert str(error).startswith(("only the", "unknown"))
    (types,) = dissect(lab.write(tmp_path / "all.pcap"), field)
    # DEREGISTRATION has two types for each of its two names, and SERVICE REQUEST has none in EPS.
    assert len(set(types)) == len(sent) + {"5GMM": 2, "EMM": -1}.get(protocol, 0)
    assert len(sent) >= 16


def test_5gs_fields(tmp_path):
    lab, ue = connected("5GS")
    ue.send("DEREGISTRATION REQUEST", switch_off=True, access_type="both")
    ue.receive("DEREGISTRATION REQUEST", re_registration_required=True, cause=11)
    ue.send("REGISTRATION REQUEST", registration_type="periodic", follow_on=True)
    ue.receive("REGISTRATION REJECT", cause=22, t3346=120, t3502=720)
    ue.receive("REGISTRATION ACCEPT", t3512=30, strictly_periodic=True, guti="5g-guti:001-01-03-0141-deadbeef")
    ue.send("SERVICE REQUEST", service_type="emergency-fallback")
    expected = {
        "nas_5gs.mm.switch_off": [1, 0],
        "nas_5gs.mm.re_reg_req": [0, 1],
        "nas_5gs.mm.acc_type": [3, 1],
        "nas_5gs.mm.5gmm_cause": [11, 22],
        "nas_5gs.mm.5gs_reg_type": [3],
        "nas_5gs.mm.for": [1],
        "gsm_a.gm.gmm.gprs_timer2_unit": [1, 1],
        "gsm_a.gm.gmm.gprs_timer2_value": [2, 12],
        "gsm_a.gm.gmm.gprs_timer3_unit": [3],
        "gsm_a.gm.gmm.gprs_timer3_value": [15],
        "nas_5gs.mm.sprti_b1": [1],
        "nas_5gs.amf_set_id": [1, 1, 5, 5],
        "nas_5gs.5g_tmsi": [0xC0000001, 0xC0000001, 0xDEADBEEF, 0xDEADBEEF],
        "nas_5gs.mm.serv_type": [4],
    }
    seen = dissect(lab.write(tmp_path / "a.pcap"), *expected)
    assert dict(zip(expected, map(numbers, seen), strict=True)) == expected


def test_eps_fields(tmp_path):
    lab, ue = connected("EPS")
    ue.send("DETACH REQUEST", switch_off=True, detach_type="combined")
    ue.receive("DETACH REQUEST", detach_type="re-attach-required")
    ue.send("ATTACH REQUEST", attach_type="emergency")
    ue.receive("ATTACH ACCEPT", t3412=36_000, t3402=60)
    ue.send("TRACKING AREA UPDATE REQUEST", update_type="periodic", active_flag=True)
    ue.receive("TRACKING AREA UPDATE REJECT", cause=9)
    expected = {
        "nas_eps.emm.switch_off": [1],
        "nas_eps.emm.detach_type_ul": [3],
        "nas_eps.emm.detach_type_dl": [1],
        "nas_eps.emm.eps_att_type": [6],
        "nas_eps.esm_request_type": [4],
        "gsm_a.gm.gmm.gprs_timer_unit": [2, 0],
        "gsm_a.gm.gmm.gprs_timer_value": [9, 30],
        "gsm_a.gm.gmm.gprs_timer3_unit": [1],
        "gsm_a.gm.gmm.gprs_timer3_value": [10],
        "nas_eps.emm.update_type_value": [3],
        "nas_eps.emm.active_flg": [1],
        "nas_eps.emm.m_tmsi": [0xC0000001, 0xC0000001, 0xC0000002, 0xC0000002],
        "nas_eps.emm.cause": [9],
    }
    seen = dissect(lab.write(tmp_path / "a.pcap"), *expected)
    assert dict(zip(expected, map(numbers, seen), strict=True)) == expected


def test_the_ue_gives_the_identity_that_is_asked_for(tmp_path):
    lab, ue = connected("5GS")
    for identity_type in ("suci", "5g-guti", "imei", "5g-s-tmsi", "imeisv"):
        ue.receive("IDENTITY REQUEST", identity_type=identity_type)
        ue.send("IDENTITY RESPONSE")
    ue.send("IDENTITY RESPONSE", identity_type="none")
    fields = ("type_id", "suci.msin", "imei", "imeisv")
    types, *identities = dissect(lab.write(tmp_path / "a.pcap"), *(f"nas_5gs.mm.{field}" for field in fields))
    assert numbers(types) == [1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 0]
    assert identities == [["0000000001"], ["350000000000010"], ["3500000000000101"]]


def test_eps_identities(tmp_path):
    lab, ue = connected("EPS")
    for identity_type in ("imsi", "imei", "imeisv", "tmsi", "none"):
        ue.send("IDENTITY RESPONSE", identity_type=identity_type)
    types, imsis = dissect(lab.write(tmp_path / "a.pcap"), "gsm_a.ie.mobileid.type", "e212.imsi")
    assert numbers(types) == [1, 2, 3, 4, 0]
    assert imsis[0] == ue.imsi


def test_a_reallocated_guti_is_used_only_once_confirmed():
    _, ue = connected("EPS")
    old = ue.guti
    ue.receive("GUTI REALLOCATION COMMAND", guti="guti:001-01-0002-40-00000007")
    assert ue.guti == old
    ue.send("GUTI REALLOCATION COMPLETE")
    assert ue.guti == "guti:001-01-0002-40-00000007"


def test_protection_follows_the_state(tmp_path):
    lab = Lab()
    ue = lab.ue_lte()
    ue.register()
    ue.release()
    ue.send("DETACH REQUEST")
    with lab.lost():
        ue.send("DETACH REQUEST")
    ue.send("DETACH REQUEST")
    ue.receive("IDENTITY REQUEST", protected=False)
    ue.receive("IDENTITY REQUEST")
    ue.send("IDENTITY RESPONSE")
    ue.forget()
    ue.send("ATTACH REQUEST", new_connection=True)
    headers, counts = dissect(lab.write(tmp_path / "a.pcap"), "nas_eps.security_header_type", "nas_eps.seq_no")
    # A protected message is followed by the header, 0, of the plain one inside it.
    assert "".join(headers) == "000" + "30402020" + "1010" + "0" + "2020" + "0"
    assert numbers(counts) == [0, 0, 1, 1, 2, 4, 2, 5]


def test_an_unanswered_session_request_is_repeated_and_answers_find_their_request(tmp_path):
    lab, ue = connected("5GS")
    ue.send("PDU SESSION ESTABLISHMENT REQUEST")
    ue.send("PDU SESSION ESTABLISHMENT REQUEST")
    ue.send("PDU SESSION ESTABLISHMENT REQUEST", pdu_session_id=7, pti=40)
    ue.receive("PDU SESSION ESTABLISHMENT ACCEPT", pdu_session_id=1, ipv4="10.1.2.3")
    ue.receive("PDU SESSION ESTABLISHMENT REQUEST", returned=True)
    ue.receive("PDU SESSION RELEASE COMMAND", cause=39)
    ue.send("PDU SESSION RELEASE COMPLETE")
    fields = ("proc_trans_id", "pdu_session_id", "mm.5gmm_cause", "sm.pdu_addr_inf_ipv4")
    ptis, sessions, causes, addresses = dissect(lab.write(tmp_path / "a.pcap"), *(f"nas_5gs.{one}" for one in fields))
    assert numbers(ptis) == [1, 1, 40, 1, 40, 0, 0]
    assert numbers(sessions[::2]) == numbers(sessions[1::2]) == [1, 1, 7, 1, 7, 1, 1]
    assert (causes, addresses) == (["90"], ["10.1.2.3"])


@pytest.mark.parametrize(
    ("system", "field"), [("5GS", "ngap.RRCEstablishmentCause"), ("EPS", "s1ap.RRC_Establishment_Cause")]
)
def test_establishment_causes(tmp_path, system, field):
    lab, ue = connected(system)
    other = "5g-s-tmsi:0040-00000009" if system == "5GS" else "s-tmsi:40-00000009"
    ue.handover()
    ue.release("radio-connection-with-ue-lost")
    ue.page(other)
    ue.service_request()
    ue.release()
    ue.page()
    ue.service_request()
    ue.release()
    ue.establish_session(emergency=True)
    ue.release()
    ue.switch_off()
    mo_data, mt_access, emergency, mo_signalling = "4", "2", "0", "3"
    assert dissect(lab.write(tmp_path / "a.pcap"), field) == [[mo_data, mt_access, emergency, mo_signalling]]


def test_eap_aka_prime_and_concealed_sucis(tmp_path):
    lab = Lab()
    for suci in ("profile-a", "profile-b"):
        lab.ue_5g(authentication="eap-aka-prime", suci=suci).register()
    fields = ("nas_5gs.mm.suci.scheme_id", "nas_5gs.mm.suci.msin", "eap.code", "eap.aka.subtype.type")
    schemes, msins, codes, attributes = dissect(lab.write(tmp_path / "a.pcap"), *fields)
    assert (schemes, msins, codes) == (["1", "1", "2", "2"], [], ["1", "2", "3"] * 2)
    assert numbers(attributes) == [1, 2, 24, 23, 11, 3, 11] * 2


@pytest.mark.parametrize("system", ["5GS", "EPS"])
def test_ciphering_leaves_only_what_an_initial_message_shows_in_clear(tmp_path, system):
    lab, ue = connected(system)
    ue.establish_session()
    ue.release()
    ue.service_request()
    ue.switch_off()
    ue.switch_off()
    capture = lab.write(tmp_path / "a.pcap", ciphering=3, integrity=1)
    no_guessing = ["nas-5gs.null_decipher:FALSE", "nas-eps.null_decipher:FALSE"]
    seen = dissect(capture, "nas_5gs.mm.message_type", "nas_eps.nas_msg_emm_type", preferences=no_guessing)
    assert seen == ([["0x4c", "0x45"], []] if system == "5GS" else [[], ["0x45"]])
