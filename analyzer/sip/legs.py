"""Collects a capture's SIP, and gives back the part that is on a UE's own leg."""

from collections import Counter
from collections.abc import Callable
from functools import cache

from analyzer.basics import Direction
from analyzer.sip.logs import with_real_ends
from analyzer.sip.losses import LegLoss, is_on_access, on_legs
from analyzer.sip.message import Malformed, SipMessage
from analyzer.sip.roles import Roles
from analyzer.sip.sightings import Sighting
from analyzer.sip.transactions import LegMessage, OnLeg, leg_messages
from analyzer.transport.payloads import Loss, Lost, SipText


class SipLegs:
    def __init__(
        self,
        on_message: Callable[[SipText, SipMessage], None] | None = None,
        contents: Counter[str] | None = None,
    ) -> None:
        """`on_message` sees each REGISTER and 401 at once, on any leg, since they set up the IPsec that follows."""
        self._on_message = on_message
        self._contents: Counter[str] = Counter() if contents is None else contents
        self._sightings: list[Sighting] = []
        self._losses: list[Loss] = []

    def add(self, payload: SipText | Loss) -> None:
        if isinstance(payload, Loss):
            self._losses.append(payload)
        elif payload.cut:
            self._lose(payload, "SIP message cut short by the snap length", "capture whole packets (tcpdump -s 0)")
        else:
            self._read(payload)

    def finish(self, is_ue_address: Callable[[str], bool]) -> tuple[list[LegMessage], list[LegLoss]]:
        """`is_ue_address` knows the addresses that NAS assigned."""
        is_assigned = cache(is_ue_address)
        hidden_access = any(is_on_access(loss, is_assigned) for loss in self._losses)
        roles = Roles(with_real_ends(self._sightings), is_assigned, hidden_access)
        messages = leg_messages(self._on_legs(roles))
        losses = []
        for loss in self._losses:
            on_leg = on_legs(loss, roles)
            losses += on_leg
            if not on_leg:
                self._contents["unreadable SIP between network nodes"] += 1
        return messages, losses

    def _read(self, text: SipText) -> None:
        try:
            message = SipMessage(text.data)
        except Malformed as problem:
            self._lose(text, f"malformed SIP message: {problem}", "look at the frame in Wireshark")
            return
        self._sightings.append(Sighting(text, message))
        if self._on_message is not None and (message.method == "REGISTER" or message.status == 401):
            self._on_message(text, message)

    def _lose(self, text: SipText, reason: str, advice: str) -> None:
        place = text.origin.place
        since = place.time - text.origin.doubt
        loss = Loss(place, since, place.time, Lost.SIP, reason, advice, text.source, text.destination)
        loss.in_gtp, loss.gtp_direction = text.in_gtp, text.gtp_direction
        self._losses.append(loss)

    def _on_legs(self, roles: Roles) -> list[OnLeg]:
        hops = roles.with_ues()
        started = {(client, sighting.transaction) for sighting, client, _ in hops}
        found = []
        for sighting, client, server in hops:
            if (server, sighting.transaction) in started:
                server = None  # the UE's own request, which a test rig plays back to its address
            sender, receiver = (client, server) if sighting.message.method else (server, client)
            if sender is not None:
                found.append(OnLeg(sighting, sender, Direction.UPLINK))
            if receiver is not None:
                found.append(OnLeg(sighting, receiver, Direction.DOWNLINK))
            if client is None and server is None:
                self._contents["SIP between network nodes"] += 1
        return found
