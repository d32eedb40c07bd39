"""The benchmark's simulated captures. Each builder takes a path without its suffix, and a size."""

import shutil
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import chain, pairwise
from pathlib import Path
from random import Random
from typing import Any

import analyzer
from analyzer.simulate import Lab, Ue
from analyzer.simulate.ims.client import Ims
from analyzer.simulate.nas.identities import bcd
from analyzer.simulate.script import Script, Sip
from analyzer.simulate.subscriber import Subscriber
from analyzer.simulate.ue_5g import Ue5g
from benchmarks.measure import Input, WrongAnswer
from benchmarks.stamping import (
    ACK,
    SYN,
    TCP,
    UDP,
    Ngap,
    Timed,
    ip,
    ngap_messages,
    over_sctp,
    tcp,
    tunnelled,
    udp,
    write_pcap,
)

_RUN_MESSAGES = 12
"""A registration and five DEREGISTRATION REQUESTs."""
_RUN_SECONDS = 90
_SERVER, _PCSCF, _FIRST_CLIENT = 0xC000_0250, 0x0A14_0001, 0x0A80_0000
_PACKET_RECORD = 640
_CYCLES = 256
"""After so many cycles the NAS sequence numbers are back where they were, so the block can be repeated."""
_TEMPLATE_CONNECTION = 0x5A_0001
"""It makes both NGAP ids three octets long, with room for every UE's own."""
_TEMPLATE_IMSI = "001019876543210"


def _passing_run(ue: Ue, wait: Callable[[float], None]) -> None:
    """9.1.6.1.2, on a connection on which the UE ciphers."""
    for gap in (9, 15, 15, 15, 15):
        wait(gap)
        ue.send("DEREGISTRATION REQUEST")
    wait(20)


def _registered(script: Script, imsi: str | None = None) -> Ue:
    ue = Ue5g(script, Subscriber(script.seed, 0, imsi, "milenage", "null"))
    ue.register()
    return ue


def _one_run() -> Iterator[Timed]:
    script = Script(0)
    _passing_run(_registered(script), script.wait)
    return over_sctp(ngap_messages(script), _RUN_SECONDS)


def _checked(capture: Path, verdict: str, ues: int, messages: int, keys: Path | None = None) -> Input:
    """Makes sure that the capture is read as it was meant. `messages` counts mobility and SIP messages."""
    timeline = analyzer.read(capture, keys=keys)
    counted = sum(message.protocol in ("5GMM", "SIP") for message in timeline.messages)
    if (len(timeline.ues), counted, len(timeline.blind_spots)) != (ues, messages, 0):
        found = f"{len(timeline.ues)} UEs, {counted} messages and {len(timeline.blind_spots)} blind spots"
        raise WrongAnswer(f"{capture.name} holds {ues} UEs and {messages} messages, but is read as {found}")
    return Input(capture, verdict, messages, keys)


def _run_among(stem: Path, traffic: Iterator[Timed], ues: int = 0, messages: int = 0) -> Input:
    write_pcap(capture := stem.with_suffix(".pcap"), _one_run(), traffic)
    return _checked(capture, "pass", 1 + ues, _RUN_MESSAGES + messages)


def user_plane(stem: Path, packets: int) -> Input:
    """One run among downloads of random bytes in 100 flows, half UDP and half TCP."""

    def downloads() -> Iterator[Timed]:
        noise = Random(0).randbytes(1 << 20)
        room = _PACKET_RECORD - 16 - len(tunnelled(ip(0, 0, 0, 0, b""), False, 0))
        for serial in range(packets):
            turn, flow = divmod(serial, 100)
            at = serial * 61 % (len(noise) - room)
            if flow % 2:
                protocol, segment = (
                    TCP,
                    tcp((443, 40_000 + flow), turn * (room - 20), 1, ACK, noise[at : at + room - 20]),
                )
            else:
                protocol, segment = UDP, udp((5201, 40_000 + flow), noise[at : at + room - 8])
            packet = ip(_SERVER, _FIRST_CLIENT, protocol, serial, segment)
            yield _RUN_SECONDS * serial / packets, tunnelled(packet, False, serial)

    return _run_among(stem, downloads())


def _flows(count: int, server: int, port: int, exchange: Callable[[int, int], tuple[bytes, bytes]]) -> Iterator[Timed]:
    """Connections from as many addresses, each with a handshake, a request and an answer. None is closed."""
    for flow in range(count):
        client = _FIRST_CLIENT + flow
        request, answer = exchange(flow, client)
        segments = (
            (True, 0, 0, SYN, b""),
            (False, 0, 1, SYN | ACK, b""),
            (True, 1, 1, ACK, request),
            (False, 1, 1 + len(request), ACK, answer),
        )
        for step, (uplink, seq, ack, flags, payload) in enumerate(segments):
            serial, order = 4 * flow + step, 1 if uplink else -1
            (source, sport), (destination, dport) = ((client, 40_000), (server, port))[::order]
            packet = ip(source, destination, TCP, serial, tcp((sport, dport), seq, ack, flags, payload))
            yield _RUN_SECONDS * serial / (4 * count), tunnelled(packet, uplink, serial)


def tcp_flows(stem: Path, flows: int) -> Input:
    """One run among HTTP requests, which are text as SIP is."""

    def exchange(flow: int, _: int) -> tuple[bytes, bytes]:
        return b"GET /%d HTTP/1.1\r\nHost: example.com\r\n\r\n" % flow, b"HTTP/1.1 204 No Content\r\n\r\n"

    return _run_among(stem, _flows(flows, _SERVER, 80, exchange))


def sip_flows(stem: Path, flows: int) -> Input:
    """One run among IMS clients that each register over TCP."""
    script, subscriber = Script(0), Subscriber(0, 0, _TEMPLATE_IMSI, "xor", "null")
    ims = Ims(script, subscriber, "tcp")
    register = ims.send("REGISTER", headers={"Security-Client": None, "Require": None, "Proxy-Require": None})
    ims.respond(register, 200, {"P-Associated-URI": None})
    request, answer = (entry.event for entry in script.entries if isinstance(entry.event, Sip))

    def exchange(flow: int, client: int) -> tuple[bytes, bytes]:
        def own(text: str) -> bytes:
            text = text.replace(_TEMPLATE_IMSI, f"001012{flow:09}").replace("-000001-", f"-{flow:06}-")
            text = text.replace(request.path.ue.address, ".".join(map(str, client.to_bytes(4))))
            return text.replace("Call-ID: ", f"Call-ID: {flow}").replace("z9hG4bK", f"z9hG4bK{flow}").encode()

        return own(request.text), own(answer.text)

    return _run_among(stem, _flows(flows, _PCSCF, 5060, exchange), ues=flows, messages=2 * flows)


def _visit(seed: int) -> list[Ngap]:
    """A UE registers at time 0, and de-registers at time 1."""
    script = Script(seed)
    script.connections = _TEMPLATE_CONNECTION - 1
    ue = _registered(script, _TEMPLATE_IMSI)
    script.wait(1 - script.now)
    ue.send("DEREGISTRATION REQUEST")
    ue.receive("DEREGISTRATION ACCEPT")
    ue.release("user-inactivity")
    return ngap_messages(script)[2:]


def many_ues(stem: Path, ues: int) -> Input:
    """All register, then all de-register. Each has its own ids and identities, and random nonces and MACs."""
    random = Random(0)
    template = [
        (message, [at for at, (one, other) in enumerate(zip(message.data, twin.data, strict=True)) if one != other])
        for message, twin in zip(_visit(0), _visit(1), strict=True)
    ]

    def marks(ue: int) -> list[bytes]:
        connection = _TEMPLATE_CONNECTION + 2 * ue
        numbers = (connection.to_bytes(3), (connection + 100).to_bytes(3), (0xC000_0001 + ue).to_bytes(4))
        msin, imeisv_end = bcd(f"{int(_TEMPLATE_IMSI[5:]) - ue}"), bcd(f"0{ue + 1:06}01")
        return [msin, imeisv_end, *numbers]

    def stamped(leaving: bool) -> Iterator[Ngap]:
        originals = marks(0)
        for ue in range(ues):
            own = marks(ue)
            for message, random_places in template:
                if (message.time >= 1) == leaving:
                    data = bytearray(message.data)
                    for at, octet in zip(random_places, random.randbytes(len(random_places)), strict=True):
                        data[at] = octet
                    for original, mark in zip(originals, own, strict=True):
                        if (at := message.data.find(original)) >= 0:
                            data[at : at + len(mark)] = mark
                    yield Ngap((leaving * ues + ue) / 10 + message.time % 1, message.uplink, bytes(data))

    write_pcap(capture := stem.with_suffix(".pcap"), over_sctp(chain(stamped(False), stamped(True)), ues / 5))
    return _checked(capture, "inconclusive", ues, 9 * ues)


@cache
def _long_visit() -> tuple[list[Ngap], ...]:
    """The registration until time 1, a block of cycles that take a second each, and the run."""
    script = Script(0)
    ue = _registered(script)
    ue.release()
    script.wait(1 - script.now)
    for cycle in range(_CYCLES):
        ue.establish_session()
        ue.receive("PDU SESSION RELEASE COMMAND")
        ue.send("PDU SESSION RELEASE COMPLETE")
        ue.release()
        script.wait(2 + cycle - script.now)
    _passing_run(ue, script.wait)
    messages = ngap_messages(script)
    edges = pairwise((0, 1, 1 + _CYCLES, script.now))
    return tuple([message for message in messages if since <= message.time < until] for since, until in edges)


def one_busy_ue(stem: Path, blocks: int) -> Input:
    """Again and again it connects, sets up a session and loses it. Then comes the run."""
    registration, block, run = _long_visit()

    def later(messages: list[Ngap], turn: int) -> Iterator[Ngap]:
        return (message._replace(time=message.time + turn * _CYCLES) for message in messages)

    messages = chain(registration, *(later(block, turn) for turn in range(blocks)), later(run, blocks - 1))
    write_pcap(capture := stem.with_suffix(".pcap"), over_sctp(messages, blocks * _CYCLES + _RUN_SECONDS))
    return _checked(capture, "pass", 1, _RUN_MESSAGES + 6 * _CYCLES * blocks)


def ciphered_nas(algorithm: int, stem: Path, ues: int) -> Input:
    """Real MACs and ciphertext cannot be stamped out, so these come from the simulator, as bare NGAP."""
    lab = Lab()
    for _ in range(ues):
        ue = lab.ue_5g()
        ue.register()
        ue.establish_session()
        ue.switch_off()
    return _keyed(lab, stem, ues, 10 * ues, carrier="bare", ciphering=algorithm, integrity=algorithm or 2)


def ciphered_sip(esp: str, stem: Path, clients: int) -> Input:
    lab = Lab()
    for _ in range(clients):
        ims = lab.ims_client()
        ims.register()
        ims.call().hang_up()
    return _keyed(lab, stem, clients, 11 * clients, esp=esp)


def _keyed(lab: Lab, stem: Path, ues: int, messages: int, **options: Any) -> Input:
    ue = lab.ue_5g()
    ue.register()
    _passing_run(ue, lab.wait)
    capture, keys = lab.write(stem.with_suffix(".pcap"), **options), lab.write_keys(stem.with_suffix(".toml"))
    return _checked(capture, "pass", 1 + ues, _RUN_MESSAGES + messages, keys)


def campaign(stem: Path, captures: int) -> Input:
    """A folder of runs, each among 2,000 user-plane packets."""
    stem.mkdir(exist_ok=True)
    first = user_plane(stem / "0", 2000)
    for number in range(1, captures):
        shutil.copyfile(first.path, stem / f"{number}.pcap")
    return Input(stem, first.verdict, first.messages * captures, None)


BUILDERS: dict[str, Callable[[Path, int], Input]] = {
    "user-plane": user_plane,
    "ues": many_ues,
    "busy-ue": one_busy_ue,
    "tcp-flows": tcp_flows,
    "sip-flows": sip_flows,
    "campaign": campaign,
    **{f"nea{algorithm}": partial(ciphered_nas, algorithm) for algorithm in range(4)},
    **{f"esp-{esp}": partial(ciphered_sip, esp) for esp in ("null", "aes-cbc")},
}
