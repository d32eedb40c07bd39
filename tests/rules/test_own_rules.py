"""A lab's rule folder, and the settings that rules are run with."""

import pytest

import analyzer
from analyzer.simulate import Lab
from tests.cli.running import PASSING, lab_rule, run
from tests.scenarios.fivegs_cases import deregisters
from tests.support import ROOT


@pytest.mark.parametrize(
    ("source", "line", "cause"),
    [
        ("x = 1\ndef broken(:\n", 2, "SyntaxError"),
        ("\n\nimport no_such_module\n", 3, "ModuleNotFoundError"),
        ("from analyzer.kit import uplink\nuplink('5GMM', 'DETACH REQUEST')\n", 2, "no 5GMM message"),
        ("raise SystemExit(0)\n", 1, "SystemExit"),
    ],
)
def test_a_rule_that_cannot_be_imported_names_its_file_and_line(tmp_path, source, line, cause):
    (tmp_path / "mine.py").write_text(source)
    assert run("check", PASSING, "--rules", tmp_path).is_refusal(f"mine.py, line {line}", cause)


def test_a_folder_without_rules_is_refused(tmp_path):
    assert run("cases", "--rules", tmp_path).is_refusal("holds no rule")
    assert run("cases", "--rules", tmp_path / "absent").is_refusal("does not exist")


def test_a_case_cannot_be_defined_twice_but_a_copy_can_take_a_new_id(tmp_path):
    ours = (ROOT / "rules" / "ts38_523_1" / "case_9_1_6_1_2.py").read_text()
    (tmp_path / "copy.py").write_text(ours)
    assert run("cases", "--rules", tmp_path).is_refusal("already defined")
    (tmp_path / "copy.py").write_text(ours.replace("38.523-1/9.1.6.1.2", "lab/copy"))
    assert analyzer.check(PASSING, cases="copy", rules=tmp_path).verdict == "pass"


def test_rules_share_code_through_a_relative_import(tmp_path):
    lab_rule(tmp_path, "from ._common import STEP\nrun.expect(RegistrationRequest, step=STEP, purpose=1)")
    (tmp_path / "_common.py").write_text("STEP = 'shared'")
    assert analyzer.check(PASSING, cases="lab/1", rules=tmp_path).results[0].checks[0].step == "shared"


def test_a_crash_is_one_error_result_and_the_rest_is_judged(tmp_path):
    results = analyzer.check(PASSING, rules=lab_rule(tmp_path, "1 / 0")).results
    assert {(result.case, result.verdict) for result in results} == {("38.523-1/9.1.6.1.2", "pass"), ("lab/1", "error")}
    assert "rule.py, line 6: ZeroDivisionError" in results[-1].reason


def test_a_rule_that_leaves_a_purpose_unchecked_cannot_pass(tmp_path):
    rules = lab_rule(tmp_path, "run.expect(RegistrationRequest, step=1)")
    assert "does not show TP 1" in analyzer.check(PASSING, cases="lab/1", rules=rules).results[0].reason


def test_any_ie_is_reachable_through_pycrate(tmp_path):
    body = (
        "from analyzer.kit import information_elements\n"
        "ciphers = information_elements(run.start)['UESecCap'][-1]\n"
        "run.verify(run.start, ciphers['5G-EA2_128'].get_val() == 1, '128-NEA2 on offer', 'it is', step=1, purpose=1)"
    )
    (result,) = analyzer.check(PASSING, cases="lab/1", rules=lab_rule(tmp_path, body)).results
    assert result.verdict == "pass", result.reason


@pytest.mark.parametrize(
    ("gap", "options", "verdict"),
    [
        (45, {}, "fail"),
        (45, {"profile": "ce"}, "pass"),
        (27, {"profile": "satellite"}, "pass"),
        (45, {"parameters": {"t3521": "45"}}, "pass"),
        (45, {"profile": "ce", "parameters": {"T3521": 15}}, "fail"),
        (17.5, {"parameters": {"tolerance": 0.2}}, "pass"),
        (17.5, {"parameters": {"tolerance": "20%"}}, "pass"),
        (15.1, {"parameters": {"tolerance": 0}}, "fail"),
    ],
)
def test_profiles_and_parameters(tmp_path, gap, options, verdict):
    lab = Lab()
    deregisters(lab, (gap,) * 4, tail=60)
    assert analyzer.check(lab.write(tmp_path / "run.pcap"), cases="9.1.6.1.2", **options).verdict == verdict
