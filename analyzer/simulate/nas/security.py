"""The NAS security state of one UE and its network, which decides how each message is protected."""

from collections import Counter

from analyzer.basics import Direction, System
from analyzer.simulate.nas.authentication import Authentication, aka_5g, eap_aka_prime, eps_aka
from analyzer.simulate.nas.ies import Fields, Value
from analyzer.simulate.nas.messages import Message
from analyzer.simulate.nas.protection import Context, Header, Pdu
from analyzer.simulate.options import number
from analyzer.simulate.subscriber import Subscriber

_NO_KEY = 7
_NO_CONTEXT = Context(bytes(32), _NO_KEY, 0, 0)
_SYNCH_FAILURE = 21
_NEVER_CIPHERED = ("ATTACH REQUEST", "TRACKING AREA UPDATE REQUEST")


class Security:
    def __init__(self, system: System, subscriber: Subscriber, eap: bool) -> None:
        self._system = system
        self._subscriber = subscriber
        self._authenticate = eps_aka if system is System.EPS else eap_aka_prime if eap else aka_5g
        self._counts: Counter[tuple[bytes, Direction]] = Counter()
        self._last_ksi = -1
        self._challenge: Authentication | None = None
        self._answered: Authentication | None = None
        self._current = self._offered = _NO_CONTEXT
        self._secure_exchange = False
        self._withheld: Message | None = None
        """An initial message of which only the cleartext IEs were sent."""

    def begin_connection(self) -> None:
        self._secure_exchange = False
        self._withheld = None

    def confirm(self) -> None:
        """The network has shown that it holds the context, so the UE ciphers from now on."""
        self._secure_exchange = self._current is not _NO_CONTEXT

    def forget(self) -> None:
        self._current = self._offered = _NO_CONTEXT
        self._answered = None
        self._secure_exchange = False

    def prepare(self, name: str, fields: Fields) -> tuple[int, dict[str, Value]]:
        """The key set identifier and the security IEs of a mobility message that is about to be sent."""
        ies: dict[str, Value] = {}
        match name:
            case "AUTHENTICATION REQUEST":
                self._challenge = self._authenticate(self._subscriber)
                self._last_ksi = number("ksi", fields.get("ksi", (self._last_ksi + 1) % _NO_KEY), _NO_KEY)
                return self._last_ksi, self._challenge.request
            case "AUTHENTICATION RESPONSE":
                self._answered = self._challenge or self._authenticate(self._subscriber)
                ies = self._answered.response
            case "AUTHENTICATION FAILURE" if fields["cause"] == _SYNCH_FAILURE:
                ies = {"AUTS": self._subscriber.auts()}
            case "SECURITY MODE COMMAND":
                self._offered = self._commanded_context(fields)
                return self._offered.ksi, self._answered.result if self._answered else {}
            case "SECURITY MODE COMPLETE":
                ies = {"NASContainer": self._withheld.encode()} if self._withheld else {}
                self._current, self._answered, self._withheld = self._offered, None, None
        return self._current.ksi, ies

    def protect(self, message: Message, direction: Direction, protected: bool, ciphered: bool | None) -> Pdu:
        name = message.kind.name
        context = self._offered if name == "SECURITY MODE COMMAND" else self._current
        header = self._header(name, direction, ciphered) if protected and context is not _NO_CONTEXT else Header.PLAIN
        five_gs = self._system is System.FIVE_GS
        if name == "SERVICE REQUEST" and not five_gs:
            header = Header.SERVICE_REQUEST
        initial = five_gs and name in ("REGISTRATION REQUEST", "SERVICE REQUEST") and header is not Header.CIPHERED
        if header is Header.PLAIN:
            if initial:
                self._withheld = message
            return Pdu(message, direction, header, context, initial=initial)
        if direction is Direction.DOWNLINK or header is Header.NEW_CONTEXT_CIPHERED:
            self.confirm()
        nas_count = self._counts[context.master, direction]
        self._counts[context.master, direction] += 1
        return Pdu(message, direction, header, context, nas_count, initial)

    def _header(self, name: str, direction: Direction, ciphered: bool | None) -> Header:
        if name == "SECURITY MODE COMMAND":
            return Header.NEW_CONTEXT
        if name == "SECURITY MODE COMPLETE":
            return Header.NEW_CONTEXT_CIPHERED
        if ciphered is None:
            ciphered = direction is Direction.DOWNLINK or (self._secure_exchange and name not in _NEVER_CIPHERED)
        return Header.CIPHERED if ciphered else Header.INTEGRITY

    def _commanded_context(self, fields: Fields) -> Context:
        if self._answered:
            master, ksi = self._answered.master, max(self._last_ksi, 0)
        elif self._current is not _NO_CONTEXT:
            master, ksi = self._current.master, self._current.ksi
        else:
            master, ksi = self._authenticate(self._subscriber).master, 0  # from before the script began
        ciphering, integrity = (
            number(field, fields[field], 3) if field in fields else None for field in ("ciphering", "integrity")
        )
        return Context(master, fields.get("ksi", ksi), ciphering, integrity)
