"""F1AP between a gNB's central and distributed units, which carries PDCP PDUs of the signalling bearers."""

from collections import Counter
from collections.abc import Iterable, Iterator

from analyzer.basics import Direction, Origin
from analyzer.carriers.events import CarrierEvent, EventKind, Link
from analyzer.carriers.radio import f1ap_pdu as f1
from analyzer.carriers.radio.bearers import Bearers, Directory, SecuredPeer
from analyzer.carriers.radio.channels import Rat
from analyzer.carriers.radio.connections import RrcLink, Stage, fault, unreadable
from analyzer.carriers.radio.rrc import s_tmsi_5g
from analyzer.carriers.ran_core.aper import SUCCESSFUL, octet_string
from analyzer.identities import plmn_text

_UP, _DOWN = Direction.UPLINK, Direction.DOWNLINK
_SETUP_RESPONSE = SUCCESSFUL + f1.CONTEXT_SETUP
_DIRECTIONS = {
    f1.INITIAL_UPLINK: _UP,
    f1.UPLINK: _UP,
    f1.RELEASE_REQUEST: _UP,
    _SETUP_RESPONSE: _UP,
    f1.DOWNLINK: _DOWN,
    f1.PAGING: _DOWN,
    f1.CONTEXT_SETUP: _DOWN,
    f1.CONTEXT_MODIFICATION: _DOWN,
    f1.CONTEXT_RELEASE: _DOWN,
    SUCCESSFUL + f1.MODIFICATION_REQUIRED: _DOWN,
    f1.RESET: _DOWN,
    f1.SETUP: _UP,
}
"""The messages that matter. Either unit may reset; the UE sees that as the network's act."""
_LAST_NAS_BEARER = 2

_Ies = dict[int, bytes]


class _Interface:
    """One F1 association."""

    def __init__(self, rrc: RrcLink) -> None:
        self.rrc = rrc
        self.by_du_id: dict[int, Bearers] = {}
        self.du_ids: dict[int, int] = {}
        """By the CU's id."""
        self.prepared: dict[int, int] = {}
        """The C-RNTI of each context that is set up for a UE yet to arrive, by the DU's id."""


class F1ap:
    def __init__(self, contents: Counter[str]) -> None:
        self._contents = contents
        self._directory = Directory()
        self._interfaces: dict[Link, _Interface] = {}
        self._by_cu_id: dict[int, SecuredPeer] = {}

    def read(self, link: Link, data: bytes, origin: Origin, cut: bool) -> list[CarrierEvent]:
        if link not in self._interfaces:
            self._interfaces[link] = _Interface(RrcLink(link, self._contents))
        pdu = f1.read(data)
        if pdu.kind >= 0 and pdu.kind not in _DIRECTIONS:
            return []
        events: list[CarrierEvent] = []
        sound = pdu.sound
        if sound:
            try:
                events.extend(self._follow(self._interfaces[link], pdu.kind, dict(pdu.ies), origin))
            except (ValueError, LookupError):
                sound = False
        if not sound:
            direction = _DIRECTIONS.get(pdu.kind)
            events.append(unreadable(origin.place, *fault("F1AP message", cut), link, direction))
        return events

    def end(self, link: Link, origin: Origin) -> Iterator[CarrierEvent]:
        if interface := self._interfaces.get(link):
            yield from self._drop(interface, list(interface.by_du_id), "ASSOCIATION END", origin)

    def finish(self) -> Iterator[CarrierEvent]:
        for interface in self._interfaces.values():
            for bearers in interface.by_du_id.values():
                yield from bearers.close()

    def _follow(self, interface: _Interface, kind: int, ies: _Ies, origin: Origin) -> Iterator[CarrierEvent]:
        if kind == f1.PAGING:
            if (tmsi := f1.paged_tmsi(ies[f1.PAGING_IDENTITY])) is not None:
                yield interface.rrc.paging(Rat.NR, {"identity": s_tmsi_5g(tmsi)}, origin)
        elif kind == f1.SETUP:
            yield from self._drop(interface, list(interface.by_du_id), "F1 SETUP REQUEST", origin)
        elif kind == f1.RESET:
            yield from self._drop(interface, _reset_contexts(interface, ies[f1.RESET_TYPE]), "RESET", origin)
        elif kind == f1.INITIAL_UPLINK:
            yield from self._open(interface, ies, origin)
        elif kind == _SETUP_RESPONSE:
            du_id = f1.ue_id(ies[f1.DU_ID])
            if f1.C_RNTI in ies and du_id not in interface.by_du_id:
                interface.prepared[du_id] = f1.c_rnti(ies[f1.C_RNTI])
        elif kind != f1.CONTEXT_SETUP or f1.RRC in ies:
            yield from self._dedicated(interface, kind, ies, origin)

    def _open(self, interface: _Interface, ies: _Ies, origin: Origin) -> Iterator[CarrierEvent]:
        du_id, request = f1.ue_id(ies[f1.DU_ID]), octet_string(ies[f1.RRC])[0]
        if f1.CELL in ies:
            interface.rrc.plmns = (plmn_text(ies[f1.CELL][1:4]),)
        if du_id in interface.by_du_id:
            yield from interface.by_du_id[du_id].close()
        rnti = f1.c_rnti(ies[f1.C_RNTI]) if f1.C_RNTI in ies else None
        bearers = interface.by_du_id[du_id] = Bearers(interface.rrc, self._directory, Rat.NR, rnti)
        yield from bearers.read_common(_UP, request, origin)
        if f1.SETUP_COMPLETE in ies:
            yield from bearers.read_unprotected(_UP, octet_string(ies[f1.SETUP_COMPLETE])[0], origin)

    def _dedicated(self, interface: _Interface, kind: int, ies: _Ies, origin: Origin) -> Iterator[CarrierEvent]:
        cu_id = f1.ue_id(ies[f1.CU_ID])
        du_id = f1.ue_id(ies[f1.DU_ID]) if f1.DU_ID in ies else interface.du_ids[cu_id]
        bearers = self._context(interface, cu_id, du_id)
        if f1.RRC in ies:
            bearer = f1.bearer(ies[f1.BEARER]) if f1.BEARER in ies else 1
            data = octet_string(ies[f1.RRC])[0]
            if bearer == 0:
                yield from bearers.read_common(_DIRECTIONS[kind], data, origin)
            elif bearer <= _LAST_NAS_BEARER:
                yield from bearers.read_pdcp(bearer, _DIRECTIONS[kind], data, origin)
        if f1.SELECTED_PLMN in ies:
            bearers.peer.connection.plmn = plmn_text(ies[f1.SELECTED_PLMN])
        if kind == f1.RELEASE_REQUEST and bearers.is_current:
            name = "UE CONTEXT RELEASE REQUEST"
            yield interface.rrc.event(bearers.peer, _UP, name, EventKind.RELEASE_REQUEST, origin, {})
        elif kind == f1.CONTEXT_RELEASE:
            yield from self._drop(interface, [du_id], "UE CONTEXT RELEASE COMMAND", origin)

    def _context(self, interface: _Interface, cu_id: int, du_id: int) -> Bearers:
        bearers = interface.by_du_id.get(du_id)
        if bearers is None:
            rnti = interface.prepared.pop(du_id, None)
            peer = None
            if rnti is not None:
                peer = self._directory.expected.pop(rnti, None) or self._by_cu_id.get(cu_id)
            if peer and peer.stage is Stage.RELEASED:
                peer = None
            bearers = interface.by_du_id[du_id] = Bearers(interface.rrc, self._directory, Rat.NR, rnti, peer)
        interface.du_ids[cu_id] = du_id
        self._by_cu_id[cu_id] = bearers.peer
        return bearers

    def _drop(self, interface: _Interface, du_ids: Iterable[int], name: str, origin: Origin) -> Iterator[CarrierEvent]:
        """Ends these contexts, and with them the connection of each UE that has not moved to another."""
        for du_id in du_ids:
            if bearers := interface.by_du_id.pop(du_id, None):
                yield from bearers.close()
                if bearers.is_current:
                    bearers.peer.stage = Stage.RELEASED
                    yield interface.rrc.event(bearers.peer, _DOWN, name, EventKind.RELEASE, origin, {})


def _reset_contexts(interface: _Interface, reset_type: bytes) -> list[int]:
    ids = f1.reset_ids(reset_type)
    if ids is None:
        return list(interface.by_du_id)
    du_ids = (du_id if du_id is not None or cu_id is None else interface.du_ids.get(cu_id) for cu_id, du_id in ids)
    return [du_id for du_id in du_ids if du_id is not None]
