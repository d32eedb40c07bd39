import random
import subprocess
import sys

import pytest

from analyzer.basics import Direction
from analyzer.limits import NAS_NESTING
from analyzer.nas.tree import ie_tree
from tests.nas.generated import CLASSES, random_message
from tests.support import ROOT


def lines(protocol, text, direction=Direction.UPLINK):
    def flatten(node):
        yield node.name if node.value is None else f"{node.name}: {node.value}"
        for child in node.children:
            yield from flatten(child)

    return list(flatten(ie_tree(protocol, bytes.fromhex(text), direction)))


def test_identities_and_timers_are_spelt_out():
    shown = lines("5GMM", "7e0042 0101 77000bf200f110020041c0000727 5e0192", Direction.DOWNLINK)
    assert shown[0] == "REGISTRATION ACCEPT"
    assert {"GUTI: 5g-guti:001-01-02-0041-c0000727", "AMFPtr: 1", "T3512: 540 s"} <= set(shown)


@pytest.mark.parametrize(
    ("protocol", "message", "inside"),
    [
        ("5GMM", "7e0067 01 0007 2e0105c1ffff91 2504 03696d73", {"PDUSessType: 1 (IPv4)", "DNN: ims"}),
        ("5GMM", "7e0067 0f 0008 01 0005 01 2e0206d1", {"PDU SESSION RELEASE REQUEST", "PTI: 6"}),
        ("5GMM", "7e005e 71000d 7e004c100007f40041c0000727", {"SERVICE REQUEST", "5GSID: 5g-s-tmsi:0041-c0000727"}),
        ("5GMM", "7e005e 710002 abcd", {"NASContainer: abcd"}),
        ("EMM", "0743 0003 c200c2", {"ACTIVATE DEFAULT EPS BEARER CONTEXT ACCEPT", "EPSBearerId: 12"}),
        ("EMM", "0763 02 0904", {"CP_ACK"}),
        ("EMM", "c7451234", {"KSI: 2", "SeqnShort: 5"}),
        ("5GMM", "7e0043 00", {"REGISTRATION COMPLETE", "Undecoded octets: 1"}),
    ],
)
def test_contents(protocol, message, inside):
    assert inside <= set(lines(protocol, message))


def test_keys_in_a_message_are_not_shown():
    key = "00112233445566778899aabbccddeeff"
    shown = lines("5GMM", f"7e0042 0101 740012 0001{key}", Direction.DOWNLINK)
    assert "CipheringKeyData: holds keys, which are not shown" in shown
    assert key[:16] not in str(shown)


def test_nesting_stops_at_the_limit():
    message = "7e005e"
    for _ in range(200):
        message = f"7e005e71{len(message) // 2:04x}{message}"
    assert lines("5GMM", message).count("SECURITY MODE COMPLETE") == NAS_NESTING


@pytest.mark.parametrize("protocol", CLASSES)
def test_damage_still_gives_a_tree(protocol):
    rng = random.Random(3)
    for cls in CLASSES[protocol]:
        data = bytearray(random_message(rng, protocol, cls))
        data[rng.randrange(len(data))] = rng.randrange(256)
        tree = ie_tree(protocol, bytes(data[: rng.randint(0, len(data) + 9)]), rng.choice(list(Direction)))
        assert tree.children or tree.value in ("malformed", "pycrate cannot decode it")


def test_pycrate_prints_nothing():
    code = (
        "from analyzer.nas.tree import ie_tree, Direction;"
        "ie_tree('5GMM', bytes.fromhex('7e0042 0101 5401ff'), Direction.DOWNLINK)"
    )
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")
