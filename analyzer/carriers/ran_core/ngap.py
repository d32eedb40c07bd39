"""NGAP (TS 38.413)."""

from collections.abc import Iterator
from typing import ClassVar

from analyzer import identities
from analyzer.basics import Fields, System
from analyzer.carriers.ran_core import causes
from analyzer.carriers.ran_core.aper import INITIATING, SUCCESSFUL, UNSUCCESSFUL, Bits
from analyzer.carriers.ran_core.dialect import Dialect, Ids, IeIds, Step, Values, nas_pdu

_S_TMSI, _USER_LOCATION, _SELECTED_PLMN = 26, 121, 174


def _sessions(value: bytes, with_slice: bool = True) -> Iterator[bytes]:
    """The NAS PDUs in a list of PDU sessions to set up or modify."""
    bits = Bits(value)
    for _ in range(bits.number(1) + 1):
        extended, has_nas, has_extensions = bits.flags(3)
        bits.number(1)
        if has_nas:
            yield bits.octet_string()
        if with_slice:
            _skip_slice(bits)
        bits.octet_string()
        bits.end_sequence(extended, has_extensions)


def _skip_slice(bits: Bits) -> None:
    extended, has_sd, has_extensions = bits.flags(3)
    bits.take(8)
    if has_sd:
        bits.number(3)
    bits.end_sequence(extended, has_extensions)


def _s_tmsi(bits: Bits) -> tuple[int, int]:
    return bits.take(2 + 16) & 0xFFFF, bits.number(4)


class _Ngap(Dialect):
    name = "NGAP"
    system = System.FIVE_GS
    ie = IeIds(
        core_id=10,
        ran_id=85,
        id_pair=114,
        source_core_id=100,
        new_core_id=40,
        nas=38,
        cause=15,
        establishment_cause=90,
        paging_identity=115,
        reset_type=88,
        node=27,
        retention=147,
        handover_container=101,
        rerouted_message=42,
    )
    core_id_bits = 3
    nas_readers: ClassVar = {
        38: nas_pdu,
        71: _sessions,
        74: _sessions,
        64: lambda value: _sessions(value, with_slice=False),
    }
    steps: ClassVar = {
        INITIATING + 4: ("DOWNLINK NAS TRANSPORT", Step.NAS_TRANSPORT),
        INITIATING + 9: ("ERROR INDICATION", Step.ERROR),
        INITIATING + 10: ("HANDOVER CANCEL", Step.HANDOVER_ABANDONED),
        INITIATING + 11: ("HANDOVER NOTIFY", Step.HANDOVER_NOTIFY),
        INITIATING + 12: ("HANDOVER REQUIRED", Step.HANDOVER_REQUIRED),
        SUCCESSFUL + 12: ("HANDOVER COMMAND", Step.HANDOVER_COMMAND),
        UNSUCCESSFUL + 12: ("HANDOVER PREPARATION FAILURE", Step.HANDOVER_ABANDONED),
        INITIATING + 13: ("HANDOVER REQUEST", Step.HANDOVER_REQUEST),
        SUCCESSFUL + 13: ("HANDOVER REQUEST ACKNOWLEDGE", Step.HANDOVER_ACCEPTED),
        UNSUCCESSFUL + 13: ("HANDOVER FAILURE", Step.HANDOVER_REFUSED),
        INITIATING + 14: ("INITIAL CONTEXT SETUP REQUEST", Step.CONTEXT_SETUP),
        UNSUCCESSFUL + 14: ("INITIAL CONTEXT SETUP FAILURE", Step.RADIO_FAILURE),
        INITIATING + 15: ("INITIAL UE MESSAGE", Step.OPEN),
        INITIATING + 19: ("NAS NON DELIVERY INDICATION", Step.RADIO_FAILURE),
        INITIATING + 20: ("NG RESET", Step.RESET),
        INITIATING + 21: ("NG SETUP REQUEST", Step.SETUP),
        INITIATING + 24: ("PAGING", Step.PAGING),
        INITIATING + 25: ("PATH SWITCH REQUEST", Step.PATH_SWITCH),
        UNSUCCESSFUL + 25: ("PATH SWITCH REQUEST FAILURE", Step.PATH_SWITCH_FAILURE),
        INITIATING + 26: ("PDU SESSION RESOURCE MODIFY REQUEST", Step.BEARERS),
        INITIATING + 28: ("PDU SESSION RESOURCE RELEASE COMMAND", Step.BEARERS),
        INITIATING + 29: ("PDU SESSION RESOURCE SETUP REQUEST", Step.BEARERS),
        INITIATING + 36: ("REROUTE NAS REQUEST", Step.REROUTE),
        INITIATING + 41: ("UE CONTEXT RELEASE COMMAND", Step.RELEASE_COMMAND),
        SUCCESSFUL + 41: ("UE CONTEXT RELEASE COMPLETE", Step.RELEASE_COMPLETE),
        INITIATING + 42: ("UE CONTEXT RELEASE REQUEST", Step.RELEASE_REQUEST),
        INITIATING + 46: ("UPLINK NAS TRANSPORT", Step.NAS_TRANSPORT),
        SUCCESSFUL + 58: ("UE CONTEXT RESUME RESPONSE", Step.CONTEXT_SETUP),
        INITIATING + 59: ("UE CONTEXT SUSPEND REQUEST", Step.RELEASE_REQUEST),
    }
    started_by_ran = (2, 10, 11, 12, 15, 17, 18, 19, 21, 25, 27, 30, 35, 37, 38, 42, 44, 46, 47, 48, 49, 50, 52, 58, 59)
    started_by_core = (0, 1, 3, 4, 5, 6, 7, 8, 13, 14, 16, 22, 23, 24, 26, 28, 29, 36, 39, 40, 41, 43, 45, 61, 64, 65)
    signatures: ClassVar = {
        INITIATING + 13: {10, 29, 101},
        INITIATING + 15: {85, 38},
        INITIATING + 20: {15, 88},
        INITIATING + 21: {27, 102},
        SUCCESSFUL + 21: {1, 96},
        INITIATING + 24: {115},
        INITIATING + 25: {85, 100},
        INITIATING + 41: {114},
    }
    causes = causes.NGAP
    cause_choice_bits = 3
    establishment_causes = (
        "emergency highPriorityAccess mt-Access mo-Signalling mo-Data mo-VoiceCall mo-VideoCall mo-SMS"
        " mps-PriorityAccess mcs-PriorityAccess",
        "notAvailable mo-ExceptionData",
    )
    unknown_id_causes = ("unknown-local-UE-NGAP-ID", "inconsistent-remote-UE-NGAP-ID")

    def s_tmsi(self, values: Values) -> str | None:
        if _S_TMSI not in values:
            return None
        node, tmsi = _s_tmsi(Bits(values[_S_TMSI]))
        return identities.s_tmsi_5g(node, tmsi) if node or tmsi else None

    def plmn(self, values: Values) -> str | None:
        if _SELECTED_PLMN in values:
            return identities.plmn_text(values[_SELECTED_PLMN])
        bits = Bits(values[_USER_LOCATION])
        start = bits.take(7)  # the kind of access, three flags of the location, two of the cell
        access = start >> 5
        if access > 1:
            return None
        bits.number(3)
        bits.take(36 if access else 28)
        bits.end_sequence(start & 2, start & 1)
        bits.take(2)
        return identities.plmn_text(bits.octets(3))

    def paging(self, values: Values) -> Fields:
        bits = Bits(values[self.ie.paging_identity])
        if bits.take(1):
            raise ValueError("unknown kind of paging identity")
        return {"identity": identities.s_tmsi_5g(*_s_tmsi(bits))}

    def reset_ids(self, value: bytes) -> list[Ids] | None:
        bits = Bits(value)
        if bits.take(2) != 1:
            return None
        # Encoders disagree on a limit of exactly 65536: some write the count less one in two octets.
        return [self._named_in_reset(bits) for _ in range(bits.length() or bits.number(1) + 1)]


NGAP = _Ngap()
