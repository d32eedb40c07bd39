"""S1AP messages (TS 36.413)."""

from typing import Any

from analyzer.basics import Direction, System
from analyzer.simulate.carriers.dialect import (
    ALL_ALGORITHMS,
    BIT_RATE,
    RADIO_CAUSES,
    RADIO_KEY,
    Dialect,
    Leg,
    address_bits,
)
from analyzer.simulate.carriers.procedures import ApMessage, Protocol
from analyzer.simulate.nas.identities import CORE_CODE, CORE_GROUP, PLMN, TRACKING_AREA, Temporary
from analyzer.simulate.script import Paging
from analyzer.simulate.wire.user_plane import BASE_STATIONS, GATEWAY, teid

_S1AP = Protocol("S1AP")
_TAI = {"pLMNidentity": PLMN, "tAC": TRACKING_AREA.to_bytes(2)}
_CAPABILITIES = {"encryptionAlgorithms": ALL_ALGORITHMS, "integrityProtectionAlgorithms": ALL_ALGORITHMS}
_QOS = {
    "qCI": 5,
    "allocationRetentionPriority": {
        "priorityLevel": 8,
        "pre-emptionCapability": "shall-not-trigger-pre-emption",
        "pre-emptionVulnerability": "not-pre-emptable",
    },
}
_FIRST_BEARER = (5,)
"""Stands in for a UE without bearers, since the lists cannot be empty."""


class S1ap(Dialect):
    port = 36412
    protocol_id = 18
    bare_link_type = 150

    def setup(self, station: int) -> list[ApMessage]:
        request = {
            "Global-ENB-ID": {"pLMNidentity": PLMN, "eNB-ID": ("macroENB-ID", (station + 1, 20))},
            "SupportedTAs": [{"tAC": _TAI["tAC"], "broadcastPLMNs": [PLMN]}],
            "DefaultPagingDRX": "v128",
        }
        served = {
            "servedPLMNs": [PLMN],
            "servedGroupIDs": [CORE_GROUP.to_bytes(2)],
            "servedMMECs": [CORE_CODE.to_bytes()],
        }
        response = {"ServedGUMMEIs": [served], "RelativeMMECapacity": 255}
        return [_S1AP.uplink("S1SetupRequest", request), _S1AP.downlink("S1SetupResponse", response)]

    def configuration_update(self) -> list[ApMessage]:
        return [
            _S1AP.uplink("ENBConfigurationUpdate", {"DefaultPagingDRX": "v128"}),
            _S1AP.downlink("ENBConfigurationUpdateAcknowledge", {}),
        ]

    def initial(self, leg: Leg, nas: bytes) -> ApMessage:
        identity = leg.connection.identity
        ies = {
            "eNB-UE-S1AP-ID": leg.station_id,
            "NAS-PDU": nas,
            "RRC-Establishment-Cause": leg.connection.cause,
            "S-TMSI": _s_tmsi(identity) if identity else None,
        }
        return _S1AP.uplink("InitialUEMessage", ies | _location(leg))

    def uplink(self, leg: Leg, nas: bytes) -> ApMessage:
        return _S1AP.uplink("UplinkNASTransport", {**_ids(leg), "NAS-PDU": nas, **_location(leg)})

    def downlink(self, leg: Leg, nas: bytes) -> ApMessage:
        return _S1AP.downlink("DownlinkNASTransport", {**_ids(leg), "NAS-PDU": nas})

    def context_setup(self, leg: Leg, sessions: tuple[int, ...], nas: bytes | None) -> list[ApMessage]:
        sessions = sessions or _FIRST_BEARER
        bearers = [_bearer(leg, session, Direction.UPLINK) for session in sessions]
        if nas:
            bearers[-1]["nAS-PDU"] = nas
        request = {
            "uEaggregateMaximumBitrate": {f"uEaggregateMaximumBitRate{way}": BIT_RATE for way in ("DL", "UL")},
            **_list("E-RABToBeSetupListCtxtSUReq", bearers),
            "UESecurityCapabilities": _CAPABILITIES,
            "SecurityKey": RADIO_KEY,
        }
        response = _list("E-RABSetupListCtxtSURes", [_bearer(leg, one, Direction.DOWNLINK) for one in sessions])
        return [
            _S1AP.downlink("InitialContextSetupRequest", _ids(leg) | request),
            _S1AP.uplink("InitialContextSetupResponse", _ids(leg) | response),
        ]

    def session_setup(self, leg: Leg, session: int, nas: bytes) -> list[ApMessage]:
        request = _list("E-RABToBeSetupListBearerSUReq", [_bearer(leg, session, Direction.UPLINK) | {"nAS-PDU": nas}])
        response = _list("E-RABSetupListBearerSURes", [_bearer(leg, session, Direction.DOWNLINK)])
        return [
            _S1AP.downlink("E-RABSetupRequest", _ids(leg) | request),
            _S1AP.uplink("E-RABSetupResponse", _ids(leg) | response),
        ]

    def release(self, leg: Leg, cause: str) -> list[ApMessage]:
        reason = {"Cause": ("radioNetwork" if cause in RADIO_CAUSES else "nas", cause)}
        pair = ("uE-S1AP-ID-pair", {"mME-UE-S1AP-ID": leg.core_id, "eNB-UE-S1AP-ID": leg.station_id})
        return [
            *([_S1AP.uplink("UEContextReleaseRequest", _ids(leg) | reason)] if cause in RADIO_CAUSES else []),
            _S1AP.downlink("UEContextReleaseCommand", {"UE-S1AP-IDs": pair, **reason}),
            _S1AP.uplink("UEContextReleaseComplete", _ids(leg)),
        ]

    def path_switch(self, leg: Leg, sessions: tuple[int, ...]) -> list[ApMessage]:
        bearers = [_bearer(leg, session, Direction.DOWNLINK) for session in sessions or _FIRST_BEARER]
        request = {
            "eNB-UE-S1AP-ID": leg.station_id,
            "E-RABToBeSwitchedDLList": _items("E-RABToBeSwitchedDLList", "E-RABToBeSwitchedDLItem", bearers),
            "SourceMME-UE-S1AP-ID": leg.core_id,
            "UESecurityCapabilities": _CAPABILITIES,
        }
        answer = {"SecurityContext": {"nextHopChainingCount": leg.handovers % 8, "nextHopParameter": RADIO_KEY}}
        return [
            _S1AP.uplink("PathSwitchRequest", request | _location(leg)),
            _S1AP.downlink("PathSwitchRequestAcknowledge", _ids(leg) | answer),
        ]

    def paging(self, paging: Paging) -> ApMessage:
        ies = {
            "UEIdentityIndexValue": (1, 10),
            "UEPagingID": ("s-TMSI", _s_tmsi(paging.identity)),
            "CNDomain": paging.cn_domain,
            "TAIList": _items("TAIList", "TAIItem", [{"tAI": _TAI}]),
        }
        return _S1AP.downlink("Paging", ies)


def _ids(leg: Leg) -> dict[str, Any]:
    return {"MME-UE-S1AP-ID": leg.core_id, "eNB-UE-S1AP-ID": leg.station_id}


def _location(leg: Leg) -> dict[str, Any]:
    return {"TAI": _TAI, "EUTRAN-CGI": {"pLMNidentity": PLMN, "cell-ID": ((leg.station + 1) << 8 | 1, 28)}}


def _s_tmsi(identity: Temporary) -> dict[str, Any]:
    _, _, code, tmsi = identity
    return {"mMEC": code.to_bytes(), "m-TMSI": tmsi.to_bytes(4)}


def _bearer(leg: Leg, session: int, direction: Direction) -> dict[str, Any]:
    """The end of the bearer's tunnel that takes packets in this direction."""
    uplink = direction is Direction.UPLINK
    return {
        "e-RAB-ID": session,
        **({"e-RABlevelQoSParameters": _QOS} if uplink else {}),
        "transportLayerAddress": address_bits(GATEWAY if uplink else BASE_STATIONS[System.EPS][leg.station]),
        "gTP-TEID": teid(leg.connection.ue, session, direction).to_bytes(4),
    }


def _list(name: str, items: list[dict[str, Any]]) -> dict[str, Any]:
    return {name: _items(name, name.replace("List", "Item"), items)}


def _items(list_name: str, item_name: str, items: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [field for item in items for field in _S1AP.ies(list_name, {item_name: item})]
