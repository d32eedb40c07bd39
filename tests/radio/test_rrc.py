"""RRC itself, given as Wireshark's exported PDUs."""

import subprocess
import sys

import pytest

from analyzer.basics import Direction, System
from analyzer.carriers.events import EventKind, Vantage
from tests.radio.logs import Log, frames
from tests.radio.rrc_messages import LTE, NR, nb_iot_request, nb_iot_uplink
from tests.support import ROOT


def exported(rrc, *messages):
    log = Log()
    for channel, message in messages:
        log.export(f"{rrc.name}-rrc.{channel}", message)
    return log.read()


def opening(rrc, **complete):
    return [("ul.ccch", rrc.request()), ("dl.ccch", rrc.setup()), ("ul.dcch", rrc.complete(rrc.nas(0), **complete))]


def test_a_whole_connection(rrc):
    reading = exported(
        rrc,
        *opening(rrc),
        ("dl.dcch", rrc.security_command(2)),
        ("ul.dcch", rrc.security_complete()),
        ("dl.dcch", rrc.reconfiguration(rrc.nas(1), rrc.nas(2), bearer=True)),
        ("ul.dcch", rrc.reconfigured()),
        ("dl.dcch", rrc.reconfiguration(rrc.nas(3))),
        ("ul.dcch", rrc.uplink(rrc.nas(4))),
        ("dl.dcch", rrc.downlink(rrc.nas(5))),
        ("dl.dcch", rrc.handover(71)),
        ("dl.dcch", rrc.release()),
    )
    assert reading.data == [rrc.nas(number) for number in range(6)]
    assert "".join(pdu.direction[0] for pdu in reading.nas) == "udddud"
    assert {(pdu.system, pdu.deciphered) for pdu in reading.nas} == {
        (System.FIVE_GS if rrc is NR else System.EPS, False)
    }
    assert reading.kinds == [
        EventKind.CONNECTION_REQUEST,
        EventKind.CONNECTION_SETUP,
        EventKind.CONTEXT_SETUP,
        EventKind.CONTEXT_SETUP,
        EventKind.HANDOVER,
        EventKind.RELEASE,
    ]
    (connection,) = {event.connection for event in reading.events}
    assert (connection.identity, connection.cause) == (rrc.identity, "mo-Signalling")
    assert connection.link.vantage is Vantage.MODEM
    assert reading.link_events[-1].fields == ({} if rrc is NR else {"cause": "other"})
    assert not reading.hidden


def test_each_request_opens_a_connection_and_a_reject_ends_it(rrc):
    reading = exported(rrc, ("ul.ccch", rrc.request(known=False)), ("dl.ccch", rrc.reject()), *opening(rrc))
    request, reject, second, _ = reading.link_events
    assert reject.kind is EventKind.RELEASE
    assert request.connection is reject.connection is not second.connection
    assert request.connection.identity is None


def test_a_log_without_common_channels_still_has_its_connections(rrc):
    reading = exported(rrc, *[("ul.dcch", rrc.complete(rrc.nas(number))) for number in range(2)])
    assert len(reading.connections) == 2


def test_lte_paging_gives_an_event_for_each_record():
    events = exported(LTE, ("pcch", LTE.paging())).link_events
    assert [event.fields for event in events] == [
        {"identity": LTE.identity, "cn_domain": "ps"},
        {"identity": "imsi:0010123", "cn_domain": "cs"},
    ]
    assert {(event.kind, event.connection, event.direction) for event in events} == {
        (EventKind.PAGING, None, Direction.DOWNLINK)
    }


def test_an_unanswered_nr_request_takes_its_identity_from_the_paging_before_it():
    paging, request = exported(NR, ("pcch", NR.paging()), ("ul.ccch", NR.request())).link_events
    assert paging.fields == {"identity": NR.identity}
    assert request.connection.identity == NR.identity


def test_the_network_is_the_one_selected_from_sib1(rrc):
    reading = exported(rrc, ("bcch.dl.sch", rrc.sib1("001-01", "310-410")), *opening(rrc, plmn_index=2))
    assert reading.connections[0].plmn == "310-410"


def test_a_network_in_sib1_without_a_country_has_that_of_the_one_before():
    reading = exported(LTE, ("bcch.dl.sch", LTE.sib1("262-01", "-02")), *opening(LTE, plmn_index=2))
    assert reading.connections[0].plmn == "262-02"


def test_a_set_up_in_answer_to_reestablishment_ends_the_old_connection(rrc):
    reading = exported(rrc, *opening(rrc), ("ul.ccch", rrc.reestablishment_request(70)), *opening(rrc)[1:])
    old, new = reading.connections
    assert [(event.kind, event.connection) for event in reading.link_events[2:]] == [
        (EventKind.RADIO_FAILURE, old),
        (EventKind.RELEASE, old),
        (EventKind.CONNECTION_SETUP, new),
    ]
    assert new.identity == rrc.identity


def test_5gs_nas_over_lte_rrc():
    assert exported(LTE, ("ul.dcch", LTE.uplink(NR.nas(1)))).nas[0].system is System.FIVE_GS


def test_nb_iot():
    reading = exported(LTE, ("ul.ccch.nb", nb_iot_request()), ("ul.dcch.nb", nb_iot_uplink(LTE.nas(1))))
    assert reading.data == [LTE.nas(1)]
    assert (reading.connections[0].identity, reading.connections[0].cause) == (LTE.identity, "mo-Data")


def test_downlink_segments_are_joined():
    whole = NR.reconfiguration(NR.nas(1, size=50))
    reading = exported(NR, ("dl.dcch", NR.segment(0, whole[:20], False)), ("dl.dcch", NR.segment(1, whole[20:], True)))
    (pdu,) = reading.nas
    assert (pdu.data, pdu.origin.place.frame, frames(pdu.origin.parts)) == (NR.nas(1, size=50), 2, [1])


@pytest.mark.parametrize(("number", "last"), [(0, False), (1, True)])
def test_a_downlink_segment_alone_is_hidden(number, last):
    reading = exported(NR, ("dl.dcch", NR.segment(number, NR.downlink(NR.nas(1)), last)))
    assert reading.reasons == ["a segmented RRC message was never completed"]
    assert not reading.nas


def test_what_does_not_decode_is_hidden_only_if_it_could_matter(rrc):
    capabilities = b"\x48" if rrc is NR else b"\x38"
    reading = exported(
        rrc,
        ("ul.dcch", rrc.uplink(rrc.nas(1))[:-3]),
        ("pcch", rrc.paging()[:3]),
        ("ul.dcch", capabilities),
        ("bcch.dl.sch", rrc.sib1("001-01")[:3]),
        ("bcch.bch", b"\0\0\0"),
    )
    assert [(spot.place.frame, spot.direction) for spot in reading.hidden] == [
        (1, Direction.UPLINK),
        (2, Direction.DOWNLINK),
    ]
    assert reading.contents["undecodable system information"] == reading.contents["other exported PDUs"] == 1


def test_a_snapped_message_is_hidden_even_if_its_start_decodes(rrc):
    log = Log()
    log.export(f"{rrc.name}_rrc.ul_dcch", rrc.uplink(rrc.nas(1)), cut=True)
    reading = log.read()
    assert not reading.nas
    assert "snap length" in reading.reasons[0]


def test_pycrate_is_loaded_only_for_rrc():
    program = (
        "import sys, collections; from analyzer.carriers.radio import Radio; "
        "Radio(collections.Counter()); print([name for name in sys.modules if 'pycrate' in name])"
    )
    result = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, check=True)
    assert result.stdout.strip() == "[]"
