"""What NGAP and S1AP do alike, and the places where they differ."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from enum import IntEnum, auto
from typing import ClassVar, NamedTuple

from analyzer.basics import Direction, Fields, System
from analyzer.carriers.ran_core.aper import INITIATING, SUCCESSFUL, UNSUCCESSFUL, Bits, Enumeration, Pdu, octet_string

Values = dict[int, bytes]
"""A PDU's encoded IEs by id."""
Ids = tuple[int | None, int | None]
"""The core's and the RAN's id of a connection."""
_RAN_ID_BITS = 2
DAMAGE = (ValueError, LookupError)
"""What the readers of IEs raise on a damaged or missing one."""


class Step(IntEnum):
    """What a message means for a UE's connection."""

    OTHER = auto()
    OPEN = auto()
    NAS_TRANSPORT = auto()
    BEARERS = auto()
    CONTEXT_SETUP = auto()
    RADIO_FAILURE = auto()
    REROUTE = auto()
    PAGING = auto()
    RELEASE_REQUEST = auto()
    RELEASE_COMMAND = auto()
    RELEASE_COMPLETE = auto()
    ERROR = auto()
    RESET = auto()
    SETUP = auto()
    HANDOVER_REQUIRED = auto()
    HANDOVER_REQUEST = auto()
    HANDOVER_ACCEPTED = auto()
    HANDOVER_REFUSED = auto()
    HANDOVER_COMMAND = auto()
    HANDOVER_NOTIFY = auto()
    HANDOVER_ABANDONED = auto()
    PATH_SWITCH = auto()
    PATH_SWITCH_FAILURE = auto()


class Procedure(NamedTuple):
    name: str
    step: Step
    direction: Direction | None
    """None where either side may send it."""


class IeIds(NamedTuple):
    core_id: int
    ran_id: int
    id_pair: int
    source_core_id: int
    new_core_id: int | None
    nas: int
    cause: int
    establishment_cause: int
    paging_identity: int
    reset_type: int
    node: int
    retention: int
    handover_container: int
    rerouted_message: int


def nas_pdu(value: bytes) -> Iterable[bytes]:
    return octet_string(value)[:1]


class Dialect(ABC):
    name: ClassVar[str]
    system: ClassVar[System]
    ie: ClassVar[IeIds]
    core_id_bits: ClassVar[int]
    """Of the length before the core's id of a connection."""
    nas_readers: ClassVar[dict[int, Callable[[bytes], Iterable[bytes]]]]
    """For each IE that can hold NAS."""
    steps: ClassVar[dict[int, tuple[str, Step]]]
    started_by_ran: ClassVar[tuple[int, ...]]
    started_by_core: ClassVar[tuple[int, ...]]
    signatures: ClassVar[dict[int, set[int]]]
    """IEs that mark a kind of PDU as this protocol's, where it does not have both ids of a connection."""
    causes: ClassVar[tuple[Enumeration, ...]]
    cause_choice_bits: ClassVar[int]
    establishment_causes: ClassVar[Enumeration]
    unknown_id_causes: ClassVar[tuple[str, ...]]
    """An ERROR INDICATION with one of these makes both sides drop the connection."""

    def __init__(self) -> None:
        up, down = Direction.UPLINK, Direction.DOWNLINK
        directions: dict[int, Direction] = {}
        for codes, request, answer in ((self.started_by_ran, up, down), (self.started_by_core, down, up)):
            for code in codes:
                directions |= {INITIATING + code: request, SUCCESSFUL + code: answer, UNSUCCESSFUL + code: answer}
        self.unknown = Procedure(f"{self.name} message", Step.OTHER, None)
        self.procedures = {
            kind: Procedure(*self.steps.get(kind, self.unknown[:2]), directions.get(kind))
            for kind in directions.keys() | self.steps.keys()
        }

    def recognises(self, pdu: Pdu) -> bool:
        """Whether no other protocol with the same envelope has such a message."""
        signature = self.signatures.get(pdu.kind, {self.ie.core_id, self.ie.ran_id})
        return pdu.kind in self.procedures and signature.issubset(ie for ie, _ in pdu.ies)

    def ids(self, values: Values) -> Ids:
        core, ran = values.get(self.ie.core_id), values.get(self.ie.ran_id)
        if core is None and self.ie.id_pair in values:
            return self._id_pair(Bits(values[self.ie.id_pair]))
        return self.core_id(core) if core else None, int.from_bytes(ran[1 : 2 + (ran[0] >> 6)]) if ran else None

    def core_id(self, value: bytes) -> int:
        return int.from_bytes(value[1 : 2 + (value[0] >> 8 - self.core_id_bits)])

    def cause(self, values: Values) -> Fields:
        try:
            bits = Bits(values[self.ie.cause])
            return {"cause": bits.enumerated(self.causes[bits.take(self.cause_choice_bits)])}
        except DAMAGE:
            return {}

    def establishment_cause(self, values: Values) -> str:
        return Bits(values[self.ie.establishment_cause]).enumerated(self.establishment_causes)

    def _id_pair(self, bits: Bits) -> Ids:
        choice = bits.take(2)
        if choice == 1:
            return bits.large_integer(self.core_id_bits), None
        if choice:
            raise ValueError("unknown kind of connection id")
        bits.take(2)
        return bits.large_integer(self.core_id_bits), bits.large_integer(_RAN_ID_BITS)

    def _named_in_reset(self, bits: Bits) -> Ids:
        extended, has_core, has_ran, has_extensions = bits.flags(4)
        core = bits.large_integer(self.core_id_bits) if has_core else None
        ran = bits.large_integer(_RAN_ID_BITS) if has_ran else None
        bits.end_sequence(extended, has_extensions)
        return core, ran

    @abstractmethod
    def s_tmsi(self, values: Values) -> str | None:
        """With which the UE opened the connection."""

    @abstractmethod
    def plmn(self, values: Values) -> str | None:
        """Of the tracking area that serves the UE."""

    @abstractmethod
    def paging(self, values: Values) -> Fields: ...

    @abstractmethod
    def reset_ids(self, value: bytes) -> list[Ids] | None:
        """The connections that a reset names; None for all."""
