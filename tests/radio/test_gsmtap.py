"""GSMTAP as SCAT and QCSuper write it."""

import struct

import pytest

from analyzer.basics import Direction
from analyzer.transport.payloads import Endpoint
from tests.radio.logs import Log, frames
from tests.radio.rrc_messages import LTE, NR, nb_iot_uplink

UPLINK, DOWNLINK = Direction.UPLINK, Direction.DOWNLINK
QCSUPER = Endpoint("0.0.0.0", 47928)
UE_DETACH = bytes.fromhex("0745090bf600f110000101c0ffee01")
ESM_DATA = bytes.fromhex("5200eb0001ff")


def version_2(kind, subtype, data, arfcn=0, version=2, extra=b""):
    return struct.pack("!BBBxH6xB3x", version, 4 + len(extra) // 4, kind, arfcn, subtype) + extra + data


def early_version_3(kind, subtype, data):
    return version_2(kind, subtype, data, version=3, extra=struct.pack("!QI", 1_700_000_000, 5))


def version_3(kind, subtype, data):
    metadata = struct.pack("!HHQI HHI HHH H", 0, 12, 1_700_000_000, 5, 2, 4, 632628, 5, 2, 1, 0xFFFE)
    return struct.pack("!BxHHH", 3, 2 + len(metadata) // 4, kind, subtype) + metadata + data


def qualcomm(version, channel, data, segment=0):
    cell = {9: "HII", 12: "HI3x", 17: "H8xI3x"}.get(version, "H8xI3x")
    values = [0] * (cell.count("H") + cell.count("I"))
    tail = {19: b"\0", 26: bytes([0, 0, 0, segment])}.get(version, b"")
    return struct.pack(f"<I3x{cell}BIH", version, *values, channel, 0, len(data)) + tail + data


def read(*records, **ends):
    log = Log()
    for record in records:
        log.datagram(record, **ends)
    return log.read()


@pytest.mark.parametrize(
    ("header", "rrc", "kind", "subtypes"),
    [
        (version_2, LTE, 0x0D, (5, 6, 2, 0, 3, 1)),
        (early_version_3, LTE, 0x0D, (5, 6, 2, 0, 3, 1)),
        (early_version_3, NR, 0x21, (1, 5, 6, 2, 8, 3)),
        (version_3, LTE, 0x0403, (3, 7, 10, 8, 11, 9)),
        (version_3, NR, 0x0503, (2, 6, 7, 3, 9, 4)),
        (qualcomm, NR, 9, (2, 5, 6, 3, 8, 4)),
        (qualcomm, NR, 12, (2, 5, 6, 3, 8, 4)),
        (qualcomm, NR, 17, (2, 5, 6, 3, 8, 4)),
        (qualcomm, NR, 19, (2, 5, 6, 3, 8, 4)),
        (qualcomm, NR, 26, (2, 6, 7, 3, 9, 4)),
    ],
)
def test_every_channel(header, rrc, kind, subtypes):
    messages = rrc.sib1("001-01"), rrc.paging(), rrc.request(), rrc.setup(), rrc.complete(rrc.nas(1)), rrc.release()
    records = [header(kind, subtype, message) for subtype, message in zip(subtypes, messages, strict=True)]
    reading = read(*records, **({"destination": QCSUPER} if header is qualcomm else {}))
    assert list(dict.fromkeys(reading.kinds)) == ["paging", "connection-request", "connection-setup", "release"]
    assert (reading.data, reading.connections[0].plmn, reading.hidden) == ([rrc.nas(1)], "001-01", [])


def test_nb_iot():
    reading = read(version_2(0x0D, 17, nb_iot_uplink(LTE.nas(1))), version_3(0x0403, 0x209, nb_iot_uplink(LTE.nas(2))))
    assert reading.data == [LTE.nas(1), LTE.nas(2)]


def test_plain_nas_and_rrc_are_separate_links_of_each_file():
    log = Log()
    for log.file in (0, 1):
        log.datagram(version_2(0x12, 0, UE_DETACH))
        log.datagram(version_2(0x0D, 3, LTE.uplink(UE_DETACH)))
    pdus = log.read().nas
    assert len({pdu.connection.link for pdu in pdus}) == 4
    assert [(pdu.deciphered, pdu.connection.link.shows_connections) for pdu in pdus[:2]] == [
        (True, False),
        (False, True),
    ]


def test_the_uplink_flag_counts_only_in_a_log_that_uses_it():
    scat = read(version_2(0x12, 0, UE_DETACH), version_2(0x12, 0, ESM_DATA))
    assert ([pdu.direction for pdu in scat.nas], len(scat.hidden)) == ([UPLINK], 1)
    qcsuper = read(version_2(0x12, 0, ESM_DATA, arfcn=0x4000), version_2(0x12, 0, ESM_DATA))
    assert [pdu.direction for pdu in qcsuper.nas] == [UPLINK, DOWNLINK]


def test_a_ciphered_record_takes_the_direction_of_its_plain_twin():
    header = bytes.fromhex("7e020102030405")
    reading = read(
        version_3(0x0504, 0, b"\x7e\0\x43"),
        version_3(0x0504, 1, header + b"abc"),
        version_3(0x0504, 1, header + b"defg"),
        version_3(0x0504, 0, b"\x7e\0\x4d\x09"),
        version_3(0x0504, 1, header + b"no twin"),
    )
    assert [(pdu.direction, pdu.deciphered) for pdu in reading.nas] == [
        (UPLINK, True),
        (UPLINK, False),
        (DOWNLINK, False),
        (DOWNLINK, True),
    ]
    assert [(spot.place.frame, spot.direction) for spot in reading.hidden] == [(5, None)]


def test_a_record_captured_twice_is_a_repeat():
    log, record = Log(), version_2(0x12, 0, UE_DETACH)
    for log.now in (0.0, 0.00001, 15.0):
        log.datagram(record)
    assert [frames(pdu.origin.repeats) for pdu in log.read().nas] == [[2], []]


def test_other_records_are_counted_and_damaged_ones_hidden():
    reading = read(version_2(0x10, 0, b"text"), version_3(0x0303, 1, b"3G"), version_2(0x0D, 4, b"MIB"))
    assert (reading.events, reading.contents) == ([], {"other GSMTAP": 3})
    assert read(version_3(0x0504, 0, b"")[:20]).reasons == ["malformed GSMTAP record"]


def test_qualcomm_segments():
    whole = NR.uplink(NR.nas(1, size=40))
    parts = [qualcomm(26, 9, whole[start : start + 20], number) for start, number in ((0, 1), (20, 2), (40, 7))]
    (pdu,) = read(*parts, destination=QCSUPER).nas
    assert (pdu.data, frames(pdu.origin.parts)) == (NR.nas(1, size=40), [1, 2])
    for missing in range(3):
        reading = read(*parts[:missing], *parts[missing + 1 :], destination=QCSUPER)
        assert reading.hidden
        assert not reading.nas


def test_a_qualcomm_record_of_an_unknown_version_is_hidden():
    assert len(read(qualcomm(99, 9, NR.uplink(NR.nas(1))), destination=QCSUPER).hidden) == 1


def test_a_second_sim_is_not_taken_for_the_first():
    log = Log()
    for address in ("127.0.0.1", "127.0.0.2", "127.0.0.1"):
        log.datagram(version_2(0x12, 0, UE_DETACH), destination=Endpoint(address, 4729))
    reading = log.read()
    assert frames(pdu.origin.place for pdu in reading.nas) == [1, 3]
    assert reading.reasons == ["signalling of a second SIM or device"]
