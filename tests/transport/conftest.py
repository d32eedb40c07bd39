from functools import partial

import pytest

from tests.transport.packets import read_packets


@pytest.fixture
def wire(tmp_path):
    """Gives the reading of a capture that holds these packets."""
    return partial(read_packets, tmp_path / "wire.pcap")
