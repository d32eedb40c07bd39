import random
from itertools import permutations
from struct import pack

import pytest

from analyzer.transport.payloads import Lost
from tests.capture.writing import pcap
from tests.transport.packets import CORE, GNB, RAW_IP, Peers, chunk, data_chunk, frames, ip, read_files, sack, sip

PEERS = Peers()
up, down = PEERS.up, PEERS.down
FIRST, MIDDLE, LAST = 2, 0, 1


def data(reading):
    return [message.data for message in reading.messages]


def test_bundles_and_both_directions(wire):
    bundle = up(sack(6999), data_chunk(1, b"\0one"), chunk(0xC7, b"unknown"), data_chunk(2, b"\0second"))
    reading = wire([*PEERS.handshake(1), bundle, down(sack(2), data_chunk(7000, b"\0answer"))])
    assert data(reading) == [b"\0one", b"\0second", b"\0answer"]
    first, _, answer = reading.messages
    assert (first.source, first.destination, first.protocol_id) == ((GNB, 50000), (CORE, 38412), 60)
    assert (answer.source, answer.association) == (first.destination, first.association)
    assert not reading.losses


def test_a_tsn_counts_once_and_equal_bytes_decide_nothing(wire):
    first, second = up(data_chunk(2**32 - 1, b"\0same")), up(data_chunk(0, b"\0same"))
    reading = wire([first, first, second, first, second])
    assert [(m.origin.place.frame, frames(m.origin.repeats)) for m in reading.messages] == [(1, [2, 4]), (3, [5])]
    assert not reading.losses


def test_other_bytes_under_a_used_tsn_are_not_dropped(wire):
    assert data(wire([up(data_chunk(0, b"\0one")), up(data_chunk(0, b"\0two"))])) == [b"\0one", b"\0two"]


def test_overlapping_files_give_repeats(tmp_path):
    packets = [(tsn, up(data_chunk(tsn, b"\0%d" % tsn))) for tsn in range(1, 6)]
    (tmp_path / "a").write_bytes(pcap(packets[:3], RAW_IP))
    (tmp_path / "b").write_bytes(pcap(packets[2:], RAW_IP))
    reading = read_files(tmp_path / "b", tmp_path / "a")
    assert [message.origin.repeats for message in reading.messages] == [[], [], [(2, 1, 0)], [], []]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_fragments_in_any_order(wire, order):
    pieces = [up(data_chunk(2**32 - 1 + n, b"\0%d" % n, flags)) for n, flags in enumerate((FIRST, MIDDLE, LAST))]
    sent = [pieces[index] for index in order]
    reading = wire(sent + sent)
    (message,) = reading.messages
    assert message.data == b"\x000\x001\x002"
    assert (frames(message.origin.parts), message.origin.place.frame, frames(message.origin.repeats)) == (
        [1, 2],
        3,
        [6],
    )
    assert not reading.losses


def test_interleaved_i_data(wire):
    def piece(tsn, message, field, flags, text):
        return up(chunk(64, pack(">IHHII", tsn, 1, 0, message, field) + text, flags))

    reading = wire(
        [
            piece(1, 1, 60, FIRST, b"\0a"),
            piece(2, 2, 18, 3, b"\0whole"),
            piece(3, 1, 1, 0, b"b"),
            piece(4, 1, 2, 1, b"c"),
        ]
    )
    assert [(m.protocol_id, m.data) for m in reading.messages] == [(18, b"\0whole"), (60, b"\0abc")]


def test_a_message_that_lacks_a_fragment_is_lost_and_stalls_nothing(wire):
    reading = wire([up(data_chunk(1, b"\0a", FIRST)), up(data_chunk(3, b"c", LAST)), up(data_chunk(4, b"\0next"))])
    assert data(reading) == [b"\0next"]
    assert {(loss.reason, loss.since, loss.until) for loss in reading.losses} == {
        ("SCTP fragments that never complete", 0, 1),
        ("a gap in SCTP sequence numbers", 0, 1),
    }


@pytest.mark.parametrize(
    "reveal", [up(data_chunk(12, b"\0later")), down(sack(11)), down(sack(10, (1, 1))), down(chunk(7, pack(">I", 11)))]
)
def test_a_gap_spans_from_the_last_known_chunk_to_its_reveal(wire, reveal):
    reading = wire(
        [(0, up(data_chunk(9, b"\0a"))), (5, up(data_chunk(10, b"\0b"))), (5.2, down(sack(10))), (30, reveal)]
    )
    (loss,) = reading.losses
    assert (loss.since, loss.until, loss.place.frame, loss.inferred, loss.content) == (5, 30, 4, True, Lost.SCTP)
    assert (loss.source, loss.association) == ((GNB, 50000), reading.messages[0].association)


def test_a_gap_right_after_the_handshake(wire):
    reading = wire([*PEERS.handshake(100), up(data_chunk(100, b"\0a")), up(sack(7000))])
    assert [(loss.source.address, loss.since, loss.until) for loss in reading.losses] == [(CORE, 1, 5)]


def test_a_capture_that_begins_midway_has_no_gap(wire):
    assert not wire([down(sack(500)), up(sack(80)), up(data_chunk(501, b"\0a")), down(data_chunk(81, b"\0b"))]).losses


def test_a_sack_just_before_its_data_is_no_gap_and_no_doubt(wire):
    reading = wire([(0, up(data_chunk(1, b"\0a"))), (15, down(sack(2))), (15.00001, up(data_chunk(2, b"\0b")))])
    assert ([message.origin.doubt for message in reading.messages], reading.losses) == ([0, 0], [])


def test_a_chunk_that_fills_a_gap_late_is_in_doubt(wire):
    reading = wire([(0, up(data_chunk(1, b"\0a"))), (9, up(data_chunk(3, b"\0c"))), (10, up(data_chunk(2, b"\0b")))])
    assert [(m.data, m.origin.doubt) for m in reading.messages] == [(b"\0a", 0), (b"\0c", 0), (b"\0b", 10)]
    assert not reading.losses


def test_every_dropped_chunk_lies_in_a_loss_and_the_losses_are_bounded(wire):
    rng = random.Random(3)
    dropped = {tsn for tsn in range(1, 9000) if rng.random() < 0.4}
    reading = wire([(2 * tsn, up(data_chunk(tsn, b"\0x"))) for tsn in range(9001) if tsn not in dropped])
    covered = {tsn for since, until in reading.spans for tsn in range(int(since) // 2 + 1, int(until) // 2)}
    assert dropped <= covered
    assert len(reading.messages) == 9001 - len(dropped)


def test_multi_homing(wire):
    other = PEERS._replace(gnb="198.51.100.1", core="198.51.100.9")
    first = data_chunk(1, b"\0a")
    reading = wire(
        [up(first), other.up(first), other.down(sack(1)), other.up(data_chunk(2, b"\0b")), down(data_chunk(9, b"\0c"))]
    )
    assert [(m.association, frames(m.origin.repeats)) for m in reading.messages] == [(1, [2]), (1, []), (1, [])]
    assert not reading.losses


def test_copies_behind_a_nat_are_repeats(wire):
    inside = PEERS._replace(gnb="172.17.0.2")
    both = zip(*([*peers.handshake(1), peers.up(data_chunk(1, b"\0a"))] for peers in (inside, PEERS)), strict=True)
    reading = wire([(index / 1000, packet) for index, pair in enumerate(both) for packet in pair])
    assert [frames(message.origin.repeats) for message in reading.messages] == [[10]]


@pytest.mark.parametrize("with_handshake", [True, False])
def test_two_base_stations_with_equal_tags_and_ports_stay_apart(wire, with_handshake):
    packets = []
    for number in (1, 2):
        peers = Peers(f"192.0.2.{number}", CORE, 1, 1, (38412, 38412))
        packets += peers.handshake(1, 1) if with_handshake else []
        packets += [peers.up(data_chunk(1, b"\0setup %d" % number)), peers.down(sack(1), data_chunk(1, b"\0done"))]
    assert [message.association for message in wire(packets).messages] == [1, 1, 2, 2]


@pytest.mark.parametrize(
    ("again", "handshake"),
    [(Peers(gnb_tag=5, core_tag=6), slice(4)), (Peers(gnb_tag=5, core_tag=6), slice(1, 4)), (PEERS, slice(4))],
)
def test_a_restart_begins_a_new_association(wire, again, handshake):
    setup = data_chunk(1, b"\0setup")
    reading = wire([*PEERS.handshake(1), up(setup), *again.handshake(1)[handshake], again.up(setup)])
    old, end, new = reading.payloads
    assert (end.reason, end.association) == ("restart", old.association)
    assert new.association != old.association


def test_a_restart_whose_handshake_was_not_captured(wire):
    old, end, new = wire([up(data_chunk(1, b"\0a")), Peers(core_tag=6).up(data_chunk(99999, b"\0b"))]).payloads
    assert (end.reason, end.association, new.association) == ("restart", old.association, old.association + 1)


def test_an_init_that_leads_nowhere_ends_nothing(wire):
    stray = Peers(gnb_tag=5, core_tag=6).handshake(50)[:2]
    reading = wire([up(data_chunk(1, b"\0a")), *stray, up(data_chunk(2, b"\0b"))])
    assert [payload.association for payload in reading.payloads] == [1, 1]


@pytest.mark.parametrize(
    ("closing", "reason"),
    [
        ([down(chunk(6))] * 2, "abort"),
        ([up(chunk(6, flags=1), tag=PEERS.gnb_tag)], "abort"),
        ([down(chunk(7, pack(">I", 1))), up(chunk(8)), down(chunk(14))], "shutdown"),
    ],
)
def test_an_association_ends_once(wire, closing, reason):
    reading = wire([*PEERS.handshake(1), up(data_chunk(1, b"\0a")), *closing])
    assert [(end.reason, end.origin.place.frame) for end in reading.ends] == [(reason, 6)]


def test_sctp_quoted_in_icmp_is_ignored(wire):
    reading = wire([ip(1, bytes([3, 2]) + bytes(6) + up(data_chunk(1, b"\0a")))])
    assert (reading.payloads, reading.contents) == ([], {"ICMP": 1})


def test_a_snapped_chunk_is_cut_and_those_behind_it_are_lost(wire):
    long = b"\0" + bytes(99)
    reading = wire([up(data_chunk(1, long)), up(data_chunk(2, long), data_chunk(3, long)), up(chunk(4, long))], snap=68)
    assert [(message.data, message.cut) for message in reading.messages] == [(long[:20], True)] * 2
    assert [(loss.place.frame, loss.association) for loss in reading.losses] == [(2, 1)]
    assert "snap length" in reading.losses[0].reason
    assert "snap length" in reading.warnings[0]


def test_a_chunk_of_no_length_is_a_loss(wire):
    assert [loss.reason for loss in wire([up(bytes(24))]).losses] == ["a malformed packet"]


def test_sip_over_sctp(wire):
    reading = wire([up(data_chunk(1, sip())), up(data_chunk(3, sip(number=2)))])
    assert [(text.transport, text.data) for text in reading.texts] == [("SCTP", sip()), ("SCTP", sip(number=2))]
    assert [loss.content for loss in reading.losses] == [Lost.SIP]
