"""Telling protocols apart, logs without addresses, and what becomes of losses and damage."""

import random
import subprocess
import sys

import pytest
from pycrate_asn1dir import E1AP, F1AP, X2AP, XnAP

from analyzer.basics import Direction, Place
from analyzer.carriers.events import EventKind, Hidden, NasPdu, Vantage
from analyzer.transport.payloads import Endpoint, ExportedPdu, Loss, Lost, UserRecord
from tests.carriers.pdus import CORE, NG, S1, Bench, Protocol, ran_end
from tests.support import ROOT

UP, DOWN = Direction.UPLINK, Direction.DOWNLINK
DIAMETER = bytes.fromhex("01000014 80000118") + bytes(12)


@pytest.fixture(params=[NG, S1], ids=["NGAP", "S1AP"])
def bench(request):
    return Bench(request.param)


def lose(bench, source=None, destination=None, association=1, content=Lost.SCTP):
    loss = Loss(Place(2.0, 5), 1.0, 2.0, content, "gap", "retry", source, destination, association, inferred=True)
    return list(bench.carriers.read(loss))


def log(bench, message, link_type=147, file=0, **ies):
    return list(bench.carriers.read(UserRecord(bench.origin(file), link_type, bench.pdu(message, **ies))))


def with_envelopes_only(protocol, message):
    """A PDU with every IE that the message may have, each empty."""
    outcome, row, _ = protocol.messages[message]
    ies = [row["id"].to_bytes(2) + b"\0\1\0" for row in protocol.ie_rows(message)]
    body = b"\0" + len(ies).to_bytes(2) + b"".join(ies)
    kind = ["initiatingMessage", "successfulOutcome", "unsuccessfulOutcome"].index(outcome) << 5
    return bytes([kind, row["procedureCode"], 0]) + (0x8000 + len(body)).to_bytes(2) + body


@pytest.mark.parametrize("protocol_id", [0, 18, 60, 60 << 24, 12345])
@pytest.mark.parametrize("port", [5000, 36412, 38412, 36422])
def test_content_outranks_identifier_and_port(bench, protocol_id, port):
    (pdu,) = bench.send(bench.pdu("InitialUEMessage"), protocol_id=protocol_id, core=Endpoint("192.0.2.1", port))
    assert (pdu.connection.link.carrier, pdu.connection.link.vantage) == (bench.protocol.name, Vantage.CORE)
    assert pdu.system == bench.pick("5GS", "EPS")


@pytest.mark.parametrize(
    ("module", "name", "protocol_id"), [(X2AP, "X2AP", 27), (XnAP, "XnAP", 61), (E1AP, "E1AP", 64), (F1AP, "F1AP", 62)]
)
def test_no_message_of_a_sister_protocol_is_taken_for_ours(module, name, protocol_id):
    sister = Protocol(module, name)
    for message in sister.messages:
        bench = Bench(NG)
        bench.send(with_envelopes_only(sister, message), protocol_id=protocol_id)
        assert name in bench.contents, message


def test_neither_dialect_is_taken_for_the_other(bench):
    for message in bench.protocol.messages:
        bench.send(with_envelopes_only(bench.protocol, message), association=message)
    assert bench.pick("S1AP", "NGAP") not in bench.contents


@pytest.mark.parametrize(
    ("data", "protocol_id", "port", "name"),
    [
        (DIAMETER, 0, 5000, "Diameter"),
        (b"x", 46, 5000, "Diameter"),
        (b"x", 0, 36422, "X2AP"),
        (b"x", 5, 1, "other SCTP"),
    ],
)
def test_other_protocols_are_counted_and_hide_nothing(data, protocol_id, port, name):
    bench = Bench(NG)
    before = lose(bench)
    assert bench.send(data, protocol_id=protocol_id, core=Endpoint("192.0.2.1", port)) == []
    assert before == lose(bench) == list(bench.carriers.finish()) == []
    assert bench.contents == {name: 1}


def test_ngap_in_dtls_is_hidden():
    (hidden,) = Bench(NG).send(b"\x17\xfe\xfd", protocol_id=66)
    assert hidden.reason == "NGAP over DTLS"


def test_a_loss_gets_link_and_direction(bench):
    link = bench.connect(1, 1).link
    assert lose(bench, ran_end(1), CORE) == [Hidden(Place(2.0, 5), 1.0, 2.0, "gap", "retry", link, None, UP, True)]
    assert lose(bench, CORE, ran_end(1))[0].direction is DOWN
    assert lose(bench, Endpoint("203.0.113.1", 6000), CORE)[0].direction is UP


def test_a_loss_has_no_direction_where_one_end_sends_both_ways(bench):
    bench.up("InitialUEMessage")
    bench.up("DownlinkNASTransport")
    assert lose(bench, ran_end(1), CORE)[0].direction is None


def test_a_loss_waits_until_the_ran_end_is_known(bench):
    assert lose(bench, ran_end(1), CORE) == []
    assert bench.send(bench.pdu("ErrorIndication"), protocol_id=bench.pick(60, 18)) == []
    hidden, pdu = bench.down("DownlinkNASTransport")
    assert (hidden.link, hidden.direction) == (pdu.connection.link, UP)
    assert list(bench.carriers.finish()) == []


def test_a_loss_on_an_unknown_association_is_hidden_at_the_end(bench):
    assert lose(bench, ran_end(1), CORE) == bench.send(b"unknown") == []
    (hidden,) = bench.carriers.finish()
    assert (hidden.link, hidden.direction, hidden.reason) == (None, None, "gap")


def test_a_loss_on_no_association(bench):
    (hidden,) = lose(bench, association=None, content=Lost.ANYTHING)
    assert hidden.link is None
    assert lose(bench, ran_end(1), Endpoint("192.0.2.1", 3868), association=None) == []


def test_damage_from_before_the_protocol_was_known(bench):
    assert bench.send(b"junk") == bench.send(b"more junk") == []
    hidden, pdu = bench.up("InitialUEMessage")
    assert (hidden.link, hidden.since, hidden.until) == (pdu.connection.link, 0.1, 0.2)


def test_a_pdu_cut_anywhere_gives_its_nas_or_a_hidden(bench):
    connection = bench.connect(1, 1)
    whole = bench.pdu("UplinkNASTransport", core=1, ran=1, nas=b"message")
    nas_at = whole.index(b"message")
    for end in range(len(whole)):
        (event,) = bench.send(whole[:end], cut=True)
        if end >= nas_at + len(b"message"):
            assert (event.data, event.connection) == (b"message", connection)
        else:
            assert ("snap length" in event.reason, "-s 0" in event.advice, event.direction) == (True, True, UP)
            assert event.connection is connection or (event.connection is None and end < nas_at)


def test_a_cut_first_message_still_opens_a_connection(bench):
    old = bench.connect(1, 1)
    pdu, hidden = bench.send(bench.pdu("InitialUEMessage", ran=1)[:-1], cut=True)
    assert pdu.connection is hidden.connection is not old


@pytest.mark.parametrize("nas", [None, b""])
def test_a_transport_message_without_nas_is_malformed(bench, nas):
    connection = bench.connect(1, 1)
    (hidden,) = bench.down("DownlinkNASTransport", core=1, ran=1, nas=nas)
    assert (hidden.reason, hidden.connection, hidden.direction) == (
        "malformed DOWNLINK NAS TRANSPORT",
        connection,
        DOWN,
    )


def test_nas_under_a_damaged_procedure_code_does_not_vanish(bench):
    whole = bench.pdu("UplinkNASTransport", core=1, ran=1, nas=b"message")
    for code in set(range(256)) - {whole[1]}:
        events = Bench(bench.protocol).send(whole[:1] + bytes([code]) + whole[2:], protocol_id=bench.pick(60, 18))
        assert any(isinstance(event, Hidden | NasPdu) or event.kind is EventKind.RADIO_FAILURE for event in events)


def test_damage_never_raises(bench):
    rng, protocol = random.Random(4), bench.protocol
    bench.connect(1, 1)
    for message in protocol.messages:
        whole = protocol.encode(message, protocol.random_ies(rng, message, optional=0.1))
        for _ in range(40):
            data = bytearray(whole)
            data[rng.randrange(len(data))] = rng.choice([0, 0x80, 0xC1, 0xFF, rng.randrange(256)])
            events = bench.send(bytes(data[:-1]), uplink=rng.random() < 0.5)
            assert events or data[3] != whole[3] or data[4] != whole[4]


@pytest.mark.parametrize("link_type", [147, 150, 152])
def test_a_bare_log_gets_direction_from_the_procedure(bench, link_type):
    (request,) = log(bench, "InitialUEMessage", link_type, ran=1)
    (answer,) = log(bench, "DownlinkNASTransport", link_type, core=1, ran=1)
    assert (request.direction, answer.direction) == (UP, DOWN)
    assert answer.connection is request.connection
    (hidden,) = bench.carriers.read(UserRecord(bench.origin(), link_type, b"junk"))
    assert (hidden.link, hidden.direction) == (request.connection.link, None)
    assert bench.contents == {bench.protocol.name: 3}


def test_a_bare_log_of_two_nodes_with_the_same_ids(bench):
    other_node = bench.protocol.random_ies(random.Random(9), bench.pick("NGSetupRequest", "S1SetupRequest"))[0]
    log(bench, "NGSetupRequest")
    (first,) = log(bench, "InitialUEMessage", ran=1)
    log(bench, "DownlinkNASTransport", core=10, ran=1)
    assert log(bench, "NGSetupRequest", node=other_node["value"][1]) == []
    (second,) = log(bench, "InitialUEMessage", ran=1)
    assert log(bench, "UplinkNASTransport", core=10, ran=1)[0].connection is first.connection
    assert log(bench, "DownlinkNASTransport", core=11, ran=1)[0].connection is second.connection
    assert log(bench, "DownlinkNASTransport", core=10, ran=1)[0].connection is first.connection


def test_a_bare_log_of_two_runs(bench):
    log(bench, "NGSetupRequest")
    (first,) = log(bench, "InitialUEMessage", ran=1)
    (release,) = log(bench, "NGSetupRequest")
    assert (release.kind, release.connection) == (EventKind.RELEASE, first.connection)


def test_a_bare_log_goes_on_in_the_next_file(bench):
    (first,) = log(bench, "InitialUEMessage", ran=1)
    assert log(bench, "DownlinkNASTransport", file=1, core=1, ran=1)[0].connection is first.connection


@pytest.mark.parametrize("ends", [(None, None), (ran_end(1), CORE)])
def test_exported_pdus(bench, ends):
    def export(data, source, destination):
        return bench.carriers.read(ExportedPdu(bench.origin(), bench.protocol.name.lower(), source, destination, data))

    (request,) = export(bench.pdu("InitialUEMessage", ran=1), *ends)
    (answer,) = export(bench.pdu("DownlinkNASTransport", core=1, ran=1), *reversed(ends))
    assert isinstance(answer, NasPdu)
    assert (answer.connection, answer.direction) == (request.connection, DOWN)


def test_the_radio_stage_and_pycrate_load_only_when_needed():
    code = (
        "import sys, collections, analyzer.carriers as c; c.Carriers(collections.Counter()).finish();"
        "print([name for name in sys.modules if 'pycrate' in name or 'radio' in name])"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout == "[]\n"
