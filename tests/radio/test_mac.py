"""MAC framing and PDUs, and which UE an RNTI stands for."""

import pytest

from analyzer.basics import Direction
from analyzer.carriers.events import EventKind, Vantage
from tests.radio.logs import DOWN, UP, Log, MacLog, frames
from tests.radio.rrc_messages import LTE, NR, nb_iot_request, nb_iot_uplink
from tests.support import tshark

CRC_FAILED = b"\7\0"
SRSRAN_TAGS = {LTE: bytes.fromhex("030000 040142 0701 0a00 0f00"), NR: bytes.fromhex("030000 0600 0500 041b22")}


def test_ues_are_told_apart_by_rnti(mac, rrc):
    for mac.rnti in (70, 71):
        mac.connect(rrc.nas(mac.rnti))
    mac.rnti = 70
    mac.send(UP, rrc.uplink(rrc.nas(1)))
    reading = mac.read()
    first, second, third = (pdu.connection for pdu in reading.nas)
    assert first is third is not second
    assert (first.link.carrier, first.link.vantage) == (f"MAC-{rrc.name.upper()}", Vantage.RADIO)
    assert not reading.hidden


def test_an_rnti_given_anew_is_another_connection_even_with_equal_octets(mac):
    mac.connect()
    mac.connect()
    reading = mac.read()
    assert len(reading.connections) == 2
    assert not any(event.origin.repeats for event in reading.events)


@pytest.mark.parametrize(("pause", "number"), [(0, 1), (25, 0)], ids=["other octets", "equal octets much later"])
def test_reuse_of_an_rnti_is_noticed_without_the_common_channel(mac, rrc, pause, number):
    mac.connect()
    mac.now += pause
    mac.restart_numbers()
    mac.send(UP, rrc.complete(rrc.nas(number)))
    reading = mac.read()
    assert len(reading.connections) == 2
    assert reading.reasons == ["a connection without its RRC request"]


def test_a_missing_request_could_be_that_of_any_ue(mac, rrc):
    setup = mac.carry(DOWN, rrc.setup(), channel=0)
    mac.send(UP, rrc.complete(rrc.nas(0)))
    (spot,) = mac.read().hidden
    assert (spot.place, spot.connection, spot.direction) == (setup, None, Direction.UPLINK)


@pytest.mark.parametrize("logged", [True, False])
def test_contention_resolution_makes_up_for_a_request_that_was_not_logged(mac, rrc, logged):
    if logged:
        mac.carry(UP, rrc.request(), channel=0)
    mac.frame(DOWN, (b"\x3e" if rrc is NR else b"\x1c") + rrc.request())
    mac.carry(DOWN, rrc.setup(), channel=0)
    mac.send(UP, rrc.complete(rrc.nas(0)))
    reading = mac.read()
    assert reading.kinds == [EventKind.CONNECTION_REQUEST, EventKind.CONNECTION_SETUP]
    assert (reading.connections[0].identity, reading.hidden) == (rrc.identity, [])


def test_harq_repeats_of_request_and_set_up(mac, rrc):
    for direction, message in [(UP, rrc.request())] * 2 + [(DOWN, rrc.setup())] * 2:
        mac.carry(direction, message, channel=0)
    request, setup = mac.read().link_events
    assert (frames(request.origin.repeats), frames(setup.origin.repeats)) == ([2], [4])
    assert request.connection is setup.connection


def test_a_c_rnti_element_names_the_real_sender(mac, rrc):
    mac.connect()
    pdu = mac.mac_pdu(UP, (1, mac.rlc(UP, rrc.uplink(rrc.nas(1)))), c_rnti=70)
    mac.rnti = 99
    mac.frame(UP, pdu)
    reading = mac.read()
    assert (len(reading.nas), len(reading.connections), reading.hidden) == (2, 1, [])


@pytest.mark.parametrize("new_rnti", [70, 71, 80], ids=["same RNTI", "RNTI of a vanished UE", "new RNTI"])
def test_a_connection_goes_on_after_handover(mac, rrc, new_rnti):
    for mac.rnti in (71, 70):
        mac.connect(rrc.nas(mac.rnti))
    mac.send(DOWN, rrc.handover(new_rnti))
    mac.rnti = new_rnti
    mac.restart_numbers()
    mac.send(UP, rrc.reconfigured())
    mac.send(UP, rrc.uplink(rrc.nas(1)))
    reading = mac.read()
    assert reading.nas[2].connection is reading.nas[1].connection is not reading.nas[0].connection
    assert not reading.hidden


def test_a_handover_to_another_cell_leaves_the_ue_with_that_rnti_here_alone(mac, rrc):
    for mac.rnti in (71, 70):
        mac.connect(rrc.nas(mac.rnti))
    mac.send(DOWN, rrc.handover(71))
    mac.rnti = 71
    mac.send(UP, rrc.uplink(rrc.nas(1)))
    stayed, _, last = mac.read().nas
    assert last.connection is stayed.connection


def test_a_connection_goes_on_after_reestablishment(mac, rrc):
    mac.connect()
    mac.rnti = 71
    mac.carry(UP, rrc.reestablishment_request(70), channel=0)
    mac.send(UP, rrc.uplink(rrc.nas(1)))
    reading = mac.read()
    assert reading.kinds[-1] is EventKind.RADIO_FAILURE
    assert len({event.connection for event in reading.events}) == 1


def test_a_suspended_connection_is_resumed(mac, rrc):
    mac.connect()
    mac.send(DOWN, rrc.release(suspend=True))
    mac.rnti = 71
    mac.carry(UP, rrc.resume_request(), channel=0)
    mac.send(DOWN, rrc.resume())
    mac.send(UP, rrc.uplink(rrc.nas(1)))
    reading = mac.read()
    assert reading.kinds[2:] == [EventKind.RELEASE, EventKind.CONNECTION_REQUEST, EventKind.CONNECTION_SETUP]
    assert reading.link_events[2].fields["suspended"]
    assert len({event.connection for event in reading.events}) == 1


def test_a_log_split_over_files_goes_on(mac, rrc):
    mac.carry(UP, rrc.request(), channel=0)
    mac.file = 1
    mac.carry(DOWN, rrc.setup(), channel=0)
    mac.file = 2
    mac.send(UP, rrc.complete(rrc.nas(0)))
    assert len({event.connection for event in mac.read().events}) == 1


def test_two_cells_in_two_files_may_use_the_same_rnti(mac, rrc):
    for mac.file in (0, 1):
        mac.connect(rrc.nas(mac.file))
    mac.file = 0
    mac.send(UP, rrc.uplink(rrc.nas(2)))
    first, second, third = (pdu.connection for pdu in mac.read().nas)
    assert first is third is not second


def test_paging_and_system_information(mac, rrc):
    mac.frame(DOWN, rrc.sib1("001-01"), rnti_type=4)
    mac.frame(DOWN, rrc.paging() + bytes(3), rnti_type=1)
    mac.connect()
    reading = mac.read()
    assert reading.link_events[0].fields["identity"] == rrc.identity
    assert reading.connections[0].plmn == "001-01"


def test_signalling_is_found_among_user_plane(mac, rrc):
    signalling = mac.rlc(UP, rrc.uplink(rrc.nas(1)), channel=2)
    mac.frame(UP, mac.mac_pdu(UP, (4, signalling * 20), (2, signalling), (5, signalling)))
    mac.frame(DOWN, mac.mac_pdu(DOWN, (3, signalling)))
    reading = mac.read()
    assert (reading.data, reading.hidden) == ([rrc.nas(1)], [])


def test_a_block_that_fails_its_crc_is_not_read_and_harq_makes_up_for_it():
    mac = MacLog(LTE)
    mac.connect()
    pdu = mac.rlc(UP, LTE.uplink(LTE.nas(1)))
    failed = mac.carry(UP, pdu[:-6] + b"\xff" + pdu[-5:], tags=CRC_FAILED)
    received = mac.carry(UP, pdu)
    reading = mac.read()
    assert (reading.data, reading.hidden) == ([LTE.nas(0), LTE.nas(1)], [])
    assert reading.nas[1].origin.doubt == pytest.approx(received.time - failed.time)


@pytest.mark.parametrize("goes_on", [False, True])
def test_a_block_that_only_ever_fails_its_crc_is_hidden(goes_on):
    mac = MacLog(LTE)
    mac.connect()
    first, last = (mac.carry(UP, b"junk", tags=CRC_FAILED) for _ in range(2))
    if goes_on:
        mac.now += 5
        mac.carry(UP, b"user plane", channel=3)
    reading = mac.read()
    (spot,) = reading.hidden
    assert (spot.since, spot.until, spot.direction) == (first.time, last.time, Direction.UPLINK)
    assert spot.connection is reading.connections[0]


def test_a_snap_length_hides_only_what_it_cuts(mac, rrc):
    mac.connect()
    mac.carry(UP, mac.rlc(UP, rrc.uplink(rrc.nas(1))), cut=2)
    cut = mac.carry(UP, mac.rlc(UP, rrc.uplink(rrc.nas(2))), cut=8)
    reading = mac.read()
    assert reading.data == [rrc.nas(0), rrc.nas(1)]
    assert [(spot.place, "snap length" in spot.reason) for spot in reading.hidden] == [(cut, True)]


def test_malformed_frames_are_hidden(mac):
    mac.frame(UP, b"\x21\x7f\x1f" if mac.rrc is LTE else b"\x01\x7f\x00")
    mac.frame(UP, b"", tags=b"\x7f")
    mac.record(149, b"something else")
    assert frames(spot.place for spot in mac.read().hidden) == [1, 2, 3]


@pytest.mark.parametrize("link_type", [147, 150, 157])
def test_framing_without_a_signature_is_told_by_content(mac, rrc, link_type):
    mac.record(link_type, mac.framed(UP, mac.mac_pdu(UP, (0, rrc.request())), tags=SRSRAN_TAGS[rrc]))
    assert mac.read().link_events[0].link.carrier == f"MAC-{rrc.name.upper()}"


def test_framing_that_fits_both_technologies_goes_by_the_usual_link_type(mac, rrc):
    frame = mac.framed(UP, mac.mac_pdu(UP, (0, rrc.request())))
    mac.record(157 if rrc is NR else 147, frame)
    mac.record(160, frame)
    reading = mac.read()
    assert reading.kinds == [EventKind.CONNECTION_REQUEST]
    assert reading.contents["unrecognised user link type 160"] == 1


def test_framing_over_udp_and_exported(mac, rrc):
    frame = mac.framed(UP, mac.mac_pdu(UP, (0, rrc.request())))
    mac.datagram(f"mac-{rrc.name}".encode() + frame)
    mac.export(f"mac-{rrc.name}-framed", frame)
    assert mac.read().kinds == [EventKind.CONNECTION_REQUEST] * 2


def test_other_user_link_types_are_counted():
    log = Log()
    log.record(156, bytes.fromhex("30ff000400000001deadbeef"))
    log.record(156, LTE.nas(1))
    log.record(149, bytes(8) + b"rlc-nr\4\x0c")
    reading = log.read()
    assert not reading.events
    assert reading.contents == {"unrecognised user link type 156": 2, "unsupported RLC or PDCP framing": 1}


def test_records_before_the_first_recognised_one_are_hidden(mac):
    damaged = mac.record(149, b"damaged")
    mac.connect()
    assert [spot.place for spot in mac.read().hidden] == [damaged]


def wireshark_fields(log, path, field):
    options = ["-o", 'uat:user_dlts:"User 2 (DLT=149)","udp","0","","0",""']
    options += ["--enable-heuristic", "mac_lte_udp", "--enable-heuristic", "mac_nr_udp"]
    return tshark(log.write(path), *options, "-Y", field, "-T", "fields", "-e", field).split()


def test_nb_iot_has_a_report_before_its_request_and_a_bearer_without_pdcp(tmp_path):
    mac, nb_mode = MacLog(LTE), b"\x0f\1"
    mac.frame(UP, b"\x20\x09\x1f" + b"\x05" + nb_iot_request(), tags=nb_mode)
    mac.carry(UP, b"\x80\0" + nb_iot_uplink(LTE.nas(1)), channel=3, tags=nb_mode)
    reading = mac.read()
    assert (reading.data, reading.connections[0].identity) == ([LTE.nas(1)], LTE.identity)
    assert wireshark_fields(mac, tmp_path / "nb.pcap", "lte-rrc.m_TMSI") == ["c0ffee01"]


CONTROL_ELEMENTS = {
    (LTE, UP): {20: 2, 21: 0, 26: 1, 28: 1, 29: 1, 30: 3, 31: 0},
    (LTE, DOWN): {22: 2, 23: 0, 24: 4, 26: 0, 27: 1, 28: 6, 29: 1, 30: 0, 31: 0},
    (NR, UP): {53: 2, 55: 0, 57: 2, 59: 1, 61: 1},
    (NR, DOWN): {47: 2, 48: 2, 49: 3, 51: 2, 52: 2, 56: 1, 57: 4, 58: 1, 59: 0, 60: 0, 61: 1, 62: 6},
}


def test_control_elements_are_stepped_over_as_wireshark_does(mac, rrc, tmp_path):
    sent = []
    for direction, transfer in ((UP, rrc.uplink), (DOWN, rrc.downlink)):
        for channel, size in CONTROL_ELEMENTS[rrc, direction].items():
            sent.append(rrc.nas(len(sent)))
            sdu = mac.rlc(direction, transfer(sent[-1]))
            if rrc is NR:
                mac.frame(direction, bytes([channel]) + bytes(size) + bytes([1, len(sdu)]) + sdu)
            else:
                mac.frame(direction, bytes([0x20 | channel, 1]) + bytes(size) + sdu)
    assert mac.read().data == sent
    field = "nr-rrc.dedicatedNAS_Message" if rrc is NR else "lte-rrc.dedicatedInfoNAS"
    assert wireshark_fields(mac, tmp_path / "elements.pcap", field) == [nas.hex() for nas in sent]
