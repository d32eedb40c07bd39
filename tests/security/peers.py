"""A UE and its network that protect plain NAS messages, and a reader that watches them."""

import random

from analyzer.basics import Direction, Place, System
from analyzer.nas.reader import NasReader
from analyzer.security import algorithms, derivation
from analyzer.security.keys import Keys, load_keys
from analyzer.security.ring import KeyRing
from analyzer.security.usim import Milenage

UP, DOWN = Direction.UPLINK, Direction.DOWNLINK
IMSI = "262010000000042"
K = bytes.fromhex("5a1e4c7709d3b2e8816f20ac93d4571b")
OPC = bytes.fromhex("c4790be2563fa81d07e95cb3d8126a4f")
SUBSCRIBER = f'[[subscriber]]\nk = "{K.hex()}"\nopc = "{OPC.hex()}"\n'

_GUTI_5G = "000b f2 62f210 ca fe00 0000c001"
_GUTI = "0b f6 62f210 8001 01 0000c001"
MESSAGES = {
    System.FIVE_GS: {
        "first": "7e0041 79 000d 01 62f210 0000 00 00 0000000024 2e02f0f0",
        "initial": "7e0041 {ksi}3" + _GUTI_5G,
        "response": "7e0057 2d10" + "11" * 16,
        "failure": "7e0059 15 300e" + "22" * 14,
        "command": "7e005d {algorithms} 0{ksi} 02f0f0",
        "complete": "7e005e",
        "reject": "7e005f 17",
        "up": "7e0045 {ksi}1" + _GUTI_5G,
        "down": "7e0046",
    },
    System.EPS: {
        "first": "0741 71 08 2926100000000024 02f0f0 0004 0201d011",
        "initial": "0748 {ksi}3" + _GUTI,
        "response": "0753 08" + "11" * 8,
        "failure": "075c 15 300e" + "22" * 14,
        "command": "075d {algorithms} 0{ksi} 02f0f0",
        "complete": "075e",
        "reject": "075f 17",
        "up": "0745 {ksi}1" + _GUTI,
        "down": "0750" + _GUTI,
    },
}
UP_NAME = {System.FIVE_GS: "DEREGISTRATION REQUEST", System.EPS: "DETACH REQUEST"}


def keys_from(tmp_path, *texts):
    paths = [tmp_path / f"keys{number}" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    return load_keys(paths)


def names(reading):
    """What a reading shows in the end."""
    return [] if reading.guess and not reading.guess.trusted else [message.name for message in reading.messages]


class Peers:
    def __init__(self, system, keys=None, *, usim=None, network="262-01", bearer=None):
        self.system = system
        self.usim = usim or Milenage(K, OPC)
        self.network = self.shown_network = network
        self.bearer = bearer or int(system is System.FIVE_GS)
        self.random = random.Random(1)
        self.frame = self.ksi = 0
        self.master = self.new_master = None
        self.captured = True
        self.watch(keys)

    def watch(self, keys=None):
        """Starts a new capture."""
        self.ring = KeyRing(keys or Keys())
        self.reader = NasReader(self.system, self.ring)

    def plain(self, kind, **values):
        template = MESSAGES[self.system].get(kind, kind)
        return bytes.fromhex(template.format(**{"ksi": self.ksi} | values))

    def pdu(self, direction, plain, header, body=None):
        if self.master is None or header == 0:
            return plain
        count = self.counts[direction]
        if body is None:
            body = self.cipher(direction, plain) if header in (2, 4) else plain
        covered = bytes([count % 256]) + body
        start = bytes([0x7E, header] if self.system is System.FIVE_GS else [header << 4 | 7])
        return start + self._mac(direction, covered) + covered

    def cipher(self, direction, data):
        key = derivation.nas_ciphering_key(self.system, self.master, self.ciphering)
        return algorithms.cipher(self.ciphering, key, self.counts[direction], self.bearer, direction is DOWN, data)

    def _mac(self, direction, covered):
        key = derivation.nas_integrity_key(self.system, self.master, self.integrity)
        self.counts[direction] += 1
        return algorithms.mac(self.integrity, key, self.counts[direction] - 1, self.bearer, direction is DOWN, covered)

    def show(self, direction, pdu):
        self.frame += 1
        if self.captured:
            return self.reader.read(pdu, direction, Place(self.frame, self.frame), self.shown_network)
        return None

    def up(self, kind="up", header=2):
        return self.show(UP, self.pdu(UP, self.plain(kind), header))

    def down(self, kind="down", header=2):
        return self.show(DOWN, self.pdu(DOWN, self.plain(kind), header))

    def service_request(self):
        start = bytes([0xC7, self.ksi << 5 | self.counts[UP] % 32])
        return self.show(UP, start + self._mac(UP, start)[2:])

    def challenge(self, *, eap=False):
        self.new_ksi = self.ksi + 1
        self.rand = rand = self.random.randbytes(16)
        autn, _, ck, ik = self.usim.challenge(rand, 32, b"\x80\x00")
        name = derivation.network_name(self.network)
        if self.system is System.EPS:
            self.new_master = derivation.kasme(ck, ik, self.network, autn)
            return self.down(f"0752 0{self.new_ksi} {rand.hex()} 10{autn.hex()}")
        if eap:
            kausf = derivation.eap_kausf(ck, ik, name, autn, IMSI.encode())
            ies = f"780054 01010054 32010000 01050000{rand.hex()} 02050000{autn.hex()} 17090020{name.hex()}"
        else:
            kausf = derivation.kausf(ck, ik, name, autn)
            ies = f"21{rand.hex()} 2010{autn.hex()}"
        self.new_master = derivation.kamf(kausf, name, IMSI, bytes(2))
        return self.down(f"7e0056 0{self.new_ksi} 020000 {ies}")

    def command(self, ciphering, integrity=2):
        if self.new_master:
            self.master, self.new_master, self.ksi = self.new_master, None, self.new_ksi
            self.counts = {UP: 0, DOWN: 0}
        self.ciphering, self.integrity = ciphering, integrity
        return self.show(DOWN, self.pdu(DOWN, self.plain("command", algorithms=f"{ciphering}{integrity}"), 3))

    def secure(self, ciphering, integrity=2, *, eap=False):
        """Authentication and security mode. Gives the reading of the SECURITY MODE COMPLETE."""
        self.challenge(eap=eap)
        self.up("response")
        self.command(ciphering, integrity)
        return self.up("complete", 4)

    def register(self, ciphering, integrity=2, *, eap=False):
        self.up("first", 0)
        return self.secure(ciphering, integrity, eap=eap)

    def register_unseen(self, ciphering, integrity=2):
        self.captured = False
        self.register(ciphering, integrity)
        self.captured = True
