"""What reaches from one link to another: handovers, rerouted messages, and RAN nodes that come back."""

from collections import deque
from collections.abc import Hashable

from analyzer.carriers.ran_core.legs import Context, Leg, Legs

_HANDOVER_PREPARATION = 30.0
_REROUTING = 2.0
"""Seconds. It is far below any timer after which the UE itself would send the same bytes."""


class Expected:
    """Connections that are about to turn up on another link, under any of several marks."""

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._by_mark: dict[Hashable, dict[Context, None]] = {}
        self._marks: dict[Context, tuple[Hashable, ...]] = {}
        self._by_age: deque[tuple[float, Context, tuple[Hashable, ...]]] = deque()

    def add(self, context: Context, time: float, *marks: Hashable) -> None:
        self._expire(time)
        self.cancel(context)
        self._marks[context] = marks
        self._by_age.append((time, context, marks))
        for mark in marks:
            self._by_mark.setdefault(mark, {})[context] = None

    def claim(self, time: float, *marks: Hashable) -> Context | None:
        """The connection that has waited longest under the first of these marks that any has."""
        self._expire(time)
        for mark in marks:
            if mark in self._by_mark:
                context = next(iter(self._by_mark[mark]))
                self.cancel(context)
                return context
        return None

    def claim_only(self, not_on: Legs) -> Context | None:
        """The one connection that waits, if there is just one and it is on another link."""
        if len(self._marks) == 1:
            (context,) = self._marks
            if context.connection.link is not not_on.link:
                self.cancel(context)
                return context
        return None

    def cancel(self, context: Context) -> None:
        for mark in self._marks.pop(context, ()):
            del self._by_mark[mark][context]
            if not self._by_mark[mark]:
                del self._by_mark[mark]

    def _expire(self, time: float) -> None:
        while self._by_age and time - self._by_age[0][0] > self._patience:
            _, context, marks = self._by_age.popleft()
            if self._marks.get(context) is marks:
                self.cancel(context)


class Network:
    def __init__(self) -> None:
        self.handovers = Expected(_HANDOVER_PREPARATION)
        self.reroutes = Expected(_REROUTING)
        self.nodes: dict[Hashable, Legs] = {}
        """The link on which each RAN node last set itself up towards each core."""
        self.links: dict[Legs, None] = {}
        """Those that are still up."""

    def path_switch_source(self, target: Legs, core_id: int) -> Leg | None:
        """The leg that the target's core knows by this id."""
        sources = [
            leg
            for table in self.links
            if table.link.carrier == target.link.carrier
            and (leg := table.exactly(core_id, None))
            and leg.context.serving is leg
            and not leg.closed
        ]
        same_core = [leg for leg in sources if leg.table.ends.core_address == target.ends.core_address]
        if same_core:
            return max(same_core, key=lambda leg: leg.opened)
        # A core can have several addresses.
        return sources[0] if len(sources) == 1 else None
