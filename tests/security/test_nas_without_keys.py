import random

import pytest

from analyzer.basics import Place, System
from tests.security.peers import DOWN, UP, UP_NAME, Peers, names

both_systems = pytest.mark.parametrize("system", System)
ESM_ACCEPT = "6200c6"


@both_systems
def test_null_ciphering_reads_by_itself(system):
    peers = Peers(system)
    assert names(peers.register(0)) == ["SECURITY MODE COMPLETE"]
    reading = peers.up()
    assert names(reading) == [UP_NAME[system]]
    assert (reading.problem, reading.mac_valid, reading.guess, reading.skipped) == (None, None, None, 0)


@both_systems
@pytest.mark.parametrize("ciphering", [1, 2, 3])
def test_ciphertext_is_a_problem_that_names_the_algorithm(system, ciphering):
    peers = Peers(system)
    reading = peers.register(ciphering)
    letter = "N" if system is System.FIVE_GS else "E"
    assert (reading.messages, reading.advice) == ((), "give --keys")
    assert reading.problem == f"NAS ciphered with 128-{letter}EA{ciphering}"
    assert names(peers.up(header=1)) == [UP_NAME[system]]


@both_systems
def test_ciphertext_that_looks_plain_is_not_read(system):
    peers = Peers(system)
    peers.register(2)
    assert peers.show(UP, peers.pdu(UP, b"", 2, body=peers.plain("up"))).messages == ()


@both_systems
def test_ciphertext_under_an_integrity_header_is_called_ciphered(system):
    peers = Peers(system)
    peers.register(2)
    pdu = peers.pdu(UP, b"", 1, body=peers.cipher(UP, peers.plain("up")))
    assert peers.show(UP, pdu).problem.startswith("NAS ciphered")


@both_systems
def test_one_long_message_proves_null_ciphering(system):
    peers = Peers(system)
    peers.register_unseen(0)
    assert names(peers.up()) == [UP_NAME[system]]


def test_weak_evidence_counts_only_together():
    peers = Peers(System.EPS)
    peers.register_unseen(0)
    pdu = peers.pdu(UP, peers.plain(ESM_ACCEPT), 2)
    copies = [peers.show(UP, pdu) for _ in range(5)]
    assert names(copies[0]) == []
    peers.up("074a")
    assert names(copies[0]) == ["ACTIVATE DEDICATED EPS BEARER CONTEXT ACCEPT"]


@both_systems
@pytest.mark.parametrize(("plain_messages", "they_stand"), [(1, False), (3, True)])
def test_ciphertext_refutes_a_guess_unless_it_is_beyond_doubt(system, plain_messages, they_stand):
    peers = Peers(system)
    peers.register_unseen(0)
    earlier = [peers.up() for _ in range(plain_messages)]
    peers.ciphering = 2
    ciphered = peers.up()
    assert "ciphered" in ciphered.problem
    assert bool(names(earlier[0])) == they_stand
    peers.ciphering = 0
    assert names(peers.up()) == []


@both_systems
def test_random_ciphertext_is_never_shown(system):
    """Each first octet is one that a plain message has, so that these stand for many more."""
    chance = random.Random(2)
    starts = [b"\x7e"] if system is System.FIVE_GS else [bytes([bearer << 4 | 2]) for bearer in range(16)]
    header = b"\x7e\x02" if system is System.FIVE_GS else b"\x27"
    for _ in range(2000):
        body = chance.choice(starts) + chance.randbytes(chance.randrange(2, 30))
        assert names(Peers(system).show(chance.choice([UP, DOWN]), header + bytes(5) + body)) == []


@both_systems
@pytest.mark.parametrize("complete_is_captured", [True, False])
def test_a_lost_command_that_turns_ciphering_on_is_noticed(system, complete_is_captured):
    peers = Peers(system)
    peers.register(0)
    peers.up()
    peers.challenge()
    peers.captured = False
    peers.command(2)
    peers.captured = complete_is_captured
    peers.up("complete", 4)
    peers.captured = True
    assert all("ciphered" in peers.up().problem for _ in range(20))


@both_systems
def test_a_rejected_command_leaves_the_old_context(system):
    peers = Peers(system)
    peers.register(0)
    peers.command(2)
    peers.ciphering = 0
    assert names(peers.up("reject")) == ["SECURITY MODE REJECT"]
    assert names(peers.up()) == [UP_NAME[system]]


@both_systems
def test_an_initial_message_picks_its_context_by_ksi(system):
    peers = Peers(system)
    peers.register(0)
    first = peers.master, peers.ksi, peers.counts, peers.ciphering
    peers.secure(2)
    assert peers.down().problem
    peers.master, peers.ksi, peers.counts, peers.ciphering = first
    assert peers.up("initial", 1).skipped == 0
    assert peers.down().problem is None


@both_systems
def test_skipped_counts_lost_messages_through_the_wrap(system):
    peers = Peers(system)
    peers.register(2)
    assert {peers.up().skipped for _ in range(254)} == {0}
    peers.counts[UP] += 3
    assert (peers.up().skipped, peers.down().skipped, peers.up().skipped) == (3, 0, 0)


@both_systems
def test_a_lost_security_mode_complete_is_skipped(system):
    peers = Peers(system)
    peers.challenge()
    peers.command(0)
    peers.counts[UP] += 1
    assert peers.up().skipped == 1


@both_systems
@pytest.mark.parametrize("counts", [[1, 2, 2, 2, 3], [*range(1, 90), 3, 4], [1, 2, 3, 4, 5, 0, 6, 1, 2, 7]])
def test_repeats_jumps_backwards_and_two_accesses_skip_nothing(system, counts):
    peers = Peers(system)
    peers.register(0)
    for count in counts:
        peers.counts[UP] = count
        assert peers.up().skipped == 0


@both_systems
def test_a_new_context_skips_nothing(system):
    peers = Peers(system)
    peers.register(0)
    for _ in range(200):
        peers.up(), peers.down()
    peers.challenge()
    assert [r.skipped for r in (peers.command(0), peers.up("complete", 4), peers.up(), peers.down())] == [0] * 4


def test_short_sequence_numbers_mix_with_full_ones():
    peers = Peers(System.EPS)
    peers.register_unseen(0)
    peers.counts[UP] = 94
    assert names(peers.service_request()) == ["SERVICE REQUEST"]
    assert [peers.service_request().skipped, peers.up().skipped, peers.service_request().skipped] == [0, 0, 0]
    peers.counts[UP] += 2
    assert [peers.service_request().skipped, peers.up().skipped] == [2, 0]


@pytest.mark.parametrize("ciphering", [0, 2])
def test_an_initial_message_is_one_row_with_what_its_container_shows(ciphering):
    peers = Peers(System.FIVE_GS)
    peers.register(ciphering)
    clear = peers.plain("initial")
    container = peers.cipher(UP, clear + b"\xb0")
    reading = peers.show(UP, peers.pdu(UP, clear + b"\x71" + len(container).to_bytes(2) + container, 1))
    assert (names(reading), reading.problem) == (["REGISTRATION REQUEST"], None)
    assert reading.messages[0].fields["registration_type"] == "periodic"
    assert ("mico" in reading.messages[0].fields) == (ciphering == 0)


def test_the_request_replayed_in_security_mode_complete_has_no_row():
    peers = Peers(System.FIVE_GS)
    peers.challenge()
    peers.command(0)
    request = peers.plain("first")
    assert names(peers.up(f"7e005e 71{len(request):04x}{request.hex()}", 4)) == ["SECURITY MODE COMPLETE"]


@both_systems
def test_a_modem_log_is_in_clear_with_or_without_header(system):
    peers = Peers(system)
    peers.register(2)
    peers.counts[UP] += 5
    for pdu in (peers.plain("up"), peers.pdu(UP, b"", 2, body=peers.plain("up"))):
        reading = peers.reader.read(pdu, UP, Place(9, 9), None, deciphered=True)
        assert (names(reading), reading.skipped) == ([UP_NAME[system]], 0)


@both_systems
def test_a_reader_inherits_the_context_of_an_older_one(system):
    peers = Peers(system)
    peers.register(2)
    older = peers.reader
    peers.watch()
    peers.up("initial", 1)
    peers.reader.inherit(older)
    reading = peers.up()
    assert (reading.problem[-2:], reading.skipped) == ("A2", 0)


@pytest.mark.parametrize(
    ("system", "pdu"),
    [
        (System.FIVE_GS, ""),
        (System.FIVE_GS, "7e0200000000"),
        (System.FIVE_GS, "7e0900000000007e0043"),
        (System.FIVE_GS, "7e0100000000007e00ff"),
        (System.EPS, "c701"),
        (System.EPS, "170000000000"),
        (System.EPS, "6700000000000746"),
    ],
)
def test_a_malformed_pdu_is_a_problem(system, pdu):
    reading = Peers(system).show(UP, bytes.fromhex(pdu))
    assert reading.messages == ()
    assert reading.problem.startswith("malformed")


def test_a_header_type_repeated_in_the_plain_message_is_tolerated():
    peers = Peers(System.FIVE_GS)
    peers.register(0)
    assert names(peers.down("7e0246")) == ["DEREGISTRATION ACCEPT"]
