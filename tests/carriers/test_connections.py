"""Which connection each NGAP and S1AP message belongs to, and when connections end."""

import gc

import pytest

from analyzer.basics import Direction
from analyzer.carriers.events import Connection, EventKind, NasPdu
from analyzer.transport.payloads import AssociationEnd, Endpoint
from tests.carriers.pdus import NG, S1, Bench

HANDED_OVER = ("radioNetwork", "successful-handover")


@pytest.fixture(params=[NG, S1], ids=["NGAP", "S1AP"])
def bench(request):
    return Bench(request.param)


def released(events):
    assert all(event.kind is EventKind.RELEASE for event in events)
    return [event.connection for event in events]


def release(bench, core, ran, at=1, **ies):
    events = bench.down("UEContextReleaseCommand", at, core=core, ran=ran, **ies)
    return released(events + bench.up("UEContextReleaseComplete", at, core=core, ran=ran))


def prepare_handover(bench, source, target, container=b"radio", at=2):
    assert bench.up("HandoverRequired", core=source[0], ran=source[1], container=container) == []
    assert bench.down("HandoverRequest", at, core=target[0], container=container) == []
    assert bench.up("HandoverRequestAcknowledge", at, core=target[0], ran=target[1]) == []


def end_association(bench, node=1):
    return list(bench.carriers.read(AssociationEnd(bench.origin(), node, "abort")))


def test_equal_ids_on_two_links_are_two_connections(bench):
    first, second = bench.connect(1, 1), bench.connect(1, 1, at=2)
    assert first.link is not second.link
    assert (bench.connection_of(1, 1), bench.connection_of(1, 1, at=2)) == (first, second)


def test_a_connection_joined_midway(bench):
    (pdu,) = bench.down("DownlinkNASTransport", core=7, ran=3)
    assert bench.connection_of(7, 3) is pdu.connection
    assert (pdu.connection.identity, pdu.connection.cause) == (None, None)
    assert pdu.connection.plmn
    assert release(bench, 7, 3) == [pdu.connection]


def test_an_empty_s_tmsi_is_no_identity(bench):
    empty = bench.pick(
        {"aMFSetID": (0, 10), "aMFPointer": (0, 6), "fiveG-TMSI": bytes(4)}, {"mMEC": b"\0", "m-TMSI": bytes(4)}
    )
    (pdu,) = bench.up("InitialUEMessage", ran=1, s_tmsi=empty)
    assert pdu.connection.identity is None


def test_context_setup_comes_before_its_nas():
    bench = Bench(NG)
    connection = bench.connect(1, 1)
    event, pdu = bench.down("InitialContextSetupRequest", core=1, ran=1, nas=b"accept")
    assert (event.kind, event.connection, pdu.data) == (EventKind.CONTEXT_SETUP, connection, b"accept")


def test_undelivered_nas_is_a_radio_failure_and_no_message(bench):
    connection = bench.connect(1, 1)
    (event,) = bench.up("NASNonDeliveryIndication", core=1, ran=1)
    assert (event.kind, event.connection) == (EventKind.RADIO_FAILURE, connection)


def test_one_release_at_the_command(bench):
    connection = bench.connect(1, 1)
    (request,) = bench.up("UEContextReleaseRequest", core=1, ran=1)
    (command,) = bench.down("UEContextReleaseCommand", core=1, ran=1)
    assert (request.kind, request.direction) == (EventKind.RELEASE_REQUEST, Direction.UPLINK)
    assert (command.kind, command.direction) == (EventKind.RELEASE, Direction.DOWNLINK)
    assert bench.connection_of(1, 1) is connection  # it crossed the command
    assert release(bench, 1, 1) == release(bench, 1, 1) == end_association(bench) == []


def test_release_by_the_cores_id_alone(bench):
    connection = bench.connect(5, 1)
    assert released(bench.down("UEContextReleaseCommand", core=5)) == [connection]


def test_release_at_the_complete_without_a_command(bench):
    connection = bench.connect(1, 1)
    assert released(bench.up("UEContextReleaseComplete", core=1, ran=1)) == [connection]


def test_release_as_the_cores_first_answer(bench):
    (pdu,) = bench.up("InitialUEMessage", ran=1)
    assert release(bench, 9, 1) == [pdu.connection]


@pytest.mark.parametrize("core_id", [1, 2])
@pytest.mark.parametrize("was_released", [True, False])
def test_reused_ids_are_a_new_connection(bench, core_id, was_released):
    old = bench.connect(1, 1)
    if was_released:
        release(bench, 1, 1)
    new = bench.connect(core_id, 1)
    assert new is not old
    assert bench.connection_of(core_id, 1) is new
    assert release(bench, core_id, 1) == [new]


def test_ids_reused_after_a_lost_first_message(bench):
    old = bench.connect(1, 1)
    release(bench, 1, 1)
    assert bench.connection_of(1, 1) is not old


def test_the_old_connection_is_cleared_after_its_ran_id_was_reused(bench):
    old = bench.connect(1, 1)
    (pdu,) = bench.up("InitialUEMessage", ran=1)
    assert release(bench, 1, 1) == [old]
    assert bench.down("DownlinkNASTransport", core=2, ran=1)[0].connection is pdu.connection


def test_the_core_changes_its_id(bench):
    connection = bench.connect(1, 1)
    assert bench.down("DownlinkNASTransport", core=2, ran=1)[0].connection is connection
    assert released(bench.down("UEContextReleaseCommand", core=2)) == [connection]


def test_a_ran_that_gets_an_id_wrong(bench):
    connection = bench.connect(1, 1)
    assert bench.connection_of(999, 1) is connection
    assert released(bench.down("UEContextReleaseCommand", core=1)) == [connection]
    assert bench.up("UEContextReleaseComplete", core=1, ran=31) == []


def test_an_id_with_octets_after_it():
    bench = Bench(S1)
    connection = bench.connect(1, 4)
    (pdu,) = bench.send(bytes.fromhex("000d4016 000003 000000020001 00080003000400 001a000201ff"))
    assert pdu.connection is connection


def test_a_command_with_an_unknown_core_id_alone_waits_for_the_complete(bench):
    (pdu,) = bench.up("InitialUEMessage", ran=1)
    assert bench.down("UEContextReleaseCommand", core=9) == []
    assert released(bench.up("UEContextReleaseComplete", core=9, ran=1)) == [pdu.connection]


def test_the_amf_announces_a_new_id():
    bench = Bench(NG)
    connection = bench.connect(1, 1)
    bench.down("UEContextModificationRequest", core=1, ran=1, new_core=300)
    assert bench.connection_of(300, 1) is connection


def test_a_rerouted_message_was_sent_once(bench):
    initial = bench.pdu("InitialUEMessage", ran=1, nas=b"request")
    (pdu,) = bench.send(initial)
    assert bench.down("RerouteNASRequest", ran=1, quoted=initial) == []
    other_core = {"core": Endpoint("192.0.2.2", 5000), "association": 9}
    assert bench.send(initial, **other_core) == []
    (answer,) = bench.send(bench.pdu("DownlinkNASTransport", core=4, ran=1), uplink=False, **other_core)
    assert answer.connection is pdu.connection
    assert end_association(bench) == []


def test_a_retransmission_long_after_a_reroute_is_a_message(bench):
    initial = bench.pdu("InitialUEMessage", ran=1, nas=b"request")
    bench.send(initial)
    bench.down("RerouteNASRequest", ran=1, quoted=initial)
    bench.time += 10
    assert [type(event) for event in bench.send(initial)] == [NasPdu]


def test_a_whole_reset_ends_the_open_connections_of_its_link(bench):
    first, _, third, _ = bench.connect(1, 1), bench.connect(2, 2), bench.connect(3, 3), bench.connect(4, 4, at=2)
    release(bench, 2, 2)
    events = bench.up("NGReset", reset=(bench.pick("nG-Interface", "s1-Interface"), "reset-all"))
    assert released(events) == [first, third]
    assert {event.direction for event in events} == {Direction.UPLINK}


def test_a_partial_reset(bench):
    connections = [bench.connect(number + 1000, number) for number in range(4)]
    core, ran = bench.pick(("aMF-UE-NGAP-ID", "rAN-UE-NGAP-ID"), ("mME-UE-S1AP-ID", "eNB-UE-S1AP-ID"))
    items = [{core: 1000}, {ran: 1}, {}, {core: 1003, ran: 3}, {core: 77, ran: 77}]
    name = "UE-associatedLogicalS1-ConnectionItem"
    contained = [{"id": 91, "criticality": "reject", "value": (name, item)} for item in items]
    events = bench.down("NGReset", reset=bench.pick(("partOfNG-Interface", items), ("partOfS1-Interface", contained)))
    assert released(events) == [connections[0], connections[1], connections[3]]


def test_a_partial_reset_whose_count_has_two_octets():
    bench = Bench(NG)
    connection = bench.connect(5, 1)
    assert released(bench.send(bytes.fromhex("0014000c 000001 00580005 40 0000 4005"))) == [connection]


def test_the_end_of_an_association(bench):
    connections = [bench.connect(1, 1), bench.connect(2, 2)]
    bench.connect(3, 3, at=2)
    events = end_association(bench)
    assert released(events) == connections
    assert {event.name for event in events} == {"SCTP ABORT"}


def test_a_new_setup_ends_connections_unless_they_are_retained(bench):
    connection = bench.connect(1, 1)
    assert bench.up("NGSetupRequest", retention="ues-retained") == []
    assert released(bench.up("NGSetupRequest")) == [connection]


def test_a_node_comes_back_on_a_new_association(bench):
    bench.up("NGSetupRequest")
    connection = bench.connect(1, 1)
    assert bench.up("NGSetupRequest", at=2) == []
    assert released(bench.send(bench.pdu("NGSetupRequest"), association=7)) == [connection]


def test_only_an_error_about_ids_ends_a_connection(bench):
    connection = bench.connect(1, 1)
    unknown_id = ("radioNetwork", bench.pick("unknown-local-UE-NGAP-ID", "unknown-enb-ue-s1ap-id"))
    assert bench.up("ErrorIndication", core=1, ran=1, cause=("protocol", "semantic-error")) == []
    assert bench.up("ErrorIndication", core=8, ran=8, cause=unknown_id) == []
    assert released(bench.up("ErrorIndication", core=1, ran=1, cause=unknown_id)) == [connection]


@pytest.mark.parametrize(("target", "at"), [((2, 9), 2), ((1, 1), 2), ((2, 9), 1), ((1, 9), 1)])
def test_handover(bench, target, at):
    connection = bench.connect(1, 1)
    prepare_handover(bench, (1, 1), target, at=at)
    (command,) = bench.down("HandoverCommand", core=1, ran=1)
    assert connection.link is command.link
    (notify,) = bench.up("HandoverNotify", at, core=target[0], ran=target[1])
    assert [(event.kind, event.connection) for event in (command, notify)] == [(EventKind.HANDOVER, connection)] * 2
    assert connection.link is notify.link
    assert release(bench, 1, 1, cause=HANDED_OVER) == []
    assert bench.connection_of(*target, at) is connection
    assert release(bench, *target, at) == [connection]


def test_handovers_at_the_same_time_are_told_apart_by_container(bench):
    first, second = bench.connect(1, 1), bench.connect(2, 2)
    bench.up("HandoverRequired", core=1, ran=1, container=b"first")
    prepare_handover(bench, (2, 2), (11, 1), b"second")
    bench.down("HandoverRequest", 2, core=12, container=b"first")
    assert (bench.connection_of(11, 1, at=2), bench.connection_of(12, 2, at=2)) == (second, first)


@pytest.mark.parametrize("still_preparing", [True, False])
def test_a_request_with_another_container_is_the_only_waiting_handovers(bench, still_preparing):
    connection = bench.connect(1, 1)
    bench.up("HandoverRequired", core=1, ran=1, container=b"before")
    if not still_preparing:
        bench.down("HandoverCommand", core=1, ran=1)
    bench.down("HandoverRequest", 2, core=2, container=b"after")
    assert (bench.connection_of(2, 9, at=2) is connection) == still_preparing


def test_handover_whose_notify_is_lost(bench):
    connection = bench.connect(1, 1)
    prepare_handover(bench, (1, 1), (2, 9))
    assert release(bench, 1, 1, cause=HANDED_OVER) == []
    assert release(bench, 2, 9, at=2) == [connection]


def test_a_cancelled_handover(bench):
    connection = bench.connect(1, 1)
    link = connection.link
    prepare_handover(bench, (1, 1), (2, 9))
    assert bench.up("HandoverCancel", core=1, ran=1) == release(bench, 2, 9, at=2) == []
    assert connection.link is link
    assert release(bench, 1, 1) == [connection]


@pytest.mark.parametrize(("core", "at"), [(2, 2), (1, 1)])
def test_a_refused_handover(bench, core, at):
    connection = bench.connect(1, 1)
    bench.up("HandoverRequired", core=1, ran=1, container=b"radio")
    bench.down("HandoverRequest", at, core=core, container=b"radio")
    assert bench.up("HandoverFailure", at, core=core) == bench.down("HandoverPreparationFailure", core=1, ran=1) == []
    assert released(bench.down("UEContextReleaseCommand", core=1)) == [connection]


def test_handover_out_of_and_into_the_capture(bench):
    leaving = bench.connect(1, 1)
    bench.up("HandoverRequired", core=1, ran=1, container=b"out")
    bench.down("HandoverRequest", core=2, container=b"in")
    assert release(bench, 1, 1, cause=HANDED_OVER) == [leaving]
    (notify,) = bench.up("HandoverNotify", core=2, ran=2)
    assert notify.connection is not leaving
    assert release(bench, 2, 2) == [notify.connection]


@pytest.mark.parametrize(("core", "at"), [(5, 2), (6, 2), (5, 1)])
def test_path_switch(bench, core, at):
    connection = bench.connect(5, 1)
    (event,) = bench.up("PathSwitchRequest", at, ran=9, source_core=5)
    assert (event.kind, event.connection, event.link) == (EventKind.HANDOVER, connection, connection.link)
    bench.down("PathSwitchRequestAcknowledge", at, core=core, ran=9)
    assert bench.connection_of(core, 9, at) is connection
    assert at == 1 or end_association(bench) == []
    assert released(bench.down("UEContextReleaseCommand", at, core=core)) == [connection]


def test_path_switch_stays_with_its_own_core(bench):
    connection = bench.connect(5, 1)
    elsewhere = {"core": Endpoint("192.0.2.2", 5000), "node": 3}
    bench.send(bench.pdu("UplinkNASTransport", core=5, ran=1), **elsewhere)
    assert bench.up("PathSwitchRequest", 2, ran=9, source_core=5)[0].connection is connection


def test_a_failed_path_switch(bench):
    connection = bench.connect(5, 1)
    link = connection.link
    bench.up("PathSwitchRequest", 2, ran=9, source_core=5)
    (failure,) = bench.down("PathSwitchRequestFailure", 2, core=5, ran=9)
    assert (failure.kind, failure.connection, connection.link) == (EventKind.RADIO_FAILURE, connection, link)
    assert release(bench, 5, 1) == [connection]


def test_released_connections_are_let_go(bench):
    def living():
        gc.collect()
        return sum(isinstance(item, Connection) for item in gc.get_objects())

    before = living()
    for number in range(0, 100, 2):
        bench.connect(number, number)
        bench.up("PathSwitchRequest", 2, ran=number, source_core=number)
        bench.down("PathSwitchRequestAcknowledge", 2, core=number, ran=number)
        release(bench, number, number, at=2)
        bench.time += 100
    assert living() - before < 10
