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


CARRIED = Layer.NAS | Layer.CONNECTION
"""What a carrier can hide."""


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
    container: str | None = None
    """The name of the mobility message that carries this session message."""
    protected: bool | None = None
    """Whether NAS came with a security header. None where a modem log has stripped it."""
    opens_connection: bool = False
    plmn: str | None = None
    """The serving network, if the carrier shows it."""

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
    rules_out_switch_off: bool = False
    """What the UE did next shows that it did not say it was switching off."""

    @property
    def is_hole(self) -> bool:
        """Packets are missing, rather than there and unreadable."""
        return self.inferred or self.since < self.until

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
    blind_spot_groups: list[list[BlindSpot]] = field(default_factory=list)
    """Its own, then those of no known UE that could be its. UEs on one link share that link's list."""
    seen_layers: Layer = field(default_factory=lambda: Layer(0))
    """The layers that the capture can show of this UE at all."""
    preparations: list[Origin] = field(default_factory=list)
    """Packets that hold no message, but without which its handovers cannot be followed."""

    @property
    def blind_spots(self) -> list[BlindSpot]:
        return sorted((spot for group in self.blind_spot_groups for spot in group), key=lambda spot: spot.place)

    @property
    def is_named(self) -> bool:
        """Whether it has shown a permanent identity, in clear or concealed."""
        return any(identity.startswith(("imsi:", "suci:")) for identity in self.identities)

    @property
    def imsi(self) -> str | None:
        return next((identity for identity in self.identities if identity.startswith("imsi:")), None)


@dataclass(frozen=True, slots=True)
class ClockStep:
    """The clock of a log went back by up to `size` seconds just before this packet."""

    place: Place
    size: float


@dataclass(slots=True)
class Timeline:
    facts: CaptureFacts
    ues: list[Ue]
    messages: list[Message]
    blind_spots: list[BlindSpot]
    clock_steps: list[ClockStep]
    coverage: dict[Layer, tuple[float, float]]
    """From and until when each layer was being captured. They differ only between merged files."""
    contents: Counter[str]
    """Packets or messages by kind, to tell a user what the capture does hold."""
    warnings: list[str]
    whole: "Timeline | None" = None
    """Where this is narrowed to some UEs: the timeline of all."""

    @property
    def name(self) -> str:
        return " + ".join(file.name for file in self.facts.files)

    @property
    def end(self) -> float:
        return max(file.end for file in self.facts.files)
