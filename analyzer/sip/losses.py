"""Whose traffic an unreadable stretch of SIP may have been."""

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
    elif senders is None and receivers is None:
        owners = [(None, None)]
    elif senders is None or receivers is None:
        # An unknown address may be a known UE's second one, as on an emergency PDU session.
        owners = [(None, Direction.UPLINK if senders is None else Direction.DOWNLINK)]
    else:
        owners = []
    return [
        LegLoss(loss.place, loss.since, loss.until, loss.reason, loss.advice, ue, direction, loss.inferred, addresses)
        for ue, direction in owners
    ]


def _owner(ues: set[str], direction: Direction) -> tuple[str | None, Direction]:
    return (next(iter(ues)) if len(ues) == 1 else None), direction
