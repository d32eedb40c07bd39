"""`timeline`: a ladder between UE and network, one for each UE."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from heapq import merge
from itertools import groupby
from typing import NamedTuple

from analyzer.basics import Direction, FieldValue, Place
from analyzer.report.terminal import Screen, cells, pad, wrap
from analyzer.report.text.contents import blind_spot_count, counted, some_of, summary
from analyzer.timeline.model import BlindSpot, Message, Timeline

_WIDEST_LANE = 90
_IDENTITIES_SHOWN = 6
_REPEATS_SHOWN = 8
_ROUTINE_FIELDS = frozenset(
    {"ksi", "native_context", "follow_on", "ipv6_interface_id", "imeisv_requested"}
    | {"call_id", "from_tag", "to_tag", "branch", "transport", "ue_port", "peer_port", "spi", "initial"}
    | {"method", "status"}
)
"""Left to `--frame` and JSON, so that the others stand out."""


class _Mark(NamedTuple):
    name: str
    place: Place


_Rung = Message | BlindSpot | _Mark


def ladder_lines(timeline: Timeline, screen: Screen) -> Iterator[str]:
    yield from screen.heading(timeline.name)
    yield from screen.paragraph(f"It holds {summary(timeline)}.")
    if len(timeline.facts.files) > 1:
        for number, file in enumerate(timeline.facts.files, 1):
            yield from screen.paragraph(file.name, label=f"File {number}: ")
    ladder = _Ladder(timeline, screen)
    marks = [_Mark(name, place) for name, place in timeline.facts.marks]
    # What is of no known UE stands on a lone UE's ladder. With several it stands once, below them all.
    lone = len(timeline.ues) == 1
    spots: defaultdict[str | None, list[BlindSpot]] = defaultdict(list)
    for spot in timeline.blind_spots:
        spots[timeline.ues[0].id if lone else spot.ue].append(spot)
    for ue in timeline.ues:
        yield ""
        yield from screen.paragraph(some_of(ue.identities, _IDENTITIES_SHOWN), label=f"{ue.id}  ", style="strong")
        yield from ladder.lines(ue.messages, spots[ue.id], marks if lone else ())
        if (others := blind_spot_count(ue) - len(spots[ue.id])) > 0:
            yield screen.paint(
                f"{counted(others, 'blind spot')} of no known UE, below, could bear on it.", "inconclusive"
            )
    strays = [message for message in timeline.messages if message.ue is None], spots[None], () if lone else marks
    if any(strays):
        yield ""
        yield screen.paint("Of no known UE", "strong")
        yield from ladder.lines(*strays)


def field_text(name: str, value: FieldValue) -> str:
    if isinstance(value, bool):
        return f"{name}={'yes' if value else 'no'}"
    return f"{name}={value:.10g}" if isinstance(value, float) else f"{name}={value}"


class _Ladder:
    """The same column widths for all UEs of a capture."""

    def __init__(self, timeline: Timeline, screen: Screen) -> None:
        self._screen = screen
        files = timeline.facts.files
        self._merged = len(files) > 1
        last_frame = Place(0, max(file.packets for file in files), len(files) - 1)
        times = [message.time for message in timeline.messages] + [spot.time for spot in timeline.blind_spots]
        time_width = max(len(f"{time:.3f}") for time in (min(times, default=0), max(times, default=0), 0))
        self._widths = (max(len(self._frame(last_frame)), len("Frame")), time_width, time_width + 1)
        self._margin = self._columns("", "", "")
        self._lane = min(screen.width - len(self._margin) - 2, _WIDEST_LANE)
        self._post = screen.paint(screen.draw("│"), "faint")
        self._arrows: dict[tuple[str, Direction], list[str]] = {}

    def lines(self, messages: Sequence[Message], spots: Sequence[BlindSpot], marks: Sequence[_Mark]) -> Iterator[str]:
        header = self._columns("Frame", "Time", "Gap") + "UE" + "Network".rjust(self._lane)
        yield self._screen.paint(header, "faint")
        rungs: Iterable[_Rung] = messages
        if spots or marks:
            rungs = merge(sorted(marks, key=self._order), messages, sorted(spots, key=self._order), key=self._order)
        previous = None
        for _, group in groupby(rungs, _sameness):
            first, *others = group
            place, gap = first.place, ""
            if isinstance(first, Message):
                lanes = self._arrow(first) + self._small_print(self._details(first), first.mac_valid is False)
                gap = "" if previous is None else f"{place.time - previous:+.3f}"
                previous = place.time
            elif isinstance(first, BlindSpot):
                lanes = self._blind(first, [rung.place for rung in others])
            else:
                lanes = self._banner(f"mark: {first.name}", "═", "strong")
            left = self._columns(self._frame(place), f"{place.time:.3f}", gap)
            for lane in lanes:
                yield f"{left}{self._post}{lane}{self._post}"
                left = self._margin

    def _order(self, rung: _Rung) -> float:
        """Within one file the frame number decides, since a modem's clock can step back."""
        return rung.place.time if self._merged else rung.place.frame

    def _columns(self, frame: str, time: str, gap: str) -> str:
        return f"{frame.rjust(self._widths[0])} {time.rjust(self._widths[1])} {gap.rjust(self._widths[2])} "

    def _frame(self, place: Place) -> str:
        return f"{place.file + 1}:{place.frame}" if self._merged else str(place.frame)

    def _arrow(self, message: Message) -> list[str]:
        label = _label(message)
        key = (label, message.direction)
        if key not in self._arrows:
            first, *rest = wrap(label if len(label) <= self._lane - 5 else message.name, self._lane - 5)
            shaft = "─" * (self._lane - cells(first) - 5)
            ends = ("──", shaft + "►") if message.direction is Direction.UPLINK else ("◄─", shaft + "─")
            arrow = f"{self._screen.draw(ends[0])} {first} {self._screen.draw(ends[1])}"
            style = "faint" if message.kind else message.direction
            lanes = [arrow, *(pad("   " + line, self._lane) for line in rest)]
            self._arrows[key] = [self._screen.paint(lane, style) for lane in lanes]
        return self._arrows[key]

    def _details(self, message: Message) -> str:
        details = [
            field_text(name, value)
            for name, value in message.fields.items()
            if name not in _ROUTINE_FIELDS and (value is not False or name == "switch_off")
        ]
        if message.mac_valid is not None:
            details.append("[MAC ok]" if message.mac_valid else "[MAC wrong]")
        if (message.origin.repeats or message.copies) and (repeats := message.repeat_places):
            frames = some_of([self._frame(place) for place in repeats], _REPEATS_SHOWN)
            details.append(f"[repeats {frames.replace(', ', ',')}]")
        return " ".join(details)

    def _small_print(self, text: str, alarming: bool = False) -> list[str]:
        lines = wrap(text, self._lane - 4) if text else ()
        return [self._screen.paint(pad("   " + line, self._lane), "fail" if alarming else "faint") for line in lines]

    def _blind(self, spot: BlindSpot, more: Sequence[Place]) -> list[str]:
        what = f"blind spot, {spot.direction}" if spot.direction else "blind spot"
        details = [spot.reason]
        if more:
            details.append(f"{len(more):,} more up to frame {self._frame(more[-1])}")
        elif spot.until > spot.since:
            details.append(f"from {spot.since:.3f} to {spot.until:.3f} s")
        if spot.advice:
            details.append(spot.advice)
        return self._banner(what, "░", "inconclusive") + self._small_print("; ".join(details))

    def _banner(self, text: str, fill: str, style: str) -> list[str]:
        fill = self._screen.draw(fill)
        lines = wrap(text, self._lane - 5)
        return [
            self._screen.paint(f"{fill * 2} {line} {fill * (self._lane - cells(line) - 4)}", style) for line in lines
        ]


def _label(message: Message) -> str:
    if "status" in message.fields and message.sip is not None:
        return f"SIP {message.name} to {message.sip.cseq_method}"
    return message.name if message.name.startswith(message.protocol) else f"{message.protocol} {message.name}"


def _sameness(rung: _Rung) -> object:
    """A run of like blind spots, such as every packet of an encrypted tunnel, takes one rung."""
    return (rung.reason, rung.direction) if isinstance(rung, BlindSpot) else id(rung)
