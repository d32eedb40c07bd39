"""Logs of NAS alone, in which the direction has to be inferred."""

import random

import pytest
from pycrate_mobile.TS24301_EMM import EMMTypeMOClasses, EMMTypeMTClasses

from analyzer import nas
from analyzer.basics import Direction, System
from analyzer.carriers.events import Vantage
from tests.radio.logs import Log, frames

UPLINK, DOWNLINK = Direction.UPLINK, Direction.DOWNLINK
ATTACH_COMPLETE = bytes.fromhex("074300035200c2")
UE_DETACH = bytes.fromhex("0745090bf600f110000101c0ffee01")
NETWORK_DETACH = bytes.fromhex("074502")
DETACH_ACCEPT = bytes.fromhex("0746")
EMM_STATUS = bytes.fromhex("076061")
EMM_INFORMATION = bytes.fromhex("0761")
SERVICE_REQUEST = bytes.fromhex("c7021234")


def protected(body, sequence, header_type=2):
    return bytes([header_type << 4 | 7, 1, 2, 3, 4, sequence]) + body


def security_command(algorithm):
    return protected(bytes([0x07, 0x5D, algorithm << 4 | 2, 0, 2, 0xF0, 0x70]), 0, header_type=3)


def bare(*pdus, link_type=148):
    log = Log()
    for pdu in pdus:
        log.record(link_type, pdu)
    return log.read()


def directions(reading):
    return [pdu.direction for pdu in reading.nas]


def test_the_log_is_one_device_without_connections():
    reading = bare(ATTACH_COMPLETE, b"\x7e\0\x43")
    (connection,) = reading.connections
    assert (connection.link.vantage, connection.link.shows_connections) == (Vantage.MODEM, False)
    assert [pdu.system for pdu in reading.nas] == [System.EPS, System.FIVE_GS]


def accepted_ways(system, start):
    """The directions in which the NAS stage takes some message with this header for well formed."""
    rng = random.Random(0)
    bodies = [bytes(rng.choices(b"\0\1\2", k=size)) for size in range(8) for _ in range(12)]
    return {way for way in Direction if any(nas.well_formed(system, start + body, way) for body in bodies)}


@pytest.mark.parametrize(
    ("system", "start"),
    [(System.FIVE_GS, b"\x7e\0"), (System.FIVE_GS, b"\x2e\1\1"), (System.EPS, b"\7"), (System.EPS, b"\x52\1")],
    ids=["5GMM", "5GSM", "EMM", "ESM"],
)
def test_one_way_messages_go_the_way_that_the_nas_stage_expects(system, start):
    expected, inferred = {}, {}
    for kind in range(0x40, 0xF0):
        pdu = start + bytes([kind])
        if len(ways := accepted_ways(system, pdu)) == 1 and pdu != NETWORK_DETACH[:2]:
            expected[kind] = list(ways)
            inferred[kind] = directions(bare(pdu))
    assert len(expected) > 10
    assert inferred == expected


@pytest.mark.parametrize(("classes", "direction"), [(EMMTypeMOClasses, UPLINK), (EMMTypeMTClasses, DOWNLINK)])
def test_detach_request_as_pycrate_encodes_it(classes, direction):
    values = {"EPSID": {"type": 1, "ident": "001010000000042"}} if direction is UPLINK else {"EMMCause": 7}
    assert directions(bare(classes[0x45](val=values).to_bytes())) == [direction]


def test_detach_goes_by_layout_and_its_accept_by_the_request():
    reading = bare(UE_DETACH, DETACH_ACCEPT, NETWORK_DETACH + bytes(6), DETACH_ACCEPT)
    assert directions(reading) == [UPLINK, DOWNLINK, DOWNLINK, UPLINK]


def test_a_status_goes_by_its_sequence_number_or_else_answers_the_message_before():
    numbered = bare(protected(ATTACH_COMPLETE, 7), protected(EMM_INFORMATION, 3), protected(EMM_STATUS, 4))
    assert directions(numbered) == [UPLINK, DOWNLINK, DOWNLINK]
    assert directions(bare(EMM_INFORMATION, EMM_STATUS)) == [DOWNLINK, UPLINK]


def test_a_two_way_message_without_context_is_hidden():
    reading = bare(DETACH_ACCEPT)
    assert (reading.nas, [spot.direction for spot in reading.hidden]) == ([], [None])


def test_bodies_in_clear_under_a_real_algorithm_were_deciphered():
    messages = protected(ATTACH_COMPLETE, 1), SERVICE_REQUEST
    for algorithm in (0, 2):
        reading = bare(security_command(algorithm), *messages)
        assert [pdu.deciphered for pdu in reading.nas] == [bool(algorithm)] * 3
        assert (directions(reading), reading.hidden) == ([DOWNLINK, UPLINK, UPLINK], [])


def test_a_hole_in_the_sequence_numbers_of_deciphered_messages():
    (spot,) = bare(security_command(2), protected(ATTACH_COMPLETE, 1), protected(UE_DETACH, 3)).hidden
    assert (spot.place.frame, spot.direction, spot.inferred) == (3, UPLINK, True)


def test_ciphertext_is_hidden_with_no_direction():
    rng = random.Random(3)
    ciphered = [protected(rng.randbytes(15), 100 + number % 100) for number in range(2000)]
    reading = bare(security_command(2), protected(ATTACH_COMPLETE, 1), *ciphered)
    assert frames(spot.place for spot in reading.hidden) == list(range(3, 2003))
    assert {spot.direction for spot in reading.hidden} == {None}


def test_a_snapped_record_is_hidden():
    log = Log()
    log.record(148, UE_DETACH[:5], cut=True)
    assert "snap length" in log.read().reasons[0]


def test_nas_under_another_link_type_is_read_if_the_file_starts_with_it():
    assert bare(UE_DETACH, link_type=155).data == [UE_DETACH]


def test_exported_nas_is_deciphered_unless_it_has_its_header():
    log = Log()
    log.export("nas-eps_plain", UE_DETACH)
    log.export("nas-5gs", b"\x7e\0\x43")
    log.export("nas-eps", protected(UE_DETACH, 1))
    assert [pdu.deciphered for pdu in log.read().nas] == [True, True, False]
