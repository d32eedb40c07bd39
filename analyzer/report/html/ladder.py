"""The SVG ladder of one run: messages between UE and network, timer windows, marks and blind spots."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from analyzer.basics import Direction, Place
from analyzer.judge.results import Check, Timing, Verdict
from analyzer.report.html.layout import CaptureEnd, Entry, Layout, Mark, Row
from analyzer.report.html.markup import Content, Markup, tag
from analyzer.report.html.stretch import Blindness, Omission, window_end
from analyzer.timeline.model import Message

_WIDTH = 680
_TIME_X, _FRAME_X, _UE_X, _NETWORK_X = 68, 118, 130, 480
_MIDDLE_X = (_UE_X + _NETWORK_X) // 2
_LANE_X, _LANE_WIDTH, _LANES = _NETWORK_X + 14, 9, 4
_GAP_LABEL_HEIGHT = 30
_LABEL_CHARACTERS = 50
_STEP_CHARACTERS = 15


class _Bracket(NamedTuple):
    top: float
    bottom: float
    x: int
    check: Check
    timing: Timing


def place_id(place: Place) -> str:
    """What ties a frame number in the step table to its rung."""
    return f"{place.file}.{place.frame}"


class Ladder:
    def __init__(self, entries: Sequence[tuple[float, Entry]], checks: Sequence[Check], merged: bool) -> None:
        self._merged = merged
        self._timed = [(check, check.timing) for check in checks if check.timing]
        self._cited = {place for check in checks for place in check.places}
        self._culprits = set(map(_culprit, checks))
        moments = [moment for _, timing in self._timed for moment in (*_window(timing), *_gap(timing))]
        self._layout = Layout(entries, moments, self._cited)

    @property
    def rows(self) -> list[Row]:
        return self._layout.rows

    def cites(self, place: Place) -> bool:
        return place in self._cited

    def svg(self, ue: str) -> Markup:
        gaps, labels_end = self._gaps()
        height = max(self._layout.height, labels_end)
        return tag(
            "svg",
            "ladder",
            [self._window(check, timing) for check, timing in self._timed],
            [self._shade(row) for row in self.rows],
            self._lifeline(_UE_X, ue, height),
            self._lifeline(_NETWORK_X, "Network", height),
            _text("heading end", _TIME_X, 20, "time, s"),
            gaps,
            [self._row(number, row) for number, row in enumerate(self.rows)],
            viewBox=f"0 0 {_WIDTH} {height:.0f}",
            role="group",
            aria_label=f"Messages between {ue} and the network",
        )

    def _lifeline(self, x: int, name: str, height: float) -> Content:
        return (
            tag("path", "lifeline", d=f"M{x} 28V{height:g}"),
            tag("rect", "actor", x=x - 34, y=4, width=68, height=24, rx=5),
            _text("actor-name middle", x, 20, name),
        )

    def _window(self, check: Check, timing: Timing) -> Content:
        top, bottom = map(self._layout.y, _window(timing))
        if timing.forbidden:
            return _band("window silence", top, bottom)
        if _gap_verdict(check, timing) is not Verdict.FAIL:
            return _band("window due", top, bottom)
        label = _text("missed-label middle", _MIDDLE_X, bottom - 4, f"{check.step_name} was due here")
        return _band("window due missed", top, bottom), label

    def _shade(self, row: Row) -> Markup | None:
        if isinstance(row.entry, Blindness):
            return _band("blind-band", row.y - 18, max(self._layout.y(row.entry.until), row.y + 5))
        if isinstance(row.entry, CaptureEnd) and row.entry.whole:
            return _band("uncaptured", row.y, self._layout.height)
        return None

    def _gaps(self) -> tuple[list[Markup], float]:
        """A bracket for each timed check, with labels that do not overlap, and where those labels end."""
        brackets = list(self._brackets())
        label_x = max((bracket.x for bracket in brackets), default=_LANE_X) + 9
        gaps, label_y = [], -inf
        for top, bottom, x, check, timing in sorted(brackets, key=lambda bracket: bracket.top + bracket.bottom):
            label_y = max((top + bottom) / 2 - 2, label_y + _GAP_LABEL_HEIGHT)
            drawing = (
                tag("path", "", d=f"M{x - 6} {top + 1.5:g}h6V{max(bottom - 1.5, top + 3):g}h-6"),
                _text(
                    "measured",
                    label_x,
                    label_y,
                    f"{_fitted(check.step_name, _STEP_CHARACTERS)}: {_measured(check, timing)}",
                ),
                _text("bounds", label_x, label_y + 13, _bounds(timing)),
            )
            gaps.append(tag("g", f"gap {_gap_verdict(check, timing)}", drawing))
        return gaps, label_y + _GAP_LABEL_HEIGHT

    def _brackets(self) -> Iterator[_Bracket]:
        """Each in the first lane that is free, or else in the one that is free soonest."""
        lane_ends = [-inf] * _LANES
        for check, timing in sorted(self._timed, key=lambda timed: _gap(timed[1])):
            top, bottom = map(self._layout.y, _gap(timing))
            lane = next((lane for lane, end in enumerate(lane_ends) if end <= top), lane_ends.index(min(lane_ends)))
            lane_ends[lane] = bottom
            yield _Bracket(top, bottom, _LANE_X + _LANE_WIDTH * lane, check, timing)

    def _row(self, number: int, row: Row) -> Markup:
        entry = row.entry
        match entry:
            case Message():
                traits = {
                    "event": entry.kind,
                    "cited": entry.place in self._cited,
                    "fail": entry.place in self._culprits,
                }
                classes = " ".join(["message", *(trait for trait, holds in traits.items() if holds)])
                drawing = (_arrow(entry.direction, row.y), _label(row.y, _message_label(entry)))
                return self._rung(classes, number, entry.time, row.y, [entry.place], drawing)
            case Blindness():
                more = f"{len(entry.spots)} blind spots: " if len(entry.spots) > 1 else "blind: "
                places = [spot.place for spot in entry.spots]
                return self._rung("blind", number, row.time, row.y, places, _label(row.y, more + entry.spots[0].reason))
            case Omission():
                left_out = f"{entry.count:,} message{'s' if entry.count > 1 else ''} left out"
                frames = f"frames {self._frame(entry.first)} to {self._frame(entry.last)}"
                return tag("g", "omission", _label(row.y + 3, f"⋯ {left_out} ({frames}) ⋯"))
            case Mark():
                return _rule("mark", row, f"mark {entry.name}")
            case CaptureEnd():
                return _rule("capture-end", row, entry.label)

    def _rung(self, classes: str, number: int, time: float, y: float, places: list[Place], drawing: Content) -> Markup:
        """A row that can be chosen, to show the panel with the same number."""
        return tag(
            "g",
            f"rung {classes}",
            tag("rect", "target", x=2, y=y - 19, width=_NETWORK_X + 2, height=26, rx=4),
            _text("time end", _TIME_X, y, f"{time:.3f}"),
            _text("frame end", _FRAME_X, y, f"#{self._frame(places[0])}"),
            drawing,
            tabindex=0,
            role="button",
            data_rung=number,
            data_places=" ".join(place_id(place) for place in places if place in self._cited) or None,
        )

    def _frame(self, place: Place) -> str:
        return f"{place.file + 1}:{place.frame}" if self._merged else str(place.frame)


def _message_label(message: Message) -> str:
    """The name, with the few IEs that tell what kind of message it is."""
    return " ".join((message.name, *_qualifiers(message)))


def _qualifiers(message: Message) -> Iterator[str]:
    fields = message.fields
    if "status" in fields and "method" in fields:
        yield f"({fields['method']})"
    elif fields.get("emergency"):
        yield "(emergency)"
    if fields.get("switch_off"):
        yield "(switch off)"
    if "cause" in fields and message.kind is None:
        yield f"(cause {fields['cause']})"
    if message.mac_valid is False:
        yield "(wrong MAC)"


def _culprit(check: Check) -> Place | None:
    """The frame that failed the check. Earlier ones only started its clock, and a missing message has none."""
    is_missing = check.timing is not None and check.timing.observed is None
    return max(check.places, default=None) if check.verdict is Verdict.FAIL and not is_missing else None


def _gap_verdict(check: Check, timing: Timing) -> Verdict:
    """A message can be wrong and still on time."""
    is_on_time = not timing.forbidden and timing.margin is not None and timing.margin >= 0
    return Verdict.PASS if is_on_time and check.verdict is Verdict.FAIL else check.verdict


def _window(timing: Timing) -> tuple[float, float]:
    return timing.start + timing.earliest, window_end(timing)


def _gap(timing: Timing) -> tuple[float, float]:
    end = window_end(timing) if timing.observed is None else timing.start + timing.observed
    return min(timing.start, end), max(timing.start, end)


def _measured(check: Check, timing: Timing) -> str:
    if timing.observed is not None:
        return f"{timing.observed:.3f} s"
    return "not known" if check.verdict is Verdict.INCONCLUSIVE else "none sent"


def _bounds(timing: Timing) -> str:
    earliest, latest = (f"{round(bound, 3):.10g}" for bound in (timing.earliest, timing.latest))
    demand = "silence" if timing.forbidden else "due"
    if timing.latest == inf:
        return f"{demand} from {earliest} s on"
    if timing.earliest > 0:
        return f"{demand} at {earliest} to {latest} s"
    return f"{demand} {'for' if timing.forbidden else 'within'} {latest} s"


def _band(classes: str, top: float, bottom: float) -> Markup:
    return tag("rect", classes, x=_UE_X, y=top, width=_NETWORK_X - _UE_X, height=max(bottom - top, 2.0))


def _arrow(direction: Direction, y: float) -> Content:
    tail, tip, back = (_UE_X, _NETWORK_X, -9) if direction is Direction.UPLINK else (_NETWORK_X, _UE_X, 9)
    return tag("path", "shaft", d=f"M{tail} {y:g}H{tip + back}"), tag("path", "head", d=f"M{tip} {y:g}l{back} -4v8z")


def _rule(classes: str, row: Row, label: str) -> Markup:
    line = tag("path", "", d=f"M{_TIME_X + 10} {row.y:g}H{_NETWORK_X + 6}")
    return tag("g", f"rule {classes}", line, _text("time end", _TIME_X, row.y, f"{row.time:.3f}"), _label(row.y, label))


def _label(y: float, label: str) -> Markup:
    return _text("label middle", _MIDDLE_X, y - 5, _fitted(label, _LABEL_CHARACTERS))


def _fitted(text: str, characters: int) -> str:
    return text if len(text) <= characters else text[: characters - 1] + "…"


def _text(classes: str, x: float, y: float, text: str) -> Markup:
    return tag("text", classes, text, x=x, y=y)
