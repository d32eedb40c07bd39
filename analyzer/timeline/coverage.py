"""From and until when each layer was being captured."""

import re
from collections.abc import Iterable
from itertools import pairwise

from analyzer.basics import Place
from analyzer.capture.frames import Damage, FileFacts
from analyzer.timeline.model import CARRIED, BlindSpot, Layer, Message

# The parts of a ring buffer can overlap by the disorder of their packets.
_OVERLAP = 1.0
_TIMESTAMP = r"_\d{14}"
_PART_NAME = re.compile(r"(.*\D|)(\d{1,5})(\D*)")


def coverage(
    files: list[FileFacts], messages: Iterable[Message], spots: Iterable[BlindSpot]
) -> dict[Layer, tuple[float, float]]:
    """Of merged files, one that taps only Gm says nothing about silence on N2, and the other way round."""
    whole = (min(file.start for file in files), max(file.end for file in files))
    if len(files) == 1:
        return dict.fromkeys(Layer, whole)
    shown = [Layer(0)] * len(files)
    for message in messages:
        shown[message.place.file] |= Layer.SIP if message.layer is Layer.SIP else CARRIED
    for spot in spots:
        if spot.layers != CARRIED | Layer.SIP:
            shown[spot.place.file] |= Layer.SIP if Layer.SIP in spot.layers else CARRIED
    return {layer: _span(layer, files, shown) or whole for layer in Layer}


def missing_parts(files: list[FileFacts]) -> list[Damage]:
    """Between two parts of a ring buffer whose numbers do not follow on, no file was running."""
    series: dict[str, list[tuple[int, int]]] = {}
    for index, file in enumerate(files):
        if file.packets and (name := _PART_NAME.fullmatch(re.sub(_TIMESTAMP, "", file.name))):
            series.setdefault(name[1] + name[3], []).append((index, int(name[2])))
    holes = []
    for parts in series.values():
        for (earlier, number), (later, next_number) in pairwise(sorted(parts, key=lambda part: files[part[0]].start)):
            since, until = files[earlier].end, files[later].start
            others = [file for file in files if since < file.start < until]
            if next_number > number + 1 and until > since and not others:
                reason = f"the numbers of the merged files jump from {number} to {next_number}, so a part is missing"
                holes.append(Damage(Place(until, 1, later), since, until, reason))
    return holes


def _span(layer: Layer, files: list[FileFacts], shown: list[Layer]) -> tuple[float, float] | None:
    showing = [index for index, layers in enumerate(shown) if layer in layers]
    if not showing:
        return None
    last = max(showing, key=lambda index: files[index].end)
    end = files[last].end
    for index in sorted(range(len(files)), key=lambda index: files[index].start):
        # A part that follows on, and shows nothing that this tap could not, is the same tap's next part.
        if files[index].packets and files[index].start >= end - _OVERLAP and shown[index] in shown[last]:
            end = max(end, files[index].end)
    return min(files[index].start for index in showing), end
