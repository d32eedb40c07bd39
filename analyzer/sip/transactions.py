"""One UE's sightings become its messages: each once, with what its transaction and dialog say about it."""

from collections.abc import Iterable
from typing import NamedTuple

from analyzer.basics import Direction, Fields, FieldValue, Origin
from analyzer.sip.bindings import bindings_at, granted_expiry, requested_expiry
from analyzer.sip.emergency import is_emergency_contact, is_emergency_invite, is_emergency_urn
from analyzer.sip.identities import own_identities
from analyzer.sip.message import SipMessage
from analyzer.sip.sightings import Sighting
from analyzer.sip.syntax import number

TRANSACTION_SECONDS = 128.0
"""64 times a UE's T1 (TS 24.229 7.7). A request that comes again later than this is no retransmission."""


class LegMessage(NamedTuple):
    origin: Origin
    copies: tuple[Origin, ...]
    """Capture duplicates and retransmissions."""
    ue_address: str
    ue_port: int
    direction: Direction
    name: str
    fields: Fields
    message: SipMessage
    identities: list[str]
    """Those in this message that are the UE's own."""


class OnLeg(NamedTuple):
    sighting: Sighting
    ue_address: str
    direction: Direction

    @property
    def ue_is_client(self) -> bool:
        return (self.direction is Direction.UPLINK) == (self.sighting.message.method is not None)


class _Transaction:
    __slots__ = ("answered", "branch", "copies", "emergency", "request")

    def __init__(self, branch: str) -> None:
        self.branch = branch
        self.request: Sighting | None = None
        self.answered = False
        self.emergency: bool | None = None
        self.copies: dict[object, list[Sighting]] = {}
        """The sightings of each of its messages."""


def leg_messages(seen: Iterable[OnLeg]) -> list[LegMessage]:
    transactions = _Transactions()
    firsts = []
    for on_leg in seen:
        transaction = transactions.of(on_leg)
        copies = transaction.copies.setdefault(_within_transaction(on_leg.sighting), [])
        if not copies:
            firsts.append((on_leg, transaction, copies))
        copies.append(on_leg.sighting)

    calls: dict[tuple[str, str, bool], bool] = {}
    for on_leg, transaction, _ in firsts:
        if transaction.emergency is None:
            transaction.emergency = _is_emergency(on_leg, transaction.request, calls)
    return [_leg_message(*first) for first in firsts]


class _Transactions:
    def __init__(self) -> None:
        self._by_branch: dict[object, _Transaction] = {}
        self._by_sequence: dict[object, _Transaction] = {}

    def of(self, on_leg: OnLeg) -> _Transaction:
        sighting = on_leg.sighting
        message = sighting.message
        sequence = (on_leg.ue_address, on_leg.ue_is_client, *sighting.transaction[:-1])
        # Some stacks give each ACK for a retransmitted 2xx a new branch.
        key = (sequence, sighting.to_tag if message.method == "ACK" else sighting.branch)
        transaction = self._by_branch.get(key)
        if message.method is None:
            transaction = transaction or _Transaction(sighting.branch)
            transaction.answered |= (message.status or 0) >= 200
        else:
            transaction = transaction or _awaiting_other_transport(self._by_sequence.get(sequence), sighting)
            if transaction is None or not _may_repeat(transaction.request, sighting):
                transaction = _Transaction(sighting.branch)
            transaction.request = transaction.request or sighting
            self._by_sequence[sequence] = transaction
        self._by_branch[key] = transaction
        return transaction


def _awaiting_other_transport(transaction: _Transaction | None, request: Sighting) -> _Transaction | None:
    """A stack that falls back from UDP to TCP, or the other way, may choose a new branch as it does."""
    if transaction is None or transaction.request is None or transaction.answered:
        return None
    return transaction if transaction.request.text.transport != request.text.transport else None


def _may_repeat(first: Sighting | None, request: Sighting) -> bool:
    if first is None:
        return True
    return abs(request.time - first.time) <= TRANSACTION_SECONDS and _purpose(first.message) == _purpose(
        request.message
    )


def _purpose(request: SipMessage) -> tuple[object, ...]:
    """A request that asks for something else is a new one, even from a stack that forgot to count CSeq up."""
    contacts = request.items("contact")
    return (
        is_emergency_invite(request) or any(map(is_emergency_contact, contacts)),
        requested_expiry(request),
        request.header("authorization"),
    )


def _within_transaction(sighting: Sighting) -> object:
    message = sighting.message
    if message.status is None:
        return None
    return message.status, sighting.to_tag, message.header("rseq"), message.body if message.status < 200 else None


def _is_emergency(on_leg: OnLeg, request: Sighting | None, calls: dict[tuple[str, str, bool], bool]) -> bool | None:
    """Of a whole transaction. `calls` remembers it for each dialog and each series of registrations."""
    message = (request or on_leg.sighting).message
    registration = message.cseq_method == "REGISTER"
    call = (on_leg.ue_address, message.call_id, registration)
    if registration and request is None:
        kinds = {is_emergency_contact(binding) for binding in bindings_at(message, on_leg.ue_address)}
        return kinds.pop() if len(kinds) == 1 else None
    if registration:
        if message.item("contact").value == "*":  # removes whatever this series has registered
            return calls.get(call, False)
        emergency = any(map(is_emergency_contact, message.items("contact")))
        calls[call] = emergency and calls.get(call, True)
        return emergency
    if request is not None and request.is_initial_request and message.method == "INVITE":
        calls[call] = is_emergency_invite(message)
    # Where the INVITE was not captured, the dialog still carries the URN that was dialled.
    return calls.get(call, any(is_emergency_urn(message.item(name).value) for name in ("to", "from")))


def _leg_message(on_leg: OnLeg, transaction: _Transaction, copies: list[Sighting]) -> LegMessage:
    sighting, ue_address, direction = on_leg
    message, text, request = sighting.message, sighting.text, transaction.request
    ue, peer = (text.source, text.destination) if direction is Direction.UPLINK else (text.destination, text.source)
    # A capture on the host that ends the IPsec shows a message both inside and outside of ESP.
    spi = next((copy.text.spi for copy in copies if copy.text.spi is not None), None)
    fields: dict[str, FieldValue | None] = {
        "call_id": message.call_id,
        "cseq": message.cseq,
        "method": message.cseq_method,
        "status": message.status,
        "request_uri": message.request_uri,
        "from_tag": sighting.from_tag or None,
        "to_tag": sighting.to_tag or None,
        "branch": transaction.branch or None,
        "transport": text.transport,
        "protected": spi is not None,
        "ue_port": ue.port,
        "peer_port": peer.port,
        "spi": spi,
        "initial": request.is_initial_request if request else None,
        "emergency": transaction.emergency,
        "expires": _expiry(message, request.message if request else None, ue_address),
        "event": message.item("event").value.lower() or None,
        "retry_after": number(message.item("retry-after").value.partition("(")[0].strip()),
    }
    return LegMessage(
        text.origin,
        tuple(copy.text.origin for copy in copies[1:]),
        ue_address,
        ue.port,
        direction,
        message.name,
        {name: value for name, value in fields.items() if value is not None},
        message,
        own_identities(sighting, direction),
    )


def _expiry(message: SipMessage, request: SipMessage | None, ue_address: str) -> int | None:
    if message.method == "REGISTER":
        return requested_expiry(message)
    succeeded = 200 <= (message.status or 0) < 300
    if message.cseq_method == "REGISTER" and succeeded:
        return granted_expiry(message, request, ue_address)
    if message.cseq_method == "SUBSCRIBE" and (message.method or succeeded):
        return number(message.header("expires"))
    return None
