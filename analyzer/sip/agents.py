"""Which endpoints belong to one SIP agent. An address alone does not tell: a UE and its servers may share one."""

from collections.abc import Iterable, Iterator

from analyzer.sip.sightings import Sighting
from analyzer.sip.syntax import number, parse_uri, sent_by
from analyzer.transport.payloads import Endpoint

Hop = tuple[Sighting, Endpoint, Endpoint]
"""A sighting with the agents that are its client and its server."""


class Agents:
    """Each agent is named by one of its endpoints."""

    def __init__(self, sightings: Iterable[Sighting]) -> None:
        self._parents: dict[Endpoint, Endpoint] = {}
        self._first_sightings: dict[object, Sighting] = {}
        for sighting in sightings:
            first = self._first_sightings.setdefault(sighting.transaction, sighting)
            for one, other in _same_agent(sighting, first):
                self._join(one, other, sighting)

    def ends(self, sighting: Sighting) -> tuple[Endpoint, Endpoint]:
        """Client and server. A response is for whoever sent the request, whichever port it goes to."""
        first = self._first_sightings[sighting.transaction]
        return self.of(first.client if _same_hop(sighting, first) else sighting.client), self.of(sighting.server)

    def of(self, endpoint: Endpoint) -> Endpoint:
        parents = self._parents
        while (parent := parents.get(endpoint)) is not None:
            parents[endpoint] = parents.get(parent, parent)
            endpoint = parent
        return endpoint

    def _join(self, one: Endpoint, other: Endpoint, sighting: Sighting) -> None:
        if one == other or one.address != other.address:
            return
        one, other = self.of(one), self.of(other)
        # A careless header must not make one agent of the two ends of a message.
        if one != other and {one, other} != {self.of(sighting.client), self.of(sighting.server)}:
            self._parents[one] = other


def _same_agent(sighting: Sighting, first: Sighting) -> Iterator[tuple[Endpoint, Endpoint]]:
    """Pairs of endpoints that are one agent's, if they have the same address."""
    message, client, server = sighting.message, sighting.client, sighting.server
    if sighting is first and message.method:
        host, port = sent_by(message.item("via"))
        yield client, Endpoint(host, port or 5060)
        if sighting.first_hop:
            contact = parse_uri(message.item("contact").value)
            if contact.port is not None and (contact.host, contact.port) != (host, port):
                yield client, Endpoint(contact.host, contact.port)
            yield from _protected_ports(client, sighting, "security-client")
            yield from _protected_ports(server, sighting, "security-verify")
    elif _same_hop(sighting, first):
        yield server, first.server


def _same_hop(one: Sighting, other: Sighting) -> bool:
    """A relay that adds no Via shows the same transaction on its other side, which may be on the same host."""
    same_hosts = (one.client.address, one.server.address) == (other.client.address, other.server.address)
    return same_hosts and one.client != other.server and one.server != other.client


def _protected_ports(end: Endpoint, sighting: Sighting, header: str) -> Iterator[tuple[Endpoint, Endpoint]]:
    for mechanism in sighting.message.items(header):
        for name in ("port-c", "port-s"):
            if port := number(mechanism.params.get(name)):
                yield Endpoint(end.address, port), end
