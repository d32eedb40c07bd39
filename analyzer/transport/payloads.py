"""What the transport stage gives: whole payloads, each once, and what it could not recover."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from analyzer.basics import Direction, Origin, Place


class Endpoint(NamedTuple):
    address: str
    port: int


@dataclass(slots=True)
class SctpMessage:
    origin: Origin
    association: int
    """The same for both directions and all paths; new after a restart."""
    source: Endpoint
    destination: Endpoint
    protocol_id: int
    data: bytes
    cut: bool = False


@dataclass(slots=True)
class AssociationEnd:
    origin: Origin
    association: int
    reason: str
    """"abort", "shutdown" or "restart"."""


@dataclass(slots=True)
class SipText:
    """One SIP message, from any transport."""

    origin: Origin
    source: Endpoint
    destination: Endpoint
    transport: str
    """"UDP", "TCP" or "SCTP"."""
    data: bytes
    cut: bool = False
    in_gtp: bool = False
    gtp_direction: Direction | None = None
    """From the PDU session container, on N3."""
    spi: int | None = None
    """Set where it travelled in ESP."""


@dataclass(slots=True)
class RadioDatagram:
    """A UDP payload that looks like GSMTAP, UERANSIM's RLS, or MAC-LTE or MAC-NR framing."""

    origin: Origin
    source: Endpoint
    destination: Endpoint
    data: bytes
    cut: bool = False


@dataclass(slots=True)
class UserRecord:
    """A record of a user link type (147 to 162), which has no addresses."""

    origin: Origin
    link_type: int
    data: bytes
    cut: bool = False


@dataclass(slots=True)
class ExportedPdu:
    """One of Wireshark's exported PDUs that is neither SIP nor a link or network layer."""

    origin: Origin
    dissector: str
    source: Endpoint | None
    destination: Endpoint | None
    data: bytes
    cut: bool = False


@dataclass(slots=True)
class DiameterSegment:
    """A TCP segment on Diameter's port. S6a holds keys that open NAS."""

    origin: Origin
    data: bytes = field(repr=False)


class Lost(Enum):
    """What a loss may have held."""

    SCTP = auto()
    SIP = auto()
    ANYTHING = auto()


@dataclass(slots=True)
class Loss:
    """Traffic sent between `since` and `until` that cannot be read. It may be reported long after it happened."""

    place: Place
    since: float
    until: float
    content: Lost
    reason: str
    advice: str
    """What would make it readable, as in "give --keys"."""
    source: Endpoint | None = None
    destination: Endpoint | None = None
    """The port is 0 where it is unknown."""
    association: int | None = None
    inferred: bool = False
    """Known only from a hole in sequence numbers."""
    in_gtp: bool = False
    gtp_direction: Direction | None = None


Payload = SctpMessage | AssociationEnd | SipText | RadioDatagram | UserRecord | ExportedPdu | DiameterSegment | Loss
