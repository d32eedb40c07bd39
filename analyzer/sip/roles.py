"""Which agents are UEs. Evidence is taken from the strongest down, and the first word on an agent stands."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from enum import Enum, auto

from analyzer.basics import Direction
from analyzer.sip import clues
from analyzer.sip.agents import Agents, Hop
from analyzer.sip.emergency import is_emergency_invite
from analyzer.sip.message import SipMessage
from analyzer.sip.relays import relays
from analyzer.sip.sightings import Sighting
from analyzer.sip.syntax import sent_by
from analyzer.transport.payloads import Endpoint


class Role(Enum):
    UE = auto()
    NETWORK = auto()


class Roles:
    def __init__(self, sightings: list[Sighting], is_assigned: Callable[[str], bool], hidden_access: bool) -> None:
        """`hidden_access` says that some mobile's traffic is unreadable, which may be the only trace of it."""
        self._is_assigned = is_assigned
        self._agents = agents = Agents(sightings)
        self._hops = [(sighting, *agents.ends(sighting)) for sighting in sightings]
        self._roles: dict[Endpoint, Role] = {}
        self._seen = {agent for _, *ends in self._hops for agent in ends}
        self._claimed_addresses = dict(self._claims())

        self._take_assigned_addresses()
        self._take_network_behaviour()
        self._take_access_security()
        has_mobile = hidden_access or Role.UE in self._roles.values()
        self._take_registrations()
        self._take_core_headers()
        self._weigh_the_rest(has_mobile)

        self._ue_addresses = self._addresses_behind_nat()
        self._ues_at: dict[str, set[str]] = defaultdict(set)
        for agent, address in self._ue_addresses.items():
            self._ues_at[agent.address].add(address)
        self._network_hosts = self._hosts(Role.NETWORK)

    def with_ues(self) -> list[tuple[Sighting, str | None, str | None]]:
        """Each sighting with the addresses of its client and its server, where those are UEs."""
        address_of = self._ue_addresses.get
        return [(sighting, address_of(client), address_of(server)) for sighting, client, server in self._hops]

    def possible_ues(self, endpoint: Endpoint) -> set[str] | None:
        """For unreadable traffic: the UEs whose endpoint this may be, or None if nothing is known of its host."""
        agent = self._agents.of(endpoint)
        if agent in self._ue_addresses:
            return {self._ue_addresses[agent]}
        if agent in self._seen:
            return set()
        if endpoint.address in self._ues_at:
            return self._ues_at[endpoint.address]
        if self._is_assigned(endpoint.address):
            return {endpoint.address}
        return set() if endpoint.address in self._network_hosts else None

    def _claims(self) -> Iterator[tuple[Endpoint, str]]:
        """The address that each agent gives as its own."""
        for sighting, client, _ in self._hops:
            if sighting.first_hop:
                yield client, sent_by(sighting.message.item("via"))[0]

    def _take_assigned_addresses(self) -> None:
        for _, client, server in self._hops:
            if client.address != server.address:
                for agent in (client, server):
                    if agent not in self._roles and self._is_assigned(agent.address):
                        self._roles[agent] = Role.UE

    def _take_network_behaviour(self) -> None:
        for sighting, client, server in self._hops:
            if clues.client_is_network(sighting):
                self._roles.setdefault(client, Role.NETWORK)
            if clues.server_is_network(sighting):
                self._roles.setdefault(server, Role.NETWORK)
        for agent in relays(self._hops):
            self._roles.setdefault(agent, Role.NETWORK)
        self._spread()

    def _take_access_security(self) -> None:
        for sighting, client, server in self._hops:
            if clues.client_agrees_security(sighting) or self._is_assigned(self._claimed_addresses.get(client, "")):
                self._take_ue(client, server)
        for sighting, client, server in self._hops:
            if direction := sighting.text.gtp_direction:
                ue_is_client = (direction is Direction.UPLINK) == (sighting.message.method is not None)
                self._take_ue(*((client, server) if ue_is_client else (server, client)))
        self._spread()

    def _take_registrations(self) -> None:
        for sighting, client, server in self._hops:
            if clues.client_registers_itself(sighting):
                self._take_ue(client, server)
        self._spread()

    def _take_core_headers(self) -> None:
        for sighting, client, _ in self._hops:
            if clues.client_uses_core_headers(sighting) and not sighting.text.in_gtp:
                self._roles.setdefault(client, Role.NETWORK)

    def _weigh_the_rest(self, has_mobile: bool) -> None:
        """Where a mobile shows itself, an agent with nothing to say for it is a server or a far end."""
        looks, targets = _appearances(self._hops)
        # Pings go last: who pings whom says little.
        hops = sorted(self._hops, key=lambda hop: hop[0].message.cseq_method == "OPTIONS")

        def choose(accept: Callable[[Sighting, Endpoint, bool], bool]) -> None:
            gateways = self._gateways()
            for sighting, client, server in hops:
                ends = [(client, server), (server, client)]
                if sighting.message.cseq_method == "OPTIONS":
                    ends.reverse()
                ends.sort(key=lambda pair: -looks.get(pair[0], 0))
                for agent, peer in ends:
                    if agent.address not in gateways and accept(sighting, agent, agent == client):
                        self._take_ue(agent, peer)
            self._spread()

        before = self._hosts(Role.UE)
        choose(lambda sighting, agent, _: looks.get(agent, 0) > 0 or _on_access(sighting))
        if has_mobile or self._hosts(Role.UE) != before:
            choose(lambda sighting, agent, _: is_emergency_invite(sighting.message) and agent not in looks)
        else:
            choose(
                lambda sighting, agent, asks: sighting.message.cseq_method != "OPTIONS" and (asks or agent in targets)
            )

    def _take_ue(self, agent: Endpoint, peer: Endpoint) -> None:
        if agent not in self._roles and agent != peer and self._roles.get(peer) is not Role.UE:
            self._roles[agent] = Role.UE
            self._roles[peer] = Role.NETWORK

    def _spread(self) -> None:
        """A UE's host is the UE on every port, unless a server runs there too. What a UE talks to is the network."""
        hosts = self._hosts(Role.UE) - self._hosts(Role.NETWORK)
        for agent in self._seen:
            if agent.address in hosts:
                self._roles[agent] = Role.UE
        for peer in list(self._peers_of_ues()):
            self._roles.setdefault(peer, Role.NETWORK)

    def _peers_of_ues(self) -> Iterator[Endpoint]:
        for _, client, server in self._hops:
            if self._roles.get(client) is Role.UE:
                yield server
            if self._roles.get(server) is Role.UE:
                yield client

    def _gateways(self) -> set[str]:
        """Hosts that serve a UE and have none on them."""
        return {peer.address for peer in self._peers_of_ues()} - self._hosts(Role.UE)

    def _hosts(self, role: Role) -> set[str]:
        return {agent.address for agent, its_role in self._roles.items() if its_role is role}

    def _addresses_behind_nat(self) -> dict[Endpoint, str]:
        """Each UE's address. The one that it claims is used if it is known here, or tells UEs behind one NAT apart."""
        ues = [agent for agent, role in self._roles.items() if role is Role.UE]
        hosts = self._hosts(Role.UE)
        claims_at: dict[str, set[str]] = defaultdict(set)
        for agent in ues:
            claim = self._claimed_addresses.get(agent, "")
            if claim != agent.address and _is_address(claim):
                claims_at[agent.address].add(claim)

        def address_of(agent: Endpoint) -> str:
            claims = claims_at[agent.address]
            if not claims or self._is_assigned(agent.address):
                return agent.address
            if len(claims) > 1:
                claim = self._claimed_addresses.get(agent)
                return claim if claim in claims else agent.address
            (claim,) = claims
            return claim if claim in hosts or self._is_assigned(claim) else agent.address

        return {agent: address_of(agent) for agent in ues}


def _is_address(host: str) -> bool:
    return ":" in host or host.replace(".", "").isdigit()


def _on_access(sighting: Sighting) -> bool:
    return sighting.text.in_gtp or sighting.text.spi is not None


def _appearances(hops: Iterable[Hop]) -> tuple[dict[Endpoint, int], set[Endpoint]]:
    """1 for agents that look like a UE and -1 for those that do not; and the agents at which a request ended."""
    looks: dict[Endpoint, int] = {}
    targets = set()
    requests: dict[object, SipMessage] = {}
    for sighting, client, server in hops:
        message = sighting.message
        if message.method:
            requests[sighting.transaction] = message
        is_target = clues.server_is_the_target(sighting, requests.get(sighting.transaction))
        if is_target:
            targets.add(server)
        sender, is_author = (client, sighting.first_hop) if message.method else (server, is_target)
        if clues.sender_looks_like_network(message):
            looks[sender] = -1
        elif is_author and clues.author_looks_like_ue(message):
            looks.setdefault(sender, 1)
    return looks, targets
