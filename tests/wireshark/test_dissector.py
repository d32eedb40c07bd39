import subprocess
from struct import pack

import pytest

from analyzer.capture import Capture
from analyzer.errors import CaptureError, UsageError
from analyzer.judge import Settings, judge, load_cases
from analyzer.timeline import build
from analyzer.wireshark.tshark import Tshark
from tests.support import need_tool, shared_capture

PPP_LINK, RAW_IP_LINK = 9, 101
TCP, UDP = 6, 17
VERDICTS = {
    "t3521-pass": ("9.1.6.1.2", "pass"),
    "t3521-late": ("9.1.6.1.2", "fail"),
    "t3521-nea2": ("9.1.6.1.2", "inconclusive"),
    "off-pass": ("9.3.1.16", "pass"),
    "off-answers-paging": ("9.3.1.16", "fail"),
    "sos-pass": ("10.15", "pass"),
    "sos-refresh-at-half": ("10.15", "fail"),
    "sos-aes": ("10.15", "inconclusive"),
}


def through_tshark(*paths, **options):
    return build(paths, dissector="wireshark", **options)


def editcap(*arguments):
    subprocess.run([need_tool("editcap"), *map(str, arguments)], check=True, capture_output=True)


def reading(timeline):
    messages = [
        (it.frame, round(it.time, 5), it.ue, it.connection, it.direction, it.name, it.fields, it.repeats)
        for it in timeline.messages
    ]
    return messages, [(spot.frame, spot.ue, spot.reason) for spot in timeline.blind_spots]


def names(timeline):
    return [(message.direction, message.name) for message in timeline.messages]


def write(path, link_type, packets):
    records = (
        pack("<IIII", 1_700_000_000 + int(time), round(time % 1 * 1e6), len(data), len(data)) + data
        for time, data in packets
    )
    path.write_bytes(pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, link_type) + b"".join(records))
    return path


def ethernet_frames(name):
    return [(frame.place.time, frame.data) for frame in Capture([shared_capture(name)]).frames()]


def ipv4(protocol, payload, addresses=bytes([192, 0, 2, 1, 192, 0, 2, 2]), number=0, fragment=0):
    return pack(">BBHHHBBH", 0x45, 0, 20 + len(payload), number, fragment, 64, protocol, 0) + addresses + payload


def in_ppp(path, frames):
    return write(path, PPP_LINK, [(time, b"\xff\x03\x00\x21" + data[14:]) for time, data in frames])


def in_fragmented_geneve(path, frames):
    packets = []
    for number, (time, data) in enumerate(frames):
        datagram = pack(">HHHHHHI", 50000, 6081, 16 + len(data), 0, 0, 0x6558, 0x100) + data
        packets.append((time, ipv4(UDP, datagram[:48], number=number, fragment=0x2000)))
        packets.append((time, ipv4(UDP, datagram[48:], number=number, fragment=48 // 8)))
    return write(path, RAW_IP_LINK, packets)


@pytest.fixture(scope="module")
def catalogue():
    return load_cases()


@pytest.mark.parametrize("name", VERDICTS)
def test_verdicts_hold_in_a_format_that_only_tshark_reads(tmp_path, catalogue, name):
    case, verdict = VERDICTS[name]
    editcap("-F", "snoop", shared_capture(f"scripted/{name}"), tmp_path / "lab.snoop")
    with pytest.raises(CaptureError):
        build([tmp_path / "lab.snoop"])
    results = judge(through_tshark(tmp_path / "lab.snoop"), Settings.parse(catalogue, cases=[case]))
    assert [result.verdict for result in results] == [verdict]


@pytest.mark.parametrize("file_format", ["netmon2", "5views", "k12text"])
def test_other_formats(tmp_path, file_format):
    original = shared_capture("scripted/off-answers-paging")
    editcap("-F", file_format, original, tmp_path / "lab")
    assert reading(through_tshark(tmp_path / "lab")) == reading(build([original]))


@pytest.mark.parametrize(
    "name",
    [
        "5g/abdelrahmanfawaz18-cmyk__auth-reject-sll2",
        "5g/nextmn__rls-3-2-0",
        "5g/srsran__pixel6a-macnr",
        "5g/srsran__amariue-ngap-dlt152",
        "5g/nplrkn__qcore-oai-f1ap",
        "lte/handymenny__exported-pdu-rrc",
        "lte/orion-belt__pixel-sctp-frag",
        "sip/open5gs__volte",
        "sip/irontec__ipip-tcp",
        "sip/irontec__ipv6-frag",
    ],
)
def test_same_timeline_as_our_own_reading(name):
    path = shared_capture(name)
    assert reading(through_tshark(path)) == reading(build([path]))


@pytest.mark.parametrize("wrap", [in_ppp, in_fragmented_geneve])
@pytest.mark.parametrize("name", ["scripted/off-answers-paging", "scripted/sos-pass"])
def test_encapsulation_that_we_do_not_read(tmp_path, name, wrap):
    path = wrap(tmp_path / "lab.pcap", ethernet_frames(name))
    timeline = through_tshark(path)
    assert build([path]).messages == []
    assert names(timeline) == names(build([shared_capture(name)]))
    assert timeline.blind_spots == []


@pytest.mark.parametrize("wrap", [in_ppp, in_fragmented_geneve])
def test_a_lost_packet_is_a_blind_spot_and_a_doubled_one_a_repeat(tmp_path, wrap):
    name = "scripted/t3521-pass"
    requests = [it.frame - 1 for it in build([shared_capture(name)]).messages if it.name == "DEREGISTRATION REQUEST"]
    frames = ethernet_frames(name)
    del frames[requests[2]]
    frames.insert(requests[1], frames[requests[1]])
    timeline = through_tshark(wrap(tmp_path / "lab.pcap", frames))
    assert [len(it.repeats) for it in timeline.messages if it.name == "DEREGISTRATION REQUEST"] == [0, 1, 0, 0]
    assert any("SCTP" in spot.reason for spot in timeline.blind_spots)


def test_sip_that_tshark_unmasks_from_a_websocket(tmp_path):
    upgrade = b"Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Protocol: sip\r\n\r\n"
    register = ethernet_frames("scripted/sos-pass")[1][1][42:]
    masked = pack(">BBH", 0x81, 0xFE, len(register)) + b"\x55" * 4 + bytes(octet ^ 0x55 for octet in register)
    request, response = b"GET / HTTP/1.1\r\n" + upgrade, b"HTTP/1.1 101 Switching Protocols\r\n" + upgrade
    ue, server = bytes([10, 45, 0, 2]), bytes([10, 45, 0, 1])

    def segment(ports, number, data):
        return pack(">HHIIHHI", *ports, number, 0, 0x5008, 0xFFFF, 0) + data

    packets = [
        ipv4(TCP, segment((40000, 80), 1, request), ue + server),
        ipv4(TCP, segment((80, 40000), 1, response), server + ue),
        ipv4(TCP, segment((40000, 80), 1 + len(request), masked), ue + server),
    ]
    timeline = through_tshark(write(tmp_path / "lab.pcap", RAW_IP_LINK, enumerate(packets)))
    (message,) = timeline.messages
    assert (message.frame, message.name, message.fields["ue_port"]) == (3, "REGISTER", 40000)
    assert "ip:10.45.0.2" in timeline.ues[0].identities


def test_s1ap_from_a_test_systems_text_log(tmp_path):
    original = shared_capture("lte/thomasluijkman__enb-s1ap-dlt150")
    lines = [
        f"lab.1/s1ap/1/ s tm {frame.place.time:.4f} ${frame.data.hex()}\n" for frame in Capture([original]).frames()
    ]
    (tmp_path / "lab.out").write_text(
        "Session Transcript (format 3.1)\nMay 1, 2024     10:00:00.0000\n" + "".join(lines)
    )
    assert names(through_tshark(tmp_path / "lab.out")) == names(build([original]))


def test_rrc_on_a_link_type_that_only_the_users_profile_explains(tmp_path, monkeypatch):
    (tmp_path / "user_dlts").write_text('"User 13 (DLT=160)","lte-rrc.dl.dcch","6","","0",""\n')
    monkeypatch.setenv("WIRESHARK_CONFIG_DIR", str(tmp_path))
    path = write(tmp_path / "lab.pcap", 160, [(0, b"vendor" + bytes.fromhex("0800183aa808"))])
    assert names(through_tshark(path)) == [("downlink", "IDENTITY REQUEST")]


def test_signalling_whose_bytes_tshark_does_not_give_is_a_blind_spot(monkeypatch):
    def without_bytes(self, expanded):
        yield {"frame": {"frame.protocols": "vendor:lte_rrc:nas-eps", "frame.time_epoch": "2024-05-01T10:00:00.5Z"}}

    monkeypatch.setattr(Tshark, "layers", without_bytes)
    timeline = through_tshark(__file__)
    assert {(spot.frame, spot.reason) for spot in timeline.blind_spots} == {
        (1, "signalling whose bytes tshark does not give")
    }
    assert timeline.facts.epoch_ns == 1_714_557_600_500_000_000


def test_facts_come_from_tshark(tmp_path):
    path = tmp_path / "lab.pcapng"
    editcap("-a", "3:note\nmark:switch-off", "-a", "4:no mark:here", shared_capture("scripted/off-pass"), path)
    theirs, ours = (
        read(path, timed_frames=[5]).facts for read in (through_tshark, lambda path, **kw: build([path], **kw))
    )
    assert [(name, place.frame) for name, place in theirs.marks] == [("switch-off", 3)]
    assert (theirs.marks, theirs.epoch_ns, theirs.frame_times) == (ours.marks, ours.epoch_ns, ours.frame_times)
    assert (theirs.files[0].packets, theirs.files[0].end) == (ours.files[0].packets, ours.files[0].end)


def test_merged_files(tmp_path):
    original = shared_capture("scripted/t3521-pass")
    parts = [tmp_path / "late.snoop", tmp_path / "early.snoop"]
    editcap("-F", "snoop", original, parts[0], "1-25")
    editcap("-F", "snoop", "-r", original, parts[1], "1-25")
    timeline = through_tshark(*parts)
    assert [(it.name, it.time) for it in timeline.messages] == [(it.name, it.time) for it in build([original]).messages]
    assert {message.place.file for message in timeline.messages} == {0, 1}


def test_a_damaged_ip_header_is_a_blind_spot(tmp_path):
    frames = ethernet_frames("scripted/sos-pass")
    time, register = frames[1]
    frames[1] = time, register[:14] + b"\x15" + register[15:]
    # Frame 4 is the 401, whose request is then missing.
    assert {spot.frame for spot in through_tshark(write(tmp_path / "lab.pcap", 1, frames)).blind_spots} == {2, 4}


def test_snapped_messages_are_blind_spots(tmp_path):
    editcap("-F", "snoop", "-s", "200", shared_capture("scripted/sos-pass"), tmp_path / "lab.snoop")
    timeline = through_tshark(tmp_path / "lab.snoop")
    assert timeline.messages == []
    assert len(timeline.blind_spots) == 11


def test_a_file_cut_short_is_read_up_to_the_cut(tmp_path):
    (tmp_path / "cut.pcap").write_bytes(shared_capture("scripted/sos-pass").read_bytes()[:2000])
    timeline = through_tshark(tmp_path / "cut.pcap")
    assert names(timeline) == [("uplink", "REGISTER"), ("downlink", "401")]
    assert "cut short" in timeline.warnings[0]


def test_standard_input_is_refused():
    with pytest.raises(UsageError, match="needs a file"):
        through_tshark("-")
