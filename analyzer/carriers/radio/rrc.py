"""What one RRC message says about NAS and about the connection (TS 36.331, TS 38.331)."""

from enum import Enum, auto
from functools import lru_cache
from typing import Any, NamedTuple

from analyzer import identities
from analyzer.basics import Fields
from analyzer.carriers.radio import asn1
from analyzer.carriers.radio.asn1 import Ies, Undecodable, find
from analyzer.carriers.radio.channels import Channel, Rat

Bits = tuple[int, int]
"""A BIT STRING's value and length."""


class Step(Enum):
    """A message's part in the life of a connection."""

    REQUEST = auto()
    SETUP = auto()
    SETUP_COMPLETE = auto()
    RESUME_REQUEST = auto()
    RESUME = auto()
    REESTABLISHMENT_REQUEST = auto()
    SECURITY_COMMAND = auto()
    SECURITY_COMPLETE = auto()
    SECURITY_FAILURE = auto()
    BEARER_SETUP = auto()
    HANDOVER = auto()
    RELEASE = auto()
    OTHER = auto()


class Segment(NamedTuple):
    number: int
    data: bytes
    last: bool


class RrcMessage(NamedTuple):
    step: Step
    name: str = ""
    """Empty for a message that is no connection event."""
    nas: tuple[bytes, ...] = ()
    cause: str | None = None
    identity: str | None = None
    tmsi_low: int | None = None
    """The part of a 5G-S-TMSI that fits in the request."""
    tmsi_high: Bits | None = None
    """The rest of it, in the set-up complete."""
    plmn_index: int | None = None
    ciphered: bool | None = None
    """Whether the ciphering algorithm that it commands is a real one."""
    rnti: int | None = None
    """The new C-RNTI in a handover, the old one in a re-establishment request."""
    resume_ids: tuple[Bits, ...] = ()
    segment: Segment | None = None


_MESSAGES = {
    "rrcConnectionRequest": (Step.REQUEST, "RRC CONNECTION REQUEST"),
    "rrcEarlyDataRequest": (Step.REQUEST, "RRC EARLY DATA REQUEST"),
    "rrcSetupRequest": (Step.REQUEST, "RRC SETUP REQUEST"),
    "rrcConnectionSetup": (Step.SETUP, "RRC CONNECTION SETUP"),
    "rrcSetup": (Step.SETUP, "RRC SETUP"),
    "rrcConnectionSetupComplete": (Step.SETUP_COMPLETE, ""),
    "rrcSetupComplete": (Step.SETUP_COMPLETE, ""),
    "rrcConnectionResumeRequest": (Step.RESUME_REQUEST, "RRC CONNECTION RESUME REQUEST"),
    "rrcResumeRequest": (Step.RESUME_REQUEST, "RRC RESUME REQUEST"),
    "rrcResumeRequest1": (Step.RESUME_REQUEST, "RRC RESUME REQUEST"),
    "rrcConnectionResume": (Step.RESUME, "RRC CONNECTION RESUME"),
    "rrcResume": (Step.RESUME, "RRC RESUME"),
    "rrcConnectionReestablishmentRequest": (Step.REESTABLISHMENT_REQUEST, "RRC CONNECTION REESTABLISHMENT REQUEST"),
    "rrcReestablishmentRequest": (Step.REESTABLISHMENT_REQUEST, "RRC REESTABLISHMENT REQUEST"),
    "securityModeCommand": (Step.SECURITY_COMMAND, "AS SECURITY MODE COMMAND"),
    "securityModeComplete": (Step.SECURITY_COMPLETE, ""),
    "securityModeFailure": (Step.SECURITY_FAILURE, ""),
    "rrcConnectionReconfiguration": (Step.BEARER_SETUP, "RRC CONNECTION RECONFIGURATION"),
    "rrcReconfiguration": (Step.BEARER_SETUP, "RRC RECONFIGURATION"),
    "mobilityFromEUTRACommand": (Step.HANDOVER, "MOBILITY FROM EUTRA COMMAND"),
    "mobilityFromNRCommand": (Step.HANDOVER, "MOBILITY FROM NR COMMAND"),
    "rrcConnectionRelease": (Step.RELEASE, "RRC CONNECTION RELEASE"),
    "rrcRelease": (Step.RELEASE, "RRC RELEASE"),
    "rrcConnectionReject": (Step.RELEASE, "RRC CONNECTION REJECT"),
    "rrcReject": (Step.RELEASE, "RRC REJECT"),
    "rrcConnectionReestablishmentReject": (Step.RELEASE, "RRC CONNECTION REESTABLISHMENT REJECT"),
    "rrcEarlyDataComplete": (Step.RELEASE, "RRC EARLY DATA COMPLETE"),
    "rrcConnectionResumeComplete": (Step.OTHER, ""),
    "rrcResumeComplete": (Step.OTHER, ""),
    "ulInformationTransfer": (Step.OTHER, ""),
    "dlInformationTransfer": (Step.OTHER, ""),
    "dlDedicatedMessageSegment": (Step.OTHER, ""),
}
"""The messages that can hold NAS or a connection event. The others are not decoded."""

_IRRELEVANT = RrcMessage(Step.OTHER)
_CAUSES = ("establishmentCause", "resumeCause", "reestablishmentCause", "releaseCause")


def read(rat: Rat, channel: Channel, data: bytes, *, strict: bool = False) -> RrcMessage:
    """A message of one UE. If `strict`, any message must decode, and end with the last octet. Raises Undecodable."""
    known = _MESSAGES.get(asn1.message_name(rat, channel, data))
    if known is None and not strict:
        return _IRRELEVANT
    ies, exact = asn1.decode(rat, channel, data)
    if strict and not exact:
        raise Undecodable
    if known is None:
        return _IRRELEVANT
    step, name = known
    nas = _nas(ies)
    if step is Step.OTHER:
        return RrcMessage(step, nas=nas, segment=_segment(ies))
    if step is Step.BEARER_SETUP:
        return _reconfiguration(name, nas, ies)
    low = find(ies, "ue-Identity", "ng-5G-S-TMSI-Part1")
    old_rnti = find(ies, "ue-Identity", "c-RNTI")
    tmsi = ies.get("ng-5G-S-TMSI-Value") or ies.get("ng-5G-S-TMSI-Bits")
    return RrcMessage(
        step,
        name,
        nas,
        cause=next((asn1.bare(ies[key]) for key in _CAUSES if key in ies), None),
        identity=_identity(ies.get("ue-Identity")) or _identity(tmsi) or _identity(ies),
        tmsi_low=_number(low),
        tmsi_high=find(tmsi, "ng-5G-S-TMSI-Part2"),
        plmn_index=ies.get("selectedPLMN-Identity"),
        ciphered=_ciphered(ies.get("securityConfigSMC")),
        rnti=_number(old_rnti),
        resume_ids=_resume_ids(ies),
    )


@lru_cache(maxsize=64)
def paging_records(rat: Rat, data: bytes) -> tuple[Fields, ...]:
    """The UEs that a paging message calls for the core. Raises Undecodable."""
    records = []
    for record in asn1.decode(rat, Channel.PCCH, data)[0].get("pagingRecordList", ()):
        identity = _identity(find(record, "ue-Identity"))
        if identity is None:
            continue  # paged by its resume identity: the radio network's own affair
        fields: Fields = {"identity": identity}
        if not identity.startswith("5g-"):
            fields["cn_domain"] = record.get("cn-Domain", "ps")
        records.append(fields)
    return tuple(records)


@lru_cache(maxsize=64)
def broadcast_plmns(rat: Rat, data: bytes) -> tuple[str, ...]:
    """The networks that SIB1 lists, in order; none for other system information. Raises Undecodable."""
    if asn1.message_name(rat, Channel.BCCH, data) != "systemInformationBlockType1":
        return ()
    cell = asn1.decode(rat, Channel.BCCH, data)[0]["cellAccessRelatedInfo"]
    if rat is Rat.NR:
        networks = [plmn for group in cell["plmn-IdentityInfoList"] for plmn in group["plmn-IdentityList"]]
    else:
        networks = [find(entry, "plmn-Identity") for entry in find(cell, "plmn-IdentityList")]
    plmns, mcc = [], ""
    for network in networks:
        mcc = _digits(network.get("mcc", ())) or mcc
        plmns.append(f"{mcc}-{_digits(network['mnc'])}")
    return tuple(plmns)


def s_tmsi_5g(bits: int) -> str:
    return identities.s_tmsi_5g(bits >> 32, bits & 0xFFFFFFFF)


def _reconfiguration(name: str, nas: tuple[bytes, ...], ies: Ies) -> RrcMessage:
    synchronisation = find(ies, "masterCellGroup", "CellGroupConfig", "spCellConfig", "reconfigurationWithSync")
    if mobility := synchronisation or ies.get("mobilityControlInfo"):
        rnti = find(mobility, "newUE-Identity")
        security = (
            find(ies, "radioBearerConfig", "securityConfig")
            or find(ies, "securityConfigHO", "handoverType", "intraLTE")
            or find(ies, "securityConfigHO", "handoverType", "intra5GC")
        )
        return RrcMessage(Step.HANDOVER, name, nas, ciphered=_ciphered(security), rnti=_number(rnti))
    if find(ies.get("radioBearerConfig") or ies.get("radioResourceConfigDedicated"), "drb-ToAddModList"):
        return RrcMessage(Step.BEARER_SETUP, name, nas)
    return RrcMessage(Step.OTHER, nas=nas)


def _nas(ies: Ies) -> tuple[bytes, ...]:
    single = ies.get("dedicatedNAS-Message") or ies.get("dedicatedInfoNAS")
    single = single or find(ies, "dedicatedInfoType", "dedicatedInfoNAS")
    if single:
        return (single,)
    return tuple(ies.get("dedicatedNAS-MessageList") or ies.get("dedicatedInfoNASList") or ())


def _segment(ies: Ies) -> Segment | None:
    if "segmentNumber" not in ies:
        return None
    last = ies["rrc-MessageSegmentType"] == "lastSegment"
    return Segment(ies["segmentNumber"], ies["rrc-MessageSegmentContainer"], last)


def _identity(holder: Any) -> str | None:
    if s_tmsi := find(holder, "s-TMSI"):
        return identities.s_tmsi(s_tmsi["mmec"][0], s_tmsi["m-TMSI"][0])
    if bits := find(holder, "ng-5G-S-TMSI"):
        return s_tmsi_5g(bits[0])
    if imsi := find(holder, "imsi"):
        return f"imsi:{_digits(imsi)}"
    return None


def _ciphered(security: Any) -> bool | None:
    algorithm = find(security, "securityAlgorithmConfig", "cipheringAlgorithm")
    return None if algorithm is None else algorithm not in ("eea0", "nea0")


def _resume_ids(ies: Ies) -> tuple[Bits, ...]:
    """Every form of the identity that a release assigns or a resume request quotes."""
    if inactive := ies.get("suspendConfig") or ies.get("rrc-InactiveConfig"):
        return tuple(filter(None, (find(inactive, "fullI-RNTI"), find(inactive, "shortI-RNTI"))))
    identity = ies.get("resumeIdentity") or ies.get("resumeID")
    if identity is None:
        return ()
    if isinstance(identity[0], str):
        return (identity[1],)
    value, _ = identity
    truncated = (value >> 20 & 0xFFF) << 12 | value & 0xFFF  # TS 36.331 5.3.3.3a
    return identity, (truncated, 24)


def _number(value: Bits | int | None) -> int | None:
    return value[0] if isinstance(value, tuple) else value


def _digits(digits: Any) -> str:
    return "".join(map(str, digits))
