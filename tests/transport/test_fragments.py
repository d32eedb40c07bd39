import random
from itertools import permutations

import pytest

from analyzer.basics import Direction
from analyzer.transport import fragments as fragments_module
from analyzer.transport.payloads import Lost
from tests.transport.packets import PCSCF, UE, Peers, data_chunk, fragmented, frames, gtp, sip, tcp, udp

INVITE = sip("INVITE", body=bytes(range(1, 200)))
PIECES = fragmented(udp(INVITE, (7000, 7001)), 128)


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_fragments_in_any_order(wire, order):
    (text,) = wire([PIECES[index] for index in order]).payloads
    assert (text.data, frames(text.origin.parts), text.origin.place.frame) == (INVITE, [1, 2], 3)


@pytest.mark.parametrize("seed", range(10))
def test_fragments_of_tunnelled_fragments(wire, seed):
    packets = [outer for number, inner in enumerate(PIECES) for outer in fragmented(gtp(inner), 64, number)]
    random.Random(seed).shuffle(packets)
    (text,) = wire(packets).payloads
    assert (text.data, text.gtp_direction) == (INVITE, Direction.UPLINK)
    assert frames(text.origin.parts) == list(range(1, len(packets)))


@pytest.mark.parametrize("seed", range(30))
def test_copies_of_fragments_are_no_loss(wire, seed):
    rng = random.Random(seed)
    copies = [piece for piece in [*map(gtp, PIECES), *fragmented(udp(INVITE, (7000, 7001)), 96)] if rng.random() < 0.7]
    packets = PIECES + copies
    rng.shuffle(packets)
    reading = wire([(0, packet) for packet in packets])
    assert (set(reading.sip), reading.losses) == ({INVITE}, [])


@pytest.mark.parametrize("old", [PIECES[:2], PIECES + PIECES[1:]])
def test_an_identification_used_again_splices_nothing(wire, old):
    other = sip("UPDATE", body=bytes(range(51, 250)))
    reading = wire(old + fragmented(udp(other, (7000, 7001)), 128))
    assert [data for data in reading.sip if data != INVITE] == [other]
    assert len(reading.losses) == (len(old) == 2)


@pytest.mark.parametrize(
    ("packet", "content", "port"),
    [
        (udp(INVITE, (7000, 7001)), Lost.SIP, 7000),
        (gtp(udp(INVITE, (7000, 7001))), Lost.SIP, 7000),
        (tcp(INVITE, 1), Lost.SIP, 40000),
        (Peers(UE, PCSCF).up(data_chunk(1, bytes(300))), Lost.SCTP, 50000),
    ],
)
def test_an_unfinished_datagram_of_signalling_is_a_loss(wire, packet, content, port):
    (loss,) = wire(fragmented(packet, 128)[:-1]).payloads
    assert (loss.content, loss.source, loss.destination.address, loss.since) == (content, (UE, port), PCSCF, 0)
    assert loss.reason == "IP fragments that never complete"


@pytest.mark.parametrize("packet", [udp(b"\x80" * 300, (9, 9)), gtp(udp(b"\x80" * 300, (9, 9))), tcp(b"\x17" * 300, 1)])
def test_an_unfinished_datagram_of_user_plane_is_none(wire, packet):
    assert not wire(fragmented(packet, 128)[:-1]).payloads


def test_without_a_first_fragment_the_loss_has_the_innermost_addresses(wire):
    (loss,) = wire(list(map(gtp, PIECES[1:]))).payloads
    assert (loss.content, loss.source, loss.in_gtp, loss.since, loss.until) == (Lost.SIP, (UE, 0), True, 0, 1)


def test_a_tunnels_addresses_do_not_pass_for_a_ues(wire):
    (loss,) = wire([gtp(udp(b"\x80", (9, 9))), *fragmented(gtp(udp(INVITE)), 128)[1:]]).payloads
    assert (loss.content, loss.source, loss.destination) == (Lost.SIP, None, None)


def test_fragments_far_apart_in_time_are_not_joined(wire):
    reading = wire([(0, PIECES[0]), (100, PIECES[1]), (100, PIECES[2])])
    assert (reading.sip, reading.spans) == ([], [(0, 0), (100, 100)])


def test_snapped_fragments_give_a_cut_message(wire):
    (text,) = wire(PIECES, snap=100).payloads
    assert (text.data, text.cut) == (INVITE[:72], True)


def test_past_the_pending_limit_the_oldest_datagrams_become_losses(wire, monkeypatch):
    monkeypatch.setattr(fragments_module, "PENDING_BYTES", 10_000)
    datagrams = [fragmented(udp(INVITE, (port, 5060)), 256, port) for port in range(1, 51)]
    reading = wire([(0, first) for first, _ in datagrams] + [(0, datagrams[0][1]), (0, datagrams[-1][1])])
    assert [text.source.port for text in reading.texts] == [50]
    assert {loss.source.port for loss in reading.losses} >= set(range(1, 50))
