"""S1AP (TS 36.413)."""

from collections.abc import Iterator
from typing import ClassVar

from analyzer import identities
from analyzer.basics import Fields, System
from analyzer.carriers.ran_core import causes
from analyzer.carriers.ran_core.aper import INITIATING, SUCCESSFUL, UNSUCCESSFUL, Bits, list_items
from analyzer.carriers.ran_core.dialect import Dialect, Ids, IeIds, Step, Values, nas_pdu

_TAI, _S_TMSI, _CN_DOMAIN = 67, 96, 109


def _initial_bearers(value: bytes) -> Iterator[bytes]:
    for bits in map(Bits, list_items(value)):
        _, has_nas, _ = bits.flags(3)
        if has_nas:
            _skip_bearer(bits)
            _skip_tunnel(bits)
            yield bits.octet_string()


def _further_bearers(value: bytes, with_tunnel: bool = True) -> Iterator[bytes]:
    for bits in map(Bits, list_items(value)):
        bits.take(2)
        _skip_bearer(bits)
        if with_tunnel:
            _skip_tunnel(bits)
        yield bits.octet_string()


def _skip_bearer(bits: Bits) -> None:
    """An E-RAB's id and QoS parameters."""
    if bits.take(1):
        bits.octet_string()
    else:
        bits.take(4)
    extended, has_bit_rates, has_extensions = bits.flags(3)
    bits.number(1)
    priority_flags = bits.flags(2)
    bits.take(6)
    bits.end_sequence(*priority_flags)
    if has_bit_rates:
        rate_flags = bits.flags(2)
        for _ in range(4):
            bits.large_integer(3)
        bits.end_sequence(*rate_flags)
    bits.end_sequence(extended, has_extensions)


def _skip_tunnel(bits: Bits) -> None:
    address_bits = bits.length() if bits.take(1) else bits.take(8) + 1
    bits.align()
    bits.take(address_bits)
    bits.number(4)


def _s_tmsi(bits: Bits) -> tuple[int, int]:
    return bits.take(2 + 8) & 0xFF, bits.number(4)


class _S1ap(Dialect):
    name = "S1AP"
    system = System.EPS
    ie = IeIds(
        core_id=0,
        ran_id=8,
        id_pair=99,
        source_core_id=88,
        new_core_id=None,
        nas=26,
        cause=2,
        establishment_cause=134,
        paging_identity=43,
        reset_type=92,
        node=59,
        retention=228,
        handover_container=104,
        rerouted_message=225,
    )
    core_id_bits = 2
    nas_readers: ClassVar = {
        26: nas_pdu,
        24: _initial_bearers,
        16: _further_bearers,
        30: lambda value: _further_bearers(value, with_tunnel=False),
    }
    steps: ClassVar = {
        INITIATING + 0: ("HANDOVER REQUIRED", Step.HANDOVER_REQUIRED),
        SUCCESSFUL + 0: ("HANDOVER COMMAND", Step.HANDOVER_COMMAND),
        UNSUCCESSFUL + 0: ("HANDOVER PREPARATION FAILURE", Step.HANDOVER_ABANDONED),
        INITIATING + 1: ("HANDOVER REQUEST", Step.HANDOVER_REQUEST),
        SUCCESSFUL + 1: ("HANDOVER REQUEST ACKNOWLEDGE", Step.HANDOVER_ACCEPTED),
        UNSUCCESSFUL + 1: ("HANDOVER FAILURE", Step.HANDOVER_REFUSED),
        INITIATING + 2: ("HANDOVER NOTIFY", Step.HANDOVER_NOTIFY),
        INITIATING + 3: ("PATH SWITCH REQUEST", Step.PATH_SWITCH),
        UNSUCCESSFUL + 3: ("PATH SWITCH REQUEST FAILURE", Step.PATH_SWITCH_FAILURE),
        INITIATING + 4: ("HANDOVER CANCEL", Step.HANDOVER_ABANDONED),
        INITIATING + 5: ("E-RAB SETUP REQUEST", Step.BEARERS),
        INITIATING + 6: ("E-RAB MODIFY REQUEST", Step.BEARERS),
        INITIATING + 7: ("E-RAB RELEASE COMMAND", Step.BEARERS),
        INITIATING + 9: ("INITIAL CONTEXT SETUP REQUEST", Step.CONTEXT_SETUP),
        UNSUCCESSFUL + 9: ("INITIAL CONTEXT SETUP FAILURE", Step.RADIO_FAILURE),
        INITIATING + 10: ("PAGING", Step.PAGING),
        INITIATING + 11: ("DOWNLINK NAS TRANSPORT", Step.NAS_TRANSPORT),
        INITIATING + 12: ("INITIAL UE MESSAGE", Step.OPEN),
        INITIATING + 13: ("UPLINK NAS TRANSPORT", Step.NAS_TRANSPORT),
        INITIATING + 14: ("RESET", Step.RESET),
        INITIATING + 15: ("ERROR INDICATION", Step.ERROR),
        INITIATING + 16: ("NAS NON DELIVERY INDICATION", Step.RADIO_FAILURE),
        INITIATING + 17: ("S1 SETUP REQUEST", Step.SETUP),
        INITIATING + 18: ("UE CONTEXT RELEASE REQUEST", Step.RELEASE_REQUEST),
        INITIATING + 23: ("UE CONTEXT RELEASE COMMAND", Step.RELEASE_COMMAND),
        SUCCESSFUL + 23: ("UE CONTEXT RELEASE COMPLETE", Step.RELEASE_COMPLETE),
        INITIATING + 52: ("REROUTE NAS REQUEST", Step.REROUTE),
        INITIATING + 55: ("UE CONTEXT SUSPEND REQUEST", Step.RELEASE_REQUEST),
        SUCCESSFUL + 56: ("UE CONTEXT RESUME RESPONSE", Step.CONTEXT_SETUP),
    }
    started_by_ran = (0, 2, 3, 4, 8, 12, 13, 16, 17, 18, 20, 22, 24, 28, 29, 32, 33, 40, 42, 45, 50, 53, 55, 56, 57, 62)
    started_by_core = (1, 5, 6, 7, 9, 10, 11, 19, 21, 23, 25, 26, 27, 30, 31, 34, 35, 41, 44, 48, 52, 54, 61, 64)
    signatures: ClassVar = {
        INITIATING + 1: {0, 1, 104},
        INITIATING + 3: {8, 88},
        INITIATING + 10: {43, 109},
        INITIATING + 12: {8, 26},
        INITIATING + 14: {2, 92},
        INITIATING + 17: {59, 64},
        SUCCESSFUL + 17: {105, 87},
        INITIATING + 23: {99},
    }
    causes = causes.S1AP
    cause_choice_bits = 4
    establishment_causes = (
        "emergency highPriorityAccess mt-Access mo-Signalling mo-Data",
        "delayTolerantAccess mo-VoiceCall mo-ExceptionData",
    )
    unknown_id_causes = ("unknown-mme-ue-s1ap-id", "unknown-enb-ue-s1ap-id", "unknown-pair-ue-s1ap-id")

    def s_tmsi(self, values: Values) -> str | None:
        if _S_TMSI not in values:
            return None
        node, tmsi = _s_tmsi(Bits(values[_S_TMSI]))
        return identities.s_tmsi(node, tmsi) if node or tmsi else None

    def plmn(self, values: Values) -> str | None:
        return identities.plmn_text(values[_TAI][1:4])

    def paging(self, values: Values) -> Fields:
        bits = Bits(values[self.ie.paging_identity])
        choice = bits.take(2)
        if choice > 1:
            raise ValueError("unknown kind of paging identity")
        if choice:
            digits = "".join(f"{octet & 15:x}{octet >> 4:x}" for octet in bits.octets(bits.take(3) + 3))
            fields: Fields = {"identity": "imsi:" + digits.rstrip("f")}
        else:
            fields = {"identity": identities.s_tmsi(*_s_tmsi(bits))}
        if _CN_DOMAIN in values:
            fields["cn_domain"] = "cs" if values[_CN_DOMAIN][0] & 0x80 else "ps"
        return fields

    def reset_ids(self, value: bytes) -> list[Ids] | None:
        if value[0] >> 6 != 1:
            return None
        return [self._named_in_reset(Bits(item)) for item in list_items(value, 1)]


S1AP = _S1ap()
