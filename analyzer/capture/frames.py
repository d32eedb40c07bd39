"""What reading a capture gives: frames, and facts about the files."""

from dataclasses import dataclass, field
from typing import NamedTuple

from analyzer.basics import Place

NO_CLOCK = 1e9
"""The doubt of a packet that no timestamps enclose: it may be earlier or later than its time by any amount."""


class Frame(NamedTuple):
    place: Place
    link_type: int
    data: bytes
    cut: bool
    """The snap length cut the packet short."""
    doubt: float = 0.0
    """For a packet with no timestamp: how long before `place.time` it may have been captured, or `NO_CLOCK`."""


class Damage(NamedTuple):
    """A stretch of time whose packets the file has lost."""

    place: Place
    since: float
    until: float
    reason: str


@dataclass(slots=True)
class FileFacts:
    name: str
    format: str = ""
    """As in "pcapng" or "pcap, gzip"."""
    packets: int = 0
    start: float = 0.0
    end: float = 0.0
    """The latest packet of any kind, or a statistics block's end time if that is later."""
    link_types: set[int] = field(default_factory=set)
    comments: list[str] = field(default_factory=list)
    """Comments on pcapng sections."""


@dataclass(slots=True)
class CaptureFacts:
    """Complete once every frame has been read. Times are seconds since the first packet."""

    files: list[FileFacts] = field(default_factory=list)
    epoch_ns: int = 0
    """Unix time of the first packet."""
    marks: list[tuple[str, Place]] = field(default_factory=list)
    """From packet comments `mark:NAME`, also on packets that were otherwise skipped."""
    frame_times: dict[int, float] = field(default_factory=dict)
    """Times of the frames that the caller asked for, by their number in the first file."""
    damage: list[Damage] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
