import pytest

from tests.radio.logs import MacLog
from tests.radio.rrc_messages import LTE, NR


@pytest.fixture(params=[LTE, NR], ids=["LTE", "NR"])
def rrc(request):
    return request.param


@pytest.fixture
def mac(rrc):
    return MacLog(rrc)
