import random

import pytest

from analyzer.capture import Capture
from tests.support import shared_capture, shared_names, tshark
from tests.transport.packets import frames, read_files

ONLY_LOSS = {
    "5g/mariotlemes__non3gpp-n3iwf": "encrypted ESP",
    "scripted/sos-aes": "encrypted ESP",
    "sip/ZakiraZaza__amarisoft-vonr-esp-encrypted": "encrypted ESP",
    "sip/aboutsip__ipv4-frag-udp": "IP fragments that never complete",
}


def completing_frames(payloads):
    return {frame for each in payloads for frame in frames((each.origin.place, *each.origin.repeats))}


def frames_in_wireshark(path, display_filter):
    options = ["-o", "esp.enable_null_encryption_decode_heuristic:TRUE", "-T", "fields", "-e", "frame.number"]
    return set(map(int, tshark(path, *options, "-Y", f"({display_filter}) && !icmp").split()))


@pytest.mark.parametrize("name", shared_names("5g", "lte", "sip", "scripted"))
def test_no_false_loss_and_no_false_doubt(name):
    reading = read_files(shared_capture(name))
    assert {loss.reason for loss in reading.losses} == ({ONLY_LOSS[name]} if name in ONLY_LOSS else set())
    assert not any(each.origin.doubt for each in (*reading.messages, *reading.texts))


@pytest.mark.parametrize(
    "name",
    [
        "5g/Vinaykumarbandaru1999__service-reject-t3550",
        "5g/oliveiraleo__eap-aka-prime-t3560",
        "lte/open5gs__testsimple-null-link",
        "lte/orion-belt__nrmodule-enb-side-duplicates",
        "lte/orion-belt__pixel-sctp-frag",
    ],
)
def test_sctp_messages_end_in_the_frames_that_wireshark_shows(name):
    path = shared_capture(name)
    assert completing_frames(read_files(path).messages) == frames_in_wireshark(path, "sctp.data_e_bit == 1")


@pytest.mark.parametrize(
    "name",
    [
        "sip/Eniz2309__amarisoft-pjsua-call",
        "sip/ZakiraZaza__amarisoft-vonr-call",
        "sip/aboutsip__tcp-segmented",
        "sip/irontec__ipip-tcp",
        "sip/irontec__ipv6-frag",
        "sip/tamu-edu__sos-udp-retrans-icmp",
    ],
)
def test_sip_ends_in_the_frames_that_wireshark_shows(name):
    path = shared_capture(name)
    assert completing_frames(read_files(path).texts) == frames_in_wireshark(path, "sip")


@pytest.mark.parametrize("name", ["sip/open5gs__ipsec-reg", "sip/open5gs__ipsec-to-ipsec-call", "sip/open5gs__volte"])
def test_on_any_we_see_all_that_wireshark_sees(name):
    """And more copies: Wireshark does not dissect what it takes for a TCP retransmission."""
    path = shared_capture(name)
    assert completing_frames(read_files(path).texts) >= frames_in_wireshark(path, "sip")


def test_retransmitted_nas_has_new_tsns_and_duplicates_are_repeats():
    reading = read_files(shared_capture("5g/Vinaykumarbandaru1999__service-reject-t3550"))
    by_frame = {message.origin.place.frame: message for message in reading.messages}
    assert all(by_frame[frame].origin.repeats for frame in (2538, 2643, 2780, 2902, 3016))


@pytest.mark.parametrize("name", ["sip/open5gs__ipsec-to-ipsec-call", "lte/orion-belt__pixel-sctp-frag"])
def test_damaged_packets_never_raise(wire, name):
    rng, original = random.Random(5), list(Capture([shared_capture(name)]).frames())
    for _ in range(15):
        damaged = [bytearray(frame.data) for frame in original]
        for data in rng.sample(damaged, len(damaged) // 4):
            data[rng.randrange(min(len(data), 110))] = rng.choice((0, 1, 255, rng.randrange(256)))
        assert wire([bytes(data) for data in damaged], original[0].link_type).losses
