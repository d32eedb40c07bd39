"""Simulated runs of the NAS reference cases keep their messages and verdicts through every carrier."""

import pytest

import analyzer
from analyzer.basics import System
from analyzer.simulate import CARRIERS, Lab

T3521, SWITCH_OFF = "38.523-1/9.1.6.1.2", "36.523-1/9.3.1.16"


def deregistration(gaps=(15, 15, 15, 15), lose=None):
    lab = Lab(seed=1)
    ue = lab.ue_5g()
    ue.register()
    ue.establish_session()
    for number, gap in enumerate((2, *gaps)):
        lab.wait(gap)
        if number == lose:
            with lab.lost():
                ue.send("DEREGISTRATION REQUEST", switch_off=False)
        else:
            ue.send("DEREGISTRATION REQUEST", switch_off=False)
    lab.wait(20)
    return lab


def switch_off(answers_paging=False, switch_off_bit=True):
    lab = Lab(seed=2)
    ue = lab.ue_lte()
    ue.register()
    lab.wait(1)
    ue.release()
    lab.wait(2)
    ue.page()
    lab.wait(0.1)
    ue.service_request(answered=False)
    lab.wait(2)
    ue.send("DETACH REQUEST", switch_off=switch_off_bit)
    lab.wait(0.1)
    ue.release()
    lab.wait(3)
    ue.page()
    if answers_paging:
        lab.wait(0.5)
        ue.service_request(answered=False)
    lab.wait(8)
    return lab


RUNS = {
    "five requests": (T3521, System.FIVE_GS, deregistration, "pass"),
    "a late request": (T3521, System.FIVE_GS, lambda: deregistration(gaps=(15, 17, 15, 15)), "fail"),
    "a sixth request": (T3521, System.FIVE_GS, lambda: deregistration(gaps=(15,) * 5), "fail"),
    "a timely detach": (SWITCH_OFF, System.EPS, switch_off, "pass"),
    "no switch-off bit": (SWITCH_OFF, System.EPS, lambda: switch_off(switch_off_bit=False), "fail"),
    "an answer to paging": (SWITCH_OFF, System.EPS, lambda: switch_off(answers_paging=True), "fail"),
}
EVERY_RUN = [(run, carrier) for run in RUNS for carrier in CARRIERS if RUNS[run][1] in CARRIERS[carrier]]
FIVE_GS_CARRIERS = [carrier for carrier, systems in CARRIERS.items() if System.FIVE_GS in systems]


def verdicts(path, case, lab):
    return [result.verdict for result in analyzer.check(path, cases=[case], marks={"capture-end": lab.now}).results]


def nas_rows(path):
    timeline = analyzer.read(path)
    assert not timeline.blind_spots
    return [(message.ue, message.direction, message.name) for message in timeline.messages if message.kind is None]


@pytest.mark.parametrize(("run", "carrier"), EVERY_RUN)
def test_the_verdict_does_not_depend_on_the_carrier(run, carrier, tmp_path):
    case, _, script, verdict = RUNS[run]
    lab = script()
    assert verdicts(lab.write(tmp_path / "run.pcap", carrier), case, lab) == [verdict]


@pytest.mark.parametrize(("run", "carrier"), [entry for entry in EVERY_RUN if RUNS[entry[0]][3] == "pass"])
def test_each_message_shows_once_as_on_the_core_side(run, carrier, tmp_path):
    lab = RUNS[run][2]()
    assert nas_rows(lab.write(tmp_path / "run.pcap", carrier)) == nas_rows(lab.write(tmp_path / "core.pcap"))


@pytest.mark.parametrize("carrier", ["f1ap", "rls-3.1", "rls-3.2", "mac", "mac-udp", "gsmtap-v3"])
def test_packets_captured_twice_change_nothing(carrier, tmp_path):
    lab = deregistration()
    assert verdicts(lab.write(tmp_path / "run.pcap", carrier, duplicate=True), T3521, lab) == ["pass"]


@pytest.mark.parametrize("carrier", ["nas", "gsmtap-v3", "exported"])
def test_a_modem_log_of_a_ciphered_run_needs_no_keys(carrier, tmp_path):
    lab = deregistration()
    assert verdicts(lab.write(tmp_path / "run.pcap", carrier, ciphering=2), T3521, lab) == ["pass"]


@pytest.mark.parametrize("carrier", FIVE_GS_CARRIERS)
def test_a_lost_request_is_no_fail(carrier, tmp_path):
    lab = deregistration(lose=2)
    assert verdicts(lab.write(tmp_path / "run.pcap", carrier), T3521, lab) == ["inconclusive"]


def test_an_answer_to_paging_whose_rrc_request_is_lost_is_no_pass(tmp_path):
    lab = switch_off(answers_paging=True)
    path = lab.write(tmp_path / "run.pcap", "mac", drop=len(lab.signalling) - 1)
    assert verdicts(path, SWITCH_OFF, lab) in (["inconclusive"], ["fail"])
