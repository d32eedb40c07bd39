"""Every carrier shows the same NAS to tshark, or is framed as a real capture of its kind is."""

import struct

import pytest
from scapy.utils import RawPcapReader

from analyzer.simulate import CARRIERS, Lab
from tests.simulate.wireshark import dissect
from tests.support import shared_capture, tshark

TYPE_FIELDS = {"5GS": "nas_5gs.mm.message_type", "EPS": "nas_eps.nas_msg_emm_type"}
# In 5GS a message in a container is listed too, and in EPS the SERVICE REQUEST has no type.
TYPES = {"5GS": "41 56 57 5d 5e 41 42 43 67 68 4c 4e 45", "EPS": "41 52 53 5d 5e 42 43 45"}
UNKNOWN_TO_TSHARK = ("rls-3.1", "rls-3.2", "gsmtap-v3")
MODEM_LOGS = ("gsmtap-v2", "gsmtap-v3", "exported")


def session(system):
    lab = Lab()
    ue = lab.ue_5g() if system == "5GS" else lab.ue_lte()
    ue.register()
    lab.wait(1)
    ue.establish_session()
    ue.release()
    lab.wait(1)
    ue.page()
    ue.service_request()
    ue.switch_off()
    lab.wait_until(9)
    return lab


def nas_types(capture, system):
    (types,) = dissect(capture, TYPE_FIELDS[system])
    return [kind.removeprefix("0x") for kind in types]


def without_repeats(types):
    return " ".join(kind for kind, before in zip(types, [None, *types], strict=False) if kind != before)


@pytest.mark.parametrize(
    ("carrier", "system"),
    [(name, system) for name, systems in CARRIERS.items() for system in systems if name not in UNKNOWN_TO_TSHARK],
)
def test_tshark_finds_the_nas(tmp_path, carrier, system):
    types = nas_types(session(system).write(tmp_path / "a.pcap", carrier), system)
    assert without_repeats(types).replace("5e 41 5e 41", "5e 41") == TYPES[system]
    assert types.count("45") == (2 if carrier in MODEM_LOGS else 1)


@pytest.mark.parametrize(("carrier", "system"), [("core", "EPS"), ("f1ap", "5GS"), ("mac", "5GS"), ("mac-udp", "EPS")])
def test_tshark_reassembles_the_fragments(tmp_path, carrier, system):
    lab = session(system)
    whole, cut = lab.write(tmp_path / "whole.pcap", carrier), lab.write(tmp_path / "cut.pcap", carrier, fragment=16)
    assert len(list(RawPcapReader(str(cut)))) > len(list(RawPcapReader(str(whole)))) + 5
    assert without_repeats(nas_types(cut, system)) == TYPES[system]


def udp_payloads(lab, tmp_path, carrier):
    return [packet[42:] for packet, _ in RawPcapReader(str(lab.write(tmp_path / f"{carrier}.pcap", carrier)))]


def exported(lab, tmp_path):
    """The dissector's name and the bytes of each record, which tshark confirms above."""
    for record, _ in RawPcapReader(str(lab.write(tmp_path / "exported.pcap", "exported"))):
        length = int.from_bytes(record[2:4])
        yield record[4 : 4 + length].rstrip(b"\0").decode(), record[16 + length :]


def rls_3_2_transfers(payloads):
    for payload in payloads:
        if payload[4] == 6 and payload[13] == 1:
            _, channel, length = struct.unpack_from("!III", payload, 14)
            assert (payload[:3], len(payload)) == (b"\x03\x03\x02", 26 + length)
            yield channel, payload[26:]


RLS_CHANNELS = {"nr-rrc.dl.ccch": 2, "nr-rrc.dl.dcch": 3, "nr-rrc.pcch": 4, "nr-rrc.ul.ccch": 5, "nr-rrc.ul.dcch": 7}


def test_rls_carries_the_rrc_that_tshark_reads(tmp_path):
    lab = session("5GS")
    expected = [(RLS_CHANNELS[name], data) for name, data in exported(lab, tmp_path) if name in RLS_CHANNELS]
    assert list(rls_3_2_transfers(udp_payloads(lab, tmp_path, "rls-3.2"))) == expected
    older = [payload[13:] for payload in udp_payloads(lab, tmp_path, "rls-3.1") if payload[4] == 3]
    assert older == [
        b"\x01" + len(data).to_bytes(4) + data + struct.pack("!II", 4, channel) for channel, data in expected
    ]


def test_rls_opens_a_connection_as_ueransim_does(tmp_path):
    lines = tshark(
        shared_capture("5g/nextmn__rls-3-2-0"), "-Y", "udp.port == 4997", "-T", "fields", "-e", "udp.payload"
    )
    real = [channel for channel, _ in rls_3_2_transfers(map(bytes.fromhex, lines.split())) if channel > 1]
    ours = [channel for channel, _ in rls_3_2_transfers(udp_payloads(session("5GS"), tmp_path, "rls-3.2"))]
    assert ours[:7] == real[:7]


@pytest.mark.parametrize(
    ("system", "types"),
    [
        ("EPS", {"nas-eps_plain": (0x404, 0), "lte-rrc.pcch": (0x403, 7), "lte-rrc.ul.dcch": (0x403, 11)}),
        ("5GS", {"nas-5gs": (0x504, 0), "nr-rrc.pcch": (0x503, 6), "nr-rrc.ul.dcch": (0x503, 9)}),
    ],
)
def test_gsmtap_v3_carries_the_records_that_tshark_reads(tmp_path, system, types):
    lab = session(system)
    seen = {}
    for (name, data), payload in zip(exported(lab, tmp_path), udp_payloads(lab, tmp_path, "gsmtap-v3"), strict=True):
        version, words, kind, subtype = struct.unpack_from("!BxHHH", payload)
        assert (version, payload[4 * words :]) == (3, data)
        seen[name] = kind, subtype
    assert types.items() <= seen.items()
    assert len(set(seen.values())) == len(seen)


@pytest.mark.parametrize("carrier", CARRIERS)
def test_a_pcapng_spans_the_script_and_holds_marks_and_sip(tmp_path, carrier):
    lab = Lab()
    ue = lab.ue_5g() if "5GS" in CARRIERS[carrier] else lab.ue_lte()
    lab.wait(1)
    ue.register()
    ue.ims().register(challenge=False)
    lab.wait_until(2.5)
    lab.mark("switch-off")
    lab.wait_until(7)
    capture = lab.write(tmp_path / "a.pcapng", carrier)
    rows = tshark(capture, "-T", "fields", "-e", "frame.time_relative", "-e", "frame.comment", "-e", "sip.Method")
    cells = [row.split("\t") for row in rows.split("\n")[:-1]]
    noted = [(float(time), comment or method) for time, comment, method in cells if comment or method]
    assert (noted, float(cells[-1][0])) == ([(1.06, "REGISTER"), (2.5, "mark:switch-off")], 7)
