"""Our reading of NGAP and S1AP beside pycrate's, on seeded random PDUs of every kind and on the real captures."""

import random
import re
from collections import Counter

import pytest

from analyzer.basics import Direction
from analyzer.capture import Capture
from analyzer.carriers import Carriers
from analyzer.carriers.events import EventKind, Hidden, LinkEvent, NasPdu
from analyzer.transport import payloads
from analyzer.transport.payloads import SctpMessage
from tests.carriers.pdus import NG, S1, Bench
from tests.support import shared_capture, shared_names

PROTOCOLS = pytest.mark.parametrize("protocol", [NG, S1], ids=["NGAP", "S1AP"])
EVERY_MESSAGE = [
    pytest.param(protocol, message, id=f"{protocol.name}-{message}")
    for protocol in (NG, S1)
    for message in protocol.messages
]
UPLINK_NAS = ("InitialUEMessage", "UplinkNASTransport")


def find(value, *names):
    """The values of all components and IE types with these names, in the order of their encoding."""
    if isinstance(value, tuple) and isinstance(value[0], str):
        value = dict([value])
    if isinstance(value, dict):
        for name, part in value.items():
            yield from [part] if name in names else find(part, *names)
    elif isinstance(value, list):
        for part in value:
            yield from find(part, *names)


def nas_in(message, ies):
    # The first quotes a message, and the second has a security container of the same ASN.1 type.
    if message in ("NASNonDeliveryIndication", "HandoverRequest"):
        return []
    return [data for data in find(ies, "NAS-PDU", "nAS-PDU", "pDUSessionNAS-PDU") if data]


def nibbles(octets):
    return octets[::-1].hex()[::-1]


def plmn_in(ies):
    networks = [*find([ie for ie in ies if ie["id"] == 174], "PLMNIdentity")]
    networks += find([*find(ies, "tAI", "TAI")], "pLMNIdentity", "pLMNidentity")
    if networks:
        digits = nibbles(networks[0])
        return f"{digits[:3]}-{digits[4:]}{digits[3].strip('f')}"
    return None


def s_tmsi_in(ies):
    for value in find(ies, "FiveG-S-TMSI", "fiveG-S-TMSI"):
        return f"5g-s-tmsi:{value['aMFSetID'][0] << 6 | value['aMFPointer'][0]:04x}-{value['fiveG-TMSI'].hex()}"
    for value in find(ies, "S-TMSI", "s-TMSI"):
        return f"s-tmsi:{value['mMEC'].hex()}-{value['m-TMSI'].hex()}" if any(value["m-TMSI"]) else None
    return None


def assert_agrees(events, message, ies):
    assert not [event for event in events if isinstance(event, Hidden)]
    pdus = [event for event in events if isinstance(event, NasPdu)]
    assert [pdu.data for pdu in pdus] == nas_in(message, ies)
    assert all((pdu.direction is Direction.UPLINK) == (message in UPLINK_NAS) for pdu in pdus)
    if message == "InitialUEMessage":
        connection = pdus[0].connection
        (cause,) = find(ies, "RRCEstablishmentCause", "RRC-Establishment-Cause")
        assert connection.cause == cause.replace("delay-T", "delayT")
        assert (connection.identity, connection.plmn) == (s_tmsi_in(ies), plmn_in(ies))
    for event in events:
        if isinstance(event, LinkEvent):
            assert_event_agrees(event, message, ies)


def assert_event_agrees(event, message, ies):
    assert re.sub("[ -]", "", event.name) == message.upper().replace("-", "")
    if event.kind is EventKind.PAGING:
        imsis = [nibbles(imsi).rstrip("f") for imsi in find(ies, "iMSI")]
        assert event.fields["identity"] == (f"imsi:{imsis[0]}" if imsis else s_tmsi_in(ies))
        assert event.fields.get("cn_domain") == next(find(ies, "CNDomain"), None)
    elif event.kind in (EventKind.RELEASE, EventKind.RELEASE_REQUEST, EventKind.RADIO_FAILURE):
        causes = [ie["value"][1][1] for ie in ies if ie["value"][0] == "Cause"]
        assert event.fields == ({"cause": causes[0]} if causes else {})


@pytest.mark.parametrize(("protocol", "message"), EVERY_MESSAGE)
def test_random_pdus(protocol, message):
    rng = random.Random(message)
    matters = re.search("NAS|Initial|Paging$|Release|(Setup|Modify)Request", message)
    for _ in range(12 if matters else 2):
        bench = Bench(protocol)
        ies = protocol.random_ies(rng, message, optional=0.5)
        events = bench.send(protocol.encode(message, ies), protocol_id=bench.pick(60, 18))
        assert_agrees(events, message, ies)
        assert bench.contents == {protocol.name: 1}


@PROTOCOLS
def test_every_cause_has_its_name(protocol):
    bench = Bench(protocol)
    (cause,) = [row["Value"] for row in protocol.ie_rows("UEContextReleaseRequest") if row["id"] == bench.pick(15, 2)]
    for group, names in cause._cont.items():
        for name in names._cont if names.TYPE == "ENUMERATED" else ():
            (event,) = bench.up("UEContextReleaseRequest", core=1, ran=1, cause=(group, name))
            assert event.fields == {"cause": name}


@PROTOCOLS
@pytest.mark.parametrize("size", [1, 126, 127, 128, 16_000, 16_382, 16_383, 16_384, 16_385, 32_768, 70_000])
def test_long_and_fragmented_lengths(protocol, size):
    nas = random.Random(size).randbytes(size)
    (pdu,) = Bench(protocol).up("UplinkNASTransport", core=1, ran=1, nas=nas)
    assert pdu.data == nas


@PROTOCOLS
def test_ids_of_every_size_pair_up(protocol):
    bench = Bench(protocol)
    for core_bits, ran_bits in [(1, 1), (8, 9), (17, 16), (25, 24), bench.pick((40, 32), (32, 23))]:
        core, ran = 2**core_bits - 1, 2**ran_bits - 1
        connection = bench.connect(core, ran)
        (release,) = bench.down("UEContextReleaseCommand", core=core, ran=ran)
        assert release.connection is connection


@pytest.mark.parametrize(("folder", "protocol"), [("5g", NG), ("lte", S1)])
def test_real_captures(folder, protocol):
    compared = 0
    # pycrate refuses the octets that this capture's test tool leaves after its ids.
    for name in sorted(set(shared_names(folder)) - {"lte/open5gs__testsimple-null-link"}):
        contents = Counter()
        carriers = Carriers(contents)
        for payload in payloads(Capture([shared_capture(name)]), Counter()):
            if isinstance(payload, SctpMessage) or getattr(payload, "link_type", None) in (150, 152):
                before = contents[protocol.name]
                events = list(carriers.read(payload))
                if contents[protocol.name] > before:
                    assert_agrees(events, *protocol.decode(payload.data))
                    compared += 1
    assert compared > 1000
