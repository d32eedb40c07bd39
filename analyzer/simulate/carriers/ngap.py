"""NGAP messages (TS 38.413)."""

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

_NGAP = Protocol("NGAP")
_TAI = {"pLMNIdentity": PLMN, "tAC": TRACKING_AREA.to_bytes(3)}
_SLICE = {"sST": b"\x01"}
_SLICES = [{"s-NSSAI": _SLICE}]
_GUAMI = {
    "pLMNIdentity": PLMN,
    "aMFRegionID": (CORE_GROUP, 8),
    "aMFSetID": (CORE_CODE >> 6, 10),
    "aMFPointer": (CORE_CODE & 63, 6),
}
_CAPABILITIES = {
    f"{radio}{purpose}Algorithms": ALL_ALGORITHMS
    for radio in ("nR", "eUTRA")
    for purpose in ("encryption", "integrityProtection")
}
_QOS_FLOW = {
    "qosFlowIdentifier": 1,
    "qosFlowLevelQosParameters": {
        "qosCharacteristics": ("nonDynamic5QI", {"fiveQI": 5}),
        "allocationAndRetentionPriority": {
            "priorityLevelARP": 8,
            "pre-emptionCapability": "shall-not-trigger-pre-emption",
            "pre-emptionVulnerability": "not-pre-emptable",
        },
    },
}


class Ngap(Dialect):
    port = 38412
    protocol_id = 60
    bare_link_type = 152

    def setup(self, station: int) -> list[ApMessage]:
        node = ("globalGNB-ID", {"pLMNIdentity": PLMN, "gNB-ID": ("gNB-ID", (station + 1, 24))})
        area = {"tAC": _TAI["tAC"], "broadcastPLMNList": [{"pLMNIdentity": PLMN, "tAISliceSupportList": _SLICES}]}
        request = {"GlobalRANNodeID": node, "SupportedTAList": [area], "DefaultPagingDRX": "v128"}
        response = {
            "AMFName": "amf",
            "ServedGUAMIList": [{"gUAMI": _GUAMI}],
            "RelativeAMFCapacity": 255,
            "PLMNSupportList": [{"pLMNIdentity": PLMN, "sliceSupportList": _SLICES}],
        }
        return [_NGAP.uplink("NGSetupRequest", request), _NGAP.downlink("NGSetupResponse", response)]

    def configuration_update(self) -> list[ApMessage]:
        return [
            _NGAP.uplink("RANConfigurationUpdate", {"DefaultPagingDRX": "v128"}),
            _NGAP.downlink("RANConfigurationUpdateAcknowledge", {}),
        ]

    def initial(self, leg: Leg, nas: bytes) -> ApMessage:
        identity = leg.connection.identity
        ies = {
            "RAN-UE-NGAP-ID": leg.station_id,
            "NAS-PDU": nas,
            "UserLocationInformation": _location(leg),
            "RRCEstablishmentCause": leg.connection.cause,
            "FiveG-S-TMSI": _s_tmsi(identity) if identity else None,
        }
        return _NGAP.uplink("InitialUEMessage", ies)

    def uplink(self, leg: Leg, nas: bytes) -> ApMessage:
        ies = {**_ids(leg), "NAS-PDU": nas, "UserLocationInformation": _location(leg)}
        return _NGAP.uplink("UplinkNASTransport", ies)

    def downlink(self, leg: Leg, nas: bytes) -> ApMessage:
        return _NGAP.downlink("DownlinkNASTransport", {**_ids(leg), "NAS-PDU": nas})

    def context_setup(self, leg: Leg, sessions: tuple[int, ...], nas: bytes | None) -> list[ApMessage]:
        rates = {"uEAggregateMaximumBitRateDL": BIT_RATE, "uEAggregateMaximumBitRateUL": BIT_RATE}
        request = {
            "UEAggregateMaximumBitRate": rates if sessions else None,
            "GUAMI": _GUAMI,
            "PDUSessionResourceSetupListCxtReq": [_session_request(leg, session) for session in sessions] or None,
            "AllowedNSSAI": _SLICES,
            "UESecurityCapabilities": _CAPABILITIES,
            "SecurityKey": RADIO_KEY,
            "NAS-PDU": nas,
        }
        response = {"PDUSessionResourceSetupListCxtRes": [_session_response(leg, one) for one in sessions] or None}
        return [
            _NGAP.downlink("InitialContextSetupRequest", _ids(leg) | request),
            _NGAP.uplink("InitialContextSetupResponse", _ids(leg) | response),
        ]

    def session_setup(self, leg: Leg, session: int, nas: bytes) -> list[ApMessage]:
        request = {"PDUSessionResourceSetupListSUReq": [_session_request(leg, session) | {"pDUSessionNAS-PDU": nas}]}
        response = {"PDUSessionResourceSetupListSURes": [_session_response(leg, session)]}
        return [
            _NGAP.downlink("PDUSessionResourceSetupRequest", _ids(leg) | request),
            _NGAP.uplink("PDUSessionResourceSetupResponse", _ids(leg) | response),
        ]

    def release(self, leg: Leg, cause: str) -> list[ApMessage]:
        reason = {"Cause": ("radioNetwork" if cause in RADIO_CAUSES else "nas", cause)}
        pair = ("uE-NGAP-ID-pair", {"aMF-UE-NGAP-ID": leg.core_id, "rAN-UE-NGAP-ID": leg.station_id})
        return [
            *([_NGAP.uplink("UEContextReleaseRequest", _ids(leg) | reason)] if cause in RADIO_CAUSES else []),
            _NGAP.downlink("UEContextReleaseCommand", {"UE-NGAP-IDs": pair, **reason}),
            _NGAP.uplink("UEContextReleaseComplete", _ids(leg)),
        ]

    def path_switch(self, leg: Leg, sessions: tuple[int, ...]) -> list[ApMessage]:
        def switched(session: int) -> dict[str, Any]:
            transfer = {
                "dL-NGU-UP-TNLInformation": _tunnel(leg, session, Direction.DOWNLINK),
                "qosFlowAcceptedList": [{"qosFlowIdentifier": 1}],
            }
            return {"pDUSessionID": session, "pathSwitchRequestTransfer": ("PathSwitchRequestTransfer", transfer)}

        sessions = sessions or (1,)  # the lists cannot be empty
        request = {
            "RAN-UE-NGAP-ID": leg.station_id,
            "SourceAMF-UE-NGAP-ID": leg.core_id,
            "UserLocationInformation": _location(leg),
            "UESecurityCapabilities": _CAPABILITIES,
            "PDUSessionResourceToBeSwitchedDLList": [switched(session) for session in sessions],
        }
        unchanged: dict[str, Any] = {
            "pathSwitchRequestAcknowledgeTransfer": ("PathSwitchRequestAcknowledgeTransfer", {})
        }
        answer = {
            "SecurityContext": {"nextHopChainingCount": leg.handovers % 8, "nextHopNH": RADIO_KEY},
            "PDUSessionResourceSwitchedList": [{"pDUSessionID": session, **unchanged} for session in sessions],
            "AllowedNSSAI": _SLICES,
        }
        return [
            _NGAP.uplink("PathSwitchRequest", request),
            _NGAP.downlink("PathSwitchRequestAcknowledge", _ids(leg) | answer),
        ]

    def paging(self, paging: Paging) -> ApMessage:
        ies = {"UEPagingIdentity": ("fiveG-S-TMSI", _s_tmsi(paging.identity)), "TAIListForPaging": [{"tAI": _TAI}]}
        return _NGAP.downlink("Paging", ies)


def _ids(leg: Leg) -> dict[str, Any]:
    return {"AMF-UE-NGAP-ID": leg.core_id, "RAN-UE-NGAP-ID": leg.station_id}


def _location(leg: Leg) -> tuple[str, Any]:
    cell = {"pLMNIdentity": PLMN, "nRCellIdentity": ((leg.station + 1) << 12 | 1, 36)}
    return "userLocationInformationNR", {"nR-CGI": cell, "tAI": _TAI}


def _s_tmsi(identity: Temporary) -> dict[str, Any]:
    _, _, code, tmsi = identity
    return {"aMFSetID": (code >> 6, 10), "aMFPointer": (code & 63, 6), "fiveG-TMSI": tmsi.to_bytes(4)}


def _tunnel(leg: Leg, session: int, direction: Direction) -> tuple[str, Any]:
    address = GATEWAY if direction is Direction.UPLINK else BASE_STATIONS[System.FIVE_GS][leg.station]
    tunnel_id = teid(leg.connection.ue, session, direction).to_bytes(4)
    return "gTPTunnel", {"transportLayerAddress": address_bits(address), "gTP-TEID": tunnel_id}


def _session_request(leg: Leg, session: int) -> dict[str, Any]:
    name = "PDUSessionResourceSetupRequestTransfer"
    ies = {
        "UL-NGU-UP-TNLInformation": _tunnel(leg, session, Direction.UPLINK),
        "PDUSessionType": "ipv4",
        "QosFlowSetupRequestList": [_QOS_FLOW],
    }
    transfer = (name, {"protocolIEs": _NGAP.ies(name, ies)})
    return {"pDUSessionID": session, "s-NSSAI": _SLICE, "pDUSessionResourceSetupRequestTransfer": transfer}


def _session_response(leg: Leg, session: int) -> dict[str, Any]:
    flows = {
        "uPTransportLayerInformation": _tunnel(leg, session, Direction.DOWNLINK),
        "associatedQosFlowList": [{"qosFlowIdentifier": 1}],
    }
    transfer = ("PDUSessionResourceSetupResponseTransfer", {"dLQosFlowPerTNLInformation": flows})
    return {"pDUSessionID": session, "pDUSessionResourceSetupResponseTransfer": transfer}
