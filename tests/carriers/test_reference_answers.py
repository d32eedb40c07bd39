"""The known contents of the NGAP and S1AP reference captures, through the timeline."""

from functools import cache

import pytest

from analyzer import timeline
from analyzer.basics import Direction
from analyzer.carriers.events import EventKind
from tests.support import shared_capture


@cache
def read(name):
    return timeline.build([shared_capture(name)])


def named(name, message):
    return [found for found in read(name).messages if found.name == message]


def frames(messages):
    return [message.frame for message in messages]


def test_a_switch_off_on_a_new_connection_is_the_same_ues():
    (request,) = named("5g/open5gs__roaming-lbo", "DEREGISTRATION REQUEST")
    (registration,) = named("5g/open5gs__roaming-lbo", "REGISTRATION REQUEST")
    assert (request.frame, request.fields["switch_off"], request.ue) == (2497, True, registration.ue)
    assert request.connection != registration.connection


def test_normal_de_registrations():
    requests = named("5g/zitouni__oai-omec-gnbsim-dereg", "DEREGISTRATION REQUEST")
    accepts = named("5g/zitouni__oai-omec-gnbsim-dereg", "DEREGISTRATION ACCEPT")
    assert [(request.frame, request.fields["switch_off"]) for request in requests] == [(654, False), (725, False)]
    assert [accept.ue for accept in accepts] == [request.ue for request in requests]


def test_nine_ues_in_one_frame():
    capture = read("5g/jrpalmieri__reject-service-10ue")
    assert len(capture.ues) == 10
    assert len({message.ue for message in capture.messages if message.frame == 76}) == 9


@pytest.mark.parametrize(
    ("name", "count"), [("5g/jrpalmieri__n2-handover-1ue", 1), ("lte/kashifme224__s1-handover", 2)]
)
def test_a_handover_keeps_the_connection(name, count):
    (ue,) = read(name).ues
    handover = [message for message in ue.messages if message.kind is EventKind.HANDOVER]
    assert [message.name for message in handover] == ["HANDOVER COMMAND", "HANDOVER NOTIFY"] * count
    assert handover[-2].connection == handover[-1].connection
    assert read(name).messages[-1] is handover[-1]  # the source's release is none of the connection


def test_nas_retransmissions_are_messages():
    accepts = named("5g/Vinaykumarbandaru1999__service-reject-t3550", "REGISTRATION ACCEPT")
    assert [frame for frame in frames(accepts) if 2538 <= frame <= 3017] == [2538, 2643, 2780, 2902, 3016]


def test_capture_duplicates_are_not():
    assert frames(named("lte/orion-belt__nrmodule-enb-side-duplicates", "DETACH REQUEST")) == [998, 1464]


def test_the_networks_detach_has_no_switch_off_bit():
    (request,) = named("lte/orion-belt__mme-detach", "DETACH REQUEST")
    assert (request.frame, request.direction) == (32, Direction.DOWNLINK)
    assert "switch_off" not in request.fields


def test_service_requests_under_new_ids_are_one_ues():
    requests = named("lte/simula__galaxy-s5-sr-unanswered", "SERVICE REQUEST")
    assert len({request.connection for request in requests}) == len(requests) == 6
    assert len(read("lte/simula__galaxy-s5-sr-unanswered").ues) == 1


def test_interleaved_ues_each_detach_once():
    requests = named("lte/magma__32ue-attach-detach", "DETACH REQUEST")
    assert len({request.ue for request in requests}) == len(requests) == 32
    assert not any(request.fields["switch_off"] for request in requests)


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("5g/srsran__amariue-ngap-dlt152", "REGISTRATION REQUEST"),
        ("lte/thomasluijkman__enb-s1ap-dlt150", "ATTACH REQUEST"),
    ],
)
def test_srsrans_bare_logs(name, first):
    (ue,) = read(name).ues
    assert (ue.messages[0].name, ue.messages[0].direction) == (first, Direction.UPLINK)
    assert read(name).blind_spots == []
