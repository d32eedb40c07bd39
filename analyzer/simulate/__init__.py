"""A scripted UE and network that write captures, for samples, tests and rule authors. See docs/simulator.md."""

from analyzer.simulate.carriers import CARRIERS
from analyzer.simulate.ims.client import Call, Ims
from analyzer.simulate.ims.messages import SipMessage
from analyzer.simulate.lab import Lab
from analyzer.simulate.ue import Ue

__all__ = ["CARRIERS", "Call", "Ims", "Lab", "SipMessage", "Ue"]
