"""What a lab did, in order, and not yet tied to a carrier or to algorithms."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from analyzer.basics import Direction, System
from analyzer.errors import UsageError
from analyzer.simulate.nas.identities import Temporary
from analyzer.simulate.nas.protection import Pdu
from analyzer.simulate.options import number

STEP = 0.01
"""Seconds between the messages of a procedure."""
ALGORITHM_SLOTS = ("{first choice}", "{second choice}")
"""Stand in SIP text where the ESP algorithms go, which are chosen when the capture is written."""
_LONGEST = 10**9


def opposite(direction: Direction) -> Direction:
    return Direction.DOWNLINK if direction is Direction.UPLINK else Direction.UPLINK


class Connection(NamedTuple):
    system: System
    number: int
    """Unique in the lab."""
    ue: int
    cause: str
    identity: Temporary | None


class Nas(NamedTuple):
    connection: Connection
    direction: Direction
    pdu: Pdu
    opens: bool = False
    sets_up_context: bool = False
    sessions: tuple[int, ...] = ()
    """The PDU sessions or EPS bearers whose user plane is set up with it."""


class Paging(NamedTuple):
    system: System
    identity: Temporary
    cn_domain: str


class ContextSetup(NamedTuple):
    connection: Connection
    sessions: tuple[int, ...]


class Release(NamedTuple):
    connection: Connection
    cause: str


class Handover(NamedTuple):
    connection: Connection
    sessions: tuple[int, ...]


class Endpoint(NamedTuple):
    address: str
    port: int
    spi: int | None = None
    """Of the security association that leads to this port."""


class Tunnel(NamedTuple):
    system: System
    ue: int
    session: int


class Path(NamedTuple):
    """The way between a UE and its P-CSCF."""

    ue: Endpoint
    peer: Endpoint
    transport: str
    tunnel: Tunnel | None
    keys: tuple[bytes, bytes] | None = None
    """CK and IK, where the way is protected."""


class Sip(NamedTuple):
    path: Path
    direction: Direction
    text: str


class Mark(NamedTuple):
    name: str


class UserPlane(NamedTuple):
    packets: int


Event = Nas | Paging | ContextSetup | Release | Handover | Sip | Mark | UserPlane


class Signal(NamedTuple):
    """What a script's author calls a message."""

    time: float
    protocol: str
    name: str


@dataclass(slots=True)
class Entry:
    time: float
    event: Event
    signal: Signal | None
    lost: bool
    """All its packets are missing."""
    dropped: bool = False
    """Its first packet is missing."""
    captured: bool = True
    """False for what happened before the capture started."""


class Take(NamedTuple):
    """A script as one capture shows it."""

    entries: list[Entry]
    end: float
    seed: int


class Script:
    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.entries: list[Entry] = []
        self.now = 0.0
        self.losing = False
        self.connections = 0

    def add(self, event: Event, protocol: str = "", name: str = "") -> float:
        self.entries.append(Entry(self.now, event, Signal(self.now, protocol, name) if name else None, self.losing))
        return self.now

    def wait(self, seconds: float = STEP) -> None:
        # Captures count microseconds, so the times that a script is told are the times that a reader finds.
        later = round(self.now + seconds, 6)
        if not self.now <= later < _LONGEST:
            raise UsageError(f"the lab's clock is at {self.now:g} s and cannot go to {later:g} s")
        self.now = later

    def shown(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.signal and entry.captured and not entry.lost]

    def take(self, until: float | None, drop: int | None) -> Take:
        end = self.now if until is None else until
        if not 0 <= end <= self.now:
            raise UsageError(f"until must lie between 0 and the script's end, {self.now:g} s")
        shown = self.shown()
        missing = None if drop is None else shown[number("drop", drop, len(shown) - 1)]
        entries = [entry for entry in self.entries if entry.time <= end or not entry.captured]
        return Take([replace(entry, dropped=True) if entry is missing else entry for entry in entries], end, self.seed)
