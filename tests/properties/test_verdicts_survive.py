"""What may and may not change a verdict, over the simulated runs of the whole catalogue.

Each run is disturbed in ways drawn from its own seed. PROPERTY_ROUNDS=20 tries twenty times as many.
"""

import os
import random

import pytest

from analyzer.simulate import Lab
from tests.scenarios import SCENARIOS

ROUNDS = int(os.environ.get("PROPERTY_ROUNDS", 1))
FORMATS = ["pcapng", "pcapng.gz", "pcapng.zst", "pcap", "pcap.gz"]


def runs(*verdicts):
    chosen = [scenario for scenario in SCENARIOS if scenario.verdict in verdicts]
    return pytest.mark.parametrize("scenario", chosen, ids=lambda scenario: scenario.id)


def verdicts(scenario, path, **options):
    return [result.verdict for result in scenario.results(path, **options)]


def some(draw, choices, count):
    choices = list(choices)
    return draw.sample(choices, min(len(choices), count * ROUNDS))


class CrowdedLab(Lab):
    """Bystanders come and go, and send user plane, whenever the script waits."""

    def __init__(self, draw):
        super().__init__()
        self.draw, self.bystanders = draw, 0

    def wait(self, seconds):
        end = self.now + seconds
        if seconds >= 1 and self.bystanders < 3 and self.draw.random() < 0.5:
            self.bystanders += 1
            other = self.draw.choice([self.ue_5g, self.ue_lte])(imsi=f"00101099900000{self.bystanders}")
            other.register()
            other.establish_session()
            self.user_plane(6)
        super().wait(max(0, end - self.now))


@runs("pass", "fail", "inconclusive")
def test_how_it_was_captured_changes_no_verdict(scenario, tmp_path):
    draw = random.Random(scenario.id)
    for _ in range(ROUNDS):
        lab = CrowdedLab(draw)
        scenario.script(lab)
        options = {
            "duplicate": draw.random() < 0.5,
            "fragment": draw.choice([None, 48, 96, 400]),
            "segment": draw.choice([7, 61, 500, 1300]),
            "start": draw.randrange(1, 2_000_000_000),
        }
        # Only pcapng has comments to hold the marks.
        marks = scenario.results(scenario.lab().write(tmp_path / "plain.pcapng"))[0].marks
        path = lab.write(tmp_path / f"run.{draw.choice(FORMATS)}", **options)
        assert verdicts(scenario, path, marks=dict(marks)) == [scenario.verdict], (options, path.name)


@runs("pass", "fail")
def test_cutting_short_proves_nothing_new(scenario, tmp_path):
    draw, lab = random.Random(scenario.id), scenario.lab()
    (whole,) = scenario.results(lab.write(tmp_path / "whole.pcapng"))
    first = min(place.time for check in whole.checks for place in check.places)
    moments = [time + offset for time, _, _ in lab.signalling for offset in (0.001, 1.0)]
    moments += [draw.uniform(first, lab.now) for _ in range(10)]
    for until in some(draw, (time for time in moments if first < time < lab.now), 4):
        for result in scenario.results(lab.write(tmp_path / "cut.pcapng", until=until)):
            assert result.verdict in (whole.verdict, "pass", "inconclusive"), (until, result.reason)
            silences = [check.timing for check in result.checks if check.timing and check.timing.forbidden]
            if result.verdict == "pass":
                assert all(window.start + window.latest <= until + 1e-6 for window in silences), until


@pytest.mark.parametrize(
    ("name", "last_message", "window"),
    [
        ("38.523-1/9.1.6.1.2-pass-five-requests", "DEREGISTRATION REQUEST", 16.5),
        ("38.523-1/10.1.4.1-pass-five-requests", "PDU SESSION ESTABLISHMENT REQUEST", 17.6),
        ("36.523-1/9.3.1.16-pass-no-later-paging", "DETACH REQUEST", 0),
        ("34.229-5/10.15-pass-registration-lapses", "200", 150),
        ("34.229-1/12.2-pass-never-again", "ACK", 20),
    ],
)
def test_a_pass_needs_its_last_window(name, last_message, window, tmp_path):
    (scenario,) = [scenario for scenario in SCENARIOS if scenario.id == name]
    lab, draw = scenario.lab(), random.Random(name)
    needed = max(time for time, _, message in lab.signalling if message == last_message) + window
    for until in [needed - 0.005, *(draw.uniform(1, needed) for _ in range(10 * ROUNDS))]:
        assert verdicts(scenario, lab.write(tmp_path / "cut.pcapng", until=until)) == ["inconclusive"], until
    assert verdicts(scenario, lab.write(tmp_path / "cut.pcapng", until=needed + 0.005)) == ["pass"]


@runs("pass", "fail")
def test_a_lost_packet_never_turns_a_verdict_round(scenario, tmp_path):
    draw, lab = random.Random(scenario.id), scenario.lab()
    # SCTP reveals every loss; SIP's are tried over TCP, since a lost UDP datagram leaves no trace.
    over_tcp = Lab()
    over_tcp.ims_client = lambda *_, make=over_tcp.ims_client: make("tcp")
    if all(protocol == "SIP" for _, protocol, _ in lab.signalling):
        scenario.script(lab := over_tcp)
        revealed = range(len(lab.signalling))
    else:
        revealed = [index for index, (_, protocol, _) in enumerate(lab.signalling) if protocol != "SIP"]
    for drop in some(draw, revealed[-12:], 4):
        got = verdicts(scenario, lab.write(tmp_path / "lossy.pcapng", drop=drop))
        assert set(got) <= {scenario.verdict, "inconclusive"}, (drop, lab.signalling[drop])


@runs("pass", "fail")
def test_ciphering_never_turns_a_verdict_round_and_keys_restore_it(scenario, tmp_path):
    draw, lab = random.Random(scenario.id), scenario.lab()
    for _ in range(ROUNDS):
        options = {
            "ciphering": draw.randint(1, 3),
            "integrity": draw.randint(1, 3),
            "esp": draw.choice(["aes-cbc", "des-ede3-cbc", "aes-gcm"]),
        }
        path = lab.write(tmp_path / "ciphered.pcapng", **options)
        assert set(verdicts(scenario, path)) <= {scenario.verdict, "inconclusive"}, options
        # No key fits a challenge with a wrong MAC, so what a UE sends over its associations stays closed.
        expected = "inconclusive" if scenario.id == "34.229-1/9.1-fail-protected" else scenario.verdict
        assert verdicts(scenario, path, keys=lab.write_keys(tmp_path / "keys.toml")) == [expected], options
