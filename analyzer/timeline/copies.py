"""Finds the NAS messages of one UE that were seen on more than one interface, or logged twice by a modem."""

from collections import deque
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

from analyzer.basics import System
from analyzer.carriers.events import Link, NasPdu, Vantage
from analyzer.timeline.model import BlindSpot, Message

# Radio retransmissions and the clocks of merged files can put two copies this far apart. No NAS timer is as short.
_ACROSS_CARRIERS = 2.0
_WITHIN_ONE_CARRIER = 0.25
_AT_ONCE = 0.05
_MOST_CANDIDATES = 256
_SECURITY_HEADER = {System.FIVE_GS: 7, System.EPS: 6}


@dataclass(slots=True, eq=False)
class Copy:
    pdu: NasPdu
    link: Link
    message: Message | None
    spot: BlindSpot | None = None
    """In place of the message, where the PDU is unreadable."""
    answered: bool = False
    """Its link has since carried a message the other way."""
    paired_with: set[Hashable] = field(default_factory=set)

    @property
    def way_is_guessed(self) -> bool:
        """A STATUS message is the same both ways, so a log of NAS alone cannot be sure who sent it."""
        return not self.link.shows_connections and self.message is not None and self.message.name.endswith(" STATUS")

    @property
    def source(self) -> Hashable:
        """A message can show once in each source."""
        if self.link.vantage is not Vantage.MODEM:
            return self.link
        # A modem logs a message before and after security, and a session message both alone and in its carrier.
        nested = self.message is not None and self.message.container is not None
        return self.link, self.pdu.deciphered, nested


def pair(copies: Iterable[Copy]) -> list[list[Copy]]:
    """The copies, given in order, grouped by message. Only groups of two or more are returned."""
    recent: deque[list[Copy]] = deque(maxlen=_MOST_CANDIDATES)
    groups = []
    for copy in copies:
        for group in recent:
            group[0].answered |= group[0].link is copy.link and group[0].pdu.direction is not copy.pdu.direction
        while recent and copy.pdu.origin.place.time - recent[0][0].pdu.origin.place.time > _ACROSS_CARRIERS:
            recent.popleft()
        source = copy.source
        for group in recent:
            if source not in group[0].paired_with and any(_same(other, copy) for other in group):
                break
        else:
            group = []
            recent.append(group)
        group.append(copy)
        group[0].paired_with.add(source)
        if len(group) == 2:
            groups.append(group)
    return groups


def _same(first: Copy, second: Copy) -> bool:
    if first.pdu.system is not second.pdu.system:
        return False
    if first.pdu.direction is not second.pdu.direction and not (first.way_is_guessed or second.way_is_guessed):
        return False
    apart = abs(second.pdu.origin.place.time - first.pdu.origin.place.time)
    modem = Vantage.MODEM in (first.link.vantage, second.link.vantage)
    # A relay passes a message on at once, and before any answer. Anything else went through another base station.
    if not modem and first.link.carrier == second.link.carrier and (first.answered or apart > _WITHIN_ONE_CARRIER):
        return False
    if not (first.pdu.deciphered or second.pdu.deciphered) and first.pdu.data != second.pdu.data:
        return False
    if first.message is None and second.message is None:
        return first.pdu.data == second.pdu.data
    if first.message is None or second.message is None:
        hidden, clear = (first, second) if first.message is None else (second, first)
        return _is_plain_form(clear, hidden.pdu)
    if first.message.name != second.message.name:
        return False
    if first.message.data == second.message.data:
        return True
    # A modem logs an initial message whole, while the air carries its cleartext IEs around a container.
    is_twin = first.pdu.deciphered != second.pdu.deciphered
    return is_twin and (apart <= _AT_ONCE or agree(first.message, second.message))


def _is_plain_form(clear: Copy, hidden: NasPdu) -> bool:
    if clear.message is None or clear.message.container is not None:
        return False
    if clear.pdu.data == hidden.data:
        return True
    # Ciphering keeps the length, but a modem may pad its record with zeros.
    plain, length = clear.message.data, len(hidden.data) - _SECURITY_HEADER[hidden.system]
    return clear.pdu.deciphered and len(plain.rstrip(b"\0")) <= length <= len(plain)


def agree(first: Message, second: Message) -> bool:
    return all(second.fields.get(name, value) == value for name, value in first.fields.items())
