"""Turns the value of an IE into fields. A reader raises ValueError or IndexError for a value that it cannot use."""

from collections.abc import Callable
from functools import cache

from analyzer.basics import Fields, FieldValue
from analyzer.identities import plmn_text
from analyzer.nas.mobile_identity import TYPES_5GS, TYPES_GSM, Identity, identity_5gs, identity_eps, identity_gsm

Reader = Callable[[bytes], Fields]
"""What it returns may be shared, and must not be changed."""
Part = tuple[int, Callable[[int], FieldValue]]
"""The mask of some bits of an octet, and what their value means."""


def _octet(**parts: Part) -> Reader:
    """Reads fields from the bits of the first octet."""

    @cache
    def read(octet: int) -> Fields:
        return {name: meaning((octet & mask) // (mask & -mask)) for name, (mask, meaning) in parts.items()}

    return lambda value: read(value[0])


def _names(mask: int, names: dict[int, str]) -> Part:
    return mask, lambda number: names.get(number, str(number))


def _flag(mask: int) -> Part:
    return mask, bool


def _timer(*seconds_by_unit: int) -> Part:
    return 0xFF, lambda octet: "deactivated" if octet >= 0xE0 else float(seconds_by_unit[octet >> 5] * (octet & 31))


_NUMBER = (0xFF, int)
_PRESENT: Part = (0xFF, lambda _: True)
_TIMER = _timer(2, 60, 360, 60, 60, 60, 60)  # GPRS timer and GPRS timer 2, TS 24.008 10.5.7.3
_TIMER_3 = _timer(600, 3600, 36_000, 2, 30, 60, 1_152_000)  # TS 24.008 10.5.7.4a
_ACCESS = _names(3, {1: "3gpp", 2: "non-3gpp", 3: "both"})
_SERVICES = (
    "signalling",
    "data",
    "mobile-terminated",
    "emergency",
    "emergency-fallback",
    "high-priority",
    "elevated-signalling",
)
_CONTROL_PLANE_SERVICES = {0: "mobile-originating", 1: "mobile-terminated"}
_PAYLOADS = ("n1-sm", "sms", "lpp", "sor", "ue-policy", "ue-parameters-update", "location-services", "ciot-user-data")
_REQUESTS_5GS = ("initial", "existing", "initial-emergency", "existing-emergency", "modification")
_IP_VERSIONS = {1: "ipv4", 2: "ipv6", 3: "ipv4v6"}


def _own_identity(read: Callable[[bytes], Identity]) -> Reader:
    def fields(value: bytes) -> Fields:
        kind, identity = read(value)
        return {"identity_type": kind, "identity": identity} if identity else {"identity_type": kind}

    return fields


def _other_identity(name: str, read: Callable[[bytes], Identity], *kinds: str) -> Reader:
    def fields(value: bytes) -> Fields:
        kind, identity = read(value)
        return {name: identity} if identity and kind in kinds else {}

    return fields


def _labels(name: str) -> Reader:
    """A DNN or APN (TS 23.003 9.1). Some peers send it as bare text."""

    def fields(value: bytes) -> Fields:
        labels, at = [], 0
        while at < len(value):
            labels.append(value[at + 1 : at + 1 + value[at]])
            at += 1 + value[at]
        if at > len(value):
            if not value.decode("ascii").isprintable():
                raise ValueError("a label overruns the name")
            labels = [value]
        return {name: b".".join(labels).decode("ascii", "backslashreplace")}

    return fields


def _address(value: bytes) -> Fields:
    """A PDU or PDN address. An IPv4 address of zero is left to DHCP."""
    fields: Fields = {}
    version, address = value[0] & 7, value[1:]
    if len(address) < {1: 4, 2: 8, 3: 12}.get(version, 0):
        raise ValueError("address too short")
    if version in (2, 3):
        fields["ipv6_interface_id"], address = address[:8].hex(), address[8:]
    if version in (1, 3) and any(address[:4]):
        fields["ipv4"] = f"{address[0]}.{address[1]}.{address[2]}.{address[3]}"
    return fields


def _s_nssai(value: bytes) -> Fields:
    return {"sst": value[0], "sd": value[1:4].hex()} if len(value) >= 4 else {"sst": value[0]}


def _tai_list(tac_size: int) -> Reader:
    """TS 24.501 9.11.3.9 and TS 24.301 9.9.3.33, as `MCC-MNC-TAC` with commas between and the TAC in hex."""

    def fields(value: bytes) -> Fields:
        areas, at = [], 0
        while at < len(value):
            kind, count = value[at] >> 5 & 3, min((value[at] & 31) + 1, 16)
            at += 1
            for index in range(count):
                if index == 0 or kind == 2:
                    plmn, at = plmn_text(value[at : at + 3]), at + 3
                if index == 0 or kind != 1:
                    tac, at = int.from_bytes(value[at : at + tac_size]), at + tac_size
                else:
                    tac += 1
                areas.append(f"{plmn}-{tac:0{2 * tac_size}x}")
            if at > len(value) or kind == 3:
                raise ValueError("bad partial tracking area list")
        return {"tai_list": ",".join(areas)}

    return fields


READERS: dict[str, Reader] = {
    "identity_5gs": _own_identity(identity_5gs),
    "identity_eps": _own_identity(identity_eps),
    "identity_gsm": _own_identity(identity_gsm),
    "guti_5gs": _other_identity("guti", identity_5gs, "5g-guti"),
    "guti_eps": _other_identity("guti", identity_eps, "guti"),
    "additional_guti_5gs": _other_identity("additional_guti", identity_5gs, "5g-guti"),
    "additional_guti_eps": _other_identity("additional_guti", identity_eps, "guti"),
    "imeisv_5gs": _other_identity("imeisv", identity_5gs, "imeisv"),
    "imeisv_eps": _other_identity("imeisv", identity_gsm, "imeisv"),
    "identity_type_5gs": _octet(identity_type=(7, TYPES_5GS.__getitem__)),
    "identity_type_eps": _octet(identity_type=(7, TYPES_GSM.__getitem__)),
    # Security
    "ksi": _octet(ksi=(7, int), native_context=(8, lambda mapped: not mapped)),
    "algorithms_5gs": _octet(ciphering=(0xF0, int), integrity=(0x0F, int)),
    "algorithms_eps": _octet(ciphering=(0x70, int), integrity=(0x07, int)),
    "imeisv_request": _octet(imeisv_requested=(7, lambda number: number == 1)),
    # Mobility
    "cause": _octet(cause=_NUMBER),
    "registration_type": _octet(
        registration_type=_names(7, {1: "initial", 2: "mobility", 3: "periodic", 4: "emergency"}), follow_on=_flag(8)
    ),
    "registration_result": _octet(access_type=(7, _ACCESS[1]), emergency_registered=_flag(0x20)),
    "ue_deregistration": _octet(switch_off=_flag(8), access_type=_ACCESS),
    "network_deregistration": _octet(re_registration_required=_flag(4), access_type=_ACCESS),
    "access_type": _octet(access_type=_ACCESS),
    "attach_type": _octet(attach_type=_names(7, {1: "eps", 2: "combined", 6: "emergency"})),
    "attach_result": _octet(attach_result=_names(7, {1: "eps", 2: "combined"})),
    "ue_detach": _octet(switch_off=_flag(8), detach_type=_names(7, {1: "eps", 2: "imsi", 3: "combined"})),
    "network_detach": _octet(detach_type=_names(7, {1: "re-attach-required", 2: "re-attach-not-required", 3: "imsi"})),
    "update_type": _octet(
        update_type=_names(7, {0: "ta", 1: "combined", 2: "combined-imsi-attach", 3: "periodic"}), active_flag=_flag(8)
    ),
    "update_result": _octet(update_result=_names(3, {0: "ta", 1: "combined"}), isr_activated=_flag(4)),
    "update_indication": _octet(acknowledgement_requested=_flag(1), registration_requested=_flag(2)),
    "service_type": _octet(service_type=_names(15, dict(enumerate(_SERVICES)))),
    "extended_service": _octet(
        service_type=_names(15, {0: "mo-csfb", 1: "mt-csfb", 2: "emergency-csfb", 8: "packet-services"})
    ),
    "control_plane_service_5gs": _octet(
        service_type=_names(7, _CONTROL_PLANE_SERVICES | {2: "emergency", 3: "emergency-fallback"})
    ),
    "control_plane_service_eps": _octet(service_type=_names(7, _CONTROL_PLANE_SERVICES), active_flag=_flag(8)),
    "mico_request": _octet(mico=_PRESENT),
    "mico": _octet(mico=_PRESENT, strictly_periodic=_flag(2)),
    "features": _octet(ims_voice=_flag(1)),
    "last_tai": lambda value: {"last_tai": f"{plmn_text(value[:3])}-{value[3:].hex()}"},
    "tai_list_5gs": _tai_list(3),
    "tai_list_eps": _tai_list(2),
    "payload_type": _octet(payload_type=_names(15, dict(enumerate(_PAYLOADS, 1)) | {15: "multiple"})),
    # Timers
    **{name: _octet(**{name: _TIMER}) for name in ("t3346", "t3402", "t3412", "t3423", "t3442", "t3448", "t3502")},
    **{name: _octet(**{name: _TIMER_3}) for name in ("t3447", "t3512", "requested_t3412", "requested_t3512")},
    "t3412_extended": _octet(t3412=_TIMER_3),
    "t3324_5gs": _octet(t3324=_TIMER_3),
    "t3324_eps": _octet(t3324=_TIMER),
    "requested_t3324_5gs": _octet(requested_t3324=_TIMER_3),
    "requested_t3324_eps": _octet(requested_t3324=_TIMER),
    "back_off": _octet(back_off=_TIMER_3),
    # Sessions
    "pdu_session_id": _octet(pdu_session_id=_NUMBER),
    "linked_bearer_id": _octet(linked_bearer_id=_NUMBER),
    "request_type_5gs": _octet(request_type=_names(7, dict(enumerate(_REQUESTS_5GS, 1)))),
    "request_type_eps": _octet(request_type=_names(7, {1: "initial", 2: "handover", 4: "emergency"})),
    "pdu_session_type": _octet(pdu_session_type=_names(7, _IP_VERSIONS | {4: "unstructured", 5: "ethernet"})),
    "pdn_type": _octet(pdn_type=_names(7, _IP_VERSIONS | {5: "non-ip", 6: "ethernet"})),
    "ssc_mode": _octet(ssc_mode=(7, int)),
    "esm_information_transfer": _octet(esm_information_transfer=_flag(1)),
    "qci": _octet(qci=_NUMBER),
    "dnn": _labels("dnn"),
    "apn": _labels("apn"),
    "address": _address,
    "s_nssai": _s_nssai,
}
"""By the IE's name in the layouts. An IE that is named there and not here is used as bytes."""
