"""With keys a ciphered run gets the verdict of a clear one, and without them none."""

import pytest

import analyzer
from analyzer.simulate import Lab
from captures.rebuild import (
    emergency_call,
    registered_and_idle,
    switch_off_in_service_request,
    unanswered_deregistration,
)

VERDICTS = pytest.mark.parametrize("verdict", ["pass", "fail"])
ALGORITHMS = [(1, 1), (2, 2), (3, 3), (2, 0), (1, 3)]
"""Ciphering and integrity."""


def verdicts(lab, tmp_path, case, **options):
    """With the keys, and without."""
    capture, keys = lab.write(tmp_path / "run.pcapng", **options), lab.write_keys(tmp_path / "keys.toml")
    reports = analyzer.check(capture, cases=[case], keys=keys), analyzer.check(capture, cases=[case])
    return [{result.verdict for result in report.results} for report in reports]


def deregistration(verdict, **kind_of_ue):
    lab = Lab()
    ue = lab.ue_5g(**kind_of_ue)
    ue.register()
    ue.establish_session()
    ue.release()
    lab.wait(5)
    ue.service_request()  # only once it is answered does the UE cipher
    lab.wait(5)
    unanswered_deregistration(lab, ue, gaps=(15, 15, 15, 15 if verdict == "pass" else 18))
    return lab


def switch_off(verdict, **kind_of_ue):
    lab = Lab()
    ue = registered_and_idle(lab, lab.ue_lte(**kind_of_ue))
    switch_off_in_service_request(lab, ue, switch_off=verdict == "pass", ciphered=True)
    return lab


def emergency(verdict, **kind_of_ue):
    lab = Lab()
    emergency_call(lab, lab.ue_5g(**kind_of_ue), refreshes=verdict == "fail")
    return lab


NAS_CASES = {"9.1.6.1.2": deregistration, "9.3.1.16": switch_off}


@VERDICTS
@pytest.mark.parametrize(("ciphering", "integrity"), ALGORITHMS)
@pytest.mark.parametrize("case", NAS_CASES)
def test_nas_algorithms(tmp_path, case, ciphering, integrity, verdict):
    lab = NAS_CASES[case](verdict)
    assert verdicts(lab, tmp_path, case, ciphering=ciphering, integrity=integrity) == [{verdict}, {"inconclusive"}]


@VERDICTS
@pytest.mark.parametrize("integrity", range(4))
@pytest.mark.parametrize("case", NAS_CASES)
def test_null_ciphering_needs_no_keys(tmp_path, case, integrity, verdict):
    assert verdicts(NAS_CASES[case](verdict), tmp_path, case, integrity=integrity) == [{verdict}, {verdict}]


@VERDICTS
@pytest.mark.parametrize(
    ("case", "kind_of_ue"),
    [
        ("9.1.6.1.2", {"usim": "xor"}),
        ("9.1.6.1.2", {"authentication": "eap-aka-prime"}),
        ("9.1.6.1.2", {"authentication": "eap-aka-prime", "usim": "xor"}),
        ("9.1.6.1.2", {"suci": "profile-a"}),
        ("9.1.6.1.2", {"suci": "profile-b"}),
        ("9.3.1.16", {"usim": "xor"}),
    ],
    ids=str,
)
def test_kinds_of_authentication(tmp_path, case, kind_of_ue, verdict):
    lab = NAS_CASES[case](verdict, **kind_of_ue)
    assert verdicts(lab, tmp_path, case, ciphering=2) == [{verdict}, {"inconclusive"}]


@VERDICTS
@pytest.mark.parametrize(
    ("esp", "esp_integrity", "usim"),
    [
        ("aes-cbc", "hmac-sha-1-96", "milenage"),
        ("aes-cbc", "hmac-md5-96", "xor"),
        ("des-ede3-cbc", "hmac-sha-1-96", "xor"),
        ("des-ede3-cbc", "hmac-md5-96", "milenage"),
        ("aes-gcm", "hmac-sha-1-96", "milenage"),
    ],
)
def test_esp_algorithms(tmp_path, esp, esp_integrity, usim, verdict):
    options = {"esp": esp, "esp_integrity": esp_integrity, "ciphering": 2}
    assert verdicts(emergency(verdict, usim=usim), tmp_path, "10.15", **options) == [{verdict}, {"inconclusive"}]


@VERDICTS
@pytest.mark.parametrize(
    ("esp", "esp_integrity"), [("none", "hmac-sha-1-96"), ("null", "hmac-sha-1-96"), ("null", "hmac-md5-96")]
)
def test_clear_sip_needs_no_keys(tmp_path, esp, esp_integrity, verdict):
    assert verdicts(emergency(verdict), tmp_path, "10.15", esp=esp, esp_integrity=esp_integrity) == [{verdict}] * 2


@pytest.mark.parametrize("suci", ["profile-a", "profile-b"])
def test_the_home_network_key_reveals_the_imsi(tmp_path, suci):
    lab = Lab()
    ue = lab.ue_5g("001019876543210", suci=suci)
    ue.send("REGISTRATION REQUEST")
    capture, keys = lab.write(tmp_path / "run.pcap"), lab.write_keys(tmp_path / "keys.toml")
    assert f"imsi:{ue.imsi}" in analyzer.read(capture, keys=keys).ues[0].identities
    assert f"imsi:{ue.imsi}" not in analyzer.read(capture).ues[0].identities
