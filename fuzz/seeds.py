"""The inputs that fuzzing starts from: simulated runs, packets built here, and any captures that the user names."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from analyzer.basics import Direction, System
from analyzer.capture import Capture
from analyzer.carriers import Carriers
from analyzer.carriers.events import NasPdu
from analyzer.security.keys import Keys
from analyzer.security.ring import KeyRing
from analyzer.simulate import CARRIERS, Lab
from analyzer.transport import payloads
from analyzer.transport.payloads import Loss, Payload, SipText
from fuzz import targets
from fuzz.records import Record, pack
from tests.capture import writing
from tests.scenarios import SCENARIOS
from tests.transport import packets

_FILE_BYTES = 3000
_RECORDS = 24
_SEEDS_PER_CAPTURE = 3


def seeds(target: str, captures: Iterable[Path]) -> Iterator[bytes]:
    for path in captures:
        if target == "capture":
            yield path.read_bytes()[:_FILE_BYTES]
            continue
        records = {"nas": _nas_pdus, "sip": _sip_messages}.get(target, _frames)(path)
        for _ in range(_SEEDS_PER_CAPTURE):
            if seed := pack(islice(records, _RECORDS)):
                yield seed


def simulate(folder: Path) -> list[Path]:
    """Writes a passing run of each rule, and short runs in every carrier, file format and kind of protection."""
    passing = {scenario.case: scenario for scenario in reversed(SCENARIOS) if scenario.verdict == "pass"}
    for number, scenario in enumerate(passing.values()):
        scenario.lab().write(folder / f"rule-{number}.pcapng")
    for carrier, systems in CARRIERS.items():
        for system in systems:
            _nas_run(system).write(folder / f"{carrier}-{system}.pcapng", carrier)
    for system in System:
        _nas_run(system).write(folder / f"segments-{system}.pcapng", "mac", fragment=24)
        for algorithm, suffix in enumerate(("pcap", "pcap.gz", "pcapng.zst"), 1):
            _nas_run(system).write(folder / f"ciphered-{system}.{suffix}", ciphering=algorithm, integrity=algorithm)
    _nas_run(System.FIVE_GS).write(folder / "fragments.pcap", fragment=48, duplicate=True)
    for transport, esp in (("udp", "aes-cbc"), ("tcp", "null"), ("tcp", "none")):
        lab = Lab()
        lab.ims_client(transport).register()
        lab.user_plane(4)
        lab.write(folder / f"{transport}-{esp}.pcap", esp=esp, segment=500, fragment=400)
    _write_rarities(folder)
    return sorted(folder.iterdir())


def _nas_run(system: System) -> Lab:
    lab = Lab()
    ue = lab.ue_lte() if system is System.EPS else lab.ue_5g(authentication="eap-aka-prime", suci="profile-a")
    ue.register()
    ue.establish_session()
    ue.handover()
    ue.release()
    lab.mark("paging")
    ue.page()
    ue.service_request()
    ue.switch_off()
    return lab


def _write_rarities(folder: Path) -> None:
    """What the simulator never writes."""
    text, peers = packets.sip(), packets.Peers()
    inner = packets.udp(text)
    ethernet = bytes(12) + b"\x81\x00\x00\x01\x08\x00" + inner
    ipv6 = "2001:db8::1", "2001:db8::2"
    timed = list(
        enumerate(
            [
                packets.ip(4, inner),
                packets.ip(47, b"\x00\x00\x65\x58" + ethernet),
                packets.udp(b"\x08" + bytes(7) + ethernet, (50000, 4789)),
                packets.udp(packets.null_esp(17, packets.datagram(text)), (4500, 4500)),
                packets.ip(0, b"\x2c" + bytes(7) + b"\x11" + bytes(7) + packets.datagram(text), *ipv6),
                *peers.handshake(1),
                peers.up(packets.data_chunk(1, text), packets.data_chunk(3, text)),
                peers.down(packets.sack(1, (2, 2)), packets.chunk(6)),
            ]
        )
    )
    for order, magic in (("<", writing.MODIFIED), (">", writing.NANO)):
        (folder / f"tunnels-{magic:x}.pcap").write_bytes(writing.pcap(timed, packets.RAW_IP, order, magic))
    blocks = writing.Pcapng(">")
    section = [
        blocks.section("a comment"),
        blocks.interface(packets.RAW_IP, resolution=0x8A, offset=writing.EPOCH),
        blocks.packet(1, inner, comment="mark:a"),
        blocks.simple_packet(inner),
        blocks.obsolete_packet(2000, inner),
        blocks.statistics(3000, 4000, dropped=1),
    ]
    (folder / "blocks.pcapng").write_bytes(b"".join(section) + writing.pcapng(timed[:2], packets.RAW_IP))


def _payloads(path: Path) -> Iterator[Payload]:
    return payloads(Capture([path]), Counter(), KeyRing(Keys()).esp)


def _frames(path: Path) -> Iterator[Record]:
    """Of a long capture, only the frames that carry signalling."""
    frames = list(Capture([path]).frames())
    if len(frames) > _RECORDS * _SEEDS_PER_CAPTURE:
        origins = [payload.origin for payload in _payloads(path) if not isinstance(payload, Loss)]
        wanted = {place.frame for origin in origins for place in (origin.place, *origin.parts)}
        frames = [frame for frame in frames if frame.place.frame in wanted]
    for frame in frames:
        if frame.link_type in targets.LINK_TYPES:
            yield Record(frame.place.time, targets.LINK_TYPES.index(frame.link_type), frame.data)


def _nas_pdus(path: Path) -> Iterator[Record]:
    carriers = Carriers(Counter())
    for event in (event for payload in _payloads(path) for event in carriers.read(payload)):
        if isinstance(event, NasPdu):
            kind = (
                targets.EPS * (event.system is System.EPS)
                | targets.DOWNLINK * (event.direction is Direction.DOWNLINK)
                | targets.DECIPHERED * event.deciphered
            )
            yield Record(event.origin.place.time, kind, event.data)


def _sip_messages(path: Path) -> Iterator[Record]:
    hosts: dict[str, int] = {}
    for text in _payloads(path):
        if isinstance(text, SipText):
            source, destination = (
                hosts.setdefault(end.address, len(hosts) % 2**targets.HOST_BITS)
                for end in (text.source, text.destination)
            )
            kind = source | destination << targets.HOST_BITS | targets.IN_GTP * text.in_gtp
            yield Record(text.origin.place.time, kind, text.data)
