"""F1AP, as pycrate encodes it."""

import random
from collections import Counter, defaultdict

import pytest
from pycrate_asn1dir.F1AP import F1AP_PDU_Descriptions

from analyzer.carriers.events import EventKind, Link, Vantage
from analyzer.carriers.radio import Radio, is_f1ap
from analyzer.transport.payloads import SctpMessage
from tests.radio.logs import HERE, THERE, Log, Reading, frames
from tests.radio.rrc_messages import NR

CAUSE = 0, "Cause", ("radioNetwork", "unspecified")


def pdu(code, name, *ies, kind="initiatingMessage"):
    fields = [{"id": number, "criticality": "reject", "value": (kind, value)} for number, kind, value in ies]
    body = {"procedureCode": code, "criticality": "reject", "value": (name, {"protocolIEs": fields})}
    return F1AP_PDU_Descriptions.F1AP_PDU.to_aper((kind, body))


def ids(context):
    return (40, "GNB-CU-UE-F1AP-ID", context + 1), (41, "GNB-DU-UE-F1AP-ID", context)


def container(data):
    return 50, "RRCContainer", data


def rnti_ie(rnti):
    return 95, "C-RNTI", rnti


class F1Log(Log):
    """As srsRAN writes it. The CU's id of a context is the DU's plus one."""

    def __init__(self):
        super().__init__()
        self.numbers = defaultdict(int)

    def put(self, *arguments, **options):
        return self.record(154, pdu(*arguments, **options))

    def pdcp(self, context, uplink, message):
        self.numbers[context, uplink] += 1
        return container((self.numbers[context, uplink] - 1).to_bytes(2) + message + bytes(4))

    def up(self, context, message):
        return self.put(13, "ULRRCMessageTransfer", *ids(context), (64, "SRBID", 1), self.pdcp(context, True, message))

    def down(self, context, message):
        return self.put(12, "DLRRCMessageTransfer", *ids(context), (64, "SRBID", 1), self.pdcp(context, False, message))

    def initial(self, context, message, rnti):
        cell = 111, "NRCGI", {"pLMN-Identity": bytes.fromhex("00f110"), "nRCellIdentity": (1, 36)}
        self.put(11, "InitialULRRCMessageTransfer", ids(context)[1], cell, rnti_ie(rnti), container(message))

    def connect(self, context, nas=None, rnti=0x4601):
        self.numbers[context, True] = self.numbers[context, False] = 0
        self.initial(context, NR.request(), rnti)
        self.put(12, "DLRRCMessageTransfer", *ids(context), (64, "SRBID", 0), container(NR.setup()))
        self.up(context, NR.complete(nas or NR.nas(0)))

    def release(self, context, *more):
        self.put(6, "UEContextReleaseCommand", *ids(context), CAUSE, *more)

    def reset(self, scope):
        self.put(0, "Reset", (78, "TransactionID", 1), CAUSE, (48, "ResetType", scope))


@pytest.fixture
def f1():
    return F1Log()


def released(reading):
    ends = [event for event in reading.link_events if event.kind is EventKind.RELEASE]
    return [(event.name, reading.connections.index(event.connection)) for event in ends]


def test_ids_and_containers_of_every_size(f1):
    rng = random.Random(5)
    contexts = [rng.getrandbits(bits) for bits in (1, 8, 16, 24, 31)]
    sent = [NR.nas(number, size) for number, size in enumerate((0, 110, 130, 9000, 17000))]
    for context in contexts:
        f1.connect(context)
    for context, nas in zip(contexts, sent, strict=True):
        f1.down(context, NR.downlink(nas))
    reading = f1.read()
    assert (reading.data[5:], reading.hidden) == (sent, [])
    assert [pdu.connection for pdu in reading.nas[5:]] == reading.connections
    assert {(connection.identity, connection.plmn) for connection in reading.connections} == {(NR.identity, "001-01")}


def test_rrc_inside_context_messages(f1):
    f1.connect(1)
    f1.put(5, "UEContextSetupRequest", *ids(1), f1.pdcp(1, False, NR.security_command(0)))
    f1.put(7, "UEContextModificationRequest", *ids(1), f1.pdcp(1, False, NR.reconfiguration(NR.nas(1))))
    f1.put(10, "UEContextReleaseRequest", *ids(1), CAUSE)
    f1.release(1, f1.pdcp(1, False, NR.release()), (64, "SRBID", 1))
    reading = f1.read()
    assert reading.data[1:] == [NR.nas(1)]
    assert reading.kinds[2:] == [EventKind.CONTEXT_SETUP, EventKind.RELEASE_REQUEST, EventKind.RELEASE]


def test_a_release_without_rrc_and_the_reuse_of_its_ids(f1):
    for _ in range(2):
        f1.connect(1)
        f1.release(1)
    assert released(f1.read()) == [("UE CONTEXT RELEASE COMMAND", 0), ("UE CONTEXT RELEASE COMMAND", 1)]


@pytest.mark.parametrize("how", ["handover", "re-establishment"])
def test_releasing_the_context_that_a_ue_has_left_is_no_release(f1, how):
    f1.connect(1)
    if how == "handover":
        f1.put(5, "UEContextSetupResponse", *ids(7), rnti_ie(0x4602), kind="successfulOutcome")
        f1.down(1, NR.handover(0x4602))
    else:
        f1.initial(7, NR.reestablishment_request(0x4601), 0x4602)
    f1.up(7, NR.reconfigured())
    f1.release(1)
    f1.up(7, NR.uplink(NR.nas(1)))
    reading = f1.read()
    assert (len(reading.nas), len(reading.connections), released(reading), reading.hidden) == (2, 1, [], [])


def test_reset_of_some_ues_and_then_of_all(f1):
    for context in (10, 20, 300):
        f1.connect(context)
    name = "UE-associatedLogicalF1-ConnectionItem"
    items = ({"gNB-CU-UE-F1AP-ID": 301}, {"gNB-DU-UE-F1AP-ID": 10})
    f1.reset(("partOfF1-Interface", [{"id": 80, "criticality": "reject", "value": (name, item)} for item in items]))
    f1.reset(("f1-Interface", "reset-all"))
    assert released(f1.read()) == [("RESET", 2), ("RESET", 0), ("RESET", 1)]


def test_the_end_of_the_association_releases_its_ues(f1):
    f1.connect(1)
    radio, link = Radio(Counter()), Link("F1AP", Vantage.RADIO)
    messages = [SctpMessage(record.origin, 1, HERE, THERE, 62, record.data) for record in f1.payloads]
    events = [event for message in messages for event in radio.read_f1ap(message, link)]
    events += radio.end_f1ap(link, f1.origin())
    assert released(Reading(events, None)) == [("ASSOCIATION END", 0)]
    assert {event.connection.link for event in events} == {link}


def test_paging(f1):
    index = 117, "UEIdentityIndexValue", ("indexLength10", (1, 10))
    for identity in (
        ("cNUEPagingIdentity", ("fiveG-S-TMSI", (NR.s_tmsi, 48))),
        ("rANUEPagingIdentity", {"iRNTI": (1, 40)}),
    ):
        f1.put(18, "Paging", index, (127, "PagingIdentity", identity))
    assert [event.fields for event in f1.read().link_events] == [{"identity": NR.identity}]


def test_pdcp_numbers_show_repeats_and_losses(f1):
    f1.connect(1)
    f1.record(154, f1.payloads[-1].data)
    f1.pdcp(1, True, b"")
    f1.up(1, NR.uplink(NR.nas(2)))
    reading = f1.read()
    assert [frames(pdu.origin.repeats) for pdu in reading.nas] == [[4], []]
    assert reading.reasons == ["a gap in PDCP sequence numbers"]


def test_a_damaged_message_is_hidden(f1):
    f1.connect(1)
    f1.record(154, f1.payloads[-1].data[:-3])
    f1.put(13, "ULRRCMessageTransfer", container(b"no ids"))
    assert f1.read().reasons == ["malformed F1AP message"] * 2


def test_exported_f1ap(f1):
    f1.connect(1)
    log = Log()
    for record in f1.payloads:
        log.export("f1ap", record.data)
    assert log.read().data == [NR.nas(0)]


def test_f1ap_is_told_from_ngap(f1):
    f1.connect(1)
    assert all(is_f1ap(record.data) for record in f1.payloads)
    downlink_nas_transport = bytes.fromhex("00044017 000003 000a00020001 005500020001 00260004037e0043")
    assert not any(map(is_f1ap, (downlink_nas_transport, b"", b"\0", b"\0\x0d\x40")))
