"""The parts of F1AP (TS 38.473) that carry RRC or end a UE's context. Damage raises ValueError or IndexError."""

from analyzer.carriers.ran_core import aper

RESET, SETUP, CONTEXT_SETUP, CONTEXT_RELEASE, CONTEXT_MODIFICATION, MODIFICATION_REQUIRED = 0, 1, 5, 6, 7, 8
RELEASE_REQUEST, INITIAL_UPLINK, DOWNLINK, UPLINK, PAGING = 10, 11, 12, 13, 18
"""Procedure codes."""

CU_ID, DU_ID, RESET_TYPE, RRC, BEARER, TRANSACTION, C_RNTI, CELL = 40, 41, 48, 50, 64, 78, 95, 111
PAGING_INDEX, PAGING_IDENTITY, SELECTED_PLMN, SETUP_COMPLETE = 117, 127, 224, 241
"""IE ids."""

_FIRST_IES = (
    dict.fromkeys((RESET, SETUP, 3, 4), TRANSACTION)
    | dict.fromkeys((*range(CONTEXT_SETUP, 9), RELEASE_REQUEST, DOWNLINK, UPLINK), CU_ID)
    | {INITIAL_UPLINK: DU_ID, PAGING: PAGING_INDEX}
)


def read(data: bytes) -> aper.Pdu:
    """F1AP's PDU is NGAP's without the extension bit before the choice."""
    return aper.read_pdu(bytes([data[0] >> 1]) + data[1:] if data and not data[0] & 0x3F else b"")


def is_f1ap(data: bytes) -> bool:
    """Whether it starts as the F1AP procedures that set up a link or carry a UE's signalling do."""
    if len(data) < 2 or data[1] not in _FIRST_IES:
        return False
    ies = read(data).ies
    return bool(ies) and ies[0][0] == _FIRST_IES[data[1]]


def ue_id(value: bytes) -> int:
    return aper.Bits(value).large_integer(2)


def bearer(value: bytes) -> int:
    """Any extension value comes out above 3."""
    return value[0] >> 5


def c_rnti(value: bytes) -> int:
    return int.from_bytes(value[-2:])


def paged_tmsi(value: bytes) -> int | None:
    """None where the radio network pages by its own identity."""
    bits = aper.Bits(value)
    return bits.number(6) if bits.take(3) == 0b010 else None


def reset_ids(value: bytes) -> list[tuple[int | None, int | None]] | None:
    """The CU's and the DU's id of each UE that is reset; None for the whole interface."""
    bits = aper.Bits(value)
    if bits.take(2) == 0:
        return None
    ids = []
    for _ in range(bits.length()):
        bits.number(3)
        item = aper.Bits(bits.octet_string())
        _, has_cu_id, has_du_id, _ = item.flags(4)
        ids.append((item.large_integer(2) if has_cu_id else None, item.large_integer(2) if has_du_id else None))
    return ids
