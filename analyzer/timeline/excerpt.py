"""What an evidence file has to say about the capture that it was cut from.

Leaving out other UEs' packets makes holes in sequence numbers that are no losses, and removes the packets that
revealed the real ones. So the file carries the original's findings in a section comment, and they replace ours.
"""

from collections.abc import Sequence
from typing import Any

from analyzer.basics import Direction, Place
from analyzer.timeline.model import BlindSpot, ClockStep, Layer, Timeline, Ue
from analyzer.timeline.selection import narrowed

_PREFIX = "pcapverdict-excerpt-1:"


def describe(timeline: Timeline, ue_id: str, frames: Sequence[Place]) -> str:
    """The section comment for a file of just these frames, in this order."""
    import json

    ue = next(ue for ue in timeline.ues if ue.id == ue_id)
    zero = frames[0].time
    numbers = {place: number for number, place in enumerate(frames, 1)}

    def moved(place: Place) -> tuple[float, int]:
        following = (number for number, kept in enumerate(frames, 1) if kept.time >= place.time)
        return round(place.time - zero, 9), numbers.get(place) or next(following, len(frames))

    findings = {
        "packets": len(frames),
        "identities": ue.identities,
        "frames": sorted({numbers[message.place] for message in ue.messages if message.place in numbers}),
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
            }
            for spot in ue.blind_spots
            if spot.inferred or spot.ue is None or spot.place not in numbers
        ],
    }
    return _PREFIX + json.dumps(findings, separators=(",", ":"))


def restore(timeline: Timeline) -> Timeline:
    """An excerpt's timeline as the original capture would give it; any other timeline unchanged."""
    files = timeline.facts.files
    comment = next((comment for comment in files[0].comments if comment.startswith(_PREFIX)), None)
    if comment is None:
        return timeline
    import json

    try:
        findings = json.loads(comment.removeprefix(_PREFIX))
        if len(files) == 1 and findings["packets"] == files[0].packets:
            return _restored(timeline, findings)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        pass
    timeline.warnings.append("this evidence file was changed after it was written, so its gaps count as lost packets")
    return timeline


def _restored(timeline: Timeline, findings: dict[str, Any]) -> Timeline:
    identities, frames = set(findings["identities"]), set(findings["frames"])

    def likeness(ue: Ue) -> tuple[int, int]:
        return len(identities.intersection(ue.identities)), sum(message.frame in frames for message in ue.messages)

    ue = max(timeline.ues, key=likeness)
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
    ]
    doubts = {int(frame): float(doubt) for frame, doubt in findings["doubts"]}
    steps = [ClockStep(Place(float(time), int(frame)), float(size)) for time, frame, size in findings["clock_steps"]]
    spans = findings["coverage"]
    coverage = {layer: (float(spans[layer.name][0]), float(spans[layer.name][1])) for layer in Layer}
    ue.seen_layers |= Layer(findings["layers"])

    ue.blind_spot_groups = [[spot for spot in ue.blind_spot_groups[0] if not spot.inferred] + carried]
    for message in ue.messages:
        message.origin.doubt = doubts.get(message.frame, 0.0)
    timeline.blind_spots, timeline.clock_steps, timeline.coverage = ue.blind_spots, steps, coverage
    return narrowed(timeline, [ue])
