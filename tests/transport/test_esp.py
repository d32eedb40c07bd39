import random
from collections import Counter
from struct import pack

import pytest

from analyzer.basics import Direction
from analyzer.capture import Capture
from analyzer.transport import outlet, payloads
from analyzer.transport.payloads import Lost
from tests.capture.writing import pcap
from tests.transport.packets import PCSCF, RAW_IP, UE, Peers, data_chunk, datagram, gtp, ip, null_esp, segment, sip, udp

REGISTER = sip()


def encrypted(rng, number=1, source=UE):
    return ip(50, pack(">II", 0x1001, number) + rng.randbytes(rng.randrange(44, 200, 4)), source)


class Opener:
    """Opens anything once it has the key."""

    has_key = False

    def open(self, source, destination, packet):
        return (17, datagram(sip(number=2))) if self.has_key and (source, destination) == (UE, PCSCF) else None

    def advice(self, source, destination, spi):
        return f"give the key of {spi:#x}"


@pytest.mark.parametrize("icv_bytes", [0, 12, 16, 24, 32])
@pytest.mark.parametrize(
    ("protocol", "inner"),
    [
        (17, datagram(REGISTER)),
        (6, segment(REGISTER, 1)),
        (4, udp(REGISTER)),
        (132, Peers().up(data_chunk(1, REGISTER))[20:]),
    ],
    ids=["udp", "tcp", "tunnel", "sctp"],
)
def test_null_encryption_is_found_unaided(wire, icv_bytes, protocol, inner):
    (text,) = wire([ip(50, null_esp(protocol, inner, icv=random.Random(1).randbytes(icv_bytes)))]).payloads
    assert (text.data, text.spi) == (REGISTER, 0x1001)


def test_esp_in_udp_beside_ike_and_keep_alives(wire):
    packets = [udp(data, (4500, 4500)) for data in (bytes(4) + b"ike" * 20, b"\xff", null_esp(17, datagram(REGISTER)))]
    assert [text.data for text in wire(packets).payloads] == [REGISTER]


def test_ciphertext_is_never_taken_for_null_encryption(wire):
    """Not even with a perfect trailer, on an association that was in clear before."""
    rng = random.Random(2)
    lookalikes = [ip(50, null_esp(rng.choice((4, 6, 17, 41, 132)), rng.randbytes(62), n)) for n in range(2, 2000)]
    reading = wire([ip(50, null_esp(17, datagram(REGISTER))), *lookalikes, *(encrypted(rng) for _ in range(5000))])
    assert (reading.sip, reading.contents["encrypted ESP"]) == ([REGISTER], 6998)


def test_encrypted_packets_make_one_loss_for_each_burst(wire):
    rng = random.Random(3)
    reading = wire([(time, gtp(encrypted(rng))) for time in (0, 0.5, 1.25, 30)], esp=Opener())
    assert reading.spans == [(0, 1.25), (30, 30)]
    loss = reading.losses[0]
    assert (loss.content, loss.reason, loss.advice) == (Lost.SIP, "encrypted ESP", "give the key of 0x1001")
    assert (loss.source, loss.destination, loss.gtp_direction) == ((UE, 0), (PCSCF, 0), Direction.UPLINK)


def test_losses_are_bounded_yet_cover_every_packet(wire, monkeypatch):
    monkeypatch.setattr(outlet, "_MOST_LOSSES", 20)
    rng = random.Random(4)
    sent = [(5 * number, f"10.45.0.{number % 100}") for number in range(300)]
    losses = wire([(time, encrypted(rng, source=source)) for time, source in sent]).losses
    assert len(losses) == 21
    for time, source in sent:
        assert any(loss.since <= time <= loss.until and loss.source in (None, (source, 0)) for loss in losses)


def test_keys_learned_from_one_payload_open_the_next_packet(tmp_path):
    path, opener, found = tmp_path / "a.pcap", Opener(), []
    path.write_bytes(pcap([(0, udp(REGISTER)), (1, encrypted(random.Random(5)))], RAW_IP))
    for payload in payloads(Capture([path]), Counter(), opener):
        opener.has_key = True
        found.append((payload.data, payload.spi))
    assert found == [(REGISTER, None), (sip(number=2), 0x1001)]


def test_a_gap_in_an_associations_numbers_is_a_loss(wire):
    reading = wire([ip(50, null_esp(17, datagram(REGISTER), number)) for number in (1, 1, 2, 4)])
    assert [(loss.since, loss.until, loss.inferred) for loss in reading.losses] == [(2, 3, True)]


def test_one_counter_for_several_associations_shows_no_gap(wire):
    assert not wire([ip(50, null_esp(17, datagram(REGISTER), number, spi=number % 2)) for number in range(1, 6)]).losses


def test_a_snapped_packet_is_a_loss(wire):
    (loss,) = wire([ip(50, null_esp(17, datagram(REGISTER)))], snap=96).payloads
    assert "snap length" in loss.reason
