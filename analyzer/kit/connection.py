"""Paging and the life of a connection, whichever carrier shows them."""

from analyzer.basics import Direction
from analyzer.carriers.events import EventKind
from analyzer.judge.patterns import Option, Pattern
from analyzer.timeline.model import Layer


def _event(label: str, kind: EventKind, direction: Direction | None = None) -> Pattern:
    return Pattern(Option(label, Layer.CONNECTION, direction, kind))


Paging = _event("paging", EventKind.PAGING, Direction.DOWNLINK)
ConnectionRequest = _event("RRC connection request", EventKind.CONNECTION_REQUEST, Direction.UPLINK)
ContextSetup = _event("context set-up", EventKind.CONTEXT_SETUP, Direction.DOWNLINK)
ConnectionRelease = _event("connection release", EventKind.RELEASE).where(superseded=False)
LinkDown = ConnectionRelease.such_that(lambda release: release.name.startswith("SCTP")).called("loss of the link")
"""The base station has lost the core, so that nothing from the UE can be seen."""
RadioTrouble = (
    _event("handover", EventKind.HANDOVER)
    | _event("radio failure", EventKind.RADIO_FAILURE)
    | _event("release request", EventKind.RELEASE_REQUEST)
)
"""Signs that a NAS message may not have got through on the air."""
