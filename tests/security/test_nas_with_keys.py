import random

import pytest

from analyzer.basics import System
from analyzer.security import derivation
from analyzer.security.usim import XorUsim
from tests.security.peers import DOWN, IMSI, OPC, SUBSCRIBER, UP, UP_NAME, K, Peers, keys_from, names
from tests.security.test_vectors import PROFILE_A

both_systems = pytest.mark.parametrize("system", System)
MASTER = {System.FIVE_GS: "kamf", System.EPS: "kasme"}


@pytest.fixture
def keys(tmp_path):
    other = SUBSCRIBER.replace(K.hex(), "00" * 16)
    return keys_from(tmp_path, other + SUBSCRIBER)


def assert_reads(peers):
    up, down = peers.up(), peers.down()
    assert (names(up), up.problem, up.mac_valid) == ([UP_NAME[peers.system]], None, True)
    assert (bool(names(down)), down.mac_valid) == (True, True)
    assert peers.ring.warnings == []


@both_systems
@pytest.mark.parametrize("ciphering", range(4))
@pytest.mark.parametrize("integrity", [1, 2, 3])
def test_every_pair_of_algorithms(keys, system, ciphering, integrity):
    peers = Peers(system, keys)
    assert names(peers.register(ciphering, integrity)) == ["SECURITY MODE COMPLETE"]
    assert_reads(peers)


def test_eap_aka_prime(keys):
    peers = Peers(System.FIVE_GS, keys, network="999-70")
    peers.shown_network = None
    peers.register(2, eap=True)
    assert_reads(peers)


@both_systems
def test_of_two_xor_keys_that_accept_the_autn_the_mac_picks(tmp_path, system):
    twin = K[:-1] + b"\0"
    entries = [f'[[subscriber]]\nk = "{k.hex()}"\nalgorithm = "xor"\n' for k in (twin, K)]
    peers = Peers(system, keys_from(tmp_path, *entries), usim=XorUsim(K))
    peers.register(2)
    assert_reads(peers)
    peers = Peers(system, keys_from(tmp_path, entries[0]), usim=XorUsim(K))
    assert "no key fits the challenge in frame 2" in peers.register(2).problem


@both_systems
@pytest.mark.parametrize("integrity", [0, 2])
def test_a_wrong_key_names_the_challenge(tmp_path, system, integrity):
    peers = Peers(system, keys_from(tmp_path, SUBSCRIBER.replace("opc", "op")))
    reading = peers.register(1, integrity)
    assert (reading.messages, reading.mac_valid) == ((), None)
    assert reading.problem.endswith("EA1: no key fits the challenge in frame 2")
    assert peers.ring.warnings == ["no key fits the challenge in frame 2"]


def test_warnings_stay_few(tmp_path):
    peers = Peers(System.EPS, keys_from(tmp_path, SUBSCRIBER.replace("opc", "op")))
    for _ in range(8):
        peers.ksi = 0
        peers.register(0)
    assert len(peers.ring.warnings) == 5
    assert peers.ring.warnings[-1].endswith("nor 3 more")


@both_systems
@pytest.mark.parametrize("ciphering", [0, 2])
def test_a_message_with_a_bad_mac_is_shown_only_if_it_was_never_ciphered(keys, system, ciphering):
    peers = Peers(system, keys)
    peers.register(ciphering)
    pdu = bytearray(peers.pdu(UP, peers.plain("up"), 2))
    pdu[3] ^= 1
    reading = peers.show(UP, bytes(pdu))
    assert (reading.mac_valid, bool(reading.messages)) == (False, ciphering == 0)
    assert ciphering == 0 or "MAC does not hold" in reading.problem
    assert_reads(peers)


@both_systems
def test_a_command_with_a_bad_mac_does_not_hide_the_keys(keys, system):
    peers = Peers(system, keys)
    peers.up("first", 0)
    peers.challenge()
    peers.captured = False
    peers.command(2)
    peers.captured = True
    pdu = bytearray(peers.pdu(DOWN, peers.plain("command", algorithms=22), 3))
    pdu[3] ^= 1
    assert peers.show(DOWN, bytes(pdu)).mac_valid is False
    assert peers.up("complete", 4).mac_valid
    assert_reads(peers)


@both_systems
def test_without_integrity_a_fitting_key_and_a_sound_result_decide(keys, system):
    peers = Peers(system, keys)
    reading = peers.register(3, 0)
    assert (names(reading), reading.mac_valid) == (["SECURITY MODE COMPLETE"], None)
    assert names(peers.up()) == [UP_NAME[system]]
    assert peers.show(UP, peers.pdu(UP, b"", 2, body=bytes(20))).messages == ()


@both_systems
def test_resynchronisation_and_reauthentication(keys, system):
    peers = Peers(system, keys)
    peers.up("first", 0)
    peers.challenge()
    peers.up("failure")
    peers.secure(1)
    assert names(peers.challenge()) == ["AUTHENTICATION REQUEST"]
    assert_reads(peers)
    assert peers.command(3, 1).mac_valid
    peers.up("complete", 4)
    assert_reads(peers)


@both_systems
def test_a_command_may_change_only_the_algorithms(keys, system):
    peers = Peers(system, keys)
    peers.register(0)
    for _ in range(300):
        peers.up()
    peers.command(1, 3)
    assert peers.up("complete", 4).mac_valid
    assert_reads(peers)


@both_systems
def test_a_message_of_the_old_context_may_cross_the_command(keys, system):
    peers = Peers(system, keys)
    peers.register(2)
    peers.challenge()
    late = peers.pdu(UP, peers.plain("up"), 2)
    peers.command(1)
    assert names(peers.show(UP, late)) == [UP_NAME[system]]
    assert names(peers.up("complete", 4)) == ["SECURITY MODE COMPLETE"]
    assert_reads(peers)


@both_systems
@pytest.mark.parametrize("complete_is_captured", [True, False])
def test_the_mac_finds_the_algorithms_of_a_lost_command(keys, system, complete_is_captured):
    peers = Peers(system, keys)
    peers.register(2)
    peers.challenge()
    peers.captured = False
    peers.command(3, 1)
    peers.captured = complete_is_captured
    peers.up("complete", 4)
    peers.captured = True
    assert_reads(peers)


@both_systems
def test_the_count_is_followed_through_wraps_losses_and_repeats(keys, system):
    peers = Peers(system, keys)
    peers.register(2)
    for step in (100, 100, 100, 200, 700, -1, -3, 0):
        peers.counts[UP] += step
        assert_reads(peers)


def test_the_short_mac_of_a_service_request(keys):
    peers = Peers(System.EPS, keys)
    peers.register(2, 1)
    assert all(peers.service_request().mac_valid for _ in range(70))
    assert_reads(peers)
    assert peers.show(UP, bytes([0xC7, peers.ksi << 5, 0, 0])).mac_valid is False


def test_non_3gpp_access_has_its_own_bearer_and_count(keys):
    peers = Peers(System.FIVE_GS, keys)
    peers.register(2)
    accesses = [(1, peers.counts), (2, {UP: 0, DOWN: 0})]
    peers.counts[UP] = 40
    for peers.bearer, peers.counts in accesses * 3:
        assert_reads(peers)


@both_systems
@pytest.mark.parametrize(("network", "shown"), [("262-01", None), ("310-410", "310-410"), ("310-410", "310-104")])
def test_the_serving_network_is_found(keys, system, network, shown):
    peers = Peers(system, keys, network=network)
    peers.shown_network = shown
    peers.register(2)
    assert_reads(peers)


@both_systems
def test_a_serving_network_that_nothing_shows_can_be_given(tmp_path, keys, system):
    peers = Peers(system, keys, network="505-93")
    peers.shown_network = None
    assert "serving_network" in peers.register(2).advice
    peers.watch(keys_from(tmp_path, SUBSCRIBER + 'serving_network = "505-93"'))
    peers.master = None
    peers.register(2)
    assert_reads(peers)


def test_in_5gs_the_mac_proves_which_of_several_imsis_with_one_key_it_is(tmp_path, keys):
    peers = Peers(System.FIVE_GS, keys)
    assert "imsi" in peers.secure(2).advice
    entries = [f'{SUBSCRIBER}imsi = "{imsi}"\n' for imsi in ("262010000000041", IMSI)]
    peers = Peers(System.FIVE_GS, keys_from(tmp_path, *entries))
    peers.challenge()
    assert peers.command(2).identity == f"imsi:{IMSI}"


def test_in_eps_a_fitting_key_proves_no_imsi(tmp_path):
    peers = Peers(System.EPS, keys_from(tmp_path, f'{SUBSCRIBER}imsi = "262010000000041"'))
    peers.challenge()
    reading = peers.command(2)
    assert (reading.mac_valid, reading.identity) == (True, None)


def test_a_concealed_suci_is_revealed(tmp_path):
    _, private_key, output = PROFILE_A
    peers = Peers(System.FIVE_GS, keys_from(tmp_path, f'[[home_network]]\nprivate_key = "{private_key}"'))
    assert peers.up(f"7e0041 79 0035 01 722410 0000 01 01 {output}", 0).identity == "imsi:274012001002086"


@both_systems
@pytest.mark.parametrize("form", ["master", "nas keys"])
@pytest.mark.parametrize(("ciphering", "integrity", "count"), [(0, 2, 1), (1, 3, 5), (2, 2, 60_000), (3, 1, 700)])
def test_context_keys_open_a_capture_that_starts_late(tmp_path, system, form, ciphering, integrity, count):
    peers = Peers(system)
    peers.register_unseen(ciphering, integrity)
    peers.counts = {UP: count, DOWN: count // 2}
    fields = {MASTER[system]: peers.master}
    if form == "nas keys":
        fields = {
            "knas_int": derivation.nas_integrity_key(system, peers.master, integrity),
            "knas_enc": derivation.nas_ciphering_key(system, peers.master, ciphering),
        }
    peers.watch(keys_from(tmp_path, "[[subscriber]]\n" + "".join(f'{n} = "{v.hex()}"\n' for n, v in fields.items())))
    assert_reads(peers)


@both_systems
def test_a_wrong_ciphering_key_shows_nothing_though_the_mac_holds(tmp_path, system):
    peers = Peers(system)
    peers.captured = False
    peers.challenge()
    integrity = derivation.nas_integrity_key(system, peers.new_master, 2)
    peers.watch(keys_from(tmp_path, f'[[subscriber]]\nknas_int = "{integrity.hex()}"\nknas_enc = "{OPC.hex()}"'))
    peers.captured = True
    assert peers.command(2).mac_valid
    readings = [peers.up() for _ in range(200)]
    assert all(reading.mac_valid and not reading.messages and "knas_enc" in reading.advice for reading in readings)


@both_systems
def test_the_sim_key_cannot_open_a_capture_without_the_challenge(keys, system):
    peers = Peers(system, keys)
    peers.register_unseen(2)
    assert MASTER[system] in peers.up().advice


def avp(code, data):
    return (
        code.to_bytes(4) + b"\xc0" + (12 + len(data)).to_bytes(3) + (10415).to_bytes(4) + data + bytes(-len(data) % 4)
    )


def diameter(command, avps):
    return b"\x01" + (20 + len(avps)).to_bytes(3) + command.to_bytes(4) + bytes(12) + avps


def test_kasme_from_s6a_needs_no_key_file():
    peers = Peers(System.EPS)
    peers.challenge()
    unused = avp(1414, avp(1447, bytes(16)) + avp(1450, bytes(32)))
    used = avp(1414, avp(1447, peers.rand) + avp(1448, b"xres5") + avp(1450, peers.new_master))
    answer = diameter(280, b"") + diameter(318, avp(263, b"session") + avp(1413, unused + used))
    for length in range(len(answer) + 1):
        peers.ring.learn_diameter(answer[:length])
    peers.command(2)
    peers.up("complete", 4)
    assert_reads(peers)


def test_the_container_of_an_initial_message_is_deciphered(keys):
    peers = Peers(System.FIVE_GS, keys)
    peers.register(1)
    clear = peers.plain("initial")
    container = peers.cipher(UP, clear + b"\xb0")
    reading = peers.show(UP, peers.pdu(UP, clear + b"\x71" + len(container).to_bytes(2) + container, 1))
    assert (names(reading), reading.mac_valid) == (["REGISTRATION REQUEST"], True)
    assert "mico" in reading.messages[0].fields


@pytest.mark.parametrize(("ciphering", "has_keys"), [(0, False), (2, False), (2, True)])
def test_the_partly_ciphered_control_plane_service_request(keys, ciphering, has_keys):
    peers = Peers(System.EPS, keys if has_keys else None)
    peers.register(ciphering)
    container = peers.cipher(UP, bytes.fromhex("5200eb0003616263"))
    reading = peers.up(f"074d {peers.ksi}0 780008 {container.hex()} 57022000", 5)
    is_readable = has_keys or not ciphering
    assert names(reading) == ["CONTROL PLANE SERVICE REQUEST", "ESM DATA TRANSPORT"][: 1 + is_readable]
    assert (reading.problem is None) == is_readable


@both_systems
def test_damaged_pdus_always_give_a_message_or_a_problem(keys, system):
    chance = random.Random(3)

    class Damaged(Peers):
        def show(self, direction, pdu):
            if chance.random() < 0.3:
                pdu = bytearray(pdu)
                pdu[chance.randrange(len(pdu))] = chance.randrange(256)
                pdu = bytes(pdu[: chance.choice([None, chance.randrange(len(pdu))])])
            reading = super().show(direction, pdu)
            assert reading.messages or reading.problem
            return reading

    for _ in range(150):
        peers = Damaged(system, keys)
        peers.register(chance.randrange(4), chance.randrange(4), eap=chance.random() < 0.5)
        for _ in range(4):
            peers.up("initial", chance.randrange(6)), peers.down(header=chance.randrange(6))
