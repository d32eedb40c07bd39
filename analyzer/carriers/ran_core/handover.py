"""Moves a connection to another RAN node: through the core, or by a path switch after the nodes did it themselves."""

from collections.abc import Callable, Hashable

from analyzer.carriers.events import EventKind
from analyzer.carriers.ran_core.dialect import Step
from analyzer.carriers.ran_core.legs import Leg
from analyzer.carriers.ran_core.reading import Reading


def _marks(message: Reading) -> tuple[Hashable, ...]:
    """The core passes the source's container on unchanged, and it may keep its id."""
    container = message.values[message.dialect.ie.handover_container]
    core = (message.dialect.name, message.legs.ends.core_address, message.core_id)
    return (container, core), container, core


def _required(message: Reading) -> None:
    leg = message.live_leg()
    message.network.handovers.add(leg.context, message.time, *_marks(message))
    _note_preparation(message, leg)


def _request(message: Reading) -> None:
    waiting = message.network.handovers
    # At one RAN node's link, an unmatched request is rather another UE's, which arrives as the first leaves.
    context = waiting.claim(message.time, *_marks(message)) or waiting.claim_only(not_on=message.legs)
    leg = message.legs.add(message.core_id, None, message.time, context)
    if context is None:
        leg.context.serving = None
    leg.context.target = leg
    _note_preparation(message, leg)


def _note_preparation(message: Reading, leg: Leg) -> None:
    leg.context.connection.preparations += (message.origin,)


def _target(message: Reading) -> Leg | None:
    leg = message.legs.exactly(message.core_id, None)
    return leg if leg and leg.context.target is leg else None


def _accepted(message: Reading) -> None:
    if leg := _target(message):
        message.legs.bind(leg, None, message.ran_id)
        _note_preparation(message, leg)


def _refused(message: Reading) -> None:
    if leg := _target(message):
        leg.close(message.time)


def _abandoned(message: Reading) -> None:
    if leg := message.known_leg():
        message.network.handovers.cancel(leg.context)
        if leg.context.target:
            leg.context.target.close(message.time)


def _command(message: Reading) -> None:
    leg = message.any_leg()
    message.network.handovers.cancel(leg.context)
    message.give(leg, EventKind.HANDOVER, {})


def _notify(message: Reading) -> None:
    _arrived(message, message.live_leg())


def _path_switch(message: Reading) -> None:
    core_id = message.dialect.core_id(message.values[message.dialect.ie.source_core_id])
    source = message.network.path_switch_source(message.legs, core_id)
    # The core's answer tells whether it keeps its id.
    leg = message.leg = message.legs.add(None, message.ran_id, message.time, source.context if source else None)
    if source:
        leg.serve(message.time)
    _arrived(message, leg)


def _path_switch_failure(message: Reading) -> None:
    leg = message.any_leg()
    message.give(leg, EventKind.RADIO_FAILURE)
    source = leg.context.previous
    if source and not source.closed:
        source.serve(message.time)
        leg.close(message.time)


def _arrived(message: Reading, leg: Leg) -> None:
    message.locate(leg)
    message.give(leg, EventKind.HANDOVER, {})


HANDLERS: dict[Step, Callable[[Reading], None]] = {
    Step.HANDOVER_REQUIRED: _required,
    Step.HANDOVER_REQUEST: _request,
    Step.HANDOVER_ACCEPTED: _accepted,
    Step.HANDOVER_REFUSED: _refused,
    Step.HANDOVER_ABANDONED: _abandoned,
    Step.HANDOVER_COMMAND: _command,
    Step.HANDOVER_NOTIFY: _notify,
    Step.PATH_SWITCH: _path_switch,
    Step.PATH_SWITCH_FAILURE: _path_switch_failure,
}
