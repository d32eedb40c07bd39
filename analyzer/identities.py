"""One spelling for each UE identity, so that the same identity from NAS, a carrier or SIP compares equal.

An identity is the text `KIND:VALUE`. The kinds with no function here are `imsi`, `imei` and `imeisv` (digits),
`suci` (a concealed one), `ip` (compressed form), and `sip` and `tel` (a URI without parameters).
"""

from functools import lru_cache


@lru_cache(maxsize=256)
def plmn_text(octets: bytes) -> str:
    """`MCC-MNC` from the three octets that NAS, NGAP and S1AP use (TS 24.008 10.5.1.3)."""
    digits = octets.hex()
    return f"{digits[1]}{digits[0]}{digits[3]}-{digits[5]}{digits[4]}{digits[2].strip('f')}"


def guti_5g(plmn: str, region: int, set_and_pointer: int, tmsi: int) -> str:
    return f"5g-guti:{plmn}-{region:02x}-{set_and_pointer:04x}-{tmsi:08x}"


def s_tmsi_5g(set_and_pointer: int, tmsi: int) -> str:
    return f"5g-s-tmsi:{set_and_pointer:04x}-{tmsi:08x}"


def guti(plmn: str, mme_group: int, mme_code: int, tmsi: int) -> str:
    return f"guti:{plmn}-{mme_group:04x}-{mme_code:02x}-{tmsi:08x}"


def s_tmsi(mme_code: int, tmsi: int) -> str:
    return f"s-tmsi:{mme_code:02x}-{tmsi:08x}"


def short_form(identity: str) -> str:
    """The S-TMSI inside a GUTI; any other identity unchanged."""
    if identity.startswith("5g-guti:"):
        return "5g-s-tmsi:" + identity[-13:]
    if identity.startswith("guti:"):
        return "s-tmsi:" + identity[-11:]
    return identity
