"""ESP as scapy protects it, under the keys of TS 33.203 annex I."""

import base64
import hmac
import random

import pytest
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from scapy.layers.inet import IP, TCP, UDP
from scapy.layers.ipsec import ESP, SecurityAssociation

from analyzer.security.keys import Keys
from analyzer.security.ring import KeyRing
from analyzer.security.usim import Milenage
from tests.security.peers import OPC, SUBSCRIBER, K, keys_from

pytestmark = pytest.mark.filterwarnings("ignore::cryptography.utils.CryptographyDeprecationWarning")

UE, PCSCF, SCSCF = "10.0.0.2", "10.0.0.1", "10.0.9.9"
TEXT = b"OPTIONS sip:lab SIP/2.0\r\n\r\n"
SUITES = [
    *((cipher, mac) for cipher in ("NULL", "AES-CBC", "3DES") for mac in ("HMAC-SHA1-96", "HMAC-MD5-96")),
    ("AES-GCM", "NULL"),
]


class Registration:
    """The UE receives on `spi` and `spi + 1`, the P-CSCF on `server_spi` and the next."""

    def __init__(self, spi, server_spi=None):
        rand = random.Random(f"{spi} {server_spi}").randbytes(16)
        autn, _, self.ck, self.ik = Milenage(K, OPC).challenge(rand, 1, bytes(2))
        self.spi, self.server_spi = spi, server_spi or spi + 100
        self.challenge = f'Digest realm="lab", nonce="{base64.b64encode(rand + autn).decode()}", algorithm=AKAv1-MD5'

    def agree(self, esp, frame=7):
        offer = "ipsec-3gpp; alg=hmac-sha-1-96; spi-c={}; spi-s={}; port-c=1; port-s=2"
        self._tell(esp, UE, PCSCF, frame - 1, {"security-client": offer.format(self.spi, self.spi + 1)})
        answer = offer.format(self.server_spi, self.server_spi + 1)
        self._tell(esp, PCSCF, UE, frame, {"security-server": answer, "www-authenticate": self.challenge})
        return self

    def show_keys(self, esp):
        header = f'{self.challenge}, ck="{self.ck.hex()}", ik="{self.ik.hex()}"'
        self._tell(esp, SCSCF, PCSCF, 5, {"www-authenticate": header})

    def _tell(self, esp, source, destination, frame, headers):
        headers["call-id"] = str(self.spi)
        esp.learn_sip(source, destination, lambda name: [headers[name]] if name in headers else [], frame=frame)

    def salt(self, function, label):
        return hmac.digest(self.ck + self.ik, bytes([function]) + label + len(label).to_bytes(2), "sha256")[-4:]

    def packet(self, spi, cipher="AES-CBC", mac="HMAC-SHA1-96", transport=None):
        cipher_keys = {"AES-CBC": self.ck, "3DES": self.ck + self.ck[:8]}
        cipher_keys["AES-GCM"] = cipher_keys["AES-CTR"] = self.ck + self.salt(0x59, b"AES_GCM_SALT")
        mac_keys = {"HMAC-SHA1-96": self.ik + bytes(4), "HMAC-MD5-96": self.ik, "SHA2-256-128": self.ik * 2}
        association = SecurityAssociation(
            ESP, spi, crypt_algo=cipher, crypt_key=cipher_keys.get(cipher), auth_algo=mac, auth_key=mac_keys.get(mac)
        )
        return bytes(association.encrypt(IP(src=UE, dst=PCSCF) / (transport or UDP()) / TEXT)[ESP])


def opens(esp, source, destination, packet):
    opened = esp.open(source, destination, packet)
    return opened is not None and opened[1].endswith(TEXT)


@pytest.fixture
def ring(tmp_path):
    return KeyRing(keys_from(tmp_path, SUBSCRIBER))


@pytest.mark.parametrize(("cipher", "mac"), SUITES)
@pytest.mark.parametrize(("transport", "next_header", "header_bytes"), [(UDP(), 17, 8), (TCP(), 6, 20)])
def test_each_suite_opens_in_both_directions(ring, cipher, mac, transport, next_header, header_bytes):
    registration = Registration(1000).agree(ring.esp)
    for ends, spi in (((UE, PCSCF), 1101), ((PCSCF, UE), 1000)):
        packet = registration.packet(spi, cipher, mac, transport)
        assert ring.esp.open(*ends, packet[:-1] + bytes([packet[-1] ^ 1])) is None
        header, payload = ring.esp.open(*ends, packet)
        assert (header, payload[header_bytes:]) == (next_header, TEXT)
    assert ring.warnings == []


def test_gmac_with_a_unique_salt(ring):
    registration = Registration(1000).agree(ring.esp)
    salt = (int.from_bytes(registration.salt(0x58, b"AES_GMAC_SALT")) ^ 3).to_bytes(4)
    packet = (1101).to_bytes(4) + bytes(4) + b"an IV..." + bytes(UDP() / TEXT) + b"\x00\x11"
    assert opens(ring.esp, UE, PCSCF, packet + AESGCM(registration.ik).encrypt(salt + packet[8:16], b"", packet))


def test_normal_emergency_and_renewed_associations_live_side_by_side(ring):
    registrations = [Registration(1000 + 200 * number).agree(ring.esp) for number in range(8)]
    for registration in registrations * 2:
        assert opens(ring.esp, UE, PCSCF, registration.packet(registration.server_spi))
        assert opens(ring.esp, PCSCF, UE, registration.packet(registration.spi + 1))


def test_one_spi_in_both_directions_and_again_after_renewal(ring):
    old = Registration(1000, 1000).agree(ring.esp)
    assert opens(ring.esp, UE, PCSCF, old.packet(1000, "3DES"))
    assert opens(ring.esp, PCSCF, UE, old.packet(1000, "3DES"))
    new = Registration(999, 999).agree(ring.esp)
    assert opens(ring.esp, UE, PCSCF, new.packet(1000))
    assert opens(ring.esp, UE, PCSCF, old.packet(1000, "3DES"))


@pytest.mark.parametrize("keys_come_first", [True, False])
def test_ck_and_ik_of_a_core_side_401_need_no_key_file(keys_come_first):
    esp, registration = KeyRing(Keys()).esp, Registration(1000)
    for step in (registration.show_keys, registration.agree)[:: 1 if keys_come_first else -1]:
        step(esp)
    assert opens(esp, UE, PCSCF, registration.packet(1100))


def test_without_keys_the_advice_is_to_give_them():
    esp = KeyRing(Keys()).esp
    assert "esp_sa" in esp.advice(UE, PCSCF, 1100)
    registration = Registration(1000).agree(esp)
    assert esp.open(UE, PCSCF, registration.packet(1100)) is None
    assert esp.advice(UE, PCSCF, 1100) == "give --keys"


def test_a_wrong_key_names_the_challenge(tmp_path):
    ring = KeyRing(keys_from(tmp_path, SUBSCRIBER.replace("opc", "op")))
    registration = Registration(1000).agree(ring.esp, frame=12)
    assert ring.esp.open(UE, PCSCF, registration.packet(1100)) is None
    assert "no key fits the challenge in frame 12" in ring.esp.advice(UE, PCSCF, 1100)
    assert ring.warnings == ["no key fits the challenge in frame 12"]


def test_cut_packets_do_not_open_and_do_not_lock_the_flow(ring):
    packet = Registration(1000).agree(ring.esp).packet(1100, "AES-GCM", "NULL")
    assert not any(ring.esp.open(UE, PCSCF, packet[:length]) for length in range(0, len(packet), 6))
    assert opens(ring.esp, UE, PCSCF, packet)


@pytest.mark.parametrize(
    ("cipher", "mac", "spi", "columns"),
    [
        ("AES-CBC", "HMAC-SHA1-96", "0x0000044c", '"AES-CBC [RFC3602]","0x{ck}","HMAC-SHA-1-96 [RFC2404]","0x{ik}"'),
        ("3DES", "HMAC-MD5-96", "1100", '"TripleDES-CBC [RFC2451]","0x{ck}{ck:.16}","HMAC-MD5-96 [RFC2403]","0x{ik}"'),
        ("NULL", "HMAC-MD5-96", "*", '"NULL","","ANY 96 bit authentication [no checking]","0x{ik}","32-bit","0x0"'),
        ("AES-GCM", "NULL", "0x44c", '"AES-GCM with 16 octet ICV [RFC4106]","0x{ck}{salt}","NULL",""'),
        (
            "AES-CTR",
            "SHA2-256-128",
            "1100",
            '"AES-CTR [RFC3686]","0x{ck}{salt}","HMAC-SHA-256-128 [RFC4868]","0x{ik}{ik}"',
        ),
    ],
)
def test_wiresharks_esp_sa_file(tmp_path, cipher, mac, spi, columns):
    keys = Registration(1000)
    columns = columns.format(ck=keys.ck.hex(), ik=keys.ik.hex(), salt=keys.salt(0x59, b"AES_GCM_SALT").hex())
    esp = KeyRing(keys_from(tmp_path, f'# Made by Wireshark\n"IPv4","*","{PCSCF}","{spi}",{columns}\n')).esp
    assert opens(esp, UE, PCSCF, keys.packet(1100, cipher, mac))
    assert esp.open(UE, PCSCF, Registration(2000).packet(1100, cipher, mac)) is None
