"""The three mobile identity IEs. Each gives its type and, where it names a UE, the identity.

A value that is too short or has a letter for a digit raises ValueError.
"""

from analyzer import identities
from analyzer.identities import plmn_text

Identity = tuple[str, str | None]

TYPES_5GS = ("none", "suci", "5g-guti", "imei", "5g-s-tmsi", "imeisv", "6", "7")
TYPES_GSM = ("none", "imsi", "imei", "imeisv", "tmsi", "5", "6", "7")
_TYPES_EPS = ("none", "imsi", "2", "imei", "4", "5", "guti", "7")
_IN_DIGITS = ("imsi", "imei", "imeisv")
_SWAP_NIBBLES = bytes((octet >> 4 | octet << 4) & 0xFF for octet in range(256))
_NULL_SCHEME = 0


def identity_5gs(value: bytes) -> Identity:
    """TS 24.501 9.11.3.4."""
    kind = TYPES_5GS[value[0] & 7]
    if kind == "5g-guti":
        node, tmsi = _temporary(value, 4, 7)
        if _is_deleted(node, tmsi, value[1:4]):
            return kind, None
        return kind, identities.guti_5g(plmn_text(value[1:4]), node >> 16, node & 0xFFFF, tmsi)
    if kind == "5g-s-tmsi":
        node, tmsi = _temporary(value, 1, 3)
        return kind, None if _is_deleted(node, tmsi) else identities.s_tmsi_5g(node, tmsi)
    if kind == "suci":
        return kind, _suci(value)
    return _permanent(kind, value)


def identity_eps(value: bytes) -> Identity:
    """TS 24.301 9.9.3.12."""
    kind = _TYPES_EPS[value[0] & 7]
    if kind != "guti":
        return _permanent(kind, value)
    node, tmsi = _temporary(value, 4, 7)
    if _is_deleted(node, tmsi, value[1:4]):
        return kind, None
    return kind, identities.guti(plmn_text(value[1:4]), node >> 8, node & 0xFF, tmsi)


def identity_gsm(value: bytes) -> Identity:
    """TS 24.008 10.5.1.4. A TMSI without its MME code names no UE."""
    return _permanent(TYPES_GSM[value[0] & 7], value)


def suci_parts(identity: str) -> tuple[str, int, int, bytes]:
    """The home PLMN, protection scheme, home network key id and scheme output of a concealed SUCI."""
    mcc, mnc, _routing, scheme, key_id, output = identity.removeprefix("suci:").split("-")
    return f"{mcc}-{mnc}", int(scheme), int(key_id), bytes.fromhex(output)


def _temporary(value: bytes, node_at: int, tmsi_at: int) -> tuple[int, int]:
    """The AMF's or MME's id, and the TMSI after it."""
    if len(value) < tmsi_at + 4:
        raise ValueError("temporary identity too short")
    both = int.from_bytes(value[node_at : tmsi_at + 4])
    return both >> 32, both & 0xFFFFFFFF


def _is_deleted(node: int, tmsi: int, plmn: bytes = b"") -> bool:
    """Any number of UEs may send the zeros or ones of an empty SIM file."""
    return tmsi == 0xFFFFFFFF or not (node or tmsi) or plmn == b"\xff\xff\xff"


def _permanent(kind: str, value: bytes) -> Identity:
    if kind not in _IN_DIGITS:
        return kind, None
    digits = _decimal(_nibbles(value)[1:])
    return kind, f"{kind}:{digits}" if digits.strip("0") else None


def _suci(value: bytes) -> str:
    if value[0] & 0x70:
        return "nai:" + value[1:].decode("ascii", "backslashreplace")
    if len(value) < 9:
        raise ValueError("SUCI too short")
    plmn, scheme = plmn_text(value[1:4]), value[6] & 15
    if scheme == _NULL_SCHEME:
        return "imsi:" + _decimal(plmn.replace("-", "") + _nibbles(value[8:]))
    return f"suci:{plmn}-{_nibbles(value[4:6]).rstrip('f')}-{scheme}-{value[7]}-{value[8:].hex()}"


def _nibbles(octets: bytes) -> str:
    return octets.translate(_SWAP_NIBBLES).hex()


def _decimal(nibbles: str) -> str:
    digits = nibbles.rstrip("f")
    if not digits.isdigit():
        raise ValueError("identity is not decimal")
    return digits
