"""Patterns for messages by protocol and name."""

from analyzer.basics import Direction
from analyzer.judge.patterns import Option, Pattern
from analyzer.nas import NAMES
from analyzer.timeline.model import Layer


def uplink(protocol: str, name: str | None = None) -> Pattern:
    """A message from the UE, spelt as `timeline` shows it. With no name, any of the protocol."""
    return _pattern(Direction.UPLINK, protocol, name)


def downlink(protocol: str, name: str | None = None) -> Pattern:
    """A message to the UE, spelt as `timeline` shows it. With no name, any of the protocol."""
    return _pattern(Direction.DOWNLINK, protocol, name)


def _pattern(direction: Direction, protocol: str, name: str | None) -> Pattern:
    # A misspelt name would match nothing, and so pass every check on silence.
    if protocol == "SIP":
        known = name is None or name.isupper() or name.isdecimal()
    else:
        known = protocol in NAMES and (name is None or name in NAMES[protocol])
    if not known:
        raise ValueError(f"there is no {protocol} message {name!r}")
    layer = Layer.SIP if protocol == "SIP" else Layer.NAS
    return Pattern(Option(name or f"{direction} {protocol} message", layer, direction, name, (protocol,)))
