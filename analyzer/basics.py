"""The few types that every stage shares."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

FieldValue = bool | int | float | str
Fields = dict[str, FieldValue]
"""Typed values of a message by name. An absent IE has no key. Never holds a secret key."""


class Direction(StrEnum):
    UPLINK = "uplink"
    DOWNLINK = "downlink"


class System(StrEnum):
    FIVE_GS = "5GS"
    EPS = "EPS"


class Place(NamedTuple):
    """One packet of a capture."""

    time: float
    """Seconds since the first packet."""
    frame: int
    """Wireshark's frame number within its file."""
    file: int = 0
    """Index of the file, where several are merged."""


@dataclass(slots=True, eq=False)
class Origin:
    """Where a payload was seen. All messages taken from the payload share it, so a late repeat reaches them all."""

    place: Place
    """The packet that completes the first copy."""
    parts: tuple[Place, ...] = ()
    """Earlier fragments or segments of the first copy."""
    repeats: list[Place] = field(default_factory=list)
    """Packets that complete a further copy."""
    doubt: float = 0.0
    """It may have been sent up to this many seconds before `place`, as when only a retransmission was captured."""
