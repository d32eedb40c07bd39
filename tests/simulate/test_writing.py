"""The options of `Lab.write`, and what the simulator says to mistakes."""

import gzip
import re
import subprocess
import sys

import pytest
import zstandard

from analyzer.errors import UsageError
from analyzer.simulate import Lab
from tests.simulate.wireshark import dissect
from tests.support import ROOT, tshark


def scripted(seed=0):
    lab = Lab(seed)
    ue = lab.ue_5g()
    ue.register()
    lab.user_plane(4)
    lab.wait_until(1)
    ue.ims("tcp").register()
    lab.wait_until(2)
    ue.send("DEREGISTRATION REQUEST")
    lab.wait_until(3)
    return lab


def column(capture, field, only="frame"):
    return tshark(capture, "-o", "nas-5gs.null_decipher:TRUE", "-Y", only, "-T", "fields", "-e", field).split()


def test_the_seed_decides_every_byte(tmp_path):
    options = {"esp": "aes-cbc", "ciphering": 2, "fragment": 100}
    lab = scripted()
    labs = (lab, lab, scripted(), scripted(seed=1))
    first, *same, other = (one.write(tmp_path / "a.pcapng.gz", **options).read_bytes() for one in labs)
    assert same == [first, first]
    assert other != first


@pytest.mark.parametrize("suffix", [".pcap", ".pcapng"])
def test_compression_keeps_the_content(tmp_path, suffix):
    lab = scripted()
    plain, gz, zst = (lab.write(tmp_path / f"a{suffix}{more}").read_bytes() for more in ("", ".gz", ".zst"))
    assert gzip.decompress(gz) == zstandard.decompress(zst) == plain


@pytest.mark.parametrize("options", [{"fragment": 200}, {"segment": 100}])
def test_cutting_packets_up_keeps_the_messages(tmp_path, options):
    lab = scripted()
    fields = ("nas_5gs.mm.message_type", "sip.CSeq", "frame.len")
    *whole, few = dissect(lab.write(tmp_path / "a.pcap"), *fields)
    *cut, many = dissect(lab.write(tmp_path / "b.pcap", **options), *fields)
    assert cut == whole
    assert len(many) > len(few) + 20


def test_some_fragments_are_out_of_order(tmp_path):
    capture = scripted().write(tmp_path / "a.pcap", fragment=32)
    tsns = [int(tsn) for tsn in column(capture, "sctp.data_tsn_raw", "sctp.dstport == 38412")]
    assert tsns != sorted(tsns) == list(range(1000, 1000 + len(tsns)))


def test_duplicate_start_and_until(tmp_path):
    lab = scripted()
    once = column(lab.write(tmp_path / "a.pcap", until=1.5), "ip.id")
    capture = lab.write(tmp_path / "b.pcap", duplicate=True, start=86_400.25, until=1.5)
    assert sorted(column(capture, "ip.id")) == sorted(once * 2)
    times = [float(time) for time in column(capture, "frame.time_epoch")]
    assert times == sorted(times)
    assert (times[0], times[-1]) == (86_400.25, 86_401.75)
    assert "0x45" not in column(capture, "nas_5gs.mm.message_type")


def test_a_dropped_last_message_is_still_acknowledged(tmp_path):
    lab = scripted()
    assert lab.signalling[-1] == (2, "5GMM", "DEREGISTRATION REQUEST")
    whole, holed = lab.write(tmp_path / "a.pcap"), lab.write(tmp_path / "b.pcap", drop=len(lab.signalling) - 1)
    *kept, last = column(whole, "sctp.data_tsn_raw")
    assert column(holed, "sctp.data_tsn_raw") == kept
    assert column(holed, "sctp.sack_cumulative_tsn_ack_raw")[-1] == last


def test_a_capture_that_starts_late_goes_on_with_the_sequence_numbers(tmp_path):
    lab = Lab()
    ue = lab.ue_5g()
    ue.register()
    lab.start_capture()
    lab.wait(4)
    ue.send("DEREGISTRATION REQUEST")
    seen = dissect(lab.write(tmp_path / "a.pcap"), "frame.time_relative", "nas_5gs.seq_no", only="ngap")
    assert seen == [["4.000000000"], ["2"]]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda lab, ue: ue.send("DEREGISTRATON REQUEST"), "did you mean 'DEREGISTRATION REQUEST'"),
        (lambda lab, ue: ue.send("REGISTRATION ACCEPT"), "only the network sends REGISTRATION ACCEPT; use receive"),
        (lambda lab, ue: ue.send("DEREGISTRATION REQUEST", switchoff=True), "did you mean 'switch_off'"),
        (lambda lab, ue: ue.send("REGISTRATION REQUEST", registration_type="periodical"), "did you mean 'periodic'"),
        (lambda lab, ue: ue.send("IDENTITY RESPONSE", identity="guti:1"), "cannot carry the identity"),
        (lambda lab, ue: ue.receive("REGISTRATION ACCEPT", t3512=3241), "t3512 cannot be 3241"),
        (lambda lab, ue: ue.receive("REGISTRATION ACCEPT", guti="5g-guti:1"), "is not spelt like"),
        (lambda lab, ue: ue.receive("SERVICE REJECT", cause=256), "cause must be a whole number from 0 to 255"),
        (lambda lab, ue: ue.receive("PDU SESSION ESTABLISHMENT ACCEPT", ipv4="10.1"), "has a wrong value"),
        (lambda lab, ue: ue.page("s-tmsi:40-00000001"), "starts with 5g-s-tmsi:"),
        (lambda lab, ue: lab.ue_lte().receive("DETACH REQUEST"), "the UE is idle"),
        (lambda lab, ue: lab.ue_5g().service_request(), "has no GUTI"),
        (lambda lab, ue: lab.ue_5g("12"), "6 to 15 digits"),
        (lambda lab, ue: lab.wait(-1), "cannot go to"),
        (lambda lab, ue: ue.ims().send("REGSTER"), "did you mean 'REGISTER'"),
        (lambda lab, ue: ue.ims().send("ACK"), "give like="),
        (lambda lab, ue: ue.ims().send("REGISTER", protected=True), "no security associations yet"),
        (lambda lab, ue: lab.write("a.txt"), "must end in .pcap or .pcapng"),
        (lambda lab, ue: lab.write("a.pcap", "rls3.2"), "did you mean 'rls-3.2'"),
        (lambda lab, ue: lab.write("a.pcap", "gsmtap-v2"), "cannot carry 5GS"),
        (lambda lab, ue: lab.write("a.pcap", esp="aes"), "did you mean"),
        (lambda lab, ue: lab.write("a.pcap", until=5), "until must lie between"),
        (lambda lab, ue: lab.write("a.pcap", drop=7), "drop must be a whole number from 0 to 6"),
        (lambda lab, ue: (lab.user_plane(1), lab.write("a.pcap", "mac")), "only a .pcapng file"),
        (lambda lab, ue: (lab.ue_5g().register(), lab.write("a.pcap", "nas")), "the log of one device"),
    ],
)
def test_a_mistake_is_named(tmp_path, monkeypatch, mistake, message):
    monkeypatch.chdir(tmp_path)
    lab = Lab()
    ue = lab.ue_5g()
    ue.register()
    with pytest.raises(UsageError, match=re.escape(message)):
        mistake(lab, ue)
    assert not list(tmp_path.iterdir())


def run_python(code, folder):
    path = f"import sys; sys.path.insert(0, {str(ROOT)!r})\n"
    return subprocess.run([sys.executable, "-c", path + code], cwd=folder, capture_output=True, text=True)


def test_without_scapy_it_says_what_to_install(tmp_path):
    process = run_python("sys.modules['scapy'] = None\nfrom analyzer.simulate import Lab\nLab()", tmp_path)
    assert process.stderr.endswith("the simulator needs scapy: pip install 'pcapverdict[simulate]'\n")


def test_the_manuals_examples_run_in_silence(tmp_path):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "simulator.md").read_text(), re.DOTALL)
    process = run_python("\n".join(examples), tmp_path)
    assert (process.returncode, process.stdout, process.stderr) == (0, "", "")
    assert len(list(tmp_path.glob("*.pcap*"))) == len(examples)
