"""What the carriers give: NAS PDUs on connections, events of those connections, and what stayed hidden."""

from dataclasses import dataclass, field
from enum import Enum, StrEnum, auto

from analyzer.basics import Direction, Fields, Origin, Place, System


class Vantage(Enum):
    """Where on the path between UE and core a link is observed."""

    CORE = auto()
    """NGAP or S1AP."""
    RADIO = auto()
    """NAS inside RRC, with any number of UEs."""
    MODEM = auto()
    """A log of one device: all connections on such links of one file are the same UE."""


@dataclass(slots=True, eq=False)
class Link:
    """One signalling path: an SCTP association, a radio log, or one kind of record in a modem log."""

    carrier: str
    """As in "NGAP", "MAC-LTE" or "GSMTAP"."""
    vantage: Vantage
    shows_connections: bool = True
    """False where the log has NAS alone, so that paging, set-up and release cannot be seen."""


@dataclass(slots=True, eq=False)
class Connection:
    """One UE's signalling connection. It stays the same object through handover and is never reused."""

    link: Link
    """The link that carries it now."""
    identity: str | None = None
    """The S-TMSI with which it was opened, if any."""
    plmn: str | None = None
    """The serving network as `MCC-MNC`, if the carrier shows it."""
    cause: str | None = None
    """The RRC establishment cause in RRC's or NGAP's spelling, as in "mo-Signalling"."""
    preparations: tuple[Origin, ...] = ()
    """Packets that give no event, but without which a handover of it cannot be followed."""


@dataclass(slots=True)
class NasPdu:
    origin: Origin
    connection: Connection
    direction: Direction
    system: System
    data: bytes
    deciphered: bool = False
    """A modem logged it above NAS security: it is in clear, and its header may be missing."""


class EventKind(StrEnum):
    PAGING = "paging"
    CONNECTION_REQUEST = "connection-request"
    """The UE asks for an RRC connection."""
    CONNECTION_SETUP = "connection-setup"
    CONTEXT_SETUP = "context-setup"
    """The network sets up AS security or bearers, which answers a SERVICE REQUEST."""
    RELEASE_REQUEST = "release-request"
    RELEASE = "release"
    """The connection ends, for any cause: also reset, RRC reject and the loss of the association."""
    HANDOVER = "handover"
    RADIO_FAILURE = "radio-failure"
    """Re-establishment, or NAS that could not be delivered."""


@dataclass(slots=True)
class LinkEvent:
    origin: Origin
    link: Link
    connection: Connection | None
    """None for paging, whose `fields["identity"]` names the UE."""
    direction: Direction
    protocol: str
    """"NGAP", "S1AP" or "RRC"."""
    name: str
    """The specification's, in capitals and separate words."""
    kind: EventKind
    fields: Fields = field(default_factory=dict)


@dataclass(slots=True)
class Hidden:
    """Signalling between `since` and `until` that a carrier could not read. None stands for "unknown"."""

    place: Place
    since: float
    until: float
    reason: str
    advice: str
    link: Link | None = None
    connection: Connection | None = None
    direction: Direction | None = None
    inferred: bool = False
    """Known only from a hole in sequence numbers."""


CarrierEvent = NasPdu | LinkEvent | Hidden
