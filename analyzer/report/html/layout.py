"""Where things stand on a ladder. Time runs downwards, squeezed so that milliseconds and hours fit on one page."""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from math import log10

from analyzer.basics import Place
from analyzer.report.html.stretch import Rung
from analyzer.timeline.model import Message

_TOP = 34.0
_ROW_HEIGHT = 27.0
_TICK_HEIGHT = 13.0
_BOTTOM = 20.0
_PAUSE_PER_DECADE = 11.0
_LONGEST_PAUSE = 40.0


@dataclass(frozen=True, slots=True)
class Mark:
    name: str


@dataclass(frozen=True, slots=True)
class CaptureEnd:
    label: str
    whole: bool = True
    """False where one of several merged files ends."""


Entry = Rung | Mark | CaptureEnd


@dataclass(frozen=True, slots=True)
class Row:
    time: float
    y: float
    entry: Entry


class Layout:
    """Gives each entry a row, and each further moment (the edge of a window) a little room of its own."""

    def __init__(self, entries: Sequence[tuple[float, Entry]], moments: Iterable[float], cited: Collection[Place]):
        own_times = {_instant(entry.time if isinstance(entry, Message) else time) for time, entry in entries}
        ticks = [(moment, None) for moment in {_instant(moment) for moment in moments} - own_times]
        self.rows: list[Row] = []
        self._times: list[float] = []
        self._ys: list[float] = []
        self._exact: dict[float, float] = {}
        y = _TOP
        for time, entry in sorted([*entries, *ticks], key=lambda item: item[0]):
            pause = time - self._times[-1] if self._times else 0.0
            y += min(_PAUSE_PER_DECADE * log10(1 + pause), _LONGEST_PAUSE)
            y = float(round(y + (_TICK_HEIGHT if entry is None else _ROW_HEIGHT)))
            self._times.append(time)
            self._ys.append(y)
            if entry is not None:
                self.rows.append(Row(time, y, entry))
            if isinstance(entry, Message) and entry.place in cited:
                self._exact[_instant(entry.time)] = y
            else:
                self._exact.setdefault(_instant(time), y)
        self.height = y + _BOTTOM

    def y(self, time: float) -> float:
        """Of the row or moment at this time, or else between its neighbours."""
        if _instant(time) in self._exact:
            return self._exact[_instant(time)]
        after = bisect_right(self._times, time)
        if after in (0, len(self._times)):
            return self.height if after else _TOP
        share = (time - self._times[after - 1]) / (self._times[after] - self._times[after - 1])
        return round(self._ys[after - 1] + share * (self._ys[after] - self._ys[after - 1]), 1)


def _instant(time: float) -> float:
    """The same for a packet's time and for that time reached by adding a gap to another."""
    return round(time, 6)
