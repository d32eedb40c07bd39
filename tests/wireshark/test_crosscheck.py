import asyncio
import sys
from dataclasses import replace

import pytest
from lxml import etree

from analyzer.basics import Origin, Place
from analyzer.errors import CaptureError, UsageError
from analyzer.security.keys import load_keys
from analyzer.timeline import build
from analyzer.wireshark.crosscheck import crosscheck
from analyzer.wireshark.reading import read_packet
from tests.support import SHARED, shared_capture, shared_names, tshark

NAS, SIP = "scripted/t3521-pass", "scripted/sos-pass"


def nas_and_sip(timeline):
    return [message for message in timeline.messages if message.kind is None]


def check(name, tamper=list, **options):
    path = shared_capture(name)
    timeline = build([path], **options)
    return crosscheck(path, tamper(timeline.messages), timeline.blind_spots)


def without(*frames):
    return lambda messages: [message for message in messages if message.frame not in frames]


def changing(frame, **changes):
    return lambda messages: [replace(it, **changes) if it.frame == frame and not it.kind else it for it in messages]


def listed(result):
    return [(frame, ours.partition(" (")[0], theirs.partition(" (")[0]) for frame, ours, theirs in result.differences]


@pytest.mark.parametrize("name", shared_names("5g", "lte", "sip", "scripted"))
def test_wireshark_agrees_on_the_reference_captures(name):
    path = shared_capture(name)
    timeline = build([path])
    result = crosscheck(path, timeline.messages, timeline.blind_spots)
    assert result.differences == []
    # tshark has no dissector for UERANSIM's radio link. All else of ours must have been compared.
    assert result.agreed == (0 if name == "5g/nextmn__rls-3-2-0" else len(nas_and_sip(timeline)))


@pytest.mark.parametrize(
    ("name", "tamper", "differences"),
    [
        (NAS, without(21), [(21, "nothing", "5GMM DEREGISTRATION REQUEST")]),
        (NAS, changing(21, name="SERVICE REQUEST"), [(21, "5GMM SERVICE REQUEST", "5GMM DEREGISTRATION REQUEST")]),
        (
            NAS,
            changing(21, fields={"switch_off": True}),
            [(21, "5GMM DEREGISTRATION REQUEST", "5GMM DEREGISTRATION REQUEST")],
        ),
        (
            NAS,
            changing(21, origin=Origin(Place(0.0, 1))),
            [(1, "5GMM DEREGISTRATION REQUEST", "nothing"), (21, "nothing", "5GMM DEREGISTRATION REQUEST")],
        ),
        (
            NAS,
            lambda ours: ours + [it for it in ours if it.frame == 21][-1:],
            [(21, "5GMM DEREGISTRATION REQUEST", "nothing")],
        ),
        (SIP, without(14), [(14, "nothing", "SIP BYE")]),
        (SIP, changing(10, name="486"), [(10, "SIP 486", "SIP 200")]),
        (SIP, changing(5, fields={"cseq": 1}), [(5, "SIP REGISTER", "SIP REGISTER")]),
        (SIP, lambda ours: [*ours, replace(ours[0], origin=Origin(Place(0.0, 1)))], [(1, "SIP REGISTER", "nothing")]),
        ("sip/irontec__ipv6-frag", without(17), [(17, "nothing", "SIP 183")]),
        ("sip/open5gs__ipsec-reg", without(460), [(460, "nothing", "SIP REGISTER")]),
    ],
)
def test_a_wrong_missing_or_extra_message_is_listed(name, tamper, differences):
    assert listed(check(name, tamper)) == differences


@pytest.mark.parametrize("name", [SIP, "sip/aboutsip__tcp-segmented", "5g/jrpalmieri__reject-service-10ue"])
def test_a_whole_ue_that_we_missed_is_listed(name):
    timeline = build([shared_capture(name)])
    lost = [message.frame for message in nas_and_sip(timeline) if message.ue == "ue1"]
    result = check(name, lambda messages: [message for message in messages if message.ue != "ue1"])
    assert [difference.frame for difference in result.differences] == sorted(lost)
    assert lost


def test_a_blind_spot_is_no_excuse_where_the_cipher_is_null():
    path = shared_capture(NAS)
    timeline = build([path])
    (spot, *_) = build([shared_capture("scripted/t3521-nea2")]).blind_spots
    result = crosscheck(path, without(spot.frame)(timeline.messages), [spot])
    assert [(frame, ours) for frame, ours, _ in result.differences] == [(spot.frame, f"unreadable: {spot.reason}")]


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("sip/open5gs__ipsec-reg", "14 left out: SIP between network nodes (frames 291, 292, "),
        ("sip/irontec__ipv6-frag", "1 left out: copies and retransmissions (frame 27)"),
        ("5g/zitouni__oai-ueransim-nea1", "2 left out: quoted in ICMP or between core functions (frames 55, 61)"),
        ("5g/nextmn__rls-3-2-0", "a carrier that this tshark does not dissect"),
    ],
)
def test_notes_say_what_was_left_out(name, note):
    assert note in "\n".join(check(name).notes)


@pytest.mark.parametrize(("name", "note"), [("t3521-nea2", "ciphered header"), ("sos-aes", "ESP that tshark cannot")])
def test_what_we_deciphered_is_a_note(name, note):
    shared_capture(f"scripted/{name}")
    result = check(f"scripted/{name}", keys=load_keys([SHARED / "scripted" / "keys.toml"]))
    assert result.differences == []
    assert note in "\n".join(result.notes)


@pytest.mark.parametrize("spelling", ["nas_", "nas-"])
@pytest.mark.parametrize(("name", "protocol"), [(NAS, "5GMM"), ("scripted/off-pass", "EMM")])
def test_both_spellings_of_the_nas_fields(name, protocol, spelling):
    pdml = tshark(shared_capture(name), "-o", "nas-5gs.null_decipher:TRUE", "-Y", "nas-5gs||nas-eps", "-T", "pdml")
    for system in ("5gs.", "eps."):
        pdml = pdml.replace(f"nas-{system}", f"nas_{system}").replace(f"nas_{system}", spelling + system)
    last = read_packet(etree.fromstring(pdml.encode()).findall("packet")[-1]).nas[0].messages[0]
    assert (last.protocol, last.fields) == (protocol, {"switch_off": protocol == "EMM"})


def test_a_file_cut_short_is_compared_up_to_the_cut(tmp_path):
    path = tmp_path / "cut.pcap"
    path.write_bytes(shared_capture(SIP).read_bytes()[:2000])
    timeline = build([path])
    result = crosscheck(path, timeline.messages, timeline.blind_spots)
    assert (result.agreed, result.differences) == (2, [])
    assert "cut short" in result.notes[-1]


def test_inside_a_running_event_loop_and_beside_a_foreign_config_file(tmp_path, monkeypatch):
    (tmp_path / "config.ini").write_text("[other]\n")
    monkeypatch.chdir(tmp_path)
    for module in [name for name in sys.modules if name.startswith(("pyshark", "analyzer.wireshark.process"))]:
        monkeypatch.delitem(sys.modules, module)

    async def notebook_cell():
        return check(SIP)

    assert asyncio.run(notebook_cell()).agreed == 11


@pytest.mark.parametrize(("content", "cause"), [(None, "no such file"), (bytes(range(200)), "tshark cannot read it")])
def test_unreadable_file(tmp_path, content, cause):
    path = tmp_path / "lab.pcap"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(CaptureError, match=cause) as error:
        crosscheck(path, [], [])
    assert "\n" not in str(error.value)


def test_without_tshark(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(UsageError, match="needs tshark: install"):
        crosscheck(__file__, [], [])


def test_without_pyshark(monkeypatch):
    monkeypatch.delitem(sys.modules, "analyzer.wireshark.process", raising=False)
    monkeypatch.setitem(sys.modules, "pyshark", None)
    with pytest.raises(UsageError, match=r"pip install 'pcapverdict\[wireshark\]'"):
        crosscheck(__file__, [], [])


def test_on_a_python_that_pyshark_does_not_support(monkeypatch):
    monkeypatch.setattr(sys, "version_info", (3, 14, 0))
    with pytest.raises(UsageError, match=r"on Python 3\.13"):
        crosscheck(__file__, [], [])
