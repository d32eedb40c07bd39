"""The real radio-side captures, against tshark and against their known answers."""

import struct
from collections import Counter

import pytest

import analyzer
from analyzer import transport
from analyzer.capture import Capture
from analyzer.carriers import Carriers
from tests.radio.logs import Log, Reading, frames
from tests.support import shared_capture, tshark

WIRESHARK_OPTIONS = [
    *("-o", 'uat:user_dlts:"User 0 (DLT=147)","mac-lte-framed","0","","0",""'),
    *("-o", 'uat:user_dlts:"User 2 (DLT=149)","udp","0","","0",""'),
    *("--enable-heuristic", "mac_lte_udp", "--enable-heuristic", "mac_nr_udp"),
]
NAS_FIELDS = ["lte-rrc.dedicatedInfoNAS", "lte-rrc.DedicatedInfoNAS"]
NAS_FIELDS += ["nr-rrc.dedicatedNAS_Message", "nr-rrc.DedicatedNAS_Message"]


def carried(name):
    contents = Counter()
    carriers = Carriers(contents)
    payloads = transport.payloads(Capture([shared_capture(name)]), contents)
    events = [event for payload in payloads for event in carriers.read(payload)]
    return Reading([*events, *carriers.finish()], contents)


def nas_by_tshark(path, *options):
    fields = [word for field in NAS_FIELDS for word in ("-e", field)]
    rows = (
        line.replace(",", " ").split()
        for line in tshark(path, *options, "-Tfields", "-eframe.number", *fields).splitlines()
    )
    return sorted((int(frame), nas) for frame, *pdus in rows for nas in pdus)


def messages(name, wanted):
    return [message for message in analyzer.read(shared_capture(name)).messages if message.name == wanted]


@pytest.mark.parametrize(
    "name",
    [
        "5g/nplrkn__qcore-oai-f1ap",
        "5g/srsran__pixel6a-macnr",
        "5g/srsran__simcom-sim8262e-macnr",
        "lte/GinesGarcia__ue-mac-dlt147",
        "lte/Luke20000429__ue-mac-switchoff-repeated",
        "lte/thomasluijkman__enb-nas-and-rrc-ciphered",
        "lte/thomasluijkman__enb-nas-eea2",
    ],
)
def test_every_copy_of_nas_is_where_tshark_sees_it(name):
    reading = carried(name)
    ours = [(place.frame, pdu.data.hex()) for pdu in reading.nas for place in (pdu.origin.place, *pdu.origin.repeats)]
    assert ours
    assert sorted(ours) == nas_by_tshark(shared_capture(name), *WIRESHARK_OPTIONS)
    assert bool(reading.hidden) == name.endswith("rrc-ciphered")


@pytest.mark.parametrize("name", ["5g/nextmn__rls-3-2-0", "5g/jennadar__ueransim-ue1"])
def test_rls_holds_the_nas_that_tshark_finds_in_its_rrc(name, tmp_path):
    """tshark has no RLS dissector, so each dedicated RRC message is handed to it as an exported PDU."""
    rows = tshark(shared_capture(name), "-Yudp.port==4997 && !icmp", "-Tfields", "-eudp.payload").split()
    log = Log()
    for datagram in map(bytes.fromhex, rows):
        if (datagram[4], datagram[13]) == (6, 1) and datagram[21] in (3, 7):
            dissector = b"nr-rrc.ul.dcch\0\0" if datagram[21] == 7 else b"nr-rrc.dl.dcch\0\0"
            log.record(252, struct.pack("!HH", 12, 16) + dissector + bytes(4) + datagram[26:])
    reading = carried(name)
    ours = [pdu.data.hex() for pdu in reading.nas if pdu.connection.link.carrier == "RLS"]
    assert ours
    assert (ours, reading.hidden) == ([nas for _, nas in nas_by_tshark(log.write(tmp_path / "rrc.pcap"))], [])


@pytest.mark.parametrize(
    ("name", "kind", "count"),
    [("lte/handymenny__gsmtap-v3-header", "GSMTAP", 8), ("lte/handymenny__exported-pdu-rrc", "exported LTE RRC", 2)],
)
def test_capability_exchanges_are_read_and_hold_nothing(name, kind, count):
    reading = carried(name)
    assert (reading.events, reading.contents[kind]) == ([], count)


def test_pdcp_ciphering_hides_every_message_after_the_security_mode_complete():
    reading = carried("lte/thomasluijkman__enb-nas-and-rrc-ciphered")
    assert sorted(set(frames(spot.place for spot in reading.hidden))) == [18, 19, 21, 22, 25, 27, 29]
    assert set(reading.reasons) == {"LTE RRC ciphered by PDCP"}


def test_pixel_repeats_its_session_request_and_switches_off():
    name = "5g/srsran__pixel6a-macnr"
    times = {message.frame: message.time for message in messages(name, "PDU SESSION ESTABLISHMENT REQUEST")}
    assert list(times) == [22, 24]
    assert times[24] - times[22] == pytest.approx(16.0, abs=0.001)
    (request,) = messages(name, "DEREGISTRATION REQUEST")
    assert (request.frame, request.fields["switch_off"]) == (26, True)


def test_five_rlc_copies_are_one_detach_request():
    (request,) = messages("lte/Luke20000429__ue-mac-switchoff-repeated", "DETACH REQUEST")
    assert (request.frame, request.repeats) == (43, [44, 45, 46, 47])


def test_two_ues_on_rls():
    assert len(analyzer.read(shared_capture("5g/nextmn__rls-3-2-0")).ues) == 2


def test_a_message_on_rls_and_on_ngap_counts_once():
    name = "5g/jennadar__ueransim-ue1"
    (request,) = messages(name, "AUTHENTICATION REQUEST")
    assert 21 in (request.frame, *request.repeats)
    assert len(request.repeats) == len(analyzer.read(shared_capture(name)).ues) == 1
