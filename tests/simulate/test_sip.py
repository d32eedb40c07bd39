"""The simulator's SIP and ESP, as tshark reads them."""

import base64
import hashlib
import hmac
import re
import tomllib

import pytest

from analyzer.security.usim import Milenage
from analyzer.simulate import Lab
from tests.simulate.wireshark import dissect


def parameters(header):
    """Of an Authorization or WWW-Authenticate header, or of the first mechanism in a security header."""
    text = header if header.startswith("Digest") else header.split(",")[0]
    return dict(re.findall(r'([\w-]+)="?((?<=")[^"]*|[^;,]*)', text))


def answer_of_usim(lab, tmp_path, challenge):
    (entry,) = tomllib.loads(lab.write_keys(tmp_path / "keys.toml").read_text())["subscriber"]
    nonce = base64.b64decode(parameters(challenge.headers["WWW-Authenticate"])["nonce"])
    return Milenage(bytes.fromhex(entry["k"]), bytes.fromhex(entry["opc"])).answer(nonce[:16], nonce[16:])


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_every_procedure_is_dissected(tmp_path, transport):
    lab = Lab()
    ue = lab.ue_5g() if transport == "udp" else lab.ue_lte()
    ue.register()
    ue.establish_session(dnn="ims")
    ims = ue.ims(transport)
    ims.register()
    ims.subscribe()
    ue.establish_session(emergency=True)
    ims.register(emergency=True)
    ims.call("urn:service:sos.fire", location=True).hang_up(by="network")
    ims.refresh(challenge=True)
    ims.call(by="network").hang_up()
    ims.deregister()
    fields = ("sip.Method", "sip.Status-Code", "gtp.teid", "sip.contact.uri", "sip.Geolocation")
    methods, statuses, tunnels, contacts, locations = dissect(lab.write(tmp_path / "a.pcap"), *fields)
    scripted = [name for _, protocol, name in lab.signalling if protocol == "SIP"]
    assert methods == [name for name in scripted if name.isalpha()]
    assert statuses == [name for name in scripted if name.isdigit()]
    assert len(set(tunnels)) == 4
    assert sum(contact.endswith(";sos") for contact in contacts) == 3
    assert len(locations) == 1


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_messages_use_the_agreed_ports_and_spis(tmp_path, transport):
    lab = Lab()
    ims = lab.ims_client(transport)
    first = ims.send("REGISTER")
    client, server = (
        parameters(first.headers["Security-Client"]),
        parameters(ims.challenge(first).headers["Security-Server"]),
    )
    ims.respond(ims.send("REGISTER"), 200)
    ims.respond(ims.receive("OPTIONS"), 200)
    spis, ports = dissect(lab.write(tmp_path / "a.pcap"), "esp.spi", f"{transport}.dstport", only="esp && sip")
    if transport == "udp":
        receivers = [(server, "s"), (client, "s"), (client, "s"), (server, "s")]
    else:
        receivers = [(server, "s"), (client, "c"), (client, "s"), (server, "c")]
    assert [int(spi, 16) for spi in spis] == [int(side[f"spi-{role}"]) for side, role in receivers]
    assert ports == [side[f"port-{role}"] for side, role in receivers]


def test_the_challenge_and_its_answer_are_real(tmp_path):
    lab = Lab()
    ims = lab.ims_client()
    challenge = ims.challenge(ims.send("REGISTER"))
    register = ims.send("REGISTER")
    sent = parameters(register.headers["Authorization"])
    res = answer_of_usim(lab, tmp_path, challenge).res
    secret = hashlib.md5(f"{sent['username']}:{sent['realm']}:".encode() + res).hexdigest()
    request = hashlib.md5(f"REGISTER:{sent['uri']}".encode()).hexdigest()
    digest = hashlib.md5(f"{secret}:{sent['nonce']}:00000001:{sent['cnonce']}:auth:{request}".encode())
    assert sent["response"] == digest.hexdigest()
    assert register.headers["Security-Verify"] == challenge.headers["Security-Server"]


@pytest.mark.parametrize("fault", ["mac", "sqn"])
def test_a_bad_challenge_is_refused_with_a_fresh_offer(tmp_path, fault):
    lab = Lab()
    ims = lab.ims_client()
    first = ims.send("REGISTER")
    challenge = ims.challenge(first, fault)
    second = ims.send("REGISTER")
    assert (answer_of_usim(lab, tmp_path, challenge) is None) == (fault == "mac")
    sent = parameters(second.headers["Authorization"])
    assert ("auts" in sent, sent["response"] == "") == (fault == "sqn", fault == "mac")
    assert (second.headers["Call-ID"], second.headers["CSeq"]) == (first.headers["Call-ID"], "2 REGISTER")
    before, after = (parameters(request.headers["Security-Client"]) for request in (first, second))
    assert {name for name in before if before[name] != after[name]} == {"spi-c", "spi-s", "port-c"}
    assert dissect(lab.write(tmp_path / "a.pcap"), "esp.spi") == [[]]


def test_each_detail_can_be_wrong(tmp_path):
    lab = Lab()
    ims = lab.ims_client()
    ims.challenge(ims.send("REGISTER"), "sqn")
    request = ims.send(
        "REGISTER",
        headers={"call-id": "other", "Supported": None},
        protected=True,
        security_client={"port-s": 7},
        authorization={"auts": None},
    )
    assert "Supported" not in request.headers
    assert "auts" not in request.headers["Authorization"]
    fields = ("sip.Call-ID", "sip.sec_mechanism.port_s")
    call_ids, ports = dissect(lab.write(tmp_path / "a.pcap"), *fields, only="esp")
    assert (call_ids, ports[-1]) == (["other"], "7")


def test_the_ack_of_a_refusal_is_in_the_invites_transaction():
    ims = Lab().ims_client()
    ims.register()
    invite = ims.send("INVITE")
    refusal = ims.respond(invite, 503, {"Retry-After": 10})
    ack = ims.send("ACK", like=invite)
    assert (ack.uri, ack.headers["Via"], ack.headers["To"]) == (
        invite.uri,
        invite.headers["Via"],
        refusal.headers["To"],
    )
    assert ack.headers["CSeq"] == "1 ACK"
    assert ims.send("INVITE", like=invite).headers["To"] == invite.headers["To"]


def test_an_emergency_call_without_its_registration_is_anonymous():
    ims = Lab().ims_client()
    ims.register()
    headers = ims.call("urn:service:sos").invite.headers
    assert headers["From"].startswith('"Anonymous"')
    assert not {"Require", "Security-Verify", "P-Preferred-Identity"} & headers.keys()


@pytest.mark.parametrize(
    ("esp", "integrity", "cipher_name", "mac_name"),
    [
        ("aes-cbc", "hmac-sha-1-96", "AES-CBC [RFC3602]", "HMAC-SHA-1-96 [RFC2404]"),
        ("des-ede3-cbc", "hmac-md5-96", "TripleDES-CBC [RFC2451]", "HMAC-MD5-96 [RFC2403]"),
        ("aes-gcm", "hmac-sha-1-96", "AES-GCM with 16 octet ICV [RFC4106]", "NULL"),
    ],
)
def test_tshark_opens_esp_with_ck_and_ik(tmp_path, esp, integrity, cipher_name, mac_name):
    lab = Lab()
    ims = lab.ims_client()
    challenge = ims.challenge(ims.send("REGISTER"))
    ims.respond(ims.send("REGISTER"), 200)
    _, _, ck, ik = answer_of_usim(lab, tmp_path, challenge)
    salt = hmac.digest(ck + ik, b"\x59AES_GCM_SALT\x00\x0c", "sha256")[-4:]
    key = {"aes-cbc": ck, "des-ede3-cbc": ck + ck[:8], "aes-gcm": ck + salt}[esp]
    association = f'"IPv4","*","*","*","{cipher_name}","0x{key.hex()}","{mac_name}","0x{ik.hex()}"'
    settings = [
        "esp.enable_encryption_decode:TRUE",
        "esp.enable_authentication_check:TRUE",
        f"uat:esp_sa:{association}",
    ]
    capture = lab.write(tmp_path / "a.pcap", esp=esp, esp_integrity=integrity)
    assert capture.read_bytes().count(b"Call-ID") == 2
    opened = dissect(capture, "sip.CSeq", "esp.icv_good", "sip.sec_mechanism.ealg", preferences=settings, only="esp")
    assert (opened[0], opened[1], opened[2][0]) == (["2 REGISTER"] * 2, ["1", "1"], esp)
