"""The benchmark's inputs and its checks, at the smallest scale. No time is judged."""

import subprocess
import sys

import pytest

from benchmarks import measure
from benchmarks.inputs import BUILDERS
from tests.simulate.wireshark import dissect
from tests.support import ROOT, need_tool

UNSUMMED = ["sctp.checksum:None", "tcp.check_checksum:FALSE", "udp.check_checksum:FALSE"]


@pytest.mark.parametrize(("name", "size"), [("user-plane", 300), ("tcp-flows", 3), ("sip-flows", 3)])
def test_tshark_agrees_on_the_stamped_packets(tmp_path, name, size):
    capture = BUILDERS[name](tmp_path / name, size)
    types, sequences, tunnels = dissect(
        capture.path, "nas_5gs.mm.message_type", "sip.CSeq", "gtp.teid", preferences=UNSUMMED
    )
    # SECURITY MODE COMPLETE has the REGISTRATION REQUEST inside it.
    assert len(types) - 1 + len(sequences) == capture.messages
    assert len(tunnels) == (size if name == "user-plane" else 4 * size)


def test_each_stamped_ue_is_different(tmp_path):
    capture = BUILDERS["ues"](tmp_path / "ues", 5)
    fields = ("nas_5gs.mm.suci.msin", "nas_5gs.mm.imeisv", "nas_5gs.5g_tmsi", "gsm_a.dtap.rand", "ngap.AMF_UE_NGAP_ID")
    lengths, *seen = dissect(capture.path, "frame.len", *fields, preferences=UNSUMMED)
    assert [len(set(values)) for values in seen] == [5] * len(fields)
    assert (len(lengths), capture.messages) == (5 * 26 + 1, 45)


def test_a_wrong_verdict_is_not_timed(tmp_path):
    capture = BUILDERS["user-plane"](tmp_path / "small", 0)
    with pytest.raises(measure.WrongAnswer, match=r"\['pass'\], not \['inconclusive'\]"):
        measure.check(capture._replace(verdict="inconclusive"))


def test_it_prints_a_table():
    need_tool("tshark")
    command = [
        sys.executable,
        ROOT / "benchmarks" / "run.py",
        "--tables",
        "speed",
        "--inputs",
        "small",
        "--repeats",
        "1",
    ]
    header, _, row = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()[-3:]
    assert row.startswith("| one small run")
    assert row.count("|") == header.count("|")
