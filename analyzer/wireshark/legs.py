"""Which of the SIP messages that Wireshark shows belong on a UE's timeline."""

from analyzer.transport.payloads import Endpoint
from analyzer.wireshark.reading import Sip


class UeLegs:
    """It rests on Wireshark's fields as well as on the UEs that we found, or a UE that we missed would go unseen."""

    def __init__(self, everything: list[Sip], our_ues: set[Endpoint]) -> None:
        requests = [sip for sip in everything if not sip.seen.name.isdigit()]
        proxies = {sip.source for sip in requests if sip.vias > 1}
        self._servers = proxies | {sip.destination for sip in requests if _is_for_a_server(sip)}
        # A bare INVITE may as well come from a server, so it counts only where we found no UE at all.
        openings = ("REGISTER",) if our_ues else ("REGISTER", "INVITE")
        server_hosts = {end.address for end in self._servers}
        openers = {sip.source for sip in requests if sip.seen.name in openings}
        self._ues = (our_ues - self._servers) | {end for end in openers if end.address not in server_hosts}
        self._ue_hosts = {end.address for end in self._ues}

    def include(self, sip: Sip) -> bool:
        ends = {sip.source, sip.destination}
        if sip.in_gtp or ends & self._ues:
            return True
        on_one_host = sip.source.address == sip.destination.address
        return not on_one_host and any(end.address in self._ue_hosts for end in ends - self._servers)


def _is_for_a_server(request: Sip) -> bool:
    return request.seen.name == "REGISTER" or (
        request.seen.name == "INVITE" and request.request_uri.lower().startswith("urn:service:sos")
    )
