"""A scripted UE, with the network that serves it: what 5GS and EPS have in common."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from analyzer.basics import Direction, System
from analyzer.errors import UsageError
from analyzer.identities import short_form
from analyzer.simulate.ims.client import Ims
from analyzer.simulate.nas.identities import Temporary
from analyzer.simulate.nas.ies import Fields, Value
from analyzer.simulate.nas.messages import Kind, Message, find_kind
from analyzer.simulate.nas.security import Security
from analyzer.simulate.nas.sessions import ESTABLISHING, Sessions
from analyzer.simulate.options import look_up, require
from analyzer.simulate.script import Connection, ContextSetup, Handover, Nas, Paging, Release, Script
from analyzer.simulate.subscriber import Subscriber

_ESTABLISHMENT_CAUSES = ("emergency", "highPriorityAccess", "mt-Access", "mo-Signalling", "mo-Data", "mo-VoiceCall")
_RELEASE_CAUSES = ("normal-release", "authentication-failure", "user-inactivity", "radio-connection-with-ue-lost")
_REGISTERING = ("REGISTRATION REQUEST", "ATTACH REQUEST")
_ASSIGNING = ("REGISTRATION ACCEPT", "ATTACH ACCEPT")
# A GUTI from these commands is used only once the UE confirms it.
_OFFERING = ("CONFIGURATION UPDATE COMMAND", "GUTI REALLOCATION COMMAND")
_CONFIRMING = ("CONFIGURATION UPDATE COMPLETE", "GUTI REALLOCATION COMPLETE")
_PROTOCOL_ERROR = 111
_REGULAR_DEACTIVATION = 36


class Ue(ABC):
    """Single messages happen at `lab.now` and leave the clock alone. Procedures take 10 ms between their messages."""

    system: ClassVar[System]
    _leaving: ClassVar[str]
    """The request with which it leaves the network."""
    _permanent_identity: ClassVar[str]

    def __init__(self, script: Script, subscriber: Subscriber, eap: bool = False) -> None:
        self.imsi = subscriber.imsi
        self.guti: str | None = None
        """The GUTI or 5G-GUTI that it holds."""
        self._script = script
        self._subscriber = subscriber
        self._security = Security(self.system, subscriber, eap)
        self._sessions = Sessions(self.system, subscriber.index)
        self._connection: Connection | None = None
        self._offered_guti: str | None = None
        self._asked_identity = self._permanent_identity
        self._paged = False

    def send(
        self,
        name: str,
        *,
        protected: bool = True,
        ciphered: bool | None = None,
        new_connection: bool = False,
        establishment_cause: str | None = None,
        **fields: Any,
    ) -> float:
        """The UE sends one NAS message, on a new connection if it is idle."""
        kind = find_kind(self.system, Direction.UPLINK, name)
        message = self._compose(kind, Direction.UPLINK, fields)
        if name in _REGISTERING and fields.get("registration_type") not in ("mobility", "periodic"):
            self._sessions.active.clear()
        opens = new_connection or self._connection is None
        if opens:
            self._open(establishment_cause or self._usual_cause(name, fields))
        pdu = self._security.protect(message, Direction.UPLINK, protected, ciphered)
        if name in _CONFIRMING:
            self.guti = self._offered_guti or self.guti
        return self._script.add(Nas(self._connected(), Direction.UPLINK, pdu, opens), kind.protocol, name)

    def receive(self, name: str, *, protected: bool = True, ciphered: bool | None = None, **fields: Any) -> float:
        """The network sends one NAS message."""
        return self._deliver(name, fields, protected, ciphered)

    @abstractmethod
    def register(self, **accept_fields: Any) -> float:
        """A whole registration or attach, with authentication and security mode. The UE stays connected."""

    @abstractmethod
    def establish_session(self, emergency: bool = False, dnn: str | None = None) -> float:
        """A PDU session or PDN connection, after a service request if the UE is idle."""

    def service_request(self, answered: bool = True, **fields: Any) -> float:
        """Returns the time of the request."""
        sent = self.send("SERVICE REQUEST", **fields)
        if answered:
            self._script.wait()
            self._accept_service()
        return sent

    def switch_off(self) -> float:
        """The request with the switch-off bit, whose time is returned, and the release."""
        sent = self.send(self._leaving, switch_off=True)
        self._script.wait()
        self.release()
        return sent

    def release(self, cause: str = "normal-release") -> float:
        require("release cause", cause, _RELEASE_CAUSES)
        connection, self._connection = self._connected(), None
        return self._script.add(Release(connection, cause), "connection", "RELEASE")

    def page(self, identity: str | None = None, cn_domain: str = "ps") -> float:
        """Page this UE, or with `identity` another."""
        require("CN domain", cn_domain, ("ps", "cs"))
        paged = short_form(identity or self._held_guti())
        if not paged.startswith(prefix := "5g-s-tmsi:" if self.system is System.FIVE_GS else "s-tmsi:"):
            raise UsageError(f"an identity to page in {self.system} starts with {prefix}, unlike {identity!r}")
        self._paged = self._paged or paged == short_form(self.guti or "")
        return self._script.add(Paging(self.system, Temporary.parse(paged), cn_domain), "connection", "PAGING")

    def handover(self) -> float:
        """Move the connection to the lab's other base station."""
        return self._script.add(Handover(self._connected(), tuple(self._sessions.active)), "connection", "HANDOVER")

    def setup_context(self) -> float:
        """Set up AS security and bearers, which is how EPS answers a SERVICE REQUEST."""
        setup = ContextSetup(self._connected(), tuple(self._sessions.active))
        self._security.confirm()
        return self._script.add(setup, "connection", "CONTEXT SETUP")

    def forget(self) -> None:
        """Delete the GUTI and the security context, as after some rejects."""
        self.guti = None
        self._security.forget()

    def ims(self, transport: str = "udp") -> Ims:
        return Ims(self._script, self._subscriber, transport, self._sessions)

    @abstractmethod
    def _accept_service(self) -> None: ...

    @abstractmethod
    def _compose(self, kind: Kind, direction: Direction, given: Fields) -> Message:
        """The message as it travels, with anything inside or around it."""

    @abstractmethod
    def _new_guti(self) -> str: ...

    def _deliver(
        self, name: str, fields: Fields, protected: bool = True, ciphered: bool | None = None, context: bool = False
    ) -> float:
        connection = self._connected()
        handed_back = bool(fields.get("returned"))
        kind = find_kind(self.system, Direction.UPLINK if handed_back else Direction.DOWNLINK, name)
        before = set(self._sessions.active)
        message = self._compose(kind, Direction.DOWNLINK, fields)
        pdu = self._security.protect(message, Direction.DOWNLINK, protected, ciphered)
        sessions = [
            number for number in self._sessions.active if context or (name in ESTABLISHING and number not in before)
        ]
        event = Nas(connection, Direction.DOWNLINK, pdu, sets_up_context=context, sessions=tuple(sessions))
        return self._script.add(event, kind.protocol, name)

    def _mobility_message(self, kind: Kind, direction: Direction, given: Fields, **ies: Value) -> Message:
        fields = {"cause": _PROTOCOL_ERROR if self._needs_cause(kind) else None, **given}
        if kind.name == "IDENTITY REQUEST":
            self._asked_identity = given.get("identity_type", self._permanent_identity)
        elif "identity" in kind.fields and "identity" not in given:
            fields["identity"] = self._identity(given.get("identity_type") or self._usual_identity(kind))
        if direction is Direction.DOWNLINK and "guti" in kind.fields:
            fields["guti"] = self._assign_guti(kind.name, given)
        if kind.name == "SECURITY MODE COMPLETE":
            fields.setdefault("imeisv", self._identity("imeisv"))
        ksi, security_ies = self._security.prepare(kind.name, fields)
        return kind.build({"ksi": ksi, **fields}, **ies, **security_ies)

    def _session_message(self, kind: Kind, direction: Direction, given: Fields) -> tuple[Message, Fields]:
        fields = self._sessions.complete(kind.name, direction, given)
        if self._needs_cause(kind):
            refusal = kind.name.endswith(("REJECT", "STATUS"))
            fields.setdefault("cause", _PROTOCOL_ERROR if refusal else _REGULAR_DEACTIVATION)
        return kind.build(fields), fields

    @staticmethod
    def _needs_cause(kind: Kind) -> bool:
        return any(mandatory and name.endswith("MCause") for name, mandatory in kind.mandatory.items())

    def _assign_guti(self, name: str, given: Fields) -> str | None:
        guti: str | None = given.get("guti", "new" if name in _ASSIGNING + _OFFERING else None)
        if guti == "new":
            guti = self._new_guti()
        if name in _OFFERING:
            self._offered_guti = guti
        else:
            self.guti = guti or self.guti
        return guti

    def _usual_identity(self, kind: Kind) -> str:
        if kind.name == "IDENTITY RESPONSE":
            return self._asked_identity
        if kind.name.endswith("SERVICE REQUEST"):
            return "s-tmsi"
        return "guti" if self.guti or kind.name == "TRACKING AREA UPDATE REQUEST" else self._permanent_identity

    def _identity(self, identity_type: str) -> str:
        makers = {
            "suci": self._subscriber.suci,
            "imsi": lambda: f"imsi:{self.imsi}",
            "imei": lambda: f"imei:{self._subscriber.imei}",
            "imeisv": lambda: f"imeisv:{self._subscriber.imei[:14]}01",
            "none": lambda: "none",
            **dict.fromkeys(("guti", "5g-guti"), self._held_guti),
            **dict.fromkeys(("s-tmsi", "5g-s-tmsi", "tmsi"), self._temporary_identity),
        }
        return look_up("identity_type", identity_type, makers)()

    def _held_guti(self) -> str:
        if self.guti is None:
            raise UsageError("the UE has no GUTI; register() it first")
        return self.guti

    def _temporary_identity(self) -> str:
        return short_form(self._held_guti())

    def _usual_cause(self, name: str, fields: Fields) -> str:
        if any("emergency" in str(value) for field, value in fields.items() if field.endswith("_type")):
            return "emergency"
        if name.endswith("SERVICE REQUEST") and fields.get("service_type") != "signalling":
            return "mt-Access" if self._paged else "mo-Data"
        return "mo-Signalling"

    def _open(self, cause: str) -> None:
        require("establishment cause", cause, _ESTABLISHMENT_CAUSES)
        self._script.connections += 1
        identity = Temporary.parse(self.guti) if self.guti else None
        self._connection = Connection(self.system, self._script.connections, self._subscriber.index, cause, identity)
        self._security.begin_connection()
        self._paged = False

    def _connected(self) -> Connection:
        if self._connection is None:
            raise UsageError("the UE is idle; it must send something first, as with service_request()")
        return self._connection

    def _secure(self) -> None:
        """Authentication and security mode, with a step's wait before and after."""
        for exchange, name in (
            (self.receive, "AUTHENTICATION REQUEST"),
            (self.send, "AUTHENTICATION RESPONSE"),
            (self.receive, "SECURITY MODE COMMAND"),
            (self.send, "SECURITY MODE COMPLETE"),
        ):
            self._script.wait()
            exchange(name)
        self._script.wait()
