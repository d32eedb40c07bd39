"""What one message says about the role of its ends (TS 24.229 5.1 for the UE, 5.2 for the P-CSCF)."""

from analyzer.sip.emergency import is_emergency_invite
from analyzer.sip.identities import imeis
from analyzer.sip.message import SipMessage
from analyzer.sip.sightings import Sighting
from analyzer.sip.syntax import parse_uri


def client_is_network(sighting: Sighting) -> bool:
    message = sighting.message
    reports_registrations = message.method == "NOTIFY" and message.item("event").value.lower() == "reg"
    return not sighting.first_hop or reports_registrations


def server_is_network(sighting: Sighting) -> bool:
    message = sighting.message
    return message.cseq_method in ("REGISTER", "PUBLISH") or message.status == 407 or is_emergency_invite(message)


def client_agrees_security(sighting: Sighting) -> bool:
    return sighting.message.method is not None and sighting.message.has_any("security-client", "security-verify")


def client_registers_itself(sighting: Sighting) -> bool:
    message = sighting.message
    return message.method == "REGISTER" and not (
        sender_looks_like_network(message) or client_uses_core_headers(sighting)
    )


def client_uses_core_headers(sighting: Sighting) -> bool:
    """A back-to-back agent starts requests afresh, with one Via, but these headers give it away."""
    message = sighting.message
    if message.cseq_method == "REGISTER":
        sender, registered = (parse_uri(message.item(name).value) for name in ("from", "to"))
        if registered.user and not sender.user:  # third-party registration by the S-CSCF
            return True
    return sighting.is_initial_request and message.has_any("p-charging-vector", "p-called-party-id")


def sender_looks_like_network(message: SipMessage) -> bool:
    """Not proof: test scripts that play a UE send these too."""
    if message.method is None:
        return message.has_any("p-asserted-identity")
    return message.has_any("p-asserted-identity", "record-route", "path", "p-served-user", "p-visited-network-id")


def author_looks_like_ue(message: SipMessage) -> bool:
    """Proxies pass these on, so they speak of whoever wrote the message."""
    accesses = message.items("p-access-network-info")
    return (
        any("network-provided" not in access.params for access in accesses)
        or message.has_any("p-preferred-identity")
        or bool(imeis(message))
    )


def server_is_the_target(sighting: Sighting, request: SipMessage | None) -> bool:
    """Whether the request ends at this server, as opposed to passing through it."""
    message = sighting.message
    if message.method:
        target = parse_uri(message.request_uri or "")
        return bool(target.user) and target.host == sighting.server.address and not message.has_any("route")
    contact = parse_uri(message.item("contact").value).host
    if contact == sighting.server.address:
        return True
    # Behind NAT the UE's address shows only in the URIs.
    if request is None or sighting.first_hop or request.has_any("route"):
        return False
    return bool(contact) and contact == parse_uri(request.request_uri or "").host
