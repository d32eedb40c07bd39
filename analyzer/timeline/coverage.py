"""From and until when each layer was being captured."""

from collections.abc import Iterable

from analyzer.capture.frames import FileFacts
from analyzer.timeline.model import CARRIED, BlindSpot, Layer, Message

# The parts of a ring buffer can overlap by the disorder of their packets.
_OVERLAP = 1.0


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
