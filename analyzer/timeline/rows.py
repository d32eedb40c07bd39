"""What has been gathered of one UE."""

from dataclasses import dataclass, field

from analyzer.carriers.events import Link
from analyzer.timeline.model import BlindSpot, Message


@dataclass(slots=True)
class Rows:
    messages: list[Message] = field(default_factory=list)
    blind_spots: list[BlindSpot] = field(default_factory=list)
    links: dict[Link, None] = field(default_factory=dict)
    """An ordered set."""
