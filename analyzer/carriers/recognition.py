"""Tells what an SCTP association or a bare log carries."""

from analyzer.carriers.ran_core.aper import Pdu
from analyzer.carriers.ran_core.dialect import Dialect
from analyzer.carriers.ran_core.ngap import NGAP
from analyzer.carriers.ran_core.s1ap import S1AP
from analyzer.transport.payloads import Endpoint, SctpMessage

DIALECTS: dict[str, Dialect] = {dialect.name: dialect for dialect in (NGAP, S1AP)}
F1AP = "F1AP"
ENCRYPTED = ("NGAP over DTLS", "F1AP over DTLS")
RELEVANT = (*DIALECTS, F1AP, *ENCRYPTED)
"""The protocols that can carry a UE's NAS."""
OTHER = "other SCTP"

# IANA's payload protocol identifiers and ports. Where both ports are listed, the earlier one wins.
_BY_PROTOCOL_ID = {
    3: "M3UA",
    18: "S1AP",
    27: "X2AP",
    46: "Diameter",
    47: "Diameter",
    60: "NGAP",
    61: "XnAP",
    62: F1AP,
    64: "E1AP",
    66: ENCRYPTED[0],
    68: ENCRYPTED[1],
    70: "E2AP",
}
_LAST_ASSIGNED_ID = 73
_BY_PORT = {
    3868: "Diameter",
    2905: "M3UA",
    29118: "SGsAP",
    38412: "NGAP",
    36412: "S1AP",
    38472: F1AP,
    36422: "X2AP",
    38422: "XnAP",
    38462: "E1AP",
    36421: "E2AP",
}


def dialect_of(pdu: Pdu) -> Dialect | None:
    return next((dialect for dialect in DIALECTS.values() if dialect.recognises(pdu)), None)


def protocol_of(message: SctpMessage, pdu: Pdu) -> str | None:
    """Content that proves NGAP or S1AP comes first, since peers set wrong identifiers and a client's port is chance."""
    if dialect := dialect_of(pdu):
        return dialect.name
    if message.data[:1] == b"\x01" and int.from_bytes(message.data[1:4]) == len(message.data) >= 20:
        return "Diameter"
    # Some stacks write the identifier in host byte order.
    protocol_id = message.protocol_id if message.protocol_id & 0xFFFFFF else message.protocol_id >> 24
    if 0 < protocol_id <= _LAST_ASSIGNED_ID:
        return _BY_PROTOCOL_ID.get(protocol_id, OTHER)
    if by_port := protocol_on(message.source, message.destination):
        return by_port
    if pdu.sound:
        from analyzer.carriers.radio import is_f1ap

        if is_f1ap(message.data):
            return F1AP
    return None


def protocol_on(*ends: Endpoint | None) -> str | None:
    ports = [end.port for end in ends if end]
    return next((protocol for port, protocol in _BY_PORT.items() if port in ports), None)
