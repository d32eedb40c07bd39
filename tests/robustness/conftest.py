import pytest

from analyzer.capture import Capture
from tests.scenarios import SCENARIOS


@pytest.fixture
def simulated(tmp_path):
    """Gives the scenario of this name, and the frames of its run."""

    def frames_of(name, carrier="core"):
        (scenario,) = (scenario for scenario in SCENARIOS if scenario.id == name)
        return scenario, list(Capture([scenario.lab().write(tmp_path / "sound.pcapng", carrier)]).frames())

    return frames_of
