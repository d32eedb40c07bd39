"""PDCP ciphertext is a blind spot and is never read as RRC."""

import random

from analyzer.carriers.events import EventKind
from tests.radio.logs import DOWN, UP, frames

MAC_I = b"\x5e\xda\xe2\x4b"


def secure(mac, algorithm):
    mac.connect()
    mac.send(DOWN, mac.rrc.security_command(algorithm), mac_i=MAC_I)


def test_null_ciphering_reads(mac, rrc):
    secure(mac, 0)
    mac.send(UP, rrc.security_complete(), mac_i=MAC_I)
    mac.send(DOWN, rrc.release(), mac_i=MAC_I)
    reading = mac.read()
    assert (reading.kinds[-1], reading.hidden) == (EventKind.RELEASE, [])


def test_a_stray_octet_may_follow_the_command(mac, rrc):
    mac.connect()
    mac.send(DOWN, rrc.security_command(0) + b"\xa8", mac_i=MAC_I)
    reading = mac.read()
    assert (reading.kinds[-1], reading.hidden) == (EventKind.CONTEXT_SETUP, [])


def test_nothing_is_read_after_a_real_algorithm_even_if_it_would_decode(mac, rrc):
    secure(mac, 2)
    mac.send(UP, rrc.uplink(rrc.nas(1)), mac_i=MAC_I)
    mac.send(UP, rrc.security_complete(), mac_i=MAC_I)
    ciphered = [
        mac.send(UP, rrc.uplink(rrc.nas(2)), channel=2, mac_i=MAC_I),
        mac.send(DOWN, rrc.release(), mac_i=MAC_I),
    ]
    reading = mac.read()
    assert reading.data == [rrc.nas(0), rrc.nas(1)]
    assert [spot.place for spot in reading.hidden] == ciphered
    assert {(spot.connection, spot.reason) for spot in reading.hidden} == {
        (reading.connections[0], f"{rrc.name.upper()} RRC ciphered by PDCP")
    }
    assert EventKind.RELEASE not in reading.kinds


def test_a_retransmitted_ciphered_pdu_is_one_blind_spot(mac):
    secure(mac, 2)
    pdu = mac.rlc(DOWN, b"ciphertext", mac_i=MAC_I)
    first, _ = mac.carry(DOWN, pdu), mac.carry(DOWN, pdu)
    assert [spot.place for spot in mac.read().hidden] == [first]


def test_ciphering_goes_with_the_ue_through_reestablishment(mac, rrc):
    secure(mac, 2)
    mac.rnti = 71
    mac.carry(UP, rrc.reestablishment_request(70), channel=0)
    mac.send(DOWN, rrc.downlink(rrc.nas(1)), mac_i=MAC_I)
    reading = mac.read()
    assert [spot.connection for spot in reading.hidden] == reading.connections


def test_a_new_connection_starts_in_clear(mac, rrc):
    secure(mac, 2)
    mac.connect(rrc.nas(1))
    mac.send(DOWN, rrc.release())
    reading = mac.read()
    assert (len(reading.nas), reading.kinds[-1], reading.hidden) == (2, EventKind.RELEASE, [])


def test_random_ciphertext_without_its_command_is_never_read(mac):
    rng = random.Random(1)
    for mac.rnti in range(100, 1100):
        for _ in range(3):
            mac.send(rng.choice((UP, DOWN)), rng.randbytes(rng.choice((2, 2, 3, 12, 40))), mac_i=rng.randbytes(4))
    reading = mac.read()
    assert reading.events == reading.hidden
    assert sorted(frames(spot.place for spot in reading.hidden)) == list(range(1, 3001))


def test_ciphertext_after_a_lost_command_is_not_taken_for_a_release(mac, rrc):
    mac.connect()
    mac.rlc(DOWN, rrc.security_command(2), mac_i=MAC_I)
    lookalike = mac.send(DOWN, rrc.release(), mac_i=MAC_I)
    reading = mac.read()
    assert EventKind.RELEASE not in reading.kinds
    assert (lookalike, False) in [(spot.place, spot.inferred) for spot in reading.hidden]


def test_nas_proves_null_ciphering_also_for_what_came_before_it(mac, rrc):
    mac.send(DOWN, rrc.reconfiguration(bearer=True), mac_i=MAC_I)
    mac.send(UP, rrc.uplink(rrc.nas(1)), mac_i=MAC_I)
    mac.send(DOWN, rrc.release(), mac_i=MAC_I)
    reading = mac.read()
    assert frames(event.origin.place for event in reading.events) == [1, 2, 3]


def test_a_run_of_exact_messages_proves_null_ciphering(mac, rrc):
    mac.send(DOWN, rrc.reconfiguration(bearer=True), mac_i=MAC_I)
    mac.send(UP, rrc.reconfigured(), mac_i=MAC_I)
    assert len(mac.read().hidden) == 2
    mac.send(DOWN, rrc.release(), mac_i=MAC_I)
    reading = mac.read()
    assert (reading.kinds, reading.hidden) == ([EventKind.CONTEXT_SETUP, EventKind.RELEASE], [])
