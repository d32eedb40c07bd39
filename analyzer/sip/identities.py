"""The identities in a SIP message that are surely the UE's own."""

import re
from collections.abc import Iterator

from analyzer.basics import Direction
from analyzer.sip.message import SipMessage
from analyzer.sip.sightings import Sighting
from analyzer.sip.syntax import parse_uri

_IMEI_URN = r"(?ai)<?urn:gsma:imei:(\d{8})-?(\d{6})-?(\d)"
_IMSI_BASED = r"(?a)(\d{14,15})@(?:[\w-]+\.)*mnc(\d{3})\.mcc(\d{3})\.3gppnetwork\.org"
_NOBODY = ("", "anonymous", "unavailable", "unknown")


def own_identities(sighting: Sighting, direction: Direction) -> list[str]:
    message = sighting.message
    found = [identity for uri in _own_uris(sighting, direction) for identity in _uri_identities(uri)]
    if direction is Direction.UPLINK:
        found += _private_imsi(message)
        if (message.status or 0) < 300:  # a redirection's Contact is someone else's
            found += imeis(message)
    return list(dict.fromkeys(found))


def imeis(message: SipMessage) -> list[str]:
    instances = (contact.params.get("+sip.instance") for contact in message.items("contact"))
    matches = (re.match(_IMEI_URN, instance) for instance in instances if instance)
    return ["imei:" + "".join(match.groups()) for match in matches if match]


def _own_uris(sighting: Sighting, direction: Direction) -> list[str]:
    """Within a dialog From and To only echo what the caller dialled, so they prove nothing."""
    message = sighting.message
    registration = message.cseq_method == "REGISTER"
    if direction is Direction.UPLINK:
        names = ["p-preferred-identity"]
        if registration or sighting.is_initial_request:
            names.append("to" if registration else "from")
    elif registration:
        names = ["to", "p-associated-uri"]
    else:
        names = ["p-called-party-id"] if message.method else []
    return [item.value for name in names for item in message.items(name)]


def _uri_identities(text: str) -> Iterator[str]:
    scheme, user, host, _ = parse_uri(text)
    if user.lower() in _NOBODY or host.endswith(".invalid"):
        return
    if scheme == "tel":
        yield f"tel:{user}"
    elif host:
        if imsi := _imsi_in(f"{user}@{host}"):
            yield imsi
        yield f"sip:{user}@[{host}]" if ":" in host else f"sip:{user}@{host}"


def _imsi_in(address: str) -> str | None:
    """TS 23.003 13.3 and 13.4B: the domain repeats the IMSI's MCC and MNC, which tells it from a phone number."""
    match = re.fullmatch(_IMSI_BASED, address)
    if match is None:
        return None
    digits, mnc, mcc = match.groups()
    return f"imsi:{digits}" if digits.startswith((mcc + mnc, mcc + mnc.removeprefix("0"))) else None


def _private_imsi(message: SipMessage) -> list[str]:
    """An ISIM may pair the IMSI with a domain of its own. Only AKA or a 3GPP domain shows that it is an IMSI."""
    credentials = message.credentials("authorization") or {}
    username = credentials.get("username", "").lower()
    if imsi := _imsi_in(username):
        return [imsi]
    user, _, domain = username.partition("@")
    from_a_sim = "3gpp" in domain or credentials.get("algorithm", "").upper().startswith("AKA")
    return [f"imsi:{user}"] if from_a_sim and re.fullmatch(r"[0-9]{15}", user) else []
