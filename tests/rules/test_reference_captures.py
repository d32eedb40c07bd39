"""The catalogue on the real captures, and on the reference cases from a second encoder."""

import pytest

import analyzer
from analyzer.judge import load_cases
from tests.support import shared_capture, shared_names


def outcome(name, case, **options):
    results = analyzer.check(shared_capture(name), cases=case, **options).results
    return [result.verdict for result in results], results


@pytest.mark.parametrize("name", shared_names("5g", "lte", "sip"))
def test_ordinary_traffic_draws_no_fail_and_is_no_run_of_a_conformance_case(name):
    results = analyzer.check(shared_capture(name)).results
    assert [result.reason for result in results if result.verdict in ("fail", "error")] == []
    assert [result.case for result in results if not result.case.startswith("24.")] == []


NO_EMERGENCY_REGISTRATION = dict.fromkeys(["34.229-5/10.1", "34.229-5/10.15"], "an emergency registration before")
FAILS_WHEN_VOUCHED_FOR = {
    # Had the case been run, these would be the UE's faults. Each shows in the packets.
    "5g/open5gs__roaming-lbo": {"38.523-1/9.1.6.1.2": "switch_off is true"},
    "5g/srsran__pixel6a-macnr": {"38.523-1/9.1.6.1.2": "switch_off is true"},
    "5g/zitouni__oai-dstest-mini-dereg": {"38.523-1/9.1.6.1.1": "switch_off is false"},
    "lte/open5gs__testattach": {"36.523-1/9.2.2.1.1": "ksi is 7"},  # the next test of the suite starts afresh
    "sip/tamu-edu__sos-invite-bye-tcp": NO_EMERGENCY_REGISTRATION,
    "sip/tamu-edu__sos-udp-retrans-icmp": NO_EMERGENCY_REGISTRATION,
}


@pytest.mark.parametrize("name", shared_names("5g", "lte", "sip"))
def test_naming_every_case_draws_only_known_fails(name):
    _, results = outcome(name, [case.id for case in load_cases()])
    reasons = {result.case: result.reason for result in results if result.verdict in ("fail", "error")}
    expected = FAILS_WHEN_VOUCHED_FOR.get(name, {})
    assert reasons.keys() == expected.keys(), reasons
    assert all(words in reasons[case] for case, words in expected.items())


@pytest.mark.parametrize(
    ("name", "case", "verdict", "deciding"),
    [
        ("t3521-pass", "38.523-1/9.1.6.1.2", "pass", None),
        ("t3521-late", "38.523-1/9.1.6.1.2", "fail", ("8", 2)),
        ("t3521-nea2", "38.523-1/9.1.6.1.2", "inconclusive", ("4", 2)),
        ("off-pass", "36.523-1/9.3.1.16", "pass", None),
        ("off-answers-paging", "36.523-1/9.3.1.16", "fail", ("6", 1)),
        ("sos-pass", "34.229-5/10.15", "pass", None),
        ("sos-refresh-at-half", "34.229-5/10.15", "fail", ("21", 3)),
        ("sos-aes", "34.229-5/10.15", "inconclusive", ("2-14", 1)),
    ],
)
@pytest.mark.parametrize("asked", [True, False])
def test_scripted_runs(name, case, verdict, deciding, asked):
    report = analyzer.check(shared_capture(f"scripted/{name}"), cases=[case] * asked)
    (result,) = [result for result in report.results if result.case == case]
    assert result.verdict == verdict
    assert next(((check.step, check.purpose) for check in result.checks if check.verdict != "pass"), None) == deciding


@pytest.mark.parametrize(
    ("name", "case", "frames"),
    [
        ("5g/srsran__simcom-sim8262e-macnr", "24.501/T3580", {11, 17, 55}),
        ("5g/srsran__pixel6a-macnr", "24.501/T3580", {22, 24}),
        ("5g/AdrianDonohoe__pdu-retry-nssf", "24.501/T3580", {17, 25, 32}),
        ("5g/AdrianDonohoe__registration-timeout", "24.501/T3510", {11, 21}),
        ("5g/AdrianDonohoe__registration-reject-retry", "24.501/T3510", {15, 22, 28, 35}),
        ("5g/open5gs__roaming-lbo", "24.501/switch-off", {2497}),
        ("lte/zhouxiang93123__nexus5-power-on-off", "24.301/switch-off", {17, 29, 41}),
    ],
)
def test_real_devices_meet_requirements(name, case, frames):
    verdicts, (result,) = outcome(name, case)
    assert verdicts == ["pass"]
    assert {frame for check in result.checks for frame in check.frames} == frames


def test_an_irregular_attach_retry_names_its_possible_causes():
    verdicts, (result,) = outcome("lte/orion-belt__quectel-attach-unanswered", "24.301/T3410")
    assert verdicts == ["inconclusive"]
    assert "21.012 s; a power cycle" in result.reason


def test_answered_deregistrations_are_no_run_of_the_t3521_case():
    verdicts, results = outcome("5g/zitouni__oai-omec-gnbsim-dereg", "9.1.6.1.2")
    assert verdicts == ["inconclusive"] * 2
    assert [result.checks[0].frames for result in results] == [[654], [725]]


def test_unanswered_service_requests_fail_only_with_a_switch_off_mark():
    name = "lte/simula__galaxy-s5-sr-unanswered"
    assert outcome(name, "9.3.1.16")[0] == ["inconclusive"]
    assert outcome(name, "9.3.1.16", marks={"switch-off": 161.5})[0] == ["fail"]


def test_5g_paging_is_no_run_of_the_lte_paging_case():
    assert outcome("sip/ZakiraZaza__amarisoft-vonr-esp-encrypted", "9.3.2.1")[0] == ["inconclusive"]


def test_encrypted_esp_leaves_an_emergency_case_undecided():
    verdicts, (result,) = outcome("sip/ZakiraZaza__amarisoft-vonr-esp-encrypted", "10.15")
    assert verdicts == ["inconclusive"]
    assert "encrypted ESP" in result.reason
