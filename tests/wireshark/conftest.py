import pytest

from tests.support import need_tool


@pytest.fixture(autouse=True)
def _needs_tshark():
    need_tool("tshark")
