"""One result in full: its step table beside its ladder."""

from collections import defaultdict
from collections.abc import Sequence

from analyzer.basics import Place
from analyzer.judge.marks import CAPTURE_END
from analyzer.judge.results import Check, Result, Verdict
from analyzer.report.html import markup, panels
from analyzer.report.html.ladder import Ladder, place_id
from analyzer.report.html.layout import CaptureEnd, Entry, Mark
from analyzer.report.html.markup import Content, Markup, badge, facts, joined, table, tag
from analyzer.report.html.stretch import Blindness, UeHistory
from analyzer.report.model import JudgedCapture
from analyzer.report.runs import assignments, place_text
from analyzer.report.text.contents import counted
from analyzer.timeline.model import Layer, Message, Timeline, Ue

CHECK_LIMIT = 50
_FRAMES_PER_CHECK = 12
_LAYER_NAMES = {Layer.NAS: "NAS", Layer.SIP: "SIP"}
_LEGEND = {"due": "message due", "silence": "silence required", "blind": "blind spot", "uncaptured": "not captured"}


class Details:
    """One for a whole report, so that each UE is indexed once."""

    def __init__(self, captures: Sequence[JudgedCapture]) -> None:
        timelines = filter(None, (capture.timeline for capture in captures))
        self._ues = {(id(timeline), ue.id): ue for timeline in timelines for ue in timeline.ues}
        self._histories: dict[Ue, UeHistory] = {}
        self._panels = panels.Panels()

    def render(self, result: Result, capture: JudgedCapture) -> Markup:
        important = sorted(result.checks, key=lambda check: -list(Verdict).index(check.verdict))[:CHECK_LIMIT]
        ladder = self._ladder(result, capture, important)
        words = [
            tag("h3", "", result.title) if result.title else None,
            tag("p", f"reason {result.verdict}", result.reason) if result.reason else None,
            _purposes(result),
            _steps(result, important, capture.file_names),
            [tag("p", "remark", tag("b", "", "Note "), note) for note in result.notes],
            [tag("p", "remark", tag("b", "", "Warning "), warning) for warning in result.warnings + capture.warnings],
            _provenance(result, capture),
        ]
        if ladder is None:
            return tag("div", "words", words)
        picture = [
            tag("div", "scroller", ladder.svg(result.ue or "UE")),
            _legend(capture.file_names),
            _display_filters(ladder, important, capture.file_names),
        ]
        inspector = self._inspector(ladder, capture.file_names)
        return joined(tag("div", "words", words, inspector), tag("div", "picture", picture))

    def _ladder(self, result: Result, capture: JudgedCapture, checks: list[Check]) -> Ladder | None:
        ue = self._ues.get((id(capture.timeline), result.ue or ""))
        if capture.timeline is None or ue is None:
            return None
        if ue not in self._histories:
            self._histories[ue] = UeHistory(ue)
        marks = [(time, Mark(name)) for name, time in result.marks if name != CAPTURE_END]
        entries: list[tuple[float, Entry]] = [
            *marks,
            *self._histories[ue].stretch(checks, [time for time, _ in marks]),
            *_capture_ends(capture.timeline, ue, result),
        ]
        return Ladder(entries, checks, merged=len(capture.file_names) > 1)

    def _inspector(self, ladder: Ladder, file_names: Sequence[str]) -> Markup:
        shown = []
        for number, row in enumerate(ladder.rows):
            if isinstance(row.entry, Message):
                content = self._panels.message(row.entry, ladder.cites(row.entry.place), file_names)
            elif isinstance(row.entry, Blindness):
                content = panels.blindness(row.entry, file_names)
            else:
                continue
            shown.append(tag("section", "panel", content, data_rung=number, hidden=True))
        close = tag("button", "close", "Close", type="button")
        return tag("aside", "inspector", close, shown, hidden=True, aria_live="polite")


def _capture_ends(timeline: Timeline, ue: Ue, result: Result) -> list[tuple[float, CaptureEnd]]:
    vouched = [time for name, time in result.marks if name == CAPTURE_END]
    end = max([timeline.end, *vouched])
    ends = [(end, CaptureEnd("capture ends" if end == timeline.end else "capture ends (as marked)"))]
    for layer, name in _LAYER_NAMES.items():
        layer_end = max([timeline.coverage[layer][1], *vouched])
        if layer in ue.seen_layers and layer_end < end:
            ends.append((layer_end, CaptureEnd(f"capture of {name} ends", whole=False)))
    return ends


def _purposes(result: Result) -> Markup | None:
    items = [
        tag("li", "", badge(purpose.verdict), tag("span", "", tag("b", "", f"TP {purpose.id} "), purpose.text))
        for purpose in result.purposes
    ]
    return tag("ul", "purposes", items) if items else None


def _steps(result: Result, important: list[Check], file_names: Sequence[str]) -> Content:
    if not important:
        return None
    kept = set(map(id, important))
    rows = [_step(check, file_names) for check in result.checks if id(check) in kept]
    left_out = len(result.checks) - len(rows)
    apology = (
        f"{counted(left_out, 'check')} left out, none worse than these. The checks table of `export` has them all."
    )
    return (
        tag("div", "scroller", table("steps", ("Step", "TP", "Verdict", "Expected", "Observed", "Frames"), rows)),
        tag("p", "quiet", apology) if left_out else None,
    )


def _step(check: Check, file_names: Sequence[str]) -> Markup:
    margin = check.timing and check.timing.margin
    observed = (
        check.observed,
        tag("small", "", f"margin {margin:+.3f} s") if margin is not None else None,
        tag("small", "advice", f"To settle it: {check.advice}") if check.advice else None,
    )
    frames: list[Content] = [
        (tag("button", "link", place_text(place, file_names), type="button", data_place=place_id(place)), " ")
        for place in check.places[:_FRAMES_PER_CHECK]
    ]
    if len(check.places) > _FRAMES_PER_CHECK:
        frames.append(f"and {len(check.places) - _FRAMES_PER_CHECK:,} more")
    purpose = "" if check.purpose is None else str(check.purpose)
    cells = (check.step, purpose, badge(check.verdict), check.expected, observed, frames)
    return markup.row(cells, check.verdict)


def _provenance(result: Result, capture: JudgedCapture) -> Markup:
    return facts(
        [
            ("UE", " ".join(result.identities)),
            ("Parameters", assignments(result.parameters.items())),
            ("Marks", assignments(result.marks)),
            ("Capture", f"{capture.name}: {capture.summary}" if capture.summary else capture.name),
            ("SHA-256", [tag("code", "digest", digest) for digest in capture.sha256]),
        ]
    )


def _legend(file_names: Sequence[str]) -> Markup:
    keys = [tag("span", f"key {kind}", meaning) for kind, meaning in _LEGEND.items()]
    files = [tag("span", "", f"#{number}: {name}") for number, name in enumerate(file_names, 1)]
    hint = tag("span", "", "Not to scale. Choose a message to see its IEs.")
    return tag("p", "legend", keys, files if len(files) > 1 else None, hint)


def _display_filters(ladder: Ladder, checks: list[Check], file_names: Sequence[str]) -> list[Markup]:
    """Wireshark numbers each file on its own, so each has its own filter."""
    places: set[Place] = {place for check in checks for place in check.places}
    for row in ladder.rows:
        if isinstance(row.entry, Message):
            places.add(row.entry.place)
        elif isinstance(row.entry, Blindness):
            places.add(row.entry.spots[0].place)
    frames_by_file: defaultdict[int, list[int]] = defaultdict(list)
    for place in places:
        frames_by_file[place.file].append(place.frame)
    return [
        tag(
            "div",
            "display-filter",
            tag("span", "", f"Wireshark filter for {file_names[file]}" if len(file_names) > 1 else "Wireshark filter"),
            tag("code", "", f"frame.number in {{{', '.join(map(str, sorted(frames)))}}}"),
            tag("button", "copy", "Copy", type="button"),
        )
        for file, frames in sorted(frames_by_file.items())
    ]
