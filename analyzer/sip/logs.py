"""Gives addresses to SIP from a log that has none, or that writes the same pair on messages of both directions."""

from dataclasses import replace

from analyzer.sip.sightings import Sighting
from analyzer.sip.syntax import parse_uri, sent_by
from analyzer.transport.payloads import Endpoint

_UNKNOWN = Endpoint("", 0)


def with_real_ends(sightings: list[Sighting]) -> list[Sighting]:
    requests = {(sighting.transaction, _path(sighting)): sighting for sighting in sightings if sighting.message.method}
    # No network delivers a response along the very path of its request.
    made_up = {
        _path(sighting)
        for sighting in sightings
        if sighting.client == sighting.server
        or (sighting.message.status and (sighting.transaction, _path(sighting)) in requests)
    }
    return [
        _from_headers(sighting, requests.get((sighting.transaction, _path(sighting))))
        if _path(sighting) in made_up
        else sighting
        for sighting in sightings
    ]


def _path(sighting: Sighting) -> tuple[Endpoint, Endpoint]:
    return sighting.text.source, sighting.text.destination


def _from_headers(sighting: Sighting, request: Sighting | None) -> Sighting:
    host, port = sent_by(sighting.message.item("via"))
    client, server = Endpoint(host, port or 5060), _UNKNOWN
    if request is not None:
        next_hop = parse_uri(request.message.item("route").value or request.message.request_uri or "")
        server = Endpoint(next_hop.host, next_hop.port or 5060)
    source, destination = (client, server) if sighting.message.method else (server, client)
    return Sighting(replace(sighting.text, source=source, destination=destination), sighting.message)
