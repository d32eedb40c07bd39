import json
from math import inf

import pandas as pd
import pytest

from analyzer.basics import Place
from analyzer.judge.results import Check, Timing, Verdict
from analyzer.report import tables
from tests.report import builders
from tests.report.builders import message, result, retransmissions, timeline


def test_gap_is_to_the_previous_message_of_the_same_ue_and_capture():
    story = timeline([message(1, 0.1), message(2, 0.2, ue="ue2"), message(3, 0.25, ue=None), message(4, 0.3)])
    table = tables.messages([story, timeline([message(1, 5.0)], "b.pcap")])
    assert table.gap.fillna(-1).tolist() == [-1, -1, -1, 0.2, -1]
    assert table.capture.tolist() == ["a.pcap"] * 4 + ["b.pcap"]


def test_timestamp_keeps_nanoseconds_and_survives_an_absurd_time():
    table = tables.messages([timeline([message(1, 1.000000001), message(2, 1e11)])])
    assert table.timestamp[0] == pd.Timestamp("2023-11-14T22:13:21.123456790Z")
    assert table.timestamp[1] is pd.NaT


def test_no_ie_is_lost_whether_or_not_it_fits_a_column():
    fields = {"switch_off": True, "cause": 22, "t3512": 3240.0, "t3346": "deactivated", "cseq": 2**70, "mico": True}
    first, second = tables.messages([timeline([message(1, 0, **fields), message(2, 1, cause="detach")])]).itertuples()
    assert (first.switch_off, first.cause, first.t3512) == (True, 22, 3240)
    assert json.loads(first.other_fields) == {"t3346": "deactivated", "cseq": 2**70, "mico": True}
    assert second.cause_name == "detach"
    assert second.cause is second.switch_off is second.other_fields is pd.NA


def test_timed_checks_have_their_numbers():
    table = tables.checks(retransmissions([15.0, 16.9]).results)
    numbers = table[["timer_start", "expected_min", "expected_max", "observed_value", "margin"]]
    assert numbers.to_numpy().tolist() == [[10, 13.5, 16.5, 15, 1.5], [25, 13.5, 16.5, 16.9, -0.4]]
    assert table[["step", "frame", "frames"]].to_numpy().tolist() == [["4", 11, "10 11"], ["6", 12, "11 12"]]


def test_what_a_check_lacks_is_missing_not_zero():
    untimed = Check("1", None, Verdict.INCONCLUSIVE, "a message", "nothing")
    open_ended = Check("2", 1, Verdict.PASS, "a message", "late", (Place(9.0, 4),), Timing(0.0, 0.0, inf, 9.0))
    first, second = tables.checks([result([untimed, open_ended])]).itertuples()
    assert first.purpose is first.frame is first.margin is first.forbidden is pd.NA
    assert second.expected_max is second.margin is pd.NA
    assert second.observed_value == 9


def test_a_result_names_its_deciding_step_and_smallest_margin():
    captures = [retransmissions([15.0, 16.9, 17.5]), retransmissions([15.0], "b.pcap"), builders.unreadable()]
    table = tables.results(outcome for capture in captures for outcome in capture.results)
    failed, passed, error = table.itertuples()
    assert (failed.step, failed.frame, failed.margin, failed.imsi) == ("6", 12, -1.0, "001010000000042")
    assert failed.parameters == "T3521=15 tolerance=0.1"
    assert passed.step is passed.reason is error.case is error.ue is pd.NA
    assert table.verdict.iloc[:2].max() == "fail"


def test_tables_join_also_where_a_ue_ran_a_case_twice():
    capture = retransmissions([15.0, 16.9])
    first, second = capture.results[0].checks
    runs = [result([first]), result([second])]
    checks = tables.checks(runs)
    with_results = checks.merge(tables.results(runs), on=["capture", "case", "ue", "run"], validate="many_to_one")
    assert with_results[["run", "verdict_y"]].to_numpy().tolist() == [[1, "pass"], [2, "fail"]]
    with_messages = checks.merge(tables.messages([capture.timeline]), on=["capture", "ue", "file", "frame"])
    assert with_messages.gap.tolist() == with_messages.observed_value.tolist() == [15.0, 16.9]


@pytest.mark.parametrize("name", ["messages", "checks", "results"])
def test_an_empty_table_has_the_columns_and_dtypes_of_a_full_one(name):
    full, empty = builders.awkward_report().to_dataframe(name), getattr(tables, name)([])
    assert len(full) == 2
    assert empty.empty
    assert list(empty.dtypes.items()) == list(full.dtypes.items())
    assert not any(map(pd.api.types.is_object_dtype, full.dtypes))
