"""UEs that the timeline keeps apart, but that may be one.

When the message that gives a UE its GUTI or address is unreadable, the UE comes back looking like a stranger. What
that stranger does is then a blind spot of the first, and the other way round.
"""

from typing import NamedTuple

from analyzer.basics import Direction
from analyzer.judge.indexes import Instant, Messages
from analyzer.judge.patterns import Pattern
from analyzer.timeline.model import BlindSpot, Layer, Timeline, Ue

_ADVICE = "capture the UE's registration too, and give --keys if it is ciphered"


class _Standing(NamedTuple):
    named: bool
    """It has shown its IMSI or SUCI."""
    masked: bool
    """It may have shown or been given an identity unseen."""
    has_identity: bool
    has_nas: bool
    has_sip: bool

    def may_be(self, other: "_Standing") -> bool:
        if self.named and other.named:
            return False
        if self.has_nas and other.has_nas:
            # A UE whose every new GUTI was seen is not one that goes by some other GUTI.
            return self.masked or not self.has_identity or (other.masked and (other.named or not other.has_identity))
        # SIP with no NAS of its own may belong to a NAS UE that shows no SIP, and nothing to tell them apart by.
        return self.has_nas and not self.has_sip and (self.masked or not self.named)


class Aliases:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._possible = len(timeline.ues) > 1 and (
            bool(timeline.blind_spots)
            or any(Layer.NAS not in ue.seen_layers or not ue.identities for ue in timeline.ues)
        )
        self._standings: dict[str | None, _Standing] = {}
        self._found: dict[_Standing, tuple[Messages, list[BlindSpot]]] = {}

    def blind_spots(self, ue: Ue) -> list[list[BlindSpot]]:
        """Those of the UEs that may be the same, as further groups."""
        return [self._of(ue)[1]] if self._possible else []

    def hiding(self, ue: Ue, pattern: Pattern, since: Instant, until: Instant) -> BlindSpot | None:
        """Such a message in this time from a UE that may be the same."""
        if not self._possible or since >= until:
            return None
        others = self._of(ue)[0]
        foreign = pattern.such_that(lambda message: message.ue != ue.id)
        message = others.first(foreign, others.position_from(since[0]), others.position_after(until[0]))
        if message is None:
            return None
        reason = f"{message.ue}, which may be the same UE, has {message.name}"
        return BlindSpot(message.place, message.time, message.time, message.layer, reason, _ADVICE, message.ue)

    def _of(self, ue: Ue) -> tuple[Messages, list[BlindSpot]]:
        timeline = self._timeline
        if not self._standings:
            # Many UEs share a group of blind spots, so each group is read once.
            groups = {id(group): group for each in timeline.ues for group in each.blind_spot_groups}
            hidden = {key: {s.direction for s in group if Layer.NAS in s.layers} for key, group in groups.items()}
            self._standings = {each.id: _standing(each, hidden) for each in timeline.ues}
        own = self._standings[ue.id]
        if own not in self._found:
            aliases = {name for name, other in self._standings.items() if own.may_be(other)}
            self._found[own] = (
                Messages([message for message in timeline.messages if message.ue in aliases]),
                [spot for spot in timeline.blind_spots if spot.ue in aliases],
            )
        return self._found[own]


def _standing(ue: Ue, hidden: dict[int, set[Direction | None]]) -> _Standing:
    directions = {direction for group in ue.blind_spot_groups for direction in hidden[id(group)]}
    masked = bool(directions - {Direction.UPLINK} if ue.is_named else directions)
    return _Standing(ue.is_named, masked, bool(ue.identities), Layer.NAS in ue.seen_layers, Layer.SIP in ue.seen_layers)
