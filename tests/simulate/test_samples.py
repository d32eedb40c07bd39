"""The committed samples."""

import pytest

import analyzer
from captures.rebuild import SAMPLES, rebuild
from tests.simulate.wireshark import dissect
from tests.support import ROOT

FOLDER = ROOT / "captures"


def test_the_committed_files_are_what_the_script_builds(tmp_path):
    built = {path.name: path.read_bytes() for path in rebuild(tmp_path)}
    committed = {path.name: path.read_bytes() for path in FOLDER.glob("*.pcap*")}
    assert {name for name in built | committed if built.get(name) != committed.get(name)} == set()


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_gets_the_verdict_in_its_name(name):
    case, verdict, _ = name.split("_")
    path = FOLDER / f"{name}.pcapng"
    assert dissect(path, "nas_5gs.mm.message_type", "nas_eps.nas_msg_emm_type") != [[], []]
    assert [result.verdict for result in analyzer.check(path, cases=[case]).results] == [verdict]
