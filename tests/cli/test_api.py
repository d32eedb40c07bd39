from datetime import UTC, datetime

import pytest

import analyzer
from tests.cli.running import FAILING, INCONCLUSIVE, PASSING, SWITCH_OFF, T3521, UNMARKED, lab_rule, run


def test_read_gives_what_the_command_prints():
    timeline = analyzer.read(PASSING, ue="ue1")
    assert isinstance(timeline, analyzer.Timeline)
    assert [message.name for message in timeline.messages].count("DEREGISTRATION REQUEST") == 5
    assert (len(timeline.ues), timeline.blind_spots) == (1, [])
    assert timeline.to_dict() == run("timeline", PASSING, "--format", "json").json
    assert list(timeline.to_dataframe()["frame"]) == [message.frame for message in timeline.messages]
    assert "1 UE" in repr(timeline)


@pytest.mark.parametrize("jobs", [1, 2])
def test_check_gives_what_the_command_prints(jobs):
    report = analyzer.check([PASSING, FAILING], cases=T3521, jobs=jobs)
    assert report.verdict is analyzer.Verdict.FAIL
    assert report.to_dict() == run("check", PASSING, FAILING, "--case", T3521, "--format", "json").json
    assert list(report.to_dataframe("results")["verdict"]) == ["pass", "fail"]
    assert len(report.to_dataframe()) == sum(len(result.checks) for result in report.results)
    assert set(report.to_dataframe("messages")["capture"]) == {str(PASSING), str(FAILING)}


@pytest.mark.parametrize("time", [13, 13.0, "13", [13], datetime(2024, 1, 1, 0, 0, 13, tzinfo=UTC)])
def test_a_mark_is_a_number_a_text_a_datetime_or_several(time):
    assert analyzer.check(UNMARKED, cases=[SWITCH_OFF], marks={"switch-off": time}).verdict == "pass"


def test_parameters_profile_and_rules(tmp_path):
    assert analyzer.check(FAILING, cases=T3521, parameters={"tolerance": 0.15}).verdict == "pass"
    assert analyzer.check(PASSING, cases=T3521, profile="ce").verdict == "fail"
    assert analyzer.check(INCONCLUSIVE, cases="lab/1", rules=lab_rule(tmp_path)).verdict == "pass"


def test_a_bad_file_raises_in_read_and_is_a_result_in_check():
    with pytest.raises(analyzer.CaptureError, match="no such file"):
        analyzer.read("absent.pcap")
    (result,) = analyzer.check("absent.pcap").results
    assert (result.case, result.verdict, result.reason) == (None, "error", "absent.pcap: no such file")


@pytest.mark.parametrize(
    "call",
    [
        lambda: analyzer.check(PASSING, cases="9.9.9"),
        lambda: analyzer.check(PASSING, jobs=0),
        lambda: analyzer.check([]),
        lambda: analyzer.check(PASSING).to_dataframe("steps"),
        lambda: analyzer.read(PASSING, dissector="tshark"),
        lambda: analyzer.read(PASSING, ue="ue9"),
    ],
)
def test_a_wrong_option_raises(call):
    with pytest.raises(analyzer.UsageError):
        call()
