import random
from itertools import pairwise

import pytest

from analyzer.basics import Direction
from analyzer.limits import SIP_MESSAGE_BYTES
from analyzer.transport import tcp as tcp_module
from tests.transport.packets import ACK, FIN, PCSCF, RST, SYN, UE, frames, gtp, sip, tcp

REGISTER, INVITE, OK = sip(), sip("INVITE", 2, b"v=0\r\ns=no line end"), sip("200")
NOTIFY = sip("NOTIFY", 3, b"SIP/2.0 200 OK\r\n")
MESSAGES = [REGISTER, INVITE, NOTIFY, sip("PRACK", 4), sip("NOVEL", 5), OK]
HANDSHAKE = [tcp(b"", 999, flags=SYN), tcp(b"", 4999, 1000, SYN | ACK, back=True), tcp(b"", 1000, 5000)]
AFTER_REGISTER = 1000 + len(REGISTER)


def segments(stream, cuts, first=1000):
    return [tcp(stream[start:end], first + start) for start, end in pairwise([0, *sorted(cuts), len(stream)])]


@pytest.mark.parametrize("handshake", [HANDSHAKE, []])
def test_a_message_split_anywhere(wire, handshake):
    for cut in range(1, len(INVITE)):
        reading = wire([*handshake, *segments(INVITE, [cut])])
        (text,) = reading.payloads
        assert (text.data, text.source, text.destination, text.transport) == (INVITE, (UE, 40000), (PCSCF, 6060), "TCP")
        assert frames((*text.origin.parts, text.origin.place)) == [len(handshake) + 1, len(handshake) + 2]


def test_one_byte_at_a_time(wire):
    stream = b"".join(MESSAGES)
    assert wire(segments(stream, range(1, len(stream)))).sip == MESSAGES


@pytest.mark.parametrize("seed", range(40))
def test_joined_reordered_overlapping_and_repeated_segments(wire, seed):
    rng = random.Random(seed)
    stream = b"".join(rng.choice((b"", b"\r\n\r\n")) + message for message in MESSAGES)
    first = rng.choice((1000, 2**32 - 300))
    packets = [
        packet
        for _ in range(rng.randint(1, 3))
        for packet in segments(stream, rng.sample(range(1, len(stream)), rng.randint(1, 25)), first)
    ]
    rng.shuffle(packets)
    reading = wire([tcp(b"", first - 1, flags=SYN)] * (seed % 2) + packets)
    assert (sorted(reading.sip), reading.losses) == (sorted(MESSAGES), [])


@pytest.mark.parametrize("skipped", [2, 30, len(sip("PRACK")) - 3])
def test_a_stream_joined_midway_loses_only_its_first_message(wire, skipped):
    reading = wire([tcp((sip("PRACK") + INVITE)[skipped:], 77)])
    assert (reading.sip, reading.spans) == ([INVITE], [(0, 0)] if skipped < 50 else [])


def test_copies_in_and_out_of_a_tunnel_are_repeats(wire):
    first, second = segments(REGISTER, [40])
    (text,) = wire([first, second, gtp(first), gtp(second), gtp(second)]).payloads
    assert (text.origin.place.frame, frames(text.origin.repeats)) == (2, [4, 5])
    assert (text.in_gtp, text.gtp_direction) == (True, Direction.UPLINK)


def test_keep_alives_and_the_close_are_neither_repeats_nor_losses(wire):
    probe, ping = tcp(b"\0", AFTER_REGISTER - 1, 5000), tcp(b"\r\n\r\n", AFTER_REGISTER, 5000)
    close = [tcp(b"", AFTER_REGISTER + 4, 5000, FIN | ACK), tcp(b"", 5000, AFTER_REGISTER + 5, back=True)]
    (text,) = wire([*HANDSHAKE, tcp(REGISTER, 1000, 5000), probe, ping, *close, tcp(b"", 77777, flags=RST)]).payloads
    assert not text.origin.repeats


@pytest.mark.parametrize(
    "reveal",
    [
        tcp(OK, AFTER_REGISTER + 500, 5000),
        tcp(b"", AFTER_REGISTER + 500, 5000),
        tcp(b"", 5000, AFTER_REGISTER + 500, back=True),
    ],
)
def test_a_gap_is_revealed_by_sequence_or_acknowledgement_numbers(wire, reveal):
    reading = wire([*HANDSHAKE, tcp(REGISTER, 1000, 5000), (20, gtp(reveal, uplink=reveal[15] == 2))])
    (loss,) = reading.losses
    assert (loss.since, loss.until, loss.source, loss.inferred) == (3, 20, (UE, 40000), True)
    assert (loss.in_gtp, loss.gtp_direction) == (True, Direction.UPLINK)


def test_a_lost_first_message_on_an_odd_port(wire):
    reading = wire([*HANDSHAKE, (9, tcp(OK, 5000, AFTER_REGISTER, back=True))])
    assert (reading.sip, reading.spans) == ([OK], [(0, 9)])


def test_a_gap_stalls_nothing_and_its_late_filling_is_in_doubt(wire):
    first, second, third = segments(REGISTER + INVITE + OK, [len(REGISTER), len(REGISTER + INVITE)])
    reading = wire([(0, first), (10, third), (11, second)])
    assert [(text.data, text.origin.place.time, text.origin.doubt) for text in reading.payloads] == [
        (REGISTER, 0, 0),
        (OK, 10, 0),
        (INVITE, 11, 11),
    ]


def test_a_message_that_is_never_finished(wire):
    reading = wire([tcp(INVITE[:30], 1), tcp(INVITE[30:-3], 31)])
    assert (reading.sip, reading.spans) == ([], [(0, 1)])


@pytest.mark.parametrize("first", [1000, 900_000_000])
def test_ports_used_again(wire, first):
    reading = wire([*HANDSHAKE, tcp(REGISTER, 1000), (60, tcp(b"", first - 1, flags=SYN)), (61, tcp(REGISTER, first))])
    assert (reading.sip, reading.losses) == ([REGISTER, REGISTER], [])


def test_ports_used_again_with_no_handshake_in_the_capture(wire):
    assert wire([tcp(REGISTER, 1000), tcp(INVITE, 1000), tcp(OK, 900_000_000)]).sip == [REGISTER, INVITE, OK]


@pytest.mark.parametrize(
    "before",
    [b"POST /trace HTTP/1.1\r\nContent-Length: 99\r\n\r\n", b"HTTP/1.1 200 OK\r\n\r\n", b"\0\0\x63\0\1\0\0\0\1"],
)
@pytest.mark.parametrize("apart", [True, False])
def test_sip_quoted_in_http_is_ignored(wire, before, apart):
    reading = wire(segments(before + REGISTER + INVITE, [len(before)] if apart else []))
    assert (reading.payloads, list(reading.contents)) == ([], ["other TCP"])


@pytest.mark.parametrize(
    "data", [b"OPTIONS * HTTP/1.1\r\n\r\n", b"I", b"INFO the log begins\n", b"we speak SIP/2.0 here"]
)
def test_other_traffic_that_resembles_sip_is_no_loss(wire, data):
    assert not wire([tcp(data, 1), tcp(b"after a gap", 999)]).payloads


def test_the_rest_of_a_message_on_an_odd_port_is_a_loss(wire):
    assert wire([tcp(REGISTER[12:], 13)]).spans == [(0, 0)]


def test_port_5061_is_a_loss_only_with_tls(wire):
    assert wire([tcp(REGISTER, 1, ports=(40000, 5061))]).sip == [REGISTER]
    reading = wire([tcp(b"\x17\x03\x03\0\x20" + bytes(32), 1, ports=(40000, 5061))])
    assert [(loss.reason, loss.source) for loss in reading.payloads] == [("SIP over TLS", (UE, 40000))]


def test_a_snapped_segment_is_cut_and_lost(wire):
    reading = wire(segments(REGISTER + INVITE, [len(REGISTER)]), snap=100)
    assert [(text.data, text.cut) for text in reading.texts] == [(REGISTER[:60], True), (INVITE[:60], True)]
    assert [("snap length" in loss.reason, loss.since, loss.until) for loss in reading.losses] == [(True, 0, 1)]


def test_a_message_past_the_limit_is_refused_and_the_next_is_read(wire):
    huge = REGISTER.replace(b"Length: 0", b"Length: %d" % (SIP_MESSAGE_BYTES + 1))
    reading = wire([tcp(huge + INVITE, 1)])
    assert reading.sip == [INVITE]
    assert ["1 MiB" in loss.reason for loss in reading.losses] == [True]


def test_past_the_pending_limit_unfinished_messages_become_losses(wire, monkeypatch):
    monkeypatch.setattr(tcp_module, "PENDING_BYTES", 20_000)
    flows = [(port, 5060) for port in range(2001, 2101)]
    starts = [tcp(REGISTER[:50], 1, ports=ports) for ports in flows]
    reading = wire([*starts, *(tcp(REGISTER[50:], 51, ports=ports) for ports in reversed(flows))])
    read, lost = ({each.source.port for each in found} for found in (reading.texts, reading.losses))
    assert read | lost == set(range(2001, 2101))
    assert 2100 in read
    assert 2001 in lost
