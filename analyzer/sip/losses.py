"""Whose traffic an unreadable stretch of SIP may have been."""

from collections.abc import Callable
from typing import NamedTuple

from analyzer.basics import Direction, Place
from analyzer.sip.roles import Roles
from analyzer.transport.payloads import Loss


class LegLoss(NamedTuple):
    place: Place
    since: float
    until: float
    reason: str
    advice: str
    ue_address: str | None
    """None where it could be any UE's."""
    direction: Direction | None
    inferred: bool
    addresses: tuple[str, ...]
    """Its two ends, where known."""


def is_on_access(loss: Loss, is_assigned: Callable[[str], bool]) -> bool:
    return loss.in_gtp or any(is_assigned(end.address) for end in (loss.source, loss.destination) if end)


def on_legs(loss: Loss, roles: Roles) -> list[LegLoss]:
    """The loss once for each UE that it may touch, and not at all if it lies between network nodes."""
    ends = (loss.source, loss.destination)
    addresses = tuple(end.address for end in ends if end is not None)
    senders, receivers = (None if end is None else roles.possible_ues(end) for end in ends)
    owners: list[tuple[str | None, Direction | None]]
    if senders or receivers:
        owners = [_owner(ues, way) for ues, way in zip((senders, receivers), Direction, strict=True) if ues]
        if len(owners) == 2 and owners[0][0] == owners[1][0]:
            owners = [(owners[0][0], None)]
    # An address that is not known as a UE's may still be that of any UE, such as one that only NAS shows.
    elif (senders is None) != (receivers is None):
        owners = [(None, Direction.UPLINK if senders is None else Direction.DOWNLINK)]
    elif senders is None or loss.in_gtp:
        owners = [(None, loss.gtp_direction)]
    else:
        owners = []
    return [
        LegLoss(loss.place, loss.since, loss.until, loss.reason, loss.advice, ue, direction, loss.inferred, addresses)
        for ue, direction in owners
    ]


def _owner(ues: set[str], direction: Direction) -> tuple[str | None, Direction]:
    return (next(iter(ues)) if len(ues) == 1 else None), direction
