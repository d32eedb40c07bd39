import pytest

import analyzer
from analyzer.simulate import Lab
from tests.support import shared_capture

T3521 = "38.523-1/9.1.6.1.2"


def read(lab, tmp_path, ue=None, **options):
    return analyzer.read(lab.write(tmp_path / "run.pcapng", **options), ue=ue)


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("5g/open5gs__roaming-lbo", 1),
        ("5g/jrpalmieri__reject-service-10ue", 10),
        ("5g/jrpalmieri__n2-handover-1ue", 1),
        ("5g/jennadar__ueransim-ue1", 1),
        ("5g/nextmn__rls-3-2-0", 2),
        ("lte/simula__galaxy-s5-sr-unanswered", 1),
        ("lte/magma__32ue-attach-detach", 32),
        ("lte/kashifme224__s1-handover", 1),
        ("sip/open5gs__nonipsec-reg", 1),
    ],
)
def test_real_captures_have_their_ues(name, count):
    assert len(analyzer.read(shared_capture(name)).ues) == count


@pytest.mark.parametrize("system", ["ue_5g", "ue_lte"])
def test_a_ue_stays_one_through_idling_handover_and_a_new_guti(system, tmp_path):
    lab = Lab()
    ue, other = getattr(lab, system)(), getattr(lab, system)()
    ue.register()
    other.register()
    ue.handover()
    command = "CONFIGURATION UPDATE" if system == "ue_5g" else "GUTI REALLOCATION"
    ue.receive(f"{command} COMMAND", guti="new")
    ue.send(f"{command} COMPLETE")
    ue.release()
    lab.wait(30)
    ue.page()
    ue.service_request()

    first, second = read(lab, tmp_path).ues
    assert (first.imsi, second.imsi) == (f"imsi:{ue.imsi}", f"imsi:{other.imsi}")
    assert {"PAGING", "SERVICE REQUEST"} <= {message.name for message in first.messages}
    assert sum("guti:" in identity for identity in first.identities) == 2


def test_a_guti_passes_to_the_ue_that_is_given_it_next(tmp_path):
    lab = Lab()
    first, second = lab.ue_5g(), lab.ue_5g()
    first.register()
    first.switch_off()
    second.register(guti=first.guti)
    second.release()
    second.service_request()
    assert [message.ue for message in read(lab, tmp_path).messages if message.name == "SERVICE REQUEST"] == ["ue2"]


def test_a_ue_that_comes_with_anothers_guti_is_told_apart_by_its_imsi(tmp_path):
    lab = Lab()
    owner, stranger = lab.ue_lte(), lab.ue_lte()
    owner.register()
    stranger.send("ATTACH REQUEST", identity=owner.guti)
    stranger.receive("IDENTITY REQUEST", identity_type="imsi")
    stranger.send("IDENTITY RESPONSE")
    requests = [message.ue for message in read(lab, tmp_path).messages if message.name == "ATTACH REQUEST"]
    assert requests == ["ue1", "ue2"]


def test_sip_joins_its_nas_and_every_kind_of_name_selects_the_ue(tmp_path):
    lab = Lab()
    lab.ue_5g().register()
    ue = lab.ue_5g()
    ue.register()
    ue.establish_session(dnn="ims")
    ue.ims().register()
    _, chosen = read(lab, tmp_path).ues
    assert {message.protocol for message in chosen.messages} >= {"5GMM", "SIP"}

    by_kind = dict(identity.split(":", 1) for identity in chosen.identities)
    tmsi = ue.guti[-8:]
    for name in ("UE2", ue.imsi, ue.guti, f"0x{tmsi}", str(int(tmsi, 16)), by_kind["ip"], f"<sip:{by_kind['sip']}>"):
        assert [each.id for each in read(lab, tmp_path, name).ues] == ["ue2"], name
    with pytest.raises(analyzer.UsageError, match="did you mean"):
        read(lab, tmp_path, "ue22")


def test_the_same_words_through_another_base_station_are_a_new_message(tmp_path):
    lab = Lab()
    ue = lab.ue_5g()
    ue.register()
    ue.handover()
    for _ in range(2):
        lab.wait(0.02)
        ue.switch_off()
    requests = [message for message in read(lab, tmp_path).messages if message.name == "DEREGISTRATION REQUEST"]
    assert [request.repeats for request in requests] == [[], []]


def test_radio_and_core_files_of_one_run_count_each_message_once(tmp_path):
    lab = Lab()
    ue = lab.ue_5g()
    ue.register()
    for _ in range(5):
        lab.wait(15)
        ue.send("DEREGISTRATION REQUEST")
    lab.wait(17)
    files = [lab.write(tmp_path / f"{carrier}.pcapng", carrier=carrier) for carrier in ("mac", "core")]
    requests = [message for message in analyzer.read(files).messages if message.name == "DEREGISTRATION REQUEST"]
    assert [len(request.repeats) for request in requests] == [1] * 5
    assert [result.verdict for result in analyzer.check(files, cases=T3521, merge=True).results] == ["pass"]


def test_a_status_message_in_a_modem_log_counts_once_and_the_right_way(tmp_path):
    lab = Lab()
    ue = lab.ue_5g()
    ue.register()
    lab.wait(5)
    ue.send("5GMM STATUS")
    statuses = [m for m in read(lab, tmp_path, carrier="exported").messages if m.name == "5GMM STATUS"]
    assert [status.direction for status in statuses] == ["uplink"]


def test_two_records_of_one_message_that_differ_are_one_message_and_a_blind_spot(tmp_path):
    lab = Lab()
    ue = lab.ue_5g()
    ue.register()
    lab.wait(5)
    ue.send("DEREGISTRATION REQUEST", switch_off=False)
    path = lab.write(tmp_path / "modem.pcap", carrier="gsmtap-v3")
    (plain,) = [message.data for message in analyzer.read(path).messages if message.name == "DEREGISTRATION REQUEST"]
    path.write_bytes(path.read_bytes().replace(plain, plain[:3] + bytes([plain[3] | 8]) + plain[4:], 1))

    timeline = analyzer.read(path)
    assert [message.name for message in timeline.messages].count("DEREGISTRATION REQUEST") == 1
    assert [spot.reason for spot in timeline.blind_spots] == ["the log's two records of DEREGISTRATION REQUEST differ"]


def test_a_ue_that_never_names_itself_may_be_any_later_one(tmp_path):
    lab = Lab()
    ue = lab.ue_5g()
    ue.register()
    lab.start_capture()
    ue.receive("SERVICE REJECT", cause=22, t3346=60)
    ue.release()
    lab.wait(10)
    ue.service_request()
    lab.wait(60)
    path = lab.write(tmp_path / "run.pcap")
    assert len(analyzer.read(path).ues) == 2
    assert analyzer.check(path, cases="T3346").verdict == "inconclusive"
