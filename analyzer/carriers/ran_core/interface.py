"""One NG or S1 link: turns its PDUs into events, and what cannot be read of them into hidden stretches."""

from analyzer.basics import Origin
from analyzer.carriers.events import CarrierEvent, Hidden, Link, Vantage
from analyzer.carriers.ran_core import handover, procedures
from analyzer.carriers.ran_core.aper import Pdu
from analyzer.carriers.ran_core.dialect import DAMAGE, Dialect, Step
from analyzer.carriers.ran_core.legs import Legs
from analyzer.carriers.ran_core.network import Network
from analyzer.carriers.ran_core.reading import Reading
from analyzer.transport.payloads import Endpoint

_HANDLERS = procedures.HANDLERS | handover.HANDLERS
_WITH_NAS = frozenset({Step.OPEN, Step.NAS_TRANSPORT, Step.BEARERS, Step.CONTEXT_SETUP, Step.RADIO_FAILURE})


class Interface:
    def __init__(self, dialect: Dialect, network: Network, has_addresses: bool) -> None:
        self._dialect = dialect
        self._network = network
        self.link = Link(dialect.name, Vantage.CORE)
        self._legs = Legs(self.link, has_addresses)
        self.ends = self._legs.ends
        network.links[self._legs] = None

    def read(
        self, origin: Origin, pdu: Pdu, cut: bool, source: Endpoint | None = None, destination: Endpoint | None = None
    ) -> list[CarrierEvent]:
        dialect, ends = self._dialect, self.ends
        name, step, direction = dialect.procedures.get(pdu.kind, dialect.unknown)
        if direction is None:
            direction = ends.direction(source, destination)
        elif source and destination and ends.senders.get(source) is not direction:
            if dialect.recognises(pdu):
                ends.learn(source, destination, direction)
            elif step in _WITH_NAS and (actual := ends.direction(source, destination)) not in (None, direction):
                # It goes the wrong way and lacks its IEs, so its procedure code is damaged.
                name, step, direction = dialect.unknown._replace(direction=actual)
        message = Reading(dialect, self._network, self._legs, origin, name, direction, pdu.ies)
        try:
            message.core_id, message.ran_id = dialect.ids(message.values)
            if step in _WITH_NAS or dialect.nas_readers.keys().isdisjoint(message.values):
                _HANDLERS[step](message)
                # What follows the NAS in a transport message tells us nothing.
                if pdu.sound or (cut and step is Step.NAS_TRANSPORT):
                    return message.events
        except DAMAGE:
            pass
        hidden = hide(origin, *damage(name, cut))
        leg = message.leg or self._legs.exactly(message.core_id, message.ran_id)
        hidden.link, hidden.connection, hidden.direction = self.link, leg.context.connection if leg else None, direction
        return [*message.events, hidden]

    def end(self, origin: Origin, name: str) -> list[CarrierEvent]:
        """The association is gone, and every connection with it."""
        ending = Reading(self._dialect, self._network, self._legs, origin, name, None, [])
        ending.close_all(self._legs)
        self._legs.clear()
        self._network.links.pop(self._legs, None)
        return ending.events


def hide(origin: Origin, reason: str, advice: str) -> Hidden:
    return Hidden(origin.place, origin.place.time - origin.doubt, origin.place.time, reason, advice)


def damage(what: str, cut: bool) -> tuple[str, str]:
    """The reason and the advice for a PDU that cannot be read whole."""
    if cut:
        return f"{what} cut short by the snap length", "capture whole packets (tcpdump -s 0)"
    return f"malformed {what}", "look at the frame in Wireshark"
