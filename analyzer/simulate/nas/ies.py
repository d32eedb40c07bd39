"""From named fields to the values of NAS IEs. The IEs have pycrate's names."""

from collections.abc import Callable, Mapping
from ipaddress import IPv4Address
from typing import Any, NamedTuple

from analyzer.basics import System
from analyzer.errors import UsageError
from analyzer.simulate.nas.identities import PLMN, TRACKING_AREA, identity_5gs, identity_eps, mobile_identity
from analyzer.simulate.options import look_up, number

Fields = Mapping[str, Any]
Value = bytes | int


class Ie(NamedTuple):
    fields: tuple[str, ...]
    encode: Callable[[Fields], Value | None]
    """None leaves the IE out."""


CHOICES: dict[str, dict[str, int]] = {
    "access_type": {"3gpp": 1, "non-3gpp": 2, "both": 3},
    "registration_type": {"initial": 1, "mobility": 2, "periodic": 3, "emergency": 4},
    "attach_type": {"eps": 1, "combined": 2, "emergency": 6},
    "update_type": {"ta": 0, "combined": 1, "combined-imsi-attach": 2, "periodic": 3},
}
_SERVICE_TYPES = (
    "signalling",
    "data",
    "mobile-terminated",
    "emergency",
    "emergency-fallback",
    "high-priority",
    "elevated-signalling",
)
_REQUEST_TYPES = ("initial", "existing", "initial-emergency", "existing-emergency", "modification")
# Seconds per step, by the code of the unit (TS 24.008 10.5.7.3 and 10.5.7.4a).
_TIMER_UNITS = {0: 2, 1: 60, 2: 360}
_LONG_TIMER_UNITS = {3: 2, 4: 30, 5: 60, 0: 600, 1: 3600, 2: 36_000, 6: 1_152_000}
_DEFAULT_T3412 = b"\x49"
_ALL_ALGORITHMS = b"\xf0\xf0"


def _constant(value: Value) -> Ie:
    return Ie((), lambda _: value)


def _field(name: str, encode: Callable[[Any], Value | None]) -> Ie:
    return Ie((name,), lambda fields: None if fields.get(name) is None else encode(fields[name]))


def _octet(name: str) -> Ie:
    return _field(name, lambda value: number(name, value, 255).to_bytes())


def _choice(name: str, choices: Mapping[str, int] | None = None, **flags: int) -> Ie:
    """Half an octet: a value with a name or a number, the first by default, and flags with their bits."""
    named = choices or CHOICES[name]

    def encode(fields: Fields) -> int:
        value = fields.get(name, next(iter(named)))
        code = number(name, value, 7) if isinstance(value, int) else look_up(name, value, named)
        return code + sum(bit for flag, bit in flags.items() if fields.get(flag))

    return Ie((name, *flags), encode)


def _counted(names: tuple[str, ...], first: int) -> dict[str, int]:
    return {name: code for code, name in enumerate(names, first)}


def _timer_octet(value: object, units: Mapping[int, int]) -> bytes | None:
    if value == "deactivated":
        return b"\xe0"
    for code, seconds in units.items():
        if isinstance(value, int | float) and value % seconds == 0 and 0 <= value / seconds < 32:
            return bytes([code << 5 | int(value // seconds)])
    return None


def _timer(name: str, units: Mapping[int, int] = _TIMER_UNITS) -> Ie:
    def encode(value: object) -> bytes:
        octet = _timer_octet(value, units)
        if octet is None:
            steps = ", ".join(map(str, units.values()))
            raise UsageError(f"{name} cannot be {value!r}: it holds up to 31 steps of {steps} s, or 'deactivated'")
        return octet

    return _field(name, encode)


def _extended_t3412(fields: Fields) -> Value | None:
    fits_short_form = _timer_octet(fields.get("t3412"), _TIMER_UNITS)
    return None if fits_short_form else _timer("t3412", _LONG_TIMER_UNITS).encode(fields)


def _labels(name: str) -> bytes:
    return b"".join(bytes([len(label)]) + label for label in name.encode().split(b"."))


def _address(fields: Fields) -> bytes | None:
    ipv4 = IPv4Address(fields["ipv4"]).packed if fields.get("ipv4") else b""
    interface = bytes.fromhex(fields.get("ipv6_interface_id") or "")
    return bytes([bool(ipv4) + 2 * bool(interface)]) + interface + ipv4 if ipv4 or interface else None


def _key_set(fields: Fields) -> int:
    return number("ksi", fields["ksi"], 7) | (0 if fields.get("native_context", True) else 8)


def _mico(fields: Fields) -> int | None:
    if not fields.get("mico") and "strictly_periodic" not in fields:
        return None
    return 2 if fields.get("strictly_periodic") else 0


def _identity(encode: Callable[[str], bytes]) -> Ie:
    """The UE turns `identity_type` into `identity`."""
    return Ie(("identity", "identity_type"), lambda fields: encode(fields["identity"]))


_SHARED = {
    "NAS_KSI": Ie(("ksi", "native_context"), _key_set),
    "NASSecAlgo": Ie(("ciphering", "integrity"), lambda _: None),  # chosen when the capture is written
    "UESecCap": _constant(_ALL_ALGORITHMS),
    "IMEISVReq": _constant(1),
    "T3346": _timer("t3346"),
    "BackOffTimer": _timer("back_off", _LONG_TIMER_UNITS),
}
_ADDRESS = Ie(("ipv4", "ipv6_interface_id"), _address)
_DEREGISTRATION = "DeregistrationRequest.DeregistrationType"
_FIVE_GS = {
    "5GSRegType": _choice("registration_type", follow_on=8),
    "5GSID": _identity(identity_5gs),
    "5GSIDType": _choice("identity_type", _counted(("suci", "5g-guti", "imei", "5g-s-tmsi", "imeisv"), 1)),
    "5GMMCap": Ie((), lambda fields: None if fields.get("registration_type") == "periodic" else b"\x01"),
    "5GSRegResult": _constant(b"\x01"),
    "FGMMRegistrationAccept.5GSTAIList": _constant(b"\x00" + PLMN + TRACKING_AREA.to_bytes(3)),
    "FGMMRegistrationAccept.AllowedNSSAI": _constant(b"\x01\x01"),
    "FGMMAuthenticationRequest.ABBA": _constant(bytes(2)),
    "FGMMMO" + _DEREGISTRATION: _choice("access_type", switch_off=8),
    "FGMMMT" + _DEREGISTRATION: _choice("access_type", re_registration_required=4),
    "AccessType": _choice("access_type"),
    "ServiceType": _choice("service_type", _counted(_SERVICE_TYPES, 0)),
    "GUTI": _field("guti", identity_5gs),
    "AddGUTI": _field("additional_guti", identity_5gs),
    "IMEISV": _field("imeisv", identity_5gs),
    "MICOInd": Ie(("mico", "strictly_periodic"), _mico),
    "T3512": _timer("t3512", _LONG_TIMER_UNITS),
    "T3502": _timer("t3502"),
    "T3324": _timer("t3324", _LONG_TIMER_UNITS),
    "5GMMCause": _octet("cause"),
    "5GSMCause": _octet("cause"),
    "PayloadContainerType": _constant(1),
    "FGMMRegistrationRequest.PayloadContainerType": Ie((), lambda _: None),
    "PDUSessID": _octet("pdu_session_id"),
    "RequestType": _field("request_type", lambda kind: look_up("request_type", kind, _counted(_REQUEST_TYPES, 1))),
    "DNN": _field("dnn", _labels),
    "IntegrityProtMaxDataRate": _constant(b"\xff\xff"),
    "PDUSessType": Ie((), lambda fields: (_address(fields) or b"\x01")[0]),
    "SSCMode": _constant(1),
    # One default rule that matches everything, for QoS flow 1.
    "FGSMPDUSessionEstabAccept.QoSRules": _constant(bytes.fromhex("01 0006 31 31 01 01 ff 01")),
    "FGSMPDUSessionEstabAccept.SessAMBR": _constant(bytes.fromhex("06 0064 06 0064")),
    "PDUAddress": _ADDRESS,
}
_EPS = {
    "EPSAttachType": _choice("attach_type"),
    "EPSAttachResult": _constant(1),
    "EPSUpdateType": _choice("update_type", active_flag=8),
    "EMMDetachRequestMO.EPSDetachType": _choice("detach_type", {"eps": 1, "imsi": 2, "combined": 3}, switch_off=8),
    "EMMDetachRequestMT.EPSDetachType": _choice(
        "detach_type", {"re-attach-not-required": 2, "re-attach-required": 1, "imsi": 3}
    ),
    "EPSID": _identity(identity_eps),
    "OldGUTI": _identity(identity_eps),
    "MTMSI": _identity(mobile_identity),
    "EMMIdentityResponse.ID": _identity(mobile_identity),
    "IDType": _choice("identity_type", _counted(("imsi", "imei", "imeisv", "tmsi"), 1)),
    "GUTI": _field("guti", identity_eps),
    "AddGUTI": _field("additional_guti", identity_eps),
    "IMEISV": _field("imeisv", mobile_identity),
    "UENetCap": _constant(_ALL_ALGORITHMS),
    "EMMAttachAccept.TAIList": _constant(b"\x00" + PLMN + TRACKING_AREA.to_bytes(2)),
    "T3412": _field("t3412", lambda value: _timer_octet(value, _TIMER_UNITS) or _DEFAULT_T3412),
    "T3412Ext": Ie(("t3412",), _extended_t3412),
    "T3402": _timer("t3402"),
    "T3324": _timer("t3324"),
    "EMMCause": _octet("cause"),
    "ESMCause": _octet("cause"),
    "PDNType": _constant(1),
    "RequestType": _choice("request_type", {"initial": 1, "handover": 2, "emergency": 4}),
    "APN": _field("apn", _labels),
    "PDNAddr": _ADDRESS,
    "LinkedEPSBearerId": _field("linked_bearer_id", lambda bearer: number("linked_bearer_id", bearer, 15)),
}
IES = {System.FIVE_GS: _SHARED | _FIVE_GS, System.EPS: _SHARED | _EPS}
"""By `Class.IE` where one message differs from the rest, else by IE."""

_PACKET_FILTER = bytes.fromhex("21 31 01 02 30 11")
_TEXT_MESSAGE = bytes.fromhex("09 04")
FILLERS: dict[str, Value] = {
    "ABBA": bytes(2),
    "EAPMsg": bytes.fromhex("01 01 0005 01"),
    "SNSSAI": b"\x01",
    "PayloadContainer": bytes.fromhex("2e 01 00 d6 6f"),
    "NASContainer": _TEXT_MESSAGE,
    "GenericContType": b"\x02",
    "GenericContainer": b"\x00",
    "PagingIdentity": b"\x01",
    "EPSQoS": b"\x05",
    "TFT": _PACKET_FILTER,
    "TFAggregate": _PACKET_FILTER,
    "NotificationInd": b"\x01",
    "UserData": b"\x00",
}
"""Values for mandatory IEs that no field describes."""
