"""Which connection a pair of ids means, on one link."""

from collections import deque

from analyzer.carriers.ends import Ends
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

    def serve(self, time: float) -> None:
        """The UE is here now. The leg that it left stays open, since it may have to go back."""
        context = self.context
        left, older = context.serving, context.previous
        context.serving, context.previous, context.target = self, left, None
        context.connection.link = self.table.link
        if older and older is not self:
            older.close(time)

    def close(self, time: float) -> bool:
        """Whether that ends the connection, which closing the source or the target of a handover does not."""
        if self.closed:
            return False
        self.closed = True
        self.table.retire(self, time)
        context, serving = self.context, self.context.serving
        if context.target is self:
            context.target = None
        if serving is self:
            if context.previous:
                context.previous.close(time)
        elif serving and serving.table is self.table and serving.core_id == self.core_id:
            self.table.bind(serving, serving.core_id, None)
        return serving is self


class Legs:
    def __init__(self, link: Link, has_addresses: bool) -> None:
        self.link = link
        self.has_addresses = has_addresses
        """A log without them may mix several RAN nodes, which then use the same ids."""
        self.ends = Ends()
        self.set_up = False
        """Whether a RAN node has set itself up here."""
        self.open: dict[Leg, None] = {}
        self._by_ran: dict[int | None, Leg] = {}
        self._by_core: dict[int | None, Leg] = {}
        self._closed: deque[tuple[float, Leg]] = deque()

    def add(self, core_id: int | None, ran_id: int | None, time: float, context: Context | None = None) -> Leg:
        """A leg that takes over the ids: of the given context, or serving a new connection."""
        if core_id is None and ran_id is None:
            raise ValueError("no connection id")
        leg = Leg(self, context or Context(Connection(self.link)), time)
        self.open[leg] = None
        self.bind(leg, core_id, ran_id)
        if context is None:
            leg.context.serving = leg
        return leg

    def bind(self, leg: Leg, core_id: int | None, ran_id: int | None) -> None:
        displaced = (self._by_core.get(core_id), self._by_ran.get(ran_id))
        if core_id is not None:
            if self._by_core.get(leg.core_id) is leg:
                del self._by_core[leg.core_id]
            leg.core_id, self._by_core[core_id] = core_id, leg
        if ran_id is not None:
            leg.ran_id, self._by_ran[ran_id] = ran_id, leg
        for old in displaced:
            if old and self._by_core.get(old.core_id) is not old and self._by_ran.get(old.ran_id) is not old:
                self.open.pop(old, None)

    def find(self, core_id: int | None, ran_id: int | None, uplink: bool) -> Leg | None:
        """The leg that a message names. It learns an id that it lacked, or that the core has changed."""
        by_ran = self._by_ran.get(ran_id)
        if core_id is None or (by_ran is not None and by_ran.core_id == core_id):
            return by_ran
        exact = self.exactly(core_id, ran_id)
        if by_ran is not None and by_ran.core_id is None:
            # The core's first answer may reuse a whole pair, but no uplink message has its id before that answer.
            if exact and not exact.closed and uplink and not self.has_addresses:
                return exact
        elif exact:
            return exact
        elif (target := self._by_core.get(core_id)) and target.context.target is target:
            self.bind(target, None, ran_id)
            return target
        elif by_ran is None or by_ran.closed or not self.has_addresses:
            return None
        elif uplink:
            # Test tools that replay canned messages get the core's id wrong, and cores go by the RAN's.
            return by_ran
        self.bind(by_ran, core_id, None)
        return by_ran

    def exactly(self, core_id: int | None, ran_id: int | None) -> Leg | None:
        """The leg with those ids that are given, though a newer one may have taken over one of them."""
        by_ran = self._by_ran.get(ran_id)
        if by_ran is not None and core_id in (by_ran.core_id, None):
            return by_ran
        by_core = self._by_core.get(core_id)
        return by_core if by_core is not None and ran_id in (by_core.ran_id, None) else None

    def loosely(self, core_id: int | None, ran_id: int | None) -> Leg | None:
        """The leg with both ids or else with either, for messages about ids that may be wrong."""
        return self.exactly(core_id, ran_id) or self._by_ran.get(ran_id) or self._by_core.get(core_id)

    def retire(self, leg: Leg, time: float) -> None:
        self.open.pop(leg, None)
        closed = self._closed
        closed.append((time, leg))
        while abs(time - closed[0][0]) > LINGER:
            old = closed.popleft()[1]
            if self._by_ran.get(old.ran_id) is old:
                del self._by_ran[old.ran_id]
            if self._by_core.get(old.core_id) is old:
                del self._by_core[old.core_id]

    def clear(self) -> None:
        self._by_ran.clear()
        self._by_core.clear()
        self._closed.clear()
