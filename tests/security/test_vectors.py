"""The primitives against published test data."""

import pytest

from analyzer.security import algorithms, derivation
from analyzer.security.keys import Keys, Secret
from analyzer.security.ring import KeyRing
from analyzer.security.usim import Milenage, XorUsim, opc_from_op

h = bytes.fromhex

# TS 35.217, TS 33.401 annex C and TS 35.223. A last partial octet is left off.
CIPHER_SETS = [
    (
        1,
        "5acb1d644c0d51204ea5f1451010d852",
        0xFA556B26,
        3,
        1,
        "ad9c441f890b38c457a49d421407e8",
        "ba0f31300334c56b52a7497cbac046",
    ),
    (
        1,
        "d3c5d592327fb11c4035c6680af8c6d1",
        0x398A59B4,
        5,
        1,
        "981ba6824c1bfb1ab485472029b71d808ce33e2cc3c0b5fc1f3de8a6dc66b1",
        "989b719cdc33ceb7cf276a52827cef94a56c40c0ab9d81f7a2a9bac60e11c4",
    ),
    (
        2,
        "d3c5d592327fb11c4035c6680af8c6d1",
        0x398A59B4,
        0x15,
        1,
        "981ba6824c1bfb1ab485472029b71d808ce33e2cc3c0b5fc1f3de8a6dc66b1",
        "e9fed8a63d155304d71df20bf3e82214b20ed7dad2f233dc3c22d7bdeeed8e",
    ),
    (
        3,
        "173d14ba5003731d7a60049470f00a29",
        0x66035492,
        15,
        0,
        "6cf65340735552ab0c9752fa6f9025fe0bd675d9005875b2",
        "a6c85fc66afb8533aafc2518dfe784940ee1e4b030238cc8",
    ),
    (
        3,
        "e5bd3ea0eb55ade866c6ac58bd54302a",
        0x56823,
        0x18,
        1,
        "14a8ef693d678507bbe7270a7f67ff5006c3525b9807e467c4e56000ba338f5d",
        "131d43e0dea1be5c5a1bfd971d852cbf712d7b4f57961fea3208afa8bca433f4",
    ),
]
MAC_SETS = [
    (1, "2bd6459f82c5b300952c49104881ff48", 0x38A6F056, 0x1F, 0, "3332346263393861373479", "731f1165"),
    (
        1,
        "83fd23a244a74cf358da3019f1722635",
        0x36AF6144,
        15,
        1,
        "35c68716633c66fb750c266865d53c11ea05b1e9fa49c8398d48e1efa5909d3947902837f5ae96d5a05bc8d61ca8dbef"
        "1b13a4b4abfe4fb1006045b674bb54729304c382be53a5af05556176f6eaa2ef1d05e4b083181ee674cda5a485f74d7a",
        "bba74492",
    ),
    (2, "d3c5d592327fb11c4035c6680af8c6d1", 0x398A59B4, 0x1A, 1, "484583d5afe082ae", "b93787e6"),
]
ZUC_MAC_SETS = [
    ("00" * 16, 0, 0, 0, "00", 1, 0xC8A9595E),
    ("47054125561eb2dda94059da05097850", 0x561EB2DD, 0x14, 0, "00" * 12, 90, 0x6719A088),
    (
        "c9e6cec4607c72db000aefa88385ab0a",
        0xA94059DA,
        10,
        1,
        "983b41d47d780c9e1ad11d7eb70391b1de0b35da2dc62f83e7b78d6306ca0ea07e941b7be91348f9fcb170e2217fecd9"
        "7f9f68adb16e5d7d21e569d280ed775cebde3f4093c5388100",
        577,
        0xFAE8FF0B,
    ),
]


@pytest.mark.parametrize(("algorithm", "key", "count", "bearer", "direction", "plain", "ciphered"), CIPHER_SETS)
def test_ciphering(algorithm, key, count, bearer, direction, plain, ciphered):
    assert algorithms.cipher(algorithm, h(key), count, bearer, direction, h(plain)).hex() == ciphered


@pytest.mark.parametrize(("algorithm", "key", "count", "bearer", "direction", "message", "mac"), MAC_SETS)
def test_integrity(algorithm, key, count, bearer, direction, message, mac):
    assert algorithms.mac(algorithm, h(key), count, bearer, direction, h(message)).hex() == mac


@pytest.mark.parametrize(("key", "count", "bearer", "direction", "message", "bits", "mac"), ZUC_MAC_SETS)
def test_zuc_integrity(key, count, bearer, direction, message, bits, mac):
    """The published messages end within an octet. The MAC is linear, so theirs is a sum of three on whole octets."""

    def ours(data):
        return int.from_bytes(algorithms.mac(3, h(key), count, bearer, direction, data))

    octets = len(h(message))
    with_end_bit = (int(message, 16) | 1 << octets * 8 - bits - 1).to_bytes(octets)
    our_end_bit = ours(bytes(octets) + b"\x80") ^ ours(bytes(octets + 1))
    assert ours(with_end_bit) ^ our_end_bit == mac


def test_null_algorithms():
    assert algorithms.cipher(0, bytes(16), 1, 1, 1, b"text") == b"text"
    assert algorithms.mac(0, bytes(16), 1, 1, 1, b"text") == bytes(4)


def test_milenage_set_1_of_ts_35_208():
    k, rand = h("465b5ce8b199b49faa5f0a2ee238a6bc"), h("23553cbe9637a89d218ae64dae47bf35")
    opc = opc_from_op(k, h("cdc202d5123e20f62b6d676ac72cb318"))
    assert opc.hex() == "cd63cb71954a9f4e48a5994e37a02baf"
    vector = Milenage(k, opc).challenge(rand, 0xFF9BB4D0B607, h("b9b9"))
    assert [part.hex() for part in vector] == [
        "55f328b43577b9b94a9ffac354dfafb3",
        "a54211d5e3ba50bf",
        "b40ba9a3c58b2a05bbf0d987b21bf8cb",
        "f769bcd751044604127672711c6d3441",
    ]
    assert Milenage(k, opc).answer(rand, vector.autn) == vector
    assert Milenage(opc, k).answer(rand, vector.autn) is None


def test_xor_usim():
    usim, rand = XorUsim(bytes(range(16))), h("b5039c57e4a75051551d1a390a71ce48")
    vector = usim.challenge(rand, 0, bytes(2))
    assert [part.hex() for part in vector] == [
        "54e0a256565d0000b5029e54e0a25656",
        "b5029e54e0a256565d141032067cc047",
        "029e54e0a256565d141032067cc047b5",
        "9e54e0a256565d141032067cc047b502",
    ]
    assert usim.answer(rand, vector.autn) == vector
    assert usim.answer(rand, vector.autn[:-1] + b"\0") is None


def test_eap_aka_prime_case_1_of_rfc_5448():
    ck, ik = h("5349fbe098649f948f5d2e973a81c00f"), h("9744871ad32bf9bbd1dd5ce54e3e2e5a")
    inputs = ck, ik, b"WLAN", h("bb52e91c747ac3ab2a5c23d15ee351d5"), b"0555444333222111"
    assert derivation.eap_master_key(*inputs)[:16].hex() == "766fa0a6c317174b812d52fbcd11a179"
    assert derivation.eap_kausf(*inputs).hex() == "f861703cd775590e16c7679ea3874ada866311de290764d760cf76df647ea01c"


PROFILE_A = (
    1,
    "c53c22208b61860b06c62e5406a7b330c2b577aa5558981510d128247d38bd1d",
    "b2e92f836055a255837debf850b528997ce0201cb82adfe4be1f587d07d8457d cb02352410 cddd9e730ef3fa87",
)
PROFILE_B = (
    2,
    "f1ab1074477ebcc7f554ea1c5fc368b1616730155e0041ac447d6301975fecda",
    "039aab8376597021e855679a9778ea0b67396e68c66df32c0f41e9acca2da9b9d1 46a33fc271 6ac7dae96aa30a4d",
)


@pytest.mark.parametrize(("scheme", "private_key", "output"), [PROFILE_A, PROFILE_B])
def test_suci_of_ts_33_501_annex_c_4(scheme, private_key, output):
    wrong_keys = Secret(bytes(32)), Secret(b"\xff" * 32), Secret(b"\x11" * 32)
    ring = KeyRing(Keys(home_network_keys=(*wrong_keys, Secret(h(private_key)))))
    assert ring.reveal("274-012", scheme, 1, h(output)) == "imsi:274012001002086"
    assert ring.reveal("274-012", scheme, 1, h(output)[:-1]) is None
    assert ring.reveal("274-012", scheme, 1, b"") is None
    assert ring.reveal("274-012", 12, 1, h(output)) is None
