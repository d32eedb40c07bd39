"""What an evidence file has to say about the capture that it was cut from.

Leaving out other UEs' packets makes holes in sequence numbers that are no losses, and removes the packets that
revealed the real ones. So the file carries the original's findings in a section comment, and they replace ours.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from analyzer.basics import Direction, Place
from analyzer.timeline.model import BlindSpot, ClockStep, Layer, Timeline, Ue
from analyzer.timeline.selection import narrowed

_PREFIX = "pcapverdict-excerpt-1:"
_COMMENT_CHARACTERS = 60_000
"""A pcapng comment holds 65,535 bytes."""


def describe(timeline: Timeline, ue_id: str, frames: Sequence[Place]) -> list[str]:
    """The section comments for a file of just these frames, in this order."""
    import json

    ue = next(ue for ue in timeline.ues if ue.id == ue_id)
    zero = frames[0].time
    numbers = {place: number for number, place in enumerate(frames, 1)}
    times = list(accumulate((place.time for place in frames), max))

    def moved(place: Place) -> tuple[float, int]:
        return round(place.time - zero, 9), numbers.get(place) or min(bisect_left(times, place.time) + 1, len(frames))

    findings = {
        "packets": len(frames),
        "identities": ue.identities,
        "messages": [[*moved(message.place), message.layer.value] for message in ue.messages],
        "layers": ue.seen_layers.value,
        "coverage": {layer.name: [start - zero, end - zero] for layer, (start, end) in timeline.coverage.items()},
        "doubts": [[moved(m.place)[1], m.origin.doubt] for m in ue.messages if m.origin.doubt],
        "clock_steps": [[*moved(step.place), step.size] for step in timeline.clock_steps],
        "blind_spots": [
            {
                "place": moved(spot.place),
                "since": round(spot.since - zero, 9),
                "until": round(spot.until - zero, 9),
                "layers": spot.layers.value,
                "direction": spot.direction,
                "reason": spot.reason,
                "advice": spot.advice,
                "whole": spot.place in numbers and spot.since == spot.until and not spot.inferred,
            }
            for spot in ue.blind_spots
        ],
    }
    text = json.dumps(findings, separators=(",", ":"))
    return [_PREFIX + text[start : start + _COMMENT_CHARACTERS] for start in range(0, len(text), _COMMENT_CHARACTERS)]


def restore(timeline: Timeline) -> Timeline:
    """An excerpt's timeline as the original capture would give it; any other timeline unchanged."""
    files = timeline.facts.files
    text = "".join(comment.removeprefix(_PREFIX) for comment in files[0].comments if comment.startswith(_PREFIX))
    if not text:
        return timeline
    import json

    try:
        findings = json.loads(text)
        if len(files) == 1 and findings["packets"] == files[0].packets:
            return _restored(timeline, findings)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        pass
    timeline.warnings.append("this evidence file was changed after it was written, so its gaps count as lost packets")
    return timeline


def _restored(timeline: Timeline, findings: dict[str, Any]) -> Timeline:
    identities = set(findings["identities"])
    expected = Counter((int(frame), Layer(layer)) for _, frame, layer in findings["messages"])
    times = {int(frame): float(time) for time, frame, _ in findings["messages"]}

    def likeness(ue: Ue) -> tuple[int, int]:
        return len(identities.intersection(ue.identities)), sum(message.frame in times for message in ue.messages)

    ue = max(timeline.ues, key=likeness)
    read = Counter((message.frame, message.layer) for message in ue.messages)
    # Keys that the original lacked can open a packet now.
    opened = {frame for frame, layer in read - expected if layer is not Layer.CONNECTION}
    carried = [
        BlindSpot(
            Place(float(spot["place"][0]), int(spot["place"][1])),
            float(spot["since"]),
            float(spot["until"]),
            Layer(spot["layers"]),
            str(spot["reason"]),
            str(spot["advice"]),
            ue.id,
            None if spot["direction"] is None else Direction(spot["direction"]),
        )
        for spot in findings["blind_spots"]
        if not (spot["whole"] and spot["place"][1] in opened)
    ]
    doubts = {int(frame): float(doubt) for frame, doubt in findings["doubts"]}
    steps = [ClockStep(Place(float(time), int(frame)), float(size)) for time, frame, size in findings["clock_steps"]]
    spans = findings["coverage"]
    coverage = {layer: (float(spans[layer.name][0]), float(spans[layer.name][1])) for layer in Layer}
    ue.seen_layers |= Layer(findings["layers"])

    known = {spot.frame for spot in carried}
    fresh = [spot for spot in ue.blind_spot_groups[0] if not spot.inferred and spot.frame not in known]
    unread = {spot.frame for spot in fresh}
    for frame, layer in expected - read:
        if frame not in unread:
            time, reason = times[frame], "a message that only the original capture shows"
            fresh.append(BlindSpot(Place(time, frame), time, time, layer, reason, "judge the original capture", ue.id))
    ue.blind_spot_groups = [fresh + carried]
    for message in ue.messages:
        message.origin.doubt = doubts.get(message.frame, 0.0)
    timeline.blind_spots, timeline.clock_steps, timeline.coverage = ue.blind_spots, steps, coverage
    return narrowed(timeline, [ue])
