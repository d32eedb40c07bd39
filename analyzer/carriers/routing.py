"""Hands each payload to the reader of its protocol, and ties losses to links."""

from collections import Counter
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING

from analyzer.basics import Origin
from analyzer.carriers import recognition
from analyzer.carriers.ends import Ends
from analyzer.carriers.events import CarrierEvent, Hidden, Link, NasPdu, Vantage
from analyzer.carriers.ran_core.aper import Pdu, read_pdu
from analyzer.carriers.ran_core.dialect import Dialect, Step
from analyzer.carriers.ran_core.interface import Interface, damage, hide
from analyzer.carriers.ran_core.network import Network
from analyzer.carriers.recognition import DIALECTS, ENCRYPTED, F1AP, OTHER, RELEVANT
from analyzer.transport.payloads import (
    AssociationEnd,
    ExportedPdu,
    Loss,
    Lost,
    Payload,
    RadioDatagram,
    SctpMessage,
    UserRecord,
)

if TYPE_CHECKING:
    from analyzer.carriers.radio import Radio

_SRSRAN_LINK_TYPES = {150: "S1AP", 152: "NGAP"}


class _Association:
    __slots__ = ("ends", "interface", "link", "losses", "protocol", "unread")

    def __init__(self) -> None:
        self.protocol: str | None = None
        self.link: Link | None = None
        self.interface: Interface | None = None
        self.ends = Ends()
        self.losses: list[Loss] = []
        """Those that wait for the protocol and the RAN's end to be known."""
        self.unread: Hidden | None = None
        """The damaged messages from before the protocol was known."""


class Carriers:
    """Turns the payloads of one capture into NAS PDUs, connection events and hidden stretches."""

    def __init__(self, contents: Counter[str]) -> None:
        self._contents = contents
        self._network = Network()
        self._associations: dict[int, _Association] = {}
        self._logs: dict[Hashable, Interface] = {}
        """NGAP and S1AP without SCTP."""
        self._user_dialects: dict[tuple[int, int], Dialect] = {}
        """By file and user link type."""

    def read(self, payload: Payload) -> Iterable[CarrierEvent]:
        if isinstance(payload, SctpMessage):
            return self._read_sctp(payload)
        if isinstance(payload, UserRecord):
            return self._read_user_record(payload)
        if isinstance(payload, ExportedPdu):
            return self._read_exported(payload)
        if isinstance(payload, RadioDatagram):
            return self._radio.read(payload)
        if isinstance(payload, AssociationEnd):
            return self._end(payload)
        if isinstance(payload, Loss) and payload.content is not Lost.SIP:
            return self._lose(payload)
        return ()

    def finish(self) -> Iterable[CarrierEvent]:
        events: list[CarrierEvent] = []
        for association in self._associations.values():
            events += _settle_losses(association)
        if "_radio" in vars(self):
            events += self._radio.finish()
        return events

    @cached_property
    def _radio(self) -> "Radio":
        from analyzer.carriers.radio import Radio

        return Radio(self._contents)

    def _association(self, number: int) -> _Association:
        if number not in self._associations:
            self._associations[number] = _Association()
        return self._associations[number]

    def _read_sctp(self, message: SctpMessage) -> list[CarrierEvent]:
        association = self._associations.get(message.association) or self._association(message.association)
        if association.protocol is None:
            self._recognise(association, message)
        self._contents[association.protocol or OTHER] += 1
        events: list[CarrierEvent] = []
        if association.interface:
            pdu = read_pdu(message.data)
            events = association.interface.read(message.origin, pdu, message.cut, message.source, message.destination)
        elif association.link:
            events = self._read_f1ap(association.ends, association.link, message)
        elif association.protocol in ENCRYPTED:
            events = [hide(message.origin, association.protocol, "run the link without DTLS")]
        if association.unread and association.link:
            association.unread.link = association.link
            events, association.unread = [association.unread, *events], None
        if association.losses and association.ends.senders:
            events = [*_settle_losses(association), *events]
        return events

    def _recognise(self, association: _Association, message: SctpMessage) -> None:
        pdu = read_pdu(message.data)
        protocol = association.protocol = recognition.protocol_of(message, pdu)
        if protocol in DIALECTS:
            interface = association.interface = Interface(DIALECTS[protocol], self._network, has_addresses=True)
            association.link, association.ends = interface.link, interface.ends
        elif protocol == F1AP:
            association.link = Link(F1AP, Vantage.RADIO)
        elif protocol is None and not pdu.sound:
            hidden = hide(message.origin, *damage("SCTP message", message.cut))
            if message.cut:
                loss = Loss(hidden.place, hidden.since, hidden.until, Lost.SCTP, hidden.reason, hidden.advice)
                association.losses.append(loss)
            elif association.unread:
                association.unread.until = max(association.unread.until, hidden.until)
            else:
                association.unread = hidden

    def _read_f1ap(self, ends: Ends, link: Link, message: SctpMessage) -> list[CarrierEvent]:
        events = list(self._radio.read_f1ap(message, link))
        if events and isinstance(events[-1], NasPdu):
            ends.learn(message.source, message.destination, events[-1].direction)
        return events

    def _end(self, end: AssociationEnd) -> Iterable[CarrierEvent]:
        association = self._association(end.association)
        if association.interface:
            return association.interface.end(end.origin, f"SCTP {end.reason.upper()}")
        return self._radio.end_f1ap(association.link, end.origin) if association.link else ()

    def _lose(self, loss: Loss) -> list[Hidden]:
        association = _Association() if loss.association is None else self._association(loss.association)
        association.losses.append(loss)
        can_learn_more = association.protocol in (None, *RELEVANT) and not association.ends.senders
        return [] if loss.association is not None and can_learn_more else _settle_losses(association)

    def _read_user_record(self, record: UserRecord) -> Iterable[CarrierEvent]:
        pdu, log = read_pdu(record.data), (record.origin.place.file, record.link_type)
        dialect = recognition.dialect_of(pdu) or self._user_dialects.get(log)
        if dialect:
            self._user_dialects[log] = dialect
        elif record.link_type in _SRSRAN_LINK_TYPES and pdu.kind >= 0 and not pdu.sound:
            dialect = DIALECTS[_SRSRAN_LINK_TYPES[record.link_type]]
        else:
            return self._radio.read(record)
        self._contents[dialect.name] += 1
        return self._bare_log(dialect, record.origin, pdu).read(record.origin, pdu, record.cut)

    def _read_exported(self, exported: ExportedPdu) -> Iterable[CarrierEvent]:
        dialect = DIALECTS.get(exported.dissector.upper())
        if dialect is None:
            return self._radio.read(exported)
        self._contents[dialect.name] += 1
        pdu, source, destination = read_pdu(exported.data), exported.source, exported.destination
        if source is None or destination is None or source == destination:
            return self._bare_log(dialect, exported.origin, pdu).read(exported.origin, pdu, exported.cut)
        log = (dialect, frozenset((source, destination)))
        if log not in self._logs:
            self._logs[log] = Interface(dialect, self._network, has_addresses=True)
        return self._logs[log].read(exported.origin, pdu, exported.cut, source, destination)

    def _bare_log(self, dialect: Dialect, origin: Origin, pdu: Pdu) -> Interface:
        """Of merged files, one that starts with a set-up is another node's log, and any other continues the last."""
        log = (dialect, origin.place.file)
        if log not in self._logs:
            if dialect not in self._logs or dialect.procedures.get(pdu.kind, dialect.unknown).step is Step.SETUP:
                self._logs[dialect] = Interface(dialect, self._network, has_addresses=False)
            self._logs[log] = self._logs[dialect]
        return self._logs[log]


def _settle_losses(association: _Association) -> list[Hidden]:
    losses, association.losses = association.losses, []
    return [
        Hidden(
            loss.place,
            loss.since,
            loss.until,
            loss.reason,
            loss.advice,
            link=association.link,
            direction=association.ends.direction(loss.source, loss.destination),
            inferred=loss.inferred,
        )
        for loss in losses
        if (association.protocol or recognition.protocol_on(loss.source, loss.destination)) in (None, *RELEVANT)
    ]
