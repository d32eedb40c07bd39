"""The JSON of `inspect` and of `timeline --frame`."""

from dataclasses import replace
from typing import TYPE_CHECKING

from analyzer.report.json import Json, document, frame_keys, seconds, timeline_document
from analyzer.report.text.contents import blind_spot_count, blind_spots_by_reason, message_counts, start_time, summary
from analyzer.report.text.frame import FrameView, nas_tree
from analyzer.timeline.model import BlindSpot, Timeline, Ue

if TYPE_CHECKING:
    from analyzer.nas.tree import Node


def frame_document(view: FrameView) -> Json:
    """The timeline's JSON cut down to one frame, with each message in full."""
    owners = {message.ue for message in view.messages} | {spot.ue for spot in view.blind_spots}
    ues = [ue for ue in view.timeline.ues if ue.id in owners]
    content = timeline_document([replace(view.timeline, ues=ues, messages=view.messages, blind_spots=view.blind_spots)])
    for entry, message in zip(content["messages"], view.messages, strict=True):
        tree = nas_tree(message)
        entry["tree"] = tree and _node(tree)
        entry["sip"] = message.sip and message.sip.shown_lines()
    return content


def _node(node: "Node") -> Json:
    return {"name": node.name, "value": node.value, "children": [_node(child) for child in node.children]}


def inspection_document(timeline: Timeline) -> Json:
    names = [file.name for file in timeline.facts.files]
    return document(
        capture=timeline.name,
        summary=summary(timeline),
        start=start_time(timeline),
        duration=seconds(timeline.end),
        files=[
            {
                "name": file.name,
                "format": file.format,
                "packets": file.packets,
                "start": seconds(file.start),
                "end": seconds(file.end),
                "link_types": sorted(file.link_types),
                "comments": file.comments,
            }
            for file in timeline.facts.files
        ],
        contents={kind: number for kind, number in timeline.contents.most_common() if number},
        ues=[_ue(ue) for ue in timeline.ues],
        marks=[{"name": name, "time": seconds(place.time)} for name, place in timeline.facts.marks],
        unreadable=[_unreadable(spots, names) for spots in blind_spots_by_reason(timeline)],
        warnings=timeline.warnings,
    )


def _ue(ue: Ue) -> Json:
    return {
        "id": ue.id,
        "identities": ue.identities,
        "messages": dict(message_counts(ue.messages)),
        "blind_spots": blind_spot_count(ue),
    }


def _unreadable(spots: list[BlindSpot], file_names: list[str]) -> Json:
    return {
        "reason": spots[0].reason,
        "advice": spots[0].advice,
        "ues": list(dict.fromkeys(spot.ue for spot in spots)),
        **frame_keys([spot.place for spot in spots], file_names),
    }
