"""UERANSIM's radio link simulation."""

import struct

import pytest

from analyzer.transport.payloads import Endpoint
from tests.radio.logs import Log, frames
from tests.radio.rrc_messages import NR

GNB, GNB_STI = Endpoint("192.0.2.9", 4997), 99
DL_DCCH, PCCH, UL_DCCH = 3, 4, 7


class RlsLog(Log):
    def __init__(self, minor):
        super().__init__()
        self.minor = minor

    def message(self, kind, sti, body):
        return struct.pack("!5BQ", 3, 3, self.minor, 7, kind, sti) + body

    def delivery(self, sti, channel, pdu, pdu_id=0, pdu_type=1):
        if self.minor == 1:
            return self.message(3, sti, struct.pack("!BI", pdu_type, len(pdu)) + pdu + struct.pack("!II", 4, channel))
        return self.message(6, sti, struct.pack("!BIII", pdu_type, pdu_id, channel, len(pdu)) + pdu)

    def up(self, port, sti, channel, pdu, **options):
        return self.datagram(self.delivery(sti, channel, pdu, **options), Endpoint("192.0.2.1", port), GNB)

    def down(self, port, channel, pdu):
        return self.datagram(self.delivery(GNB_STI, channel, pdu), GNB, Endpoint("192.0.2.1", port))


@pytest.fixture(params=[1, 2], ids=["3.1", "3.2"])
def rls(request):
    return RlsLog(request.param)


def test_ues_are_told_apart_by_sti_and_the_downlink_by_their_ports(rls):
    rls.up(1001, 1, UL_DCCH, NR.uplink(NR.nas(0)))
    rls.up(1002, 2, UL_DCCH, NR.uplink(NR.nas(0)))
    rls.down(1001, DL_DCCH, NR.downlink(NR.nas(1)))
    rls.up(2002, 2, UL_DCCH, NR.uplink(NR.nas(2)))
    rls.down(2002, DL_DCCH, NR.downlink(NR.nas(3)))
    rls.up(1001, 3, UL_DCCH, NR.uplink(NR.nas(4)))
    reading = rls.read()
    assert [reading.connections.index(pdu.connection) for pdu in reading.nas] == [0, 1, 0, 1, 1, 2]


def test_a_capture_that_starts_with_the_downlink(rls):
    rls.down(1001, DL_DCCH, NR.downlink(NR.nas(1)))
    rls.up(1001, 1, UL_DCCH, NR.uplink(NR.nas(2)))
    assert len(rls.read().connections) == 1


def test_a_packet_captured_twice_is_a_repeat_and_a_nas_retransmission_is_not(rls):
    for rls.now in (0.0, 0.00002, 1.0):
        rls.up(1001, 1, UL_DCCH, NR.uplink(NR.nas(0)))
    assert [frames(pdu.origin.repeats) for pdu in rls.read().nas] == [[2], []]


def test_a_resend_has_the_same_pdu_id():
    rls = RlsLog(2)
    for rls.now, pdu_id in ((0.0, 7), (1.5, 7), (2.0, 8)):
        rls.up(1001, 1, UL_DCCH, NR.uplink(NR.nas(0)), pdu_id=pdu_id)
    assert [frames(pdu.origin.repeats) for pdu in rls.read().nas] == [[2], []]


def test_paging_sent_to_every_ue_is_one_event(rls):
    for rls.now, port in ((0.0, 1001), (0.0001, 1002)):
        rls.down(port, PCCH, NR.paging())
    (paging,) = rls.read().link_events
    assert frames(paging.origin.repeats) == [2]


def test_version_3_1_names_the_network_in_its_cell_info():
    rls = RlsLog(1)
    rls.datagram(rls.message(2, GNB_STI, struct.pack("!HHB", 1, 1, 0) + bytes(24)), GNB)
    rls.up(1001, 1, UL_DCCH, NR.complete(NR.nas(0)))
    assert rls.read().connections[0].plmn == "001-01"


def test_user_plane_is_counted_and_a_cut_message_hidden(rls):
    rls.up(1001, 1, 1, b"an IP packet", pdu_type=2)
    rls.datagram(rls.delivery(1, UL_DCCH, NR.uplink(NR.nas(0)))[:-2], destination=GNB, cut=True)
    reading = rls.read()
    assert reading.reasons == ["UERANSIM RLS message cut short by the snap length"]
    assert reading.contents["UERANSIM RLS user plane"] == 1


def test_a_damaged_header_is_a_blind_spot_of_the_radio_link(rls):
    rls.datagram(b"\0" + rls.delivery(1, UL_DCCH, NR.uplink(NR.nas(0)))[1:], destination=GNB)
    assert [spot.link.carrier for spot in rls.read().hidden] == ["RLS"]
