"""SIP text to the messages on each UE's own leg."""

from analyzer.sip.legs import SipLegs
from analyzer.sip.losses import LegLoss
from analyzer.sip.message import Malformed, SipMessage
from analyzer.sip.syntax import HeaderItem
from analyzer.sip.transactions import LegMessage

__all__ = ["HeaderItem", "LegLoss", "LegMessage", "Malformed", "SipLegs", "SipMessage"]
