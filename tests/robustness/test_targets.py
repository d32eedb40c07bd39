"""The fuzz targets on their seeds, without atheris."""

from random import Random

import pytest

from analyzer import judge
from fuzz import records
from fuzz.seeds import seeds, simulate
from fuzz.targets import TARGETS, RuleCrashError, Targets


@pytest.fixture(scope="module")
def captures(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("seeds"))


@pytest.mark.parametrize("name", TARGETS)
def test_a_target_takes_its_seeds_and_their_mutations(name, captures, tmp_path):
    target, draw = getattr(Targets(tmp_path), name), Random(name)
    inputs = list(seeds(name, captures))
    assert len(inputs) >= 10
    for data in inputs:
        target(data)
        target(records.mutate(data, draw, lambda piece, _: draw.randbytes(len(piece))))


@pytest.mark.parametrize("name", ["carriers", "sip"])
def test_seeds_reach_the_rules_and_a_crash_there_is_noticed(name, captures, tmp_path, monkeypatch):
    target = getattr(Targets(tmp_path), name)
    monkeypatch.setattr(judge.run.Run, "expect", None)
    with pytest.raises(RuleCrashError):
        for data in seeds(name, captures):
            target(data)
