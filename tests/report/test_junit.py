from junitparser import Error, Failure, JUnitXml, Skipped

from analyzer.judge.results import Check, Verdict
from analyzer.report import junit
from analyzer.report.model import Report
from tests.report import builders
from tests.report.builders import judged, result, retransmissions, timeline


def parsed(report):
    return JUnitXml.fromstring(junit.render(report).encode())


def cases_of(xml):
    return [test for suite in xml for test in suite]


def test_each_verdict_has_its_outcome_and_reason():
    short = Check("12", 3, Verdict.INCONCLUSIVE, "silence", "the capture ends", advice="capture 6.6 s longer")
    inconclusive = judged(timeline([], "c.pcap"), [result([short], "c.pcap")])
    xml = parsed(
        Report([retransmissions([15]), retransmissions([16.9], "b.pcap"), inconclusive, builders.unreadable()])
    )
    passed, failed, skipped, error = cases_of(xml)
    assert passed.is_passed
    assert [type(test.result[0]) for test in (failed, skipped, error)] == [Failure, Skipped, Error]
    assert failed.result[0].message == "step 4: 16.900 s"
    assert "Observed: 16.900 s (frames 10, 11)" in failed.result[0].text
    assert skipped.result[0].message == "step 12: the capture ends"
    assert "capture 6.6 s longer" in skipped.result[0].text
    assert error.result[0].message == "junk.pcap is no capture"
    assert "step 4, TP 2: pass" in passed.system_out
    assert (xml.tests, xml.failures, xml.skipped, xml.errors) == (4, 1, 1, 1)
    assert [(suite.name, suite.failures) for suite in xml][:2] == [("a.pcap", 0), ("b.pcap", 1)]


def test_every_run_has_a_name_of_its_own():
    twice = retransmissions([15])
    twice.results *= 2
    names = [test.name for test in cases_of(parsed(Report([twice, retransmissions([15], "b.pcap")])))]
    assert names == [f"{builders.CASE} {rest}" for rest in ("a.pcap ue1", "a.pcap ue1, run 2", "b.pcap ue1")]


def test_finding_no_case_at_all_is_not_a_success():
    (test,) = cases_of(parsed(Report([judged(timeline([]), [])])))
    assert test.is_skipped
    assert "no test case was found" in test.result[0].message


def test_captures_left_out_by_an_interruption_are_skipped():
    _, left_out = cases_of(parsed(Report([retransmissions([15])], not_judged=["b.pcap"])))
    assert (left_out.name, left_out.is_skipped) == ("b.pcap", True)


def test_the_xml_is_valid_whatever_the_text():
    test = cases_of(parsed(builders.awkward_report()))[0]
    assert test.classname.startswith("<b>x</b></script>")
    assert test.classname.endswith("\\x00\\x1b[31m\\udcff\\uffff\\u202e\\né")
