import pytest

from analyzer.judge import load_cases
from tests.scenarios import SCENARIOS


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda scenario: scenario.id)
def test_verdict(scenario, tmp_path):
    path = scenario.lab().write(tmp_path / "run.pcapng")

    (result,) = scenario.results(path)
    assert result.verdict == scenario.verdict, result.reason
    purposes = {purpose.id: purpose.verdict for purpose in result.purposes}
    assert purposes.items() >= scenario.purposes.items(), result.reason
    assert scenario.says in " ".join([result.reason or "", *result.notes, *result.warnings])
    assert all(check.frames for check in result.checks if check.verdict != "inconclusive")

    unasked = scenario.verdict if scenario.unasked == "same" else scenario.unasked
    assert [result.verdict for result in scenario.results(path, asked=False)] == ([unasked] if unasked else [])


@pytest.mark.parametrize("case", list(load_cases()), ids=lambda case: case.id)
def test_every_rule_is_seen_to_pass_fail_and_stay_undecided(case):
    assert {scenario.verdict for scenario in SCENARIOS if scenario.case == case.id} == {"pass", "fail", "inconclusive"}
