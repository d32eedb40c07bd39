"""What each message does to a connection, from its opening to its end."""

from collections.abc import Callable
from contextlib import suppress

from analyzer.carriers.events import EventKind
from analyzer.carriers.ran_core.aper import octet_string, read_pdu
from analyzer.carriers.ran_core.dialect import DAMAGE, Step
from analyzer.carriers.ran_core.legs import Leg
from analyzer.carriers.ran_core.reading import Reading


def _open(message: Reading) -> None:
    dialect, values = message.dialect, message.values
    rerouted = message.network.reroutes.claim(message.time, values.get(dialect.ie.nas))
    leg = message.leg = message.legs.add(None, message.ran_id, message.time, rerouted)
    if rerouted:
        leg.serve(message.time)
        return
    with suppress(*DAMAGE):
        leg.context.connection.identity = dialect.s_tmsi(values)
    with suppress(*DAMAGE):
        leg.context.connection.cause = dialect.establishment_cause(values)
    _deliver(message, leg)


def _nas_transport(message: Reading) -> None:
    _deliver(message, message.live_leg())


def _deliver(message: Reading, leg: Leg) -> None:
    if message.uplink and leg.context.connection.plmn is None:
        message.locate(leg)
    message.give_nas(leg)
    if not message.events:
        raise ValueError("no NAS PDU")


def _bearers(message: Reading) -> None:
    message.give_nas(message.live_leg())


def _context_setup(message: Reading) -> None:
    leg = message.live_leg()
    message.give(leg, EventKind.CONTEXT_SETUP, {})
    message.give_nas(leg)


def _radio_failure(message: Reading) -> None:
    message.give(message.any_leg(), EventKind.RADIO_FAILURE)


def _reroute(message: Reading) -> None:
    """The RAN will hand the quoted message to another core, but the UE sent it once."""
    if leg := message.known_leg():
        quoted = read_pdu(octet_string(message.values[message.dialect.ie.rerouted_message])[0])
        message.network.reroutes.add(leg.context, message.time, dict(quoted.ies).get(message.dialect.ie.nas, b""))


def _paging(message: Reading) -> None:
    message.give(None, EventKind.PAGING, message.dialect.paging(message.values))


def _other(message: Reading) -> None:
    """Any message may be the one that gives a connection the core's id, or a new one."""
    if message.core_id is not None and message.ran_id is not None:
        leg, new_id = message.known_leg(), message.dialect.ie.new_core_id
        if leg and new_id is not None and new_id in message.values:
            message.legs.bind(leg, message.dialect.core_id(message.values[new_id]), None)


def _release_request(message: Reading) -> None:
    leg = message.any_leg()
    if leg.context.serving is leg and not leg.closed:
        message.give(leg, EventKind.RELEASE_REQUEST)


def _release_command(message: Reading) -> None:
    # A core often clears up a UE's old connection just after the RAN has reused its id.
    leg = message.legs.exactly(message.core_id, message.ran_id)
    if leg is None and message.ran_id is None and message.core_id is not None:
        return  # Only the complete will tell which connection this is.
    if leg is None or leg.closed:
        leg = message.any_leg()
    target = leg.context.target
    if target and target is not leg and message.cause == "successful-handover":
        target.serve(message.time)
    message.close(leg)


def _release_complete(message: Reading) -> None:
    leg = message.legs.exactly(message.core_id, message.ran_id)
    if leg is None or leg.forgotten_by_ran:
        leg = message.known_leg() or _commanded(message) or message.any_leg()
    leg.forgotten_by_ran = True
    message.close(leg)


def _commanded(message: Reading) -> Leg | None:
    """The released leg that a complete with a wrong RAN id answers."""
    leg = message.legs.exactly(message.core_id, None)
    return leg if leg and leg.closed and not leg.forgotten_by_ran else None


def _error(message: Reading) -> None:
    leg = message.legs.loosely(message.core_id, message.ran_id)
    if leg and message.cause in message.dialect.unknown_id_causes:
        message.close(leg)


def _reset(message: Reading) -> None:
    named = message.dialect.reset_ids(message.values[message.dialect.ie.reset_type])
    if named is None:
        message.close_all(message.legs)
    for core_id, ran_id in named or ():
        if leg := message.legs.loosely(core_id, ran_id):
            message.close(leg)


def _setup(message: Reading) -> None:
    """A node that sets itself up has lost its connections, also those on an association that it abandoned."""
    dialect, legs, nodes = message.dialect, message.legs, message.network.nodes
    node = (dialect.name, message.values[dialect.ie.node], legs.ends.ran_address, legs.ends.core_address)
    earlier, nodes[node] = nodes.get(node), legs
    joins_other_nodes = legs.set_up and not legs.has_addresses and earlier is not legs
    legs.set_up = True
    if dialect.ie.retention in message.values:
        return
    if earlier:
        message.close_all(earlier)
    if not joins_other_nodes:
        message.close_all(legs)


HANDLERS: dict[Step, Callable[[Reading], None]] = {
    Step.OTHER: _other,
    Step.OPEN: _open,
    Step.NAS_TRANSPORT: _nas_transport,
    Step.BEARERS: _bearers,
    Step.CONTEXT_SETUP: _context_setup,
    Step.RADIO_FAILURE: _radio_failure,
    Step.REROUTE: _reroute,
    Step.PAGING: _paging,
    Step.RELEASE_REQUEST: _release_request,
    Step.RELEASE_COMMAND: _release_command,
    Step.RELEASE_COMPLETE: _release_complete,
    Step.ERROR: _error,
    Step.RESET: _reset,
    Step.SETUP: _setup,
}
