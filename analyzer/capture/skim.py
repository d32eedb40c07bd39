"""Skipping packets in bulk, for files that are nearly all user plane."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.int64]
Mask = NDArray[np.bool_]


class Survey(NamedTuple):
    """A run of packet records, one array element for each."""

    window: bytes
    bounds: Numbers
    """Where each record begins, and then where the last one ends."""
    starts: Numbers
    ends: Numbers
    """Of the captured bytes."""
    link_types: Numbers
    needed: Mask
    """The record tells something about the file, whatever its packet holds."""


class Sieve(Protocol):
    def pays(self) -> bool:
        """Whether enough of the packets so far were of no use."""

    def reject(self, survey: Survey) -> Mask:
        """The packets that nobody needs to see. None of them may be `needed`."""


def stretches(
    survey: Survey, sieve: Sieve, frames_before: int, timed_frames: Collection[int]
) -> Iterable[tuple[int, int, int]]:
    """For each stretch of records to read: how many are skipped before it, where it begins and where it ends."""
    count = len(survey.starts)
    if not count:
        return ()
    # The first packet may end a stretch of damage, and the last may begin one.
    survey.needed[[0, -1]] = True
    for number in timed_frames:
        if 0 < number - frames_before <= count:
            survey.needed[number - frames_before - 1] = True
    edges = np.flatnonzero(np.diff(sieve.reject(survey), prepend=True, append=True))
    firsts, afters = edges[::2], edges[1::2]
    skipped = firsts - np.concatenate(([0], afters[:-1]))
    return zip(skipped.tolist(), survey.bounds[firsts].tolist(), survey.bounds[afters].tolist(), strict=True)


def gather(window: bytes, positions: Numbers, item: str, count: int) -> NDArray[Any]:
    """A row of `count` numbers of type `item` from each position. Rows that leave the window hold nonsense."""
    size = np.dtype(item).itemsize * count
    if len(window) < size:
        window = bytes(size)
    rows = np.ndarray((len(window) - size + 1,), f"V{size}", window, strides=(1,))
    return rows[np.minimum(positions, len(rows) - 1)].view(item).reshape(-1, count)


def holders(survey: Survey, text: bytes) -> Numbers:
    """The indexes of the records in which `text` stands. Several times as fast as `bytes.find` on text."""
    window = survey.window
    pairs = np.frombuffer(window, "<u2", len(window) // 2)
    middle = len(text) // 2
    # Wherever the text begins, one of these two pairs of its bytes lies at an even position.
    starts = np.concatenate(
        [np.flatnonzero(pairs == int.from_bytes(text[at : at + 2], "little")) * 2 - at for at in (middle - 1, middle)]
    )
    starts = starts[(starts >= survey.bounds[0]) & (starts < survey.bounds[-1])]
    starts = starts[(gather(window, starts, "u1", len(text)) == np.frombuffer(text, np.uint8)).all(axis=1)]
    indexes: Numbers = survey.bounds[1:].searchsorted(starts, "right")
    return indexes
