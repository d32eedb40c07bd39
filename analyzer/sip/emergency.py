"""What marks a registration or a call as an emergency one (TS 24.229 5.1.6, RFC 5031)."""

from analyzer.sip.message import SipMessage
from analyzer.sip.syntax import HeaderItem


def is_emergency_urn(uri: str) -> bool:
    service = uri.partition(";")[0].lower()
    return service == "urn:service:sos" or service.startswith("urn:service:sos.")


def is_emergency_invite(message: SipMessage) -> bool:
    return message.method == "INVITE" and is_emergency_urn(message.request_uri or "")


def is_emergency_contact(contact: HeaderItem) -> bool:
    """`sos` belongs in the URI, but some phones put it after the URI or use the earlier `reg-type=sos`."""
    return any(
        "sos" in parameters or parameters.get("reg-type", "").lower() == "sos"
        for parameters in (contact.uri_params, contact.params)
    )
