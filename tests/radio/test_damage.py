"""Damaged records never raise."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from analyzer import transport
from analyzer.basics import Origin, System
from analyzer.capture import Capture
from analyzer.simulate import CARRIERS, Lab
from analyzer.transport.payloads import SctpMessage, UserRecord
from tests.radio.logs import read


def records(carrier, system, path):
    lab = Lab()
    ue = lab.ue_5g() if system is System.FIVE_GS else lab.ue_lte()
    ue.register()
    ue.release()
    ue.page()
    ue.service_request()
    payloads = transport.payloads(Capture([lab.write(path, carrier)]), Counter())
    return [UserRecord(each.origin, 154, each.data) if isinstance(each, SctpMessage) else each for each in payloads]


def damaged(payload, rng):
    data = bytearray(payload.data)
    if rng.random() < 0.1:
        del data[rng.randrange(len(data)) :]
    elif rng.random() < 0.3:
        data[rng.randrange(min(len(data), 48))] = rng.randrange(256)
    return replace(payload, origin=Origin(payload.origin.place), data=bytes(data))


@pytest.mark.parametrize(
    ("carrier", "system"),
    [(carrier, system) for carrier in CARRIERS if carrier not in ("core", "bare") for system in CARRIERS[carrier]],
)
def test_damage_ends_in_blind_spots(carrier, system, tmp_path):
    rng, payloads = random.Random(0), records(carrier, system, tmp_path / "run.pcap")
    assert not read(payloads).hidden
    readings = [read([damaged(payload, rng) for payload in payloads]) for _ in range(60)]
    assert any(reading.hidden for reading in readings)
    assert all(spot.since <= spot.until for reading in readings for spot in reading.hidden)
