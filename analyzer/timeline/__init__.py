"""Messages -> UEs, coverage and blind spots."""

from analyzer.timeline.model import BlindSpot, Layer, Message, Timeline, Ue
from analyzer.timeline.pipeline import build
from analyzer.timeline.selection import select

__all__ = ["BlindSpot", "Layer", "Message", "Timeline", "Ue", "build", "select"]
