"""Departures from the default REGISTER and emergency INVITE of TS 34.229-1 A.1.1 and A.2.1. They are warnings."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from analyzer.kit import Message, Run
from analyzer.kit.ims import sip

if TYPE_CHECKING:
    from analyzer.sip import SipMessage

DEFAULT_EXPIRES = 600000
_OFFER_PARAMETERS = ("spi-c", "spi-s", "port-c", "port-s")


def warn_about_register(
    run: Run, request: Message, previous: Message | None = None, challenge: Message | None = None
) -> None:
    """`challenge` is the 401 that this REGISTER answers, and `previous` the REGISTER that drew it."""
    message = sip(request)
    departures = [*_any_request(message, ("path", "gruu")), *_register(request, message), *_security_client(message)]
    if challenge is None:
        departures += _unchallenged(request, message)
    elif (message.credentials("authorization") or {}).get("response"):
        departures += _challenged(message, sip(challenge))
    if previous is not None and message.cseq <= sip(previous).cseq:
        departures.append("CSeq is not higher than in the previous REGISTER")
    if departures:
        run.warn(request, "; ".join(departures))


def warn_about_emergency_invite(run: Run, request: Message, challenge: Message | None) -> None:
    message = sip(request)
    departures = [
        *_any_request(message, ("100rel",)),
        *_absent(message, "P-Preferred-Identity", "P-Access-Network-Info"),
    ]
    if not message.item("to").value.lower().startswith("urn:service:sos"):
        departures.append("To is not urn:service:sos")
    if len(message.items("route")) != 1:
        departures.append("Route does not name the P-CSCF alone")
    if challenge is not None:
        departures += _security_verify(message, sip(challenge))
    if message.header("geolocation") and (message.header("geolocation-routing") or "").lower() != "yes":
        departures.append("Geolocation-Routing is not yes")
    if not message.header("geolocation") and "application/sdp" not in (message.header("content-type") or "").lower():
        departures.append("the body is not application/sdp")
    if departures:
        run.warn(request, "; ".join(departures))


def _any_request(message: "SipMessage", supported: tuple[str, ...]) -> Iterator[str]:
    wanted = [("Require", "sec-agree"), ("Proxy-Require", "sec-agree"), *(("Supported", tag) for tag in supported)]
    for header, tag in wanted:
        if tag not in (item.value.lower() for item in message.items(header)):
            yield f"{header} lacks {tag}"
    if not message.item("via").params.get("branch", "").startswith("z9hG4bK"):
        yield "the Via branch does not begin z9hG4bK"
    if message.header("max-forwards") in (None, "0"):
        yield "Max-Forwards is absent or 0"


def _register(request: Message, message: "SipMessage") -> Iterator[str]:
    sender, recipient, contact = message.item("from"), message.item("to"), message.item("contact")
    if not (message.request_uri or "").lower().startswith("sip:") or "@" in (message.request_uri or ""):
        yield "the Request-URI is not the SIP URI of a domain"
    if message.header("route"):
        yield "it has a Route header"
    if sender.value != recipient.value:
        yield "From and To differ"
    if "tag" not in sender.params or "tag" in recipient.params:
        yield "the tag is not on From alone"
    if request.fields.get("emergency") and "sos" not in contact.uri_params:
        yield "sos is not a parameter of the Contact URI"
    if "urn:gsma:imei" not in contact.params.get("+sip.instance", "").lower():
        yield "Contact lacks +sip.instance with the IMEI"
    if not request.fields.get("emergency") and "+g.3gpp.smsip" not in contact.params:
        yield "Contact lacks +g.3gpp.smsip"
    if request.fields.get("expires") != DEFAULT_EXPIRES:
        yield f"it asks for a lifetime of {request.fields.get('expires', 'nothing')}, not {DEFAULT_EXPIRES}"


def _security_client(message: "SipMessage") -> Iterator[str]:
    offers = [offer.params for offer in message.items("security-client") if offer.value.lower() == "ipsec-3gpp"]
    if not any(offer.get("alg", "").lower() == "hmac-sha-1-96" for offer in offers):
        yield "Security-Client does not offer ipsec-3gpp with hmac-sha-1-96"
    elif lacking := [name for name in _OFFER_PARAMETERS if any(name not in offer for offer in offers)]:
        yield f"Security-Client lacks {', '.join(lacking)}"


def _unchallenged(request: Message, message: "SipMessage") -> Iterator[str]:
    credentials = message.credentials("authorization")
    if credentials is None:
        yield "Authorization is absent"
    elif (credentials.get("nonce"), credentials.get("response")) != ("", ""):
        yield "nonce and response in Authorization are not empty"
    if message.header("security-verify"):
        yield "it has Security-Verify before any challenge"
    if request.fields.get("transport") == "UDP" and "rport" not in message.item("via").params:
        yield "Via lacks rport"


def _challenged(message: "SipMessage", challenge: "SipMessage") -> Iterator[str]:
    given, asked = message.credentials("authorization") or {}, challenge.credentials("www-authenticate") or {}
    if changed := [name for name in ("realm", "nonce", "opaque") if given.get(name) != asked.get(name)]:
        yield f"Authorization does not echo {', '.join(changed)}"
    if given.get("algorithm", "").lower() != "akav1-md5":
        yield "the algorithm is not AKAv1-MD5"
    if given.get("qop") != "auth" or not given.get("cnonce") or given.get("nc") != "00000001":
        yield "Authorization lacks qop auth with cnonce and a nonce count of 1"
    server_port = message.item("security-client").params.get("port-s")
    if server_port and not message.item("contact").value.partition(";")[0].endswith(f":{server_port}"):
        yield "Contact does not name the protected server port"
    yield from _security_verify(message, challenge)
    yield from _absent(message, "P-Access-Network-Info")


def _security_verify(message: "SipMessage", challenge: "SipMessage") -> Iterator[str]:
    verify, server = message.items("security-verify"), challenge.items("security-server")
    if [(item.value, item.params) for item in verify] != [(item.value, item.params) for item in server]:
        yield "Security-Verify does not echo Security-Server"


def _absent(message: "SipMessage", *headers: str) -> Iterator[str]:
    return (f"{header} is absent" for header in headers if not message.header(header))
