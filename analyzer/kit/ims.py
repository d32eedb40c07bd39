"""SIP messages on the UE's own leg."""

from typing import TYPE_CHECKING

from analyzer.basics import Direction
from analyzer.judge.patterns import Pattern
from analyzer.kit.naming import downlink, uplink
from analyzer.timeline.model import Message

if TYPE_CHECKING:
    from analyzer.sip import SipMessage

Register = uplink("SIP", "REGISTER")
Invite = uplink("SIP", "INVITE").where(initial=True)
Ack = uplink("SIP", "ACK")
Bye = uplink("SIP", "BYE")
NetworkBye = downlink("SIP", "BYE")
Subscribe = uplink("SIP", "SUBSCRIBE")
Notify = downlink("SIP", "NOTIFY")

Challenge = downlink("SIP", "401").where(method="REGISTER")
Registered = downlink("SIP", "200").where(method="REGISTER").called("200 for REGISTER")
Deregister = Register.where(expires=0).called("IMS de-registration")
EmergencyRegister = Register.where(emergency=True).called("emergency REGISTER")
EmergencyInvite = Invite.where(emergency=True).called("INVITE to urn:service:sos")


def response_to(request: Message) -> Pattern:
    """The final response to a request, whichever side sent that. `response_to(bye)(status=200)` demands a 200."""
    fields = request.fields
    side = downlink("SIP") if request.direction is Direction.UPLINK else uplink("SIP")
    same_transaction = side.where(call_id=fields["call_id"], cseq=fields["cseq"], method=fields["method"])
    return same_transaction.such_that(_is_final).called(f"response to {request.name}")


def sip(message: Message) -> "SipMessage":
    """The headers and body of a SIP message."""
    if message.sip is None:
        raise TypeError(f"{message.name} is no SIP message")
    return message.sip


def _is_final(message: Message) -> bool:
    return int(message.fields.get("status", 0)) >= 200
