"""`timeline --frame`: the whole of each message in one frame."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from analyzer.errors import UsageError
from analyzer.report.terminal import Screen, plain, wrap
from analyzer.report.text.contents import frames_text
from analyzer.report.text.ladder import field_text
from analyzer.timeline.model import BlindSpot, Message, Timeline

if TYPE_CHECKING:
    from analyzer.nas.tree import Node


class FrameView(NamedTuple):
    timeline: Timeline
    number: int
    messages: list[Message]
    """Those that the frame completes, repeats or holds a part of."""
    blind_spots: list[BlindSpot]


def view_frame(timeline: Timeline, number: int) -> FrameView:
    messages = [message for message in timeline.messages if _touches(message, number)]
    spots = [spot for spot in timeline.blind_spots if spot.frame == number]
    if messages or spots:
        return FrameView(timeline, number, messages, spots)
    last = max(file.packets for file in timeline.facts.files)
    if number > last:
        raise UsageError(f"{timeline.name} has no frame {number}: its last is {last}")
    nearest = min((message.frame for message in timeline.messages), key=lambda frame: abs(frame - number), default=None)
    hint = "" if nearest is None else f"; the nearest that does is {nearest}"
    raise UsageError(f"frame {number} of {timeline.name} holds no message of the timeline{hint}")


def _touches(message: Message, frame: int) -> bool:
    origins = (message.origin, *message.copies)
    return any(place.frame == frame for origin in origins for place in (origin.place, *origin.parts, *origin.repeats))


def nas_tree(message: Message) -> "Node | None":
    if message.kind is not None or message.sip is not None:
        return None
    from analyzer.nas.tree import ie_tree

    return ie_tree(message.protocol, message.data, message.direction)


def frame_lines(view: FrameView, screen: Screen) -> Iterator[str]:
    names = [file.name for file in view.timeline.facts.files]
    yield from screen.heading(f"Frame {view.number} of {view.timeline.name}")
    for index, message in enumerate(view.messages):
        if index:
            yield ""
        yield from _message_lines(message, view.number, names, screen)
    for spot in view.blind_spots:
        advice = f"; {spot.advice}" if spot.advice else ""
        yield from screen.paragraph(f"{spot.reason}{advice}", label="Blind spot: ", style="inconclusive")


def _message_lines(message: Message, number: int, names: list[str], screen: Screen) -> Iterator[str]:
    about = f"{message.direction}, {message.ue or 'no known UE'}, at {message.time:.3f} s"
    yield from screen.paragraph(about, label=f"{message.protocol} {message.name}  ", style=message.direction)
    relation = "" if message.frame == number else " (repeated here)" if number in message.repeats else " (begun here)"
    facts = {
        "Frame:   ": frames_text([message.place], names) + relation,
        "Parts:   ": frames_text(message.origin.parts, names),
        "Repeats: ": frames_text(message.repeat_places, names),
        "MAC:     ": {None: "", True: "ok", False: "wrong"}[message.mac_valid],
        "Fields:  ": " ".join(field_text(name, value) for name, value in message.fields.items()),
    }
    for label, text in facts.items():
        if text:
            yield from screen.paragraph(text, indent=2, label=label, style="faint")
    if message.sip is not None:
        yield ""
        yield from (f"  {plain(line)}" for line in message.sip.shown_lines())  # Unwrapped, so that they can be copied.
    elif tree := nas_tree(message):
        yield ""
        yield from _tree_lines(tree, 2, screen)


def _tree_lines(node: "Node", indent: int, screen: Screen) -> Iterator[str]:
    first, *rest = wrap(node.name if node.value is None else f"{node.name}: {node.value}", screen.width - indent - 4)
    yield " " * indent + first
    yield from (" " * (indent + 4) + line for line in rest)
    for child in node.children:
        yield from _tree_lines(child, min(indent + 2, screen.width // 2), screen)
