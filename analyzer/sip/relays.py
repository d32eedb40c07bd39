"""Finds the agents that pass messages on without adding a Via, and so look like their authors."""

from collections.abc import Iterator

from analyzer.sip.agents import Hop
from analyzer.sip.sightings import Sighting
from analyzer.sip.syntax import parse_uri, sent_by
from analyzer.transport.payloads import Endpoint

RELAY_SECONDS = 32.0
"""A request that leaves a host this soon after one like it arrived there was passed on, perhaps at a later try."""


def relays(hops: list[Hop]) -> set[Endpoint]:
    return {*_back_to_back(hops), *_transparent(hops)}


def _back_to_back(hops: list[Hop]) -> Iterator[Endpoint]:
    """They start a call or a registration anew, for the same parties."""
    arrivals: dict[object, Hop] = {}
    authors: set[object] = set()
    for hop in hops:
        sighting, client, server = hop
        message = sighting.message
        if message.method not in ("INVITE", "REGISTER") or not sighting.is_initial_request:
            continue
        parties = (message.method, *(parse_uri(message.item(name).value).user for name in ("from", "to")))
        arrival = arrivals.get((client.address, parties))
        # A caller stays the author when it tries again, although its first try may have come back to its host.
        if arrival is None or (client, parties) in authors or not _passes_on(arrival, hop):
            authors.add((client, parties))
        else:
            yield client
        arrivals[server.address, parties] = hop


def _passes_on(arrival: Hop, departure: Hop) -> bool:
    (earlier, sender, receiver), (later, client, _) = arrival, departure
    reached_it = receiver == client or sender.address != client.address
    return reached_it and abs(later.time - earlier.time) <= RELAY_SECONDS and not _handed_over(earlier, later)


def _handed_over(arrival: Sighting, departure: Sighting) -> bool:
    """A test rig may hand an agent the very request that the agent then sends as its own."""
    host, port = sent_by(arrival.message.item("via"))
    return host == departure.client.address and (host != arrival.client.address or port == departure.client.port)


def _transparent(hops: list[Hop]) -> Iterator[Endpoint]:
    """They are both server and client of one transaction, whose Via names someone else."""
    served = {(sighting.transaction, server) for sighting, _, server in hops}
    for sighting, client, _ in hops:
        if (sighting.transaction, client) in served and sent_by(sighting.message.item("via"))[0] != client.address:
            yield client
