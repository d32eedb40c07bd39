"""Link layers, IP and tunnels, on packets that scapy builds."""

import random
from struct import pack

import pytest
from scapy.contrib.erspan import ERSPAN_II, ERSPAN_III, ERSPAN_PlatformSpecific
from scapy.contrib.gtp import GTP_U_Header, GTP_UDPPort_ExtensionHeader, GTPPDUSessionContainer
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import ICMP, IP, TCP, UDP, IPOption_Router_Alert
from scapy.layers.inet6 import IPv6, IPv6ExtHdrDestOpt, IPv6ExtHdrFragment, IPv6ExtHdrHopByHop, fragment6
from scapy.layers.ipsec import AH, ESP, SecurityAssociation
from scapy.layers.l2 import GRE, CookedLinux, CookedLinuxV2, Dot1AD, Dot1Q, Ether
from scapy.layers.ppp import PPP, PPPoE
from scapy.layers.sctp import SCTP, SCTPChunkData
from scapy.layers.vxlan import VXLAN

from analyzer.basics import Direction
from analyzer.capture.frames import NO_CLOCK
from analyzer.limits import TUNNEL_DEPTH
from analyzer.transport.payloads import ExportedPdu, Lost, RadioDatagram, UserRecord
from tests.capture.writing import Pcapng, pcap
from tests.transport import packets
from tests.transport.packets import CORE, GNB, PCSCF, RAW_IP, UE, read_files, sip, udp

REGISTER = sip()
V6_UE, V6_PCSCF = "2001:db8::2", "2001:db8:0:1::1"


def ether():
    return Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")


def outer():
    return IP(src=GNB, dst=CORE)


LINKS = [
    (1, lambda packet: ether() / packet),
    (1, lambda packet: bytes(ether() / Dot1AD() / Dot1Q() / packet) + b"trailer"),
    (1, lambda packet: ether() / MPLS(s=0) / MPLS(s=1) / packet),
    (
        1,
        lambda packet: (
            ether() / PPPoE() / bytes(PPP(proto=0x21 if packet.version == 4 else 0x57)).rjust(2, b"\0") / packet
        ),
    ),
    (113, lambda packet: CookedLinux() / Dot1Q() / packet),
    (276, lambda packet: CookedLinuxV2() / packet),
    (0, lambda packet: pack("<I", 2 if packet.version == 4 else 30) + bytes(packet)),
    (108, lambda packet: pack(">I", 2 if packet.version == 4 else 24) + bytes(packet)),
    (258, lambda packet: pack("<III", 108, 1, 12) + bytes(96) + bytes(packet)),
    *((link_type, lambda packet: packet) for link_type in (12, 14, 101)),
]
TUNNELS = [
    lambda packet: outer() / packet,
    lambda packet: IPv6(src="::1", dst="::2") / packet,
    lambda packet: outer() / GRE(chksum_present=1, key_present=1, seqnum_present=1) / packet,
    lambda packet: outer() / GRE(proto=0x6558) / ether() / packet,
    lambda packet: outer() / GRE(proto=0x88BE) / ether() / packet,
    lambda packet: outer() / GRE(seqnum_present=1) / ERSPAN_II() / ether() / Dot1Q() / packet,
    lambda packet: outer() / GRE(seqnum_present=1) / ERSPAN_III() / ether() / packet,
    lambda packet: outer() / GRE() / ERSPAN_III(o=1) / ERSPAN_PlatformSpecific() / ether() / packet,
    lambda packet: outer() / UDP(sport=55555, dport=4789) / VXLAN(flags=8, vni=7) / ether() / packet,
    lambda packet: outer() / UDP(sport=55555, dport=2152) / GTP_U_Header(gtp_type=255) / packet,
    lambda packet: outer() / UDP(sport=2152, dport=2152) / GTP_U_Header(gtp_type=255, S=1, seq=9) / packet,
]
HEADS = [
    lambda: IP(src=UE, dst=PCSCF),
    lambda: IP(src=UE, dst=PCSCF, options=[IPOption_Router_Alert()]),
    lambda: IPv6(src=V6_UE, dst=V6_PCSCF),
    lambda: IPv6(src=V6_UE, dst=V6_PCSCF) / IPv6ExtHdrHopByHop() / IPv6ExtHdrFragment() / IPv6ExtHdrDestOpt(),
]
TRANSPORTS = [
    lambda **ports: UDP(**ports) / REGISTER,
    lambda **ports: TCP(**ports, flags="PA", options=[("Timestamp", (1, 2))]) / REGISTER,
    lambda **ports: SCTP(**ports, chksum=0) / SCTPChunkData(beginning=1, ending=1, data=REGISTER),
]


@pytest.mark.parametrize("seed", range(120))
def test_generated_stacks_read_as_scapy_built_them(wire, seed):
    rng = random.Random(seed)
    ports = {"sport": rng.randrange(1, 2**16), "dport": rng.choice((5060, 4500, rng.randrange(1, 2**16)))}
    transport = rng.choice(TRANSPORTS)(**ports)
    packet = inner = rng.choice(HEADS)() / transport
    for tunnel in rng.choices(TUNNELS, k=rng.randrange(4)):
        packet = tunnel(packet)
    link_type, link = LINKS[seed % len(LINKS)]
    (text,) = wire([bytes(link(packet))], link_type).payloads
    assert (text.data, text.transport, text.in_gtp) == (REGISTER, transport.name, GTP_U_Header in packet)
    assert (text.source, text.destination) == ((inner.src, ports["sport"]), (inner.dst, ports["dport"]))


@pytest.mark.parametrize(("pdu_type", "direction"), [(0, Direction.DOWNLINK), (1, Direction.UPLINK)])
def test_gtp_extension_headers_tell_the_direction(wire, pdu_type, direction):
    extensions = bytes(GTP_UDPPort_ExtensionHeader(length=1, next_ex=0x85)) + bytes(
        GTPPDUSessionContainer(type=pdu_type)
    )
    tunnel = outer() / UDP(sport=2152, dport=2152) / GTP_U_Header(gtp_type=255, E=1, next_ex=0x40)
    (text,) = wire([bytes(tunnel / (extensions + udp(REGISTER)))]).payloads
    assert (text.data, text.gtp_direction) == (REGISTER, direction)


def test_ipv6_fragments_around_esp(wire):
    association = SecurityAssociation(ESP, spi=77, crypt_algo="NULL", auth_algo="HMAC-SHA1-96", auth_key=bytes(20))
    protected = association.encrypt(IPv6(bytes(IPv6(src=V6_UE, dst=V6_PCSCF) / UDP(sport=7, dport=8) / REGISTER)))
    whole = IPv6(src=V6_UE, dst=V6_PCSCF) / IPv6ExtHdrFragment(id=5) / protected[ESP]
    (text,) = wire([bytes(piece) for piece in reversed(fragment6(whole, 104))]).payloads
    assert (text.data, text.spi, text.source, len(text.origin.parts)) == (REGISTER, 77, (V6_UE, 7), 2)


def test_the_authentication_header(wire):
    association = SecurityAssociation(AH, spi=77, auth_algo="HMAC-SHA1-96", auth_key=bytes(20))
    assert wire([bytes(association.encrypt(IP(udp(REGISTER))))]).sip == [REGISTER]


def test_an_ip_length_left_to_the_network_card(wire):
    assert wire([bytes(IP(src=UE, dst=PCSCF, len=0) / TCP(flags="A") / REGISTER)]).sip == [REGISTER]


def test_what_is_not_signalling_is_counted(wire):
    quoted, echo = outer() / ICMP(type=3) / udp(REGISTER), udp(pack(">BBHI", 0x32, 1, 4, 0) + bytes(4), (2152, 2152))
    others = [udp(b"log: " + REGISTER, (514, 514)), packets.tcp(b"data", 1), packets.gtp(udp(b"\x80", (9, 9)))]
    reading = wire([bytes(quoted), echo, *others, packets.gtp(b"\x80" * 40), udp(b"\r\n\r\n"), bytes(40)])
    assert not reading.payloads
    assert reading.contents == {
        "ICMP": 1,
        "GTP-U control": 1,
        "other UDP": 1,
        "other TCP": 1,
        "GTP-U user plane": 2,
        "SIP keep-alives": 1,
        "not IP": 1,
    }


@pytest.mark.parametrize(("data", "words"), [(b"\xf8" + bytes(range(40)), "SigComp"), (b"\1" + REGISTER, "unreadable")])
@pytest.mark.parametrize("ports", [(5060, 5060), (7000, 7001)])
def test_an_unreadable_datagram_on_a_sip_flow_is_a_loss(wire, data, words, ports):
    (loss,) = wire([udp(REGISTER, ports), udp(data, ports[::-1], PCSCF, UE)]).losses
    assert (words in loss.reason, loss.source, loss.content) == (True, (PCSCF, ports[1]), Lost.SIP)


@pytest.mark.parametrize(
    ("data", "ports"), [(b"\2\4", (9, 4729)), (b"\3\3", (4997, 9)), (b"mac-lte\1", (8, 9)), (b"mac-nr\1", (8, 9))]
)
def test_radio_datagrams(wire, data, ports):
    (datagram,) = wire([udp(data, ports)]).of(RadioDatagram)
    assert (datagram.data, datagram.source, datagram.cut) == (data, (UE, ports[0]), False)


def test_user_link_types(wire):
    records = wire([b"short", b"a longer one"], 152, snap=8).of(UserRecord)
    assert [(each.link_type, each.data, each.cut) for each in records] == [
        (152, b"short", False),
        (152, b"a longer", True),
    ]


def test_a_record_in_two_overlapping_files_is_a_repeat(tmp_path):
    records = [(time, b"the same bytes") for time in range(4)]
    (tmp_path / "a").write_bytes(pcap(records[:3], 152))
    (tmp_path / "b").write_bytes(pcap(records[2:], 152))
    reading = read_files(tmp_path / "a", tmp_path / "b")
    assert [record.origin.repeats for record in reading.payloads] == [[], [], [(2, 1, 1)], []]


@pytest.mark.parametrize("port", [4500, 5060, 5061])
def test_a_web_client_may_happen_to_use_a_signalling_port(wire, port):
    data = b"\x17\x03\x03" + bytes(range(60))
    assert not wire([udp(data, (port, 443)), packets.tcp(data, 1, ports=(port, 443))]).payloads


def test_an_unsupported_link_type_is_counted_and_warned_of(wire):
    reading = wire([bytes(40)] * 2, 105)
    assert reading.contents == {"unsupported link type 105": 2}
    assert ["link type 105" in warning for warning in reading.warnings] == [True]


def test_exported_pdus(wire):
    def exported(data, *tags):
        ends = [(20, bytes([10, 45, 0, 2])), (21, bytes([10, 46, 0, 1])), (25, pack(">I", 7)), (26, pack(">I", 8))]
        return b"".join(pack(">HH", tag, len(value)) + value for tag, value in (*tags, *ends, (0, b""))) + data

    records = [
        exported(REGISTER, (12, b"sip\0"), (24, pack(">I", 2))),
        exported(udp(REGISTER), (12, b"ip")),
        exported(bytes(ether() / IP(udp(REGISTER))), (12, b"eth\0")),
        exported(b"\x7e\0", (12, b"nas-5gs\0")),
        exported(b"\0\x0f", (14, b"sctp.ppi"), (32, pack(">I", 60))),
    ]
    reading = wire(records, 252)
    assert [(text.transport, text.source.port) for text in reading.texts] == [("TCP", 7), ("UDP", 5060), ("UDP", 5060)]
    assert [(pdu.dissector, pdu.source, pdu.data) for pdu in reading.of(ExportedPdu)] == [
        ("nas-5gs", (UE, 7), b"\x7e\0"),
        ("ngap", (UE, 7), b"\0\x0f"),
    ]


def test_tunnels_are_followed_up_to_the_limit(wire):
    packet = udp(REGISTER)
    for _ in range(TUNNEL_DEPTH):
        packet = packets.ip(4, packet, GNB, CORE)
    reading = wire([packet, packets.ip(4, packet, GNB, CORE)])
    assert reading.sip == [REGISTER]
    assert [(loss.content, "tunnels" in loss.reason) for loss in reading.losses] == [(Lost.ANYTHING, True)]


@pytest.mark.parametrize("carry", [udp, lambda data: packets.gtp(packets.tcp(data, 1, ports=(40000, 5060)))])
def test_no_snap_length_makes_a_message_vanish(wire, carry):
    packet = carry(REGISTER)
    for snap in range(1, len(packet)):
        reading = wire([packet], snap=snap)
        assert reading.losses or [text.cut for text in reading.texts] == [True]
        assert "snap length" in reading.warnings[0]


def test_a_damaged_ip_header_is_a_loss(wire):
    (loss,) = wire([b"\x41" + udp(REGISTER)[1:]]).payloads
    assert (loss.content, loss.reason) == (Lost.ANYTHING, "a malformed packet")


def test_damage_to_the_file_becomes_a_loss(tmp_path):
    content = pcap([(time, udp(sip(number=time))) for time in range(5)], RAW_IP)
    third = 24 + 2 * (16 + len(udp(REGISTER)))
    (tmp_path / "a").write_bytes(content[:third] + b"\xff" * 16 + content[third + 16 :])
    reading = read_files(tmp_path / "a")
    assert (len(reading.sip), reading.spans, reading.losses[0].content) == (4, [(1, 3)], Lost.ANYTHING)


def test_a_message_with_no_timestamp_is_in_doubt(tmp_path):
    blocks = Pcapng()
    (tmp_path / "a").write_bytes(blocks.section() + blocks.interface(RAW_IP) + blocks.simple_packet(udp(REGISTER)))
    assert [text.origin.doubt for text in read_files(tmp_path / "a").texts] == [NO_CLOCK]
