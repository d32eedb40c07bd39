"""What is known about a packet while its layers are peeled off."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from analyzer.basics import Direction, Origin, Place
from analyzer.limits import PENDING_BYTES
from analyzer.transport.payloads import Endpoint, SipText


class Cause(NamedTuple):
    """Why something cannot be read, and what would make it readable."""

    reason: str
    advice: str


SNAPPED = Cause("a packet cut by the snap length", "capture whole packets (tcpdump -s 0)")
MALFORMED = Cause("a malformed packet", "look at the frame in Wireshark, and capture again")
MISSING_ADVICE = "capture again without dropping or filtering out packets"


def overflow(unfinished: str) -> Cause:
    """Why a reassembler gave up on what might still have been completed."""
    return Cause(f"more than {PENDING_BYTES // 2**20} MiB of unfinished {unfinished} (the limit)", MISSING_ADVICE)


class Packet:
    # Defaults stand on the class, because one of these is made for every frame.
    source = b""
    destination = b""
    """The innermost addresses so far."""
    parts: tuple[Place, ...] = ()
    missing = 0
    """Bytes that the current layer lacks at its end."""
    cause = MALFORMED
    """Why bytes are missing, if they are."""
    unfinished = False
    """It is the start of a datagram that never completed, looked at only to tell what was lost."""
    depth = 0
    in_gtp = False
    gtp_direction: Direction | None = None
    spi: int | None = None

    def __init__(self, place: Place) -> None:
        self.place = place

    def origin(self) -> Origin:
        return Origin(self.place, self.parts, [])

    def other_places(self, carriers: Iterable["Packet"]) -> tuple[Place, ...]:
        """The frames that hold the rest of something that this packet completes."""
        return tuple(sorted({place for packet in carriers for place in (packet.place, *packet.parts)} - {self.place}))

    def endpoints(self, source_port: int, destination_port: int) -> tuple[Endpoint, Endpoint]:
        return (
            Endpoint(address_text(self.source), source_port),
            Endpoint(address_text(self.destination), destination_port),
        )

    def sip_text(self, origin: Origin, ports: tuple[int, int], transport: str, data: bytes, cut: bool) -> SipText:
        return SipText(origin, *self.endpoints(*ports), transport, data, cut, self.in_gtp, self.gtp_direction, self.spi)


@lru_cache(maxsize=4096)
def address_text(address: bytes) -> str:
    if len(address) != 16:
        return ".".join(map(str, address))
    from ipaddress import IPv6Address

    parsed = IPv6Address(address)
    return str(parsed.ipv4_mapped or parsed)
