"""What choosing a rung of a ladder shows: a message's IEs, or the reasons for a blind spot."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from analyzer.basics import FieldValue, Place
from analyzer.report.html.markup import Content, Markup, facts, preformatted, row, table, tag
from analyzer.report.html.stretch import Blindness
from analyzer.report.runs import place_text
from analyzer.report.text.contents import counted
from analyzer.timeline.model import BlindSpot, Message

if TYPE_CHECKING:
    from analyzer.nas.tree import Node

_TREES_OF_ANY_MESSAGE = 200
_TREES_OF_CITED_MESSAGES = 1500
_LISTED_LIMIT = 10
_LINE_LIMIT = 400
_MAC_RESULTS = {True: "verified", False: "does not verify", None: None}


class Panels:
    """One for a whole report, since it rations pycrate's trees, which take a millisecond and some kilobytes each."""

    def __init__(self) -> None:
        self._trees = 0

    def message(self, message: Message, cited: bool, file_names: Sequence[str]) -> Content:
        where = f"{message.protocol}, {message.direction}, frame {place_text(message.place, file_names)}"
        transport = [
            ("MAC", _MAC_RESULTS[message.mac_valid]),
            ("reassembled from", _frames(message.origin.parts, file_names)),
            ("repeated in", _frames(message.repeat_places, file_names)),
        ]
        return (
            _heading(message.name, f"{where}, at {message.time:.6f} s"),
            facts([*((name, _value(value)) for name, value in message.fields.items()), *transport]),
            self._whole(message, cited),
        )

    def _whole(self, message: Message, cited: bool) -> Markup | None:
        if message.sip is not None:
            return _lines(message.sip.shown_lines())
        if not message.data:
            return None
        if self._trees >= (_TREES_OF_CITED_MESSAGES if cited else _TREES_OF_ANY_MESSAGE):
            command = tag("code", "", f"pcapverdict timeline --frame {message.frame}")
            return tag("p", "quiet", "The other IEs are left out to keep this report small; ", command, " shows them.")
        from analyzer.nas.tree import ie_tree

        self._trees += 1
        return _lines(list(_tree_lines(ie_tree(message.protocol, message.data, message.direction))))


def blindness(blind: Blindness, file_names: Sequence[str]) -> Content:
    rows = [_blind_spot(spot, file_names) for spot in blind.spots[:_LISTED_LIMIT]]
    unlisted = len(blind.spots) - _LISTED_LIMIT
    return (
        _heading(counted(len(blind.spots), "blind spot"), "Messages may have been sent here unseen."),
        table("spots", ("Frame", "Time", "Direction", "Reason"), rows),
        tag("p", "quiet", f"And {unlisted:,} more.") if unlisted > 0 else None,
    )


def _blind_spot(spot: BlindSpot, file_names: Sequence[str]) -> Markup:
    when = f"{spot.since:.3f} s" if spot.since == spot.until else f"{spot.since:.3f} to {spot.until:.3f} s"
    reason = (spot.reason, tag("small", "advice", spot.advice))
    return row((place_text(spot.place, file_names), when, spot.direction or "either", reason))


def _heading(title: str, subtitle: str) -> Content:
    return tag("h4", "", title), tag("p", "quiet", subtitle)


def _value(value: FieldValue) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _frames(places: Sequence[Place], file_names: Sequence[str]) -> str | None:
    if not places:
        return None
    more = f" and {len(places) - _LISTED_LIMIT:,} more" if len(places) > _LISTED_LIMIT else ""
    return ", ".join(f"frame {place_text(place, file_names)}" for place in places[:_LISTED_LIMIT]) + more


def _tree_lines(node: "Node", depth: int = 0) -> Iterator[str]:
    yield "  " * depth + (node.name if node.value is None else f"{node.name}: {node.value}")
    for child in node.children:
        yield from _tree_lines(child, depth + 1)


def _lines(lines: list[str]) -> Markup:
    more = [f"… {counted(len(lines) - _LINE_LIMIT, 'more line')}"] if len(lines) > _LINE_LIMIT else []
    return preformatted(lines[:_LINE_LIMIT] + more)
