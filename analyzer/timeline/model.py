"""What a capture shows, UE by UE."""

from collections import Counter
from dataclasses import dataclass, field
from enum import Flag, auto
from typing import TYPE_CHECKING

from analyzer.basics import Direction, Fields, Origin, Place
from analyzer.capture.frames import CaptureFacts
from analyzer.carriers.events import EventKind

if TYPE_CHECKING:
    from analyzer.sip import SipMessage


class Layer(Flag):
    NAS = auto()
    CONNECTION = auto()
    """Paging, set-up and release."""
    SIP = auto()


@dataclass(slots=True, eq=False)
class Message:
    origin: Origin
    direction: Direction
    protocol: str
    name: str
    fields: Fields
    ue: str | None = None
    """None only for paging of a UE that the capture does not otherwise show."""
    connection: int | None = None
    """Equal for messages on the same signalling connection."""
    kind: EventKind | None = None
    """Set for paging and connection events."""
    data: bytes = b""
    """The plain NAS message."""
    sip: "SipMessage | None" = None
    mac_valid: bool | None = None
    copies: tuple[Origin, ...] = ()
    """The same message on other interfaces, or retransmitted by SIP."""

    @property
    def place(self) -> Place:
        return self.origin.place

    @property
    def frame(self) -> int:
        return self.origin.place.frame

    @property
    def time(self) -> float:
        return self.origin.place.time

    @property
    def repeat_places(self) -> list[Place]:
        places = set(self.origin.repeats)
        for copy in self.copies:
            places.update((copy.place, *copy.repeats))
        return sorted(places - {self.place})

    @property
    def repeats(self) -> list[int]:
        return [place.frame for place in self.repeat_places]

    @property
    def layer(self) -> Layer:
        if self.kind is not None:
            return Layer.CONNECTION
        return Layer.SIP if self.protocol == "SIP" else Layer.NAS


@dataclass(slots=True, eq=False)
class BlindSpot:
    """Between `since` and `until`, messages of these layers may have been sent unseen."""

    place: Place
    since: float
    until: float
    layers: Layer
    reason: str
    advice: str
    ue: str | None = None
    direction: Direction | None = None
    inferred: bool = False
    """Known only from a hole in a transport's sequence numbers."""
    cannot_be: frozenset[str] = frozenset()
    """Names of messages that what the UE did next rules out."""

    @property
    def frame(self) -> int:
        return self.place.frame

    @property
    def time(self) -> float:
        return self.place.time


@dataclass(slots=True, eq=False)
class Ue:
    id: str
    identities: list[str]
    messages: list[Message] = field(default_factory=list)
    """In the order in which they were sent."""
    blind_spots: list[BlindSpot] = field(default_factory=list)
    """Its own, and those of no known UE that could be its."""
    seen_layers: Layer = field(default_factory=lambda: Layer(0))
    """The layers that the capture can show of this UE at all."""


@dataclass(frozen=True, slots=True)
class ClockStep:
    """The clock of a log went back by `size` seconds just before this packet."""

    place: Place
    size: float


@dataclass(slots=True)
class Timeline:
    facts: CaptureFacts
    ues: list[Ue]
    messages: list[Message]
    blind_spots: list[BlindSpot]
    clock_steps: list[ClockStep]
    ends: dict[Layer, float]
    """Until when each layer was being captured. They differ only between merged files."""
    contents: Counter[str]
    """Packets or messages by kind, to tell a user what the capture does hold."""
    warnings: list[str]

    @property
    def name(self) -> str:
        return " + ".join(file.name for file in self.facts.files)

    @property
    def end(self) -> float:
        return max(file.end for file in self.facts.files)
