"""Single SIP messages between a UE and its P-CSCF."""

import re
from dataclasses import replace

from analyzer.basics import Direction, System
from analyzer.errors import UsageError
from analyzer.simulate.ims import dialogs
from analyzer.simulate.ims.agreement import Associations
from analyzer.simulate.ims.dialogs import NETWORK_CONTACT, NO_BODY, Body, Dialog, Party
from analyzer.simulate.ims.messages import Changes, SipMessage, changed, header, text
from analyzer.simulate.ims.registration import DOMAIN, LIFETIME, PCSCF, PLAIN_PORT, SERVICE_ROUTE, Registration
from analyzer.simulate.nas.sessions import Sessions, address
from analyzer.simulate.options import number, require
from analyzer.simulate.script import Endpoint, Path, Script, Sip, Tunnel, opposite
from analyzer.simulate.subscriber import Subscriber

_METHODS = (
    *("INVITE", "ACK", "CANCEL", "BYE", "PRACK", "UPDATE", "INFO", "REFER"),
    *("REGISTER", "SUBSCRIBE", "NOTIFY", "PUBLISH", "MESSAGE", "OPTIONS"),
)
_FAR_END = f"sip:+15550199@{DOMAIN}"
_ANONYMOUS = '"Anonymous" <sip:anonymous@anonymous.invalid>'
_UPLINK, _DOWNLINK = Direction.UPLINK, Direction.DOWNLINK


class Agent:
    """Each message is sent at `lab.now` and leaves the clock alone."""

    def __init__(self, script: Script, subscriber: Subscriber, transport: str, sessions: Sessions | None = None):
        require("transport", transport, ("udp", "tcp"))
        self._script = script
        self._subscriber = subscriber
        self._transport = transport
        self._sessions = sessions
        self._public_identity = f"sip:+1555{subscriber.index + 1:07}@{DOMAIN}"
        self._registers: dict[bool, Dialog] = {}
        """The REGISTERs of the ordinary and of the emergency registration."""

    def send(
        self,
        method: str,
        uri: str | None = None,
        headers: Changes | None = None,
        *,
        emergency: bool | None = None,
        like: SipMessage | None = None,
        protected: bool | None = None,
        expires: int | None = None,
        security_client: Changes | None = None,
        authorization: Changes | None = None,
        location: bool = False,
        body: str | None = None,
    ) -> SipMessage:
        """The UE sends a request. `like` is an earlier one whose Call-ID and dialog it continues."""
        dialog = self._dialog(method, _UPLINK, uri, emergency, like)
        registration = dialog.registration
        own: dict[str, str | int | None] = {}
        if method == "REGISTER":
            associations = registration.next_associations(protected)
            lifetime = LIFETIME if expires is None else expires
            own["Contact"] = f"{registration.contact(associations, registering=True)};expires={lifetime}"
            own |= registration.security_headers(associations, security_client, authorization)
        else:
            associations = None if protected is False else registration.associations
            own |= {} if expires is None else {"Expires": expires}
        if protected and not associations:
            raise UsageError("there are no security associations yet; challenge() a REGISTER first")
        describe = dialogs.located_session_description if location else dialogs.session_description
        content = describe(registration.address) if method == "INVITE" else NO_BODY
        usual = {**dialogs.ue_headers(method, dialog, associations, self._access()), **own}
        request = self._request(method, uri, _UPLINK, dialog, associations, like)
        return self._transmit(request, usual, content, headers, body)

    def receive(
        self,
        method: str,
        uri: str | None = None,
        headers: Changes | None = None,
        *,
        like: SipMessage | None = None,
        body: str | None = None,
    ) -> SipMessage:
        """The network sends a request."""
        dialog = self._dialog(method, _DOWNLINK, None, False, like)
        contents = {
            "INVITE": dialogs.session_description(PCSCF),
            "NOTIFY": dialogs.registration_state(dialog.registration),
        }
        request = self._request(method, uri, _DOWNLINK, dialog, dialog.registration.associations, like)
        return self._transmit(request, dialogs.network_headers(method), contents.get(method, NO_BODY), headers, body)

    def respond(
        self,
        request: SipMessage,
        status: int,
        headers: Changes | None = None,
        *,
        expires: int | None = None,
        body: str | None = None,
    ) -> SipMessage:
        """The side that got the request answers it. `expires` is what a 2xx grants, by default what was asked."""
        number("status", status, 699, 100)
        dialog, registration = request._dialog, request._dialog.registration
        direction = opposite(request._direction)
        copied = {name: header(request, name) for name in ("Via", "From", "To", "Call-ID", "CSeq")}
        copied["Via"] = copied["Via"].replace(";rport", f";rport={PLAIN_PORT}")
        if status > 100 and ";tag=" not in copied["To"]:
            copied["To"] += f";tag={dialog.parties(direction)[0].tag}"
        usual: dict[str, str | int | None] = {}
        content = NO_BODY
        granted = _asked_lifetime(request) if expires is None else expires
        if status // 100 == 2 and request.method == "REGISTER":
            usual |= self._accept_registration(request, granted)
        elif status // 100 == 2 and request.method in ("INVITE", "SUBSCRIBE"):
            dialog.confirmed = True
            from_ue = direction is _UPLINK
            usual["Contact"] = registration.contact(request._associations) if from_ue else f"<{NETWORK_CONTACT}>"
            if request.method == "INVITE":
                content = dialogs.session_description(registration.address if from_ue else PCSCF)
            else:
                usual["Expires"] = granted
        request._response = replace(request, status=status, headers=copied, _direction=direction)
        return self._transmit(request._response, usual, content, headers, body)

    def challenge(self, request: SipMessage, fault: str | None = None) -> SipMessage:
        """The network answers a REGISTER with 401, whose AUTN has a wrong "mac" or "sqn" if `fault` says so."""
        if fault is not None:
            require("fault", fault, ("mac", "sqn"))
        headers = request._dialog.registration.challenge(header(request, "Security-Client"), fault)
        return self.respond(request, 401, headers)

    def retransmit(self, message: SipMessage) -> float:
        """The same message once more, within its transaction."""
        return self._record(message)

    def _accept_registration(self, request: SipMessage, expires: int) -> Changes:
        registration = request._dialog.registration
        registration.accept(request._associations, expires)
        contact = re.sub(r";expires=\d+", "", header(request, "Contact"))
        return {
            "Contact": None if contact in ("", "*") else f"{contact};expires={expires}",
            "P-Associated-URI": f"<{self._identity(registration)}>",
            "Path": f"<sip:{PCSCF};lr>",
            "Service-Route": None if registration.emergency else SERVICE_ROUTE,
        }

    def _identity(self, registration: Registration) -> str:
        return registration.identity if registration.emergency else self._public_identity

    def _access(self) -> str:
        if self._sessions and self._sessions.system is System.EPS:
            return "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000101"
        return "3GPP-NR-FDD;utran-cell-id-3gpp=00101000001000001001"

    def _new_dialog(self, registration: Registration, ue: str, network: str) -> Dialog:
        token = self._subscriber.token
        return Dialog(registration, token() + token(), Party(ue, token()), Party(network, token()))

    def _begin_registration(self, emergency: bool) -> Dialog:
        """From nothing, on the session that suits it."""
        index = self._subscriber.index
        session = self._sessions.for_ims(emergency) if self._sessions else None
        tunnel = Tunnel(self._sessions.system, index, session.number if session else 0) if self._sessions else None
        ordinary = self._registers.get(False)
        known = emergency and ordinary and ordinary.registration.registered
        identity = self._public_identity if known else f"sip:{self._subscriber.imsi}@{DOMAIN}"
        own_address = (session and session.address) or address(index, 0)
        registration = Registration(self._subscriber, emergency, identity, own_address, tunnel)
        self._registers[emergency] = self._new_dialog(registration, f"<{identity}>", f"<{identity}>")
        return self._registers[emergency]

    def _dialog(
        self, method: str, direction: Direction, uri: str | None, emergency: bool | None, like: SipMessage | None
    ) -> Dialog:
        require("SIP method", method, _METHODS)
        if like:
            return like._dialog
        if method in ("ACK", "CANCEL"):
            raise UsageError(f"{method} needs its INVITE: give like=")
        if emergency is None:
            emergency = (uri or "").lower().startswith("urn:service:sos")
        registers = self._registers.get(emergency) or self._begin_registration(emergency)
        if method == "REGISTER":
            return registers
        registration = registers.registration
        ue = _ANONYMOUS if emergency and not registration.registered else f"<{self._identity(registration)}>"
        usual = self._public_identity if method in ("SUBSCRIBE", "PUBLISH") and direction is _UPLINK else _FAR_END
        return self._new_dialog(registration, ue, f"<{uri or ('urn:service:sos' if emergency else usual)}>")

    def _request(
        self,
        method: str,
        uri: str | None,
        direction: Direction,
        dialog: Dialog,
        associations: Associations | None,
        like: SipMessage | None,
    ) -> SipMessage:
        """With the headers that every request has."""
        sender, receiver = dialog.parties(direction)
        if direction is _UPLINK:
            sent_by = dialog.registration.sent_by(associations)
            target = NETWORK_CONTACT if dialog.confirmed else receiver.name.strip("<>")
        else:
            sent_by = f"{PCSCF}:{associations.network.port_s if associations else PLAIN_PORT}"
            target = f"sip:{self._subscriber.imsi}@{dialog.registration.sent_by(associations)}"
        rport = ";rport" if direction is _UPLINK and self._transport == "udp" and not associations else ""
        headers = {
            "Via": f"SIP/2.0/{self._transport.upper()} {sent_by};branch=z9hG4bK{self._subscriber.token()}{rport}",
            "Max-Forwards": "70",
            "From": str(sender),
            "To": str(receiver) if dialog.confirmed else receiver.name,
            "Call-ID": dialog.call_id,
        }
        if like and method in ("ACK", "CANCEL"):
            headers["CSeq"] = f"{header(like, 'CSeq').partition(' ')[0]} {method}"
            if method == "ACK" and like._response:
                headers["To"] = header(like._response, "To")
            if not dialog.confirmed:  # it belongs to the INVITE's own transaction
                headers["Via"], target = header(like, "Via"), like.uri
        else:
            dialog.requests[direction] += 1
            headers["CSeq"] = f"{dialog.requests[direction]} {method}"
        uri = uri or (f"sip:{DOMAIN}" if method == "REGISTER" else target)
        return SipMessage(0.0, method, uri, None, headers, "", direction, dialog, associations)

    def _transmit(
        self, message: SipMessage, usual: Changes, content: Body, changes: Changes | None, body: str | None
    ) -> SipMessage:
        message.headers = changed({**message.headers, **usual, **content[0]}, changes)
        message.body = content[1] if body is None else body
        message.time = self._record(message)
        return message

    def _record(self, message: SipMessage) -> float:
        event = Sip(self._path(message), message._direction, text(message))
        return self._script.add(event, "SIP", str(message.status or message.method))

    def _path(self, message: SipMessage) -> Path:
        registration, associations = message._dialog.registration, message._associations
        if associations is None:
            ends = Endpoint(registration.address, PLAIN_PORT), Endpoint(PCSCF, PLAIN_PORT)
            return Path(*ends, self._transport, registration.tunnel)
        # Each side sends from its client port, except that TCP answers on the request's connection (TS 33.203 7.1).
        answers_on_connection = message.status is not None and self._transport == "tcp"
        if (message._direction is _UPLINK) != answers_on_connection:
            ends = associations.ue.client(registration.address), associations.network.server(PCSCF)
        else:
            ends = associations.ue.server(registration.address), associations.network.client(PCSCF)
        return Path(*ends, self._transport, registration.tunnel, associations.keys)


def _asked_lifetime(request: SipMessage) -> int:
    asked = re.search(r";expires=(\d+)", header(request, "Contact")) or re.match(r"(\d+)", header(request, "Expires"))
    return int(asked[1]) if asked else LIFETIME
