"""Tells by their content what the records of a user link type are. The number alone proves nothing."""

from enum import Enum, auto

from analyzer.carriers.radio import mac_framing, nas_headers
from analyzer.carriers.radio.channels import Rat
from analyzer.carriers.radio.f1ap_pdu import is_f1ap

_UDP_HEADER = 8
_UNREAD_SIGNATURES = (b"rlc-lte", b"rlc-nr", b"pdcp-lte", b"pdcp-nr")
_SRSRAN_NAS = (148, 151)
_SRSRAN_MAC = {147: Rat.LTE, 157: Rat.NR}


class Content(Enum):
    SIGNED_MAC = auto()
    """Each frame names its technology, as over UDP."""
    MAC_LTE = auto()
    MAC_NR = auto()
    F1AP = auto()
    NAS = auto()


def signed_frame(record: bytes) -> tuple[Rat, bytes] | None:
    """srsRAN puts a UDP header before the signature."""
    return mac_framing.signed(record[_UDP_HEADER:]) or mac_framing.signed(record)


def is_rlc_or_pdcp(record: bytes) -> bool:
    return record.startswith(_UNREAD_SIGNATURES, _UDP_HEADER) or record.startswith(_UNREAD_SIGNATURES)


def recognise(link_type: int, record: bytes, *, first: bool) -> Content | None:
    """The content of a record that has no signature."""
    technologies = mac_framing.technologies(record)
    rat = technologies[0] if len(technologies) == 1 else _SRSRAN_MAC.get(link_type)
    if rat in technologies:
        return Content.MAC_NR if rat is Rat.NR else Content.MAC_LTE
    if is_f1ap(record):
        return Content.F1AP
    if link_type in _SRSRAN_NAS and nas_headers.has_nas_header(record):
        return Content.NAS
    # NAS has so short a header that some record of any long file looks like it.
    header = nas_headers.outer(record) if first else None
    return Content.NAS if header and not header.is_service_request and nas_headers.inner(header) else None
