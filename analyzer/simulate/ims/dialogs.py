"""What the requests of one Call-ID share, and the default headers and bodies of each method."""

from collections import Counter
from dataclasses import dataclass, field

from analyzer.basics import Direction
from analyzer.simulate.ims.agreement import Associations
from analyzer.simulate.ims.messages import Changes
from analyzer.simulate.ims.registration import DOMAIN, LIFETIME, PCSCF, PLAIN_PORT, SERVICE_ROUTE, Registration

NETWORK_CONTACT = f"sip:peer@{PCSCF}"
_BOUNDARY = "part"


@dataclass
class Party:
    name: str
    """As it stands in From or To, without the tag."""
    tag: str

    def __str__(self) -> str:
        return f"{self.name};tag={self.tag}"


@dataclass(eq=False)
class Dialog:
    registration: Registration
    call_id: str
    ue: Party
    network: Party
    confirmed: bool = False
    requests: Counter[Direction] = field(default_factory=Counter)

    def parties(self, direction: Direction) -> tuple[Party, Party]:
        """The sender and the receiver."""
        return (self.ue, self.network) if direction is Direction.UPLINK else (self.network, self.ue)


def ue_headers(method: str, dialog: Dialog, associations: Associations | None, access: str) -> Changes:
    """Those of TS 34.229-1 annex A, beyond the ones that every request has."""
    registration = dialog.registration
    headers: dict[str, str | int] = {}
    if method != "REGISTER":
        route = f"<sip:{PCSCF}:{associations.network.port_s if associations else PLAIN_PORT};lr>"
        to_home = registration.registered and not registration.emergency and not dialog.confirmed
        headers["Route"] = f"{route}, {SERVICE_ROUTE}" if to_home else route
    if method in ("ACK", "CANCEL"):
        return headers
    if associations or method == "REGISTER":
        headers |= {"Require": "sec-agree", "Proxy-Require": "sec-agree"}
    if associations:
        headers["Security-Verify"] = associations.security_server
    if associations or method != "REGISTER":
        headers["P-Access-Network-Info"] = access
    if method == "REGISTER":
        headers["Supported"] = "path, gruu"
    elif method in ("INVITE", "SUBSCRIBE"):
        headers["Contact"] = registration.contact(associations)
    if method == "SUBSCRIBE":
        headers |= {"Event": "reg", "Expires": LIFETIME, "Accept": "application/reginfo+xml"}
    elif method == "INVITE":
        headers["Supported"] = "100rel"
        if registration.registered:
            headers["P-Preferred-Identity"] = dialog.ue.name
    return headers


def network_headers(method: str) -> Changes:
    if method == "NOTIFY":
        return {"Contact": f"<{NETWORK_CONTACT}>", "Event": "reg", "Subscription-State": f"active;expires={LIFETIME}"}
    return {"Contact": f"<{NETWORK_CONTACT}>"} if method == "INVITE" else {}


Body = tuple[Changes, str]
"""A body with the headers that describe it."""
NO_BODY: Body = ({}, "")


def session_description(address: str) -> Body:
    lines = (
        "v=0",
        f"o=- 1 1 IN IP4 {address}",
        "s=-",
        f"c=IN IP4 {address}",
        "t=0 0",
        "m=audio 49152 RTP/AVP 97",
        "b=AS:41",
        "a=rtpmap:97 AMR-WB/16000",
        "a=sendrecv",
    )
    return {"Content-Type": "application/sdp"}, "".join(line + "\r\n" for line in lines)


def located_session_description(address: str) -> Body:
    location = (
        f'<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="pres:ue@{DOMAIN}"'
        ' xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" xmlns:gml="http://www.opengis.net/gml">'
        '<tuple id="ue"><status><gp:geopriv><gp:location-info><gml:Point srsName="urn:ogc:def:crs:EPSG::4326">'
        "<gml:pos>43.62 7.05</gml:pos></gml:Point></gp:location-info><gp:usage-rules/></gp:geopriv></status></tuple>"
        "</presence>"
    )
    parts = (
        f"Content-Type: application/sdp\r\n\r\n{session_description(address)[1]}",
        f"Content-Type: application/pidf+xml\r\nContent-ID: <location@{DOMAIN}>\r\n\r\n{location}",
    )
    headers = {
        "Geolocation": f"<cid:location@{DOMAIN}>",
        "Geolocation-Routing": "yes",
        "Content-Type": f"multipart/mixed;boundary={_BOUNDARY}",
    }
    return headers, "".join(f"--{_BOUNDARY}\r\n{part}\r\n" for part in parts) + f"--{_BOUNDARY}--\r\n"


def registration_state(registration: Registration) -> Body:
    return {"Content-Type": "application/reginfo+xml"}, (
        '<reginfo xmlns="urn:ietf:params:xml:ns:reginfo" version="0" state="full">'
        f'<registration aor="{registration.identity}" id="1" state="active">'
        f'<contact id="1" state="active" event="registered"><uri>sip:{registration.address}</uri></contact>'
        "</registration></reginfo>"
    )
