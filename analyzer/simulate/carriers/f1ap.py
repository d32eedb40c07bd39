"""F1AP between a gNB's distributed and central units (TS 38.473)."""

from analyzer.basics import Direction
from analyzer.simulate.carriers.base import Site
from analyzer.simulate.carriers.procedures import Protocol
from analyzer.simulate.carriers.radio import Radio, rnti
from analyzer.simulate.carriers.rrc import Channel, RrcMessage, s_tmsi_bits
from analyzer.simulate.nas.identities import PLMN
from analyzer.simulate.script import Connection, Paging, Release
from analyzer.simulate.wire.packets import Packet
from analyzer.simulate.wire.sctp import Association
from analyzer.simulate.wire.user_plane import BASE_STATIONS

_F1AP = Protocol("F1AP")
_DISTRIBUTED_UNIT = "10.10.0.31"
_CELL = {"pLMN-Identity": PLMN, "nRCellIdentity": (0x1001, 36)}
_RRC_VERSION = {"latest-RRC-Version": (0, 3)}


class F1ap(Radio):
    shows_tunnels = True

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self._association = Association(self.network, _DISTRIBUTED_UNIT, BASE_STATIONS[self.system][0], 38472, 62)

    def begin(self) -> list[Packet]:
        request = _F1AP.uplink(
            "F1SetupRequest", {"TransactionID": 0, "gNB-DU-ID": 1, "GNB-DU-RRC-Version": _RRC_VERSION}
        )
        response = _F1AP.downlink("F1SetupResponse", {"TransactionID": 0, "GNB-CU-RRC-Version": _RRC_VERSION})
        return self._association.send([request, response], 0)

    def idle(self) -> list[Packet]:
        return self._association.heartbeat()

    def page(self, event: Paging) -> list[Packet]:
        ies = {
            "UEIdentityIndexValue": ("indexLength10", (1, 10)),
            "PagingIdentity": ("cNUEPagingIdentity", ("fiveG-S-TMSI", (s_tmsi_bits(event.identity), 48))),
            "PagingCell-List": _F1AP.ies("PagingCell-list", {"PagingCell-Item": {"nRCGI": _CELL}}),
        }
        return self._association.send([_F1AP.downlink("Paging", ies)], 0)

    def release(self, event: Release) -> list[Packet]:
        ids, container = _ids(event.connection), self.pdcp(event.connection, self.rrc.release())
        ies = {"Cause": ("radioNetwork", "normal-release"), "RRCContainer": container, "SRBID": 1}
        command = _F1AP.downlink("UEContextReleaseCommand", ids | ies)
        return self._association.send([command, _F1AP.uplink("UEContextReleaseComplete", ids)])

    def carry(self, connection: Connection | None, message: RrcMessage) -> list[Packet]:
        assert connection, "F1AP has messages of its own for paging"
        channel = message.channel
        if channel is Channel.UL_CCCH:
            ies = {"gNB-DU-UE-F1AP-ID": connection.number, "NRCGI": _CELL, "C-RNTI": rnti(connection)}
            initial = ies | {"RRCContainer": message.data, "TransactionID": 0}
            return self._association.send([_F1AP.uplink("InitialULRRCMessageTransfer", initial)])
        container = self.pdcp(connection, message) if channel.dedicated else message.data
        ies = _ids(connection) | {"SRBID": int(channel.dedicated), "RRCContainer": container}
        if channel.direction is Direction.UPLINK:
            return self._association.send([_F1AP.uplink("ULRRCMessageTransfer", ies)])
        return self._association.send([_F1AP.downlink("DLRRCMessageTransfer", ies)])


def _ids(connection: Connection) -> dict[str, object]:
    return {"gNB-CU-UE-F1AP-ID": connection.number + 100, "gNB-DU-UE-F1AP-ID": connection.number}
