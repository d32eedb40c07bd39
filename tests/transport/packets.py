"""Builds packets from the IP layer up, quickly and with any fault that a test asks for."""

from collections import Counter
from ipaddress import ip_address
from struct import pack
from typing import NamedTuple

from analyzer.capture import Capture
from analyzer.transport import payloads
from analyzer.transport.payloads import AssociationEnd, Loss, SctpMessage, SipText
from tests.capture.writing import pcap

UE, PCSCF, GNB, CORE = "10.45.0.2", "10.46.0.1", "192.0.2.1", "192.0.2.9"
RAW_IP = 101
SYN, RST, ACK, FIN = 0x02, 0x04, 0x10, 0x01


class Reading(NamedTuple):
    payloads: list
    contents: Counter
    warnings: list

    def of(self, kind):
        return [payload for payload in self.payloads if isinstance(payload, kind)]

    texts = property(lambda self: self.of(SipText))
    messages = property(lambda self: self.of(SctpMessage))
    ends = property(lambda self: self.of(AssociationEnd))
    losses = property(lambda self: self.of(Loss))
    sip = property(lambda self: [text.data for text in self.texts])
    spans = property(lambda self: [(loss.since, loss.until) for loss in self.losses])


def read_files(*paths, esp=None):
    capture, contents = Capture(paths), Counter()
    return Reading(list(payloads(capture, contents, esp)), contents, capture.facts.warnings)


def read_packets(path, packets, link_type=RAW_IP, *, snap=None, esp=None):
    """A packet given without a time comes at as many seconds as there are packets before it."""
    timed = [packet if isinstance(packet, tuple) else (index, packet) for index, packet in enumerate(packets)]
    path.write_bytes(pcap(timed, link_type, snap=snap))
    return read_files(path, esp=esp)


def frames(places):
    return [place.frame for place in places]


def sip(method="REGISTER", number=1, body=b""):
    start = "SIP/2.0 200 OK" if method == "200" else f"{method} sip:ims.example SIP/2.0"
    cseq = f"CSeq: {number} {'INVITE' if method == '200' else method}"
    lines = [start, "Via: SIP/2.0/TCP ue.example", "Call-ID: a", cseq, f"Content-Length: {len(body)}", "", ""]
    return "\r\n".join(lines).encode() + body


def ip(protocol, data, source=UE, destination=PCSCF, *, identification=1, fragment=0):
    addresses = ip_address(source).packed + ip_address(destination).packed
    if ":" in source:
        return pack(">IHBB", 6 << 28, len(data), protocol, 64) + addresses + data
    return pack(">BBHHHBBH", 0x45, 0, 20 + len(data), identification, fragment, 64, protocol, 0) + addresses + data


def fragmented(packet, size, identification=1):
    """The fragments of an IPv4 packet, each with `size` bytes of its payload."""
    ends = str(ip_address(packet[12:16])), str(ip_address(packet[16:20]))
    data = packet[20:]
    fields = {at: at // 8 | (0x2000 if at + size < len(data) else 0) for at in range(0, len(data), size)}
    return [
        ip(packet[9], data[at : at + size], *ends, identification=identification, fragment=field)
        for at, field in fields.items()
    ]


def datagram(data, ports=(5060, 5060)):
    return pack(">4H", *ports, 8 + len(data), 0) + data


def udp(data, ports=(5060, 5060), *ends):
    return ip(17, datagram(data, ports), *ends)


def segment(data, number, acknowledgement=0, flags=None, ports=(40000, 6060)):
    flags = (ACK if acknowledgement else 0) if flags is None else flags
    return pack(">HHIIBBHHH", *ports, number % 2**32, acknowledgement % 2**32, 0x50, flags, 9999, 0, 0) + data


def tcp(data, number, acknowledgement=0, flags=None, ports=(40000, 6060), *, back=False):
    if back:
        return ip(6, segment(data, number, acknowledgement, flags, ports[::-1]), PCSCF, UE)
    return ip(6, segment(data, number, acknowledgement, flags, ports))


def gtp(packet, *, uplink=True):
    """As on N3, with a PDU session container."""
    header = pack(">BBHI", 0x34, 255, len(packet) + 8, 1) + bytes([0, 0, 0, 0x85, 1, 0x10 if uplink else 0, 1, 0])
    return udp(header + packet, (2152, 2152), *((GNB, CORE) if uplink else (CORE, GNB)))


def null_esp(protocol, data, number=1, spi=0x1001, icv=bytes(range(100, 112))):
    padding = bytes(range(1, -(len(data) + 2) % 4 + 1))
    return pack(">II", spi, number) + data + padding + bytes([len(padding), protocol]) + icv


def chunk(kind, value=b"", flags=0):
    return pack(">BBH", kind, flags, 4 + len(value)) + value + bytes(-len(value) % 4)


def data_chunk(tsn, data, flags=3):
    return chunk(0, pack(">IHHI", tsn % 2**32, 0, 0, 60) + data, flags)


def sack(cumulative, *gaps):
    blocks = b"".join(pack(">HH", *gap) for gap in gaps)
    return chunk(3, pack(">IIHH", cumulative % 2**32, 9999, len(gaps), 0) + blocks)


class Peers(NamedTuple):
    """The two ends of an SCTP association."""

    gnb: str = GNB
    core: str = CORE
    gnb_tag: int = 0xA1A2A3A4
    core_tag: int = 0xB1B2B3B4
    ports: tuple = (50000, 38412)

    def up(self, *chunks, tag=None):
        header = pack(">HHII", *self.ports, self.core_tag if tag is None else tag, 0)
        return ip(132, header + b"".join(chunks), self.gnb, self.core)

    def down(self, *chunks):
        return ip(132, pack(">HHII", *self.ports[::-1], self.gnb_tag, 0) + b"".join(chunks), self.core, self.gnb)

    def handshake(self, uplink_tsn, downlink_tsn=7000):
        return [
            self.up(chunk(1, pack(">IIHHI", self.gnb_tag, 9999, 2, 2, uplink_tsn)), tag=0),
            self.down(chunk(2, pack(">IIHHI", self.core_tag, 9999, 2, 2, downlink_tsn))),
            self.up(chunk(10, b"cookie")),
            self.down(chunk(11)),
        ]
