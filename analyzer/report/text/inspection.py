"""`inspect`: what a capture holds, its UEs, and what could not be read."""

from collections.abc import Iterator

from analyzer.report.terminal import Screen, Table
from analyzer.report.text.contents import (
    blind_spot_count,
    blind_spots_by_reason,
    counted,
    frames_text,
    message_counts,
    some_of,
    start_time,
    summary,
)
from analyzer.timeline.model import Timeline

_IDENTITIES_SHOWN = 12
_UES_OF_A_REASON = 8


def inspection_lines(timeline: Timeline, screen: Screen) -> Iterator[str]:
    yield from screen.heading(timeline.name)
    yield from screen.paragraph(f"It holds {summary(timeline)}.")
    sections = {"Files": _files, "Contents": _contents, "UEs": _ues, "Marks": _marks, "Could not be read": _unreadable}
    for title, section in sections.items():
        lines = list(section(timeline, screen))
        if lines:
            yield from ("", screen.paint(title, "strong"), *lines)


def _files(timeline: Timeline, screen: Screen) -> Iterator[str]:
    for file in timeline.facts.files:
        link_types = f", link type {', '.join(map(str, sorted(file.link_types)))}" if file.link_types else ""
        span = f"{counted(file.packets, 'packet')} from {file.start:.3f} to {file.end:.3f} s"
        yield from screen.paragraph(f"{file.name}: {file.format}{link_types}, {span}", indent=2, label="- ")
        for comment in file.comments:
            yield from screen.paragraph(" ".join(comment.split()), indent=4, label="Comment: ", style="faint")
    if start := start_time(timeline):
        yield f"  Starts at {start} and lasts {timeline.end:.3f} s."


def _contents(timeline: Timeline, screen: Screen) -> Iterator[str]:
    messages = [
        (f"{protocol} messages", number) for protocol, number in message_counts(timeline.messages).most_common()
    ]
    rows = [(f"{number:,}", kind) for kind, number in [*timeline.contents.most_common(), *messages] if number]
    if rows:
        yield from Table(screen, ("Count", "Kind"), rows, elastic=("Kind",), right=("Count",)).lines()


def _ues(timeline: Timeline, screen: Screen) -> Iterator[str]:
    width = max((len(ue.id) for ue in timeline.ues), default=0) + 2
    for ue in timeline.ues:
        identities = some_of(ue.identities, _IDENTITIES_SHOWN) or "no identity shown"
        yield from screen.paragraph(identities, indent=2, label=ue.id.ljust(width), style="strong")
        facts = counted(len(ue.messages), "message")
        if ue.messages:
            protocols = ", ".join(f"{number:,} {name}" for name, number in message_counts(ue.messages).most_common())
            facts += f" ({protocols}) from {ue.messages[0].time:.3f} to {ue.messages[-1].time:.3f} s"
        if spots := blind_spot_count(ue):
            facts += f"; {counted(spots, 'blind spot')}"
        yield from screen.paragraph(facts, indent=2 + width)


def _marks(timeline: Timeline, screen: Screen) -> Iterator[str]:
    names = [file.name for file in timeline.facts.files]
    for name, place in timeline.facts.marks:
        yield from screen.paragraph(f"{name} at {place.time:.3f} s, frame {frames_text([place], names)}", 2, "- ")


def _unreadable(timeline: Timeline, screen: Screen) -> Iterator[str]:
    names = [file.name for file in timeline.facts.files]
    if not timeline.blind_spots:
        yield "  There is no blind spot."
    for spots in blind_spots_by_reason(timeline):
        yield from screen.paragraph(spots[0].reason, indent=2, label="- ")
        ues = list(dict.fromkeys(spot.ue or "no known UE" for spot in spots))
        frames = f"frame{'s' * (len(spots) > 1)} {frames_text([spot.place for spot in spots], names)}"
        yield from screen.paragraph(
            f"{counted(len(spots), 'blind spot')} of {some_of(ues, _UES_OF_A_REASON)}: {frames}", 4
        )
        if spots[0].advice:
            yield from screen.paragraph(spots[0].advice, indent=4, label="What to do: ", style="inconclusive")
