"""Which connection a pair of ids means, on one link."""

from collections import deque
from collections.abc import Iterator

from analyzer.carriers.events import Connection, Link

LINGER = 300.0
"""Seconds for which a closed leg still claims the stragglers and repeated releases that name it."""


class Context:
    """A connection, and which of its legs reaches the UE."""

    __slots__ = ("connection", "previous", "serving", "target")

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.serving: Leg | None = None
        self.target: Leg | None = None
        """Prepared by a handover that is under way."""
        self.previous: Leg | None = None
        """The one that served before."""


class Leg:
    """A connection's stretch on one link, under one pair of ids."""

    __slots__ = ("closed", "context", "core_id", "forgotten_by_ran", "opened", "ran_id", "table")

    def __init__(self, table: "Legs", context: Context, opened: float) -> None:
        self.table = table
        self.context = context
        self.opened = opened
        self.core_id: int | None = None
        self.ran_id: int | None = None
        self.closed = False
        self.forgotten_by_ran = False

    def serve(self) -> None:
        context = self.context
        if context.serving is not self:
            context.previous, context.serving, context.target = context.serving, self, None
            context.connection.link = self.table.link

    def close(self, time: float) -> bool:
        """Whether that ends the connection, which closing the source or the target of a handover does not."""
        if self.closed:
            return False
        self.closed = True
        self.table.linger(self, time)
        if self.context.target is self:
            self.context.target = None
        return self.context.serving is self


class Legs:
    def __init__(self, link: Link, one_node: bool) -> None:
        self.link = link
        self._one_node = one_node
        """False for a log without addresses, in which several RAN nodes may use the same id."""
        self._by_ran: dict[int, Leg] = {}
        self._by_core: dict[int, Leg] = {}
        self._closed: deque[tuple[float, Leg]] = deque()

    def __iter__(self) -> Iterator[Leg]:
        return iter(dict.fromkeys([*self._by_ran.values(), *self._by_core.values()]))

    def add(self, core_id: int | None, ran_id: int | None, time: float, context: Context | None = None) -> Leg:
        """A leg that takes over the ids: of the given context, or serving a new connection."""
        leg = Leg(self, context or Context(Connection(self.link)), time)
        self.bind(leg, core_id, ran_id)
        if context is None:
            leg.context.serving = leg
        return leg

    def bind(self, leg: Leg, core_id: int | None, ran_id: int | None) -> None:
        if core_id is not None:
            if leg.core_id is not None and self._by_core.get(leg.core_id) is leg:
                del self._by_core[leg.core_id]
            leg.core_id, self._by_core[core_id] = core_id, leg
        if ran_id is not None:
            leg.ran_id, self._by_ran[ran_id] = ran_id, leg

    def find(self, core_id: int | None, ran_id: int | None, uplink: bool) -> Leg | None:
        """The leg that a message names, which learns the core's id from it."""
        by_ran = None if ran_id is None else self._by_ran.get(ran_id)
        if core_id is None or (by_ran is not None and by_ran.core_id == core_id):
            return by_ran
        by_core = self._by_core.get(core_id)
        if by_core is not None and by_core.ran_id is None:
            # The target of a handover, which the RAN names for the first time.
            self.bind(by_core, None, ran_id)
            return by_core
        if by_core is not None and ran_id not in (by_core.ran_id, None):
            by_core = None
        if by_ran is None or (by_ran.closed and by_ran.core_id is not None):
            return by_core
        if by_ran.core_id is None:
            # The core's first answer may reuse a whole pair, but no uplink message can have an id before it.
            if by_core is not None and not by_core.closed and uplink and not self._one_node:
                return by_core
        elif by_core is not None or uplink or not self._one_node:
            return by_core
        self.bind(by_ran, core_id, None)
        return by_ran

    def exactly(self, core_id: int | None, ran_id: int | None) -> Leg | None:
        """The leg with these very ids, though a newer one may have taken over one of them."""
        by_ran = None if ran_id is None else self._by_ran.get(ran_id)
        if by_ran is not None and core_id in (by_ran.core_id, None):
            return by_ran
        by_core = None if core_id is None else self._by_core.get(core_id)
        return by_core if by_core is not None and ran_id in (by_core.ran_id, None) else None

    def loosely(self, core_id: int | None, ran_id: int | None) -> Leg | None:
        """The leg with both ids or else with either, for messages about ids that may be wrong."""
        return self.exactly(core_id, ran_id) or self.exactly(None, ran_id) or self.exactly(core_id, None)

    def linger(self, leg: Leg, time: float) -> None:
        closed = self._closed
        closed.append((time, leg))
        while abs(time - closed[0][0]) > LINGER:
            old = closed.popleft()[1]
            if old.ran_id is not None and self._by_ran.get(old.ran_id) is old:
                del self._by_ran[old.ran_id]
            if old.core_id is not None and self._by_core.get(old.core_id) is old:
                del self._by_core[old.core_id]

    def clear(self) -> None:
        self._by_ran.clear()
        self._by_core.clear()
        self._closed.clear()
