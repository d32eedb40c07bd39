"""Which runs are reported when several UEs come near a case."""

import analyzer
from analyzer.simulate import Lab
from tests.scenarios.fivegs_cases import deregisters
from tests.scenarios.scenario import idle


def verdicts(lab, tmp_path, case, written=None, **options):
    path = lab.write(tmp_path / "run.pcapng", **written or {})
    return [(result.ue, result.verdict) for result in analyzer.check(path, cases=case, **options).results]


def test_every_real_run_is_judged(tmp_path):
    lab = Lab()
    ue = deregisters(lab)
    ue.release()
    deregisters(lab, (15, 20), ue=idle(lab, ue))
    deregisters(lab)
    assert verdicts(lab, tmp_path, "9.1.6.1.2") == [("ue1", "pass"), ("ue1", "fail"), ("ue2", "pass")]


def test_equally_near_misses_blame_nobody_until_a_ue_is_named(tmp_path):
    lab = Lab()
    for _ in range(2):
        idle(lab, lab.ue_5g()).switch_off()
    assert verdicts(lab, tmp_path, "9.1.6.1.2") == [("ue1", "inconclusive"), ("ue2", "inconclusive")]
    assert verdicts(lab, tmp_path, "9.1.6.1.2", ue="ue2") == [("ue2", "fail")]


def test_very_many_near_misses_are_counted_rather_than_listed(tmp_path):
    lab = Lab()
    for _ in range(53):
        lab.ue_5g().send("DEREGISTRATION REQUEST", switch_off=True)
    results = analyzer.check(lab.write(tmp_path / "many.pcap"), cases="9.1.6.1.2").results
    assert len(results) == 50
    assert "3 more UEs came as near; give --ue to see one" in results[0].notes


def test_one_ues_switch_off_mark_does_not_fail_another(tmp_path):
    lab = Lab()
    tested, bystander = idle(lab, lab.ue_lte()), idle(lab, lab.ue_lte())
    for ue in (tested, bystander):
        ue.service_request(answered=False)
        lab.wait(1)
    lab.mark("switch-off")
    tested.switch_off()
    lab.wait(20)
    assert verdicts(lab, tmp_path, "9.3.1.16") == [("ue1", "pass"), ("ue2", "inconclusive")]


def test_a_ciphered_preamble_does_not_blind_a_run_in_clear(tmp_path):
    lab = Lab()
    ue = lab.ue_5g()
    ue.register()
    ue.release()
    lab.wait(5)
    deregisters(lab, ue=ue)
    assert [verdict for _, verdict in verdicts(lab, tmp_path, "9.1.6.1.2", {"ciphering": 2})] == ["pass"]


def test_a_case_that_is_named_and_absent_has_one_result_with_no_ue(tmp_path):
    lab = Lab()
    idle(lab, lab.ue_lte())
    assert verdicts(lab, tmp_path, "9.1.6.1.2") == [(None, "inconclusive")]
