"""RLC acknowledged mode and PDCP's numbers: reassembly, repeats and holes."""

import random
import struct
from itertools import accumulate, pairwise

import pytest

from analyzer import limits
from analyzer.basics import Direction
from tests.radio.logs import DOWN, UP, MacLog, frames
from tests.radio.rrc_messages import LTE


def lte_pdu(number, stream, borders, span, segment=None):
    """The octets `span` of a stream of SDUs as an LTE PDU, or the part `segment` of that PDU."""
    start, end = segment or span
    lengths = [b - a for a, b in pairwise([start, *(border for border in borders if start < border < end)])]
    head = 0x8000 | (start not in borders) << 12 | (end not in borders) << 11 | bool(lengths) << 10 | number
    header = head.to_bytes(2)
    if segment:
        header = struct.pack("!HH", head | 0x4000, (end == span[1]) << 15 | start - span[0])
    digits = "".join(f"{(index < len(lengths)) << 11 | length:03x}" for index, length in enumerate(lengths, 1))
    return header + bytes.fromhex(digits + "0" * (len(digits) % 2)) + stream[start:end]


def lte_stream(mac, messages):
    sdus = [mac.pdcp(UP, LTE.uplink(nas)) for nas in messages]
    return b"".join(sdus), [0, *accumulate(map(len, sdus))]


def test_a_retransmission_is_a_repeat_and_a_nas_retransmission_is_not(mac, rrc):
    mac.connect()
    pdu = mac.rlc(UP, rrc.uplink(rrc.nas(1)))
    first, copy = mac.carry(UP, pdu), mac.carry(UP, bytes([pdu[0] | (0x20 if rrc is LTE else 0x40)]) + pdu[1:])
    again = mac.send(UP, rrc.uplink(rrc.nas(1)))
    assert [(pdu.origin.place, pdu.origin.repeats) for pdu in mac.read().nas[1:]] == [(first, [copy]), (again, [])]


def test_messages_of_one_frame_do_not_share_repeats(mac, rrc):
    pdus = [mac.rlc(UP, rrc.uplink(rrc.nas(number))) for number in range(2)]
    mac.frame(UP, mac.mac_pdu(UP, *((1, pdu) for pdu in pdus)))
    mac.carry(UP, pdus[1])
    assert [frames(pdu.origin.repeats) for pdu in mac.read().nas] == [[], [2]]


def test_a_resent_part_of_an_lte_pdu_repeats_only_the_message_that_it_ends():
    mac = MacLog(LTE)
    stream, borders = lte_stream(mac, [LTE.nas(number) for number in range(3)])
    whole = 0, len(stream)
    mac.carry(UP, lte_pdu(0, stream, borders, whole))
    mac.carry(UP, lte_pdu(0, stream, borders, whole, segment=(borders[1], borders[2] + 1)))
    assert [frames(pdu.origin.repeats) for pdu in mac.read().nas] == [[], [2], []]


def test_overlapping_segments_in_any_order(mac, rrc):
    nas = rrc.nas(1, size=60)
    pdu = mac.rlc(UP, rrc.uplink(nas))
    for start, end in [(40, 200), (0, 15), (0, 15), (10, 45), (0, 30), (30, 200)]:
        mac.carry(UP, mac.segment(pdu, start, end))
    reading = mac.read()
    (pdu,) = reading.nas
    assert (pdu.data, reading.hidden) == (nas, [])
    assert (frames(pdu.origin.parts), pdu.origin.place.frame, frames(pdu.origin.repeats)) == ([1, 2], 4, [6])


@pytest.mark.parametrize("seed", range(20))
def test_any_cutting_resending_and_reordering_of_an_lte_stream(seed):
    rng, mac = random.Random(seed), MacLog(LTE)
    mac.connect()
    messages = [LTE.nas(number, rng.randrange(80)) for number in range(1, 13)]
    stream, borders = lte_stream(mac, messages)
    cuts = sorted({0, len(stream), *rng.sample(range(len(stream)), 10), *rng.sample(borders, 3)})
    pdus = []
    for number, span in enumerate(pairwise(cuts), 1):
        for _ in range(rng.randint(1, 2)):
            inner = sorted({*span, *(rng.randint(*span) for _ in range(rng.randrange(3)))})
            pdus += [lte_pdu(number, stream, borders, span, None if part == span else part) for part in pairwise(inner)]
    rng.shuffle(pdus)
    for pdu in pdus:
        mac.carry(UP, pdu)
    reading = mac.read()
    assert (sorted(reading.data[1:]), reading.hidden) == (messages, [])


def test_sequence_numbers_wrap(mac, rrc):
    for numbers in (mac.rlc_numbers, mac.pdcp_numbers):
        numbers[mac.rnti, 1, UP] = 4090
    messages = [rrc.nas(1)] * (1100 if rrc is LTE else 12)
    for nas in messages:
        mac.send(UP, rrc.uplink(nas))
    reading = mac.read()
    assert (reading.data, reading.hidden) == (messages, [])


def test_a_lost_pdu_is_one_blind_spot_between_its_neighbours(mac, rrc):
    before = mac.connect()
    mac.rlc(UP, rrc.uplink(rrc.nas(1)))
    mac.now += 15
    after = mac.send(UP, rrc.uplink(rrc.nas(2)))
    reading = mac.read()
    (spot,) = reading.hidden
    assert (spot.since, spot.until, spot.direction, spot.inferred) == (before.time, after.time, Direction.UPLINK, True)
    assert spot.connection is reading.connections[0]
    assert reading.data == [rrc.nas(0), rrc.nas(2)]


def test_an_acknowledgement_reveals_a_lost_last_pdu(mac):
    before = mac.connect()
    mac.acknowledge(DOWN, 1)
    assert not mac.read().hidden
    revealing = mac.acknowledge(DOWN, 2)
    (spot,) = mac.read().hidden
    assert (spot.since, spot.until, spot.direction) == (before.time, revealing.time, Direction.UPLINK)


def test_a_pdu_that_fills_its_hole_late_may_have_been_sent_earlier(mac, rrc):
    before = mac.connect()
    late = mac.rlc(UP, rrc.uplink(rrc.nas(1)))
    mac.send(UP, rrc.uplink(rrc.nas(2)))
    mac.now += 2
    filled = mac.carry(UP, late)
    reading = mac.read()
    assert not reading.hidden
    assert reading.nas[-1].origin.doubt == pytest.approx(filled.time - before.time)


def test_a_capture_may_start_at_any_number(mac, rrc):
    mac.rlc_numbers[mac.rnti, 1, UP] = mac.pdcp_numbers[mac.rnti, 1, UP] = 9
    mac.acknowledge(DOWN, 9)
    mac.send(UP, rrc.uplink(rrc.nas(1)))
    reading = mac.read()
    assert (reading.data, reading.hidden) == ([rrc.nas(1)], [])


def test_a_hole_in_pdcp_alone(mac, rrc):
    mac.connect()
    mac.pdcp(UP, b"")
    mac.send(UP, rrc.uplink(rrc.nas(2)))
    assert mac.read().reasons == ["a gap in PDCP sequence numbers"]


@pytest.mark.parametrize(("start", "end"), [(0, 10), (10, 99)])
def test_an_sdu_that_never_completes(mac, rrc, start, end):
    mac.connect()
    place = mac.carry(UP, mac.segment(mac.rlc(UP, rrc.uplink(rrc.nas(1))), start, end))
    reading = mac.read()
    (spot,) = reading.hidden
    assert (spot.reason, spot.place, len(reading.nas)) == ("an RLC SDU was never completed", place, 1)


def test_lte_sdus_beside_a_lost_pdu_are_not_spliced():
    mac = MacLog(LTE)
    messages = [LTE.nas(number) for number in range(4)]
    stream, borders = lte_stream(mac, messages)
    mac.carry(UP, lte_pdu(0, stream, borders, (0, borders[1] + 5)))
    mac.carry(UP, lte_pdu(2, stream, borders, (borders[2] + 5, len(stream))))
    reading = mac.read()
    assert reading.data == [messages[0], messages[3]]
    assert set(reading.reasons) == {"a gap in RLC sequence numbers", "an RLC SDU was never completed"}


def test_malformed_rlc_and_pdcp(mac):
    mac.carry(UP, b"\x80")
    mac.carry(UP, b"\x80\0\0\0")
    assert mac.read().reasons == ["malformed RLC PDU", "malformed PDCP PDU"]


def test_unfinished_data_is_given_up_at_the_limit(mac, rrc, monkeypatch):
    monkeypatch.setattr(limits, "PENDING_BYTES", 150)
    pdus = [mac.rlc(UP, rrc.uplink(rrc.nas(number, size=100))) for number in range(2)]
    for start, end in ((0, 100), (100, 200)):
        for pdu in pdus:
            mac.carry(UP, mac.segment(pdu, start, end))
    reading = mac.read()
    assert not reading.nas
    assert set(reading.reasons) == {"more than 32 MiB of unfinished RLC SDUs (the limit)"}
