"""UE identities, from their text to the octets of a NAS IE."""

import re
from typing import NamedTuple

from analyzer.errors import UsageError

MCC, MNC = "001", "01"
TRACKING_AREA = 1
CORE_GROUP = 2
"""The AMF region and the MME group."""
CORE_CODE = 0x40
"""The AMF set and pointer, and the MME code."""


def bcd(digits: str) -> bytes:
    """Two half-octets to an octet, the first in the low half, filled up with 0xF."""
    even = digits + "f" * (len(digits) % 2)
    return bytes.fromhex(even[::-1])[::-1]


def plmn_octets(mcc: str, mnc: str) -> bytes:
    return bcd(mcc + (mnc[2:] or "f") + mnc[:2])


PLMN = plmn_octets(MCC, MNC)


class Temporary(NamedTuple):
    """A GUTI or 5G-GUTI, or the S-TMSI inside one."""

    plmn: bytes
    group: int
    code: int
    tmsi: int

    @classmethod
    def parse(cls, identity: str) -> "Temporary":
        found = re.fullmatch(r"[\w-]+:(?:(\d{3})-(\d{2,3})-(\w{2,4})-)?([0-9a-f]{2,4})-([0-9a-f]{8})", identity)
        if not found:
            raise UsageError(f"{identity!r} is not spelt like 5g-guti:001-01-02-0040-c0000001 or s-tmsi:40-c0000001")
        mcc, mnc, group, code, tmsi = found.groups()
        return cls(plmn_octets(mcc or MCC, mnc or MNC), int(group or "0", 16), int(code, 16), int(tmsi, 16))


def suci(imsi: str, scheme: int = 0, key_id: int = 0, output: bytes | None = None) -> bytes:
    """With routing indicator 0. The scheme output is by default the MSIN in clear."""
    home = plmn_octets(imsi[:3], imsi[3:5])
    return b"\x01" + home + bcd("0fff") + bytes([scheme, key_id]) + (output or bcd(imsi[5:]))


def identity_5gs(identity: str) -> bytes:
    """TS 24.501 9.11.3.4. A concealed SUCI is spelt `suci:` and the IE in hex."""
    kind, _, value = identity.partition(":")
    match kind:
        case "none":
            return b"\x00"
        case "imsi":
            return suci(_checked_digits(identity))
        case "suci":
            return bytes.fromhex(value)
        case "5g-guti":
            plmn, region, code, tmsi = Temporary.parse(identity)
            return b"\xf2" + plmn + region.to_bytes(1) + code.to_bytes(2) + tmsi.to_bytes(4)
        case "5g-s-tmsi":
            _, _, code, tmsi = Temporary.parse(identity)
            return b"\xf4" + code.to_bytes(2) + tmsi.to_bytes(4)
    return _digits(identity, {"imei": 3, "imeisv": 5})


def identity_eps(identity: str) -> bytes:
    """TS 24.301 9.9.3.12."""
    if identity.startswith("guti:"):
        plmn, group, code, tmsi = Temporary.parse(identity)
        return b"\xf6" + plmn + group.to_bytes(2) + code.to_bytes(1) + tmsi.to_bytes(4)
    return _digits(identity, {"imsi": 1, "imei": 3})


def mobile_identity(identity: str) -> bytes:
    """TS 24.008 10.5.1.4."""
    if identity == "none":
        return bytes(3)
    if identity.startswith(("guti:", "s-tmsi:")):
        return b"\xf4" + Temporary.parse(identity).tmsi.to_bytes(4)
    return _digits(identity, {"imsi": 1, "imei": 2, "imeisv": 3})


def _digits(identity: str, types: dict[str, int]) -> bytes:
    kind = identity.partition(":")[0]
    if kind not in types:
        raise UsageError(f"this message cannot carry the identity {identity!r}")
    digits = _checked_digits(identity)
    odd = len(digits) % 2
    return bcd(f"{odd << 3 | types[kind]:x}{digits}")


def _checked_digits(identity: str) -> str:
    digits = identity.partition(":")[2]
    if not re.fullmatch(r"[0-9]{6,16}", digits):
        raise UsageError(f"the identity {identity!r} needs 6 to 16 digits")
    return digits
