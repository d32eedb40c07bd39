"""Finds the plainly sound packet records of a window at once. All others are left to the format's reader."""

from collections.abc import Sequence
from contextlib import suppress
from struct import Struct
from struct import error as struct_error

import numpy as np
from numpy.typing import NDArray

from analyzer.capture.ledger import STRAY_SECONDS
from analyzer.capture.pcap import USUAL_PACKET_BYTES, USUAL_STEP_SECONDS
from analyzer.capture.pcapng import ENHANCED_PACKET, MARK_PREFIX, PACKET_HEADER_BYTES, Interface
from analyzer.capture.skim import Mask, Numbers, Survey, gather, holders

_STRIDE = 256
_EXCESS_BYTES = 20
"""Some programs count a pseudo-header in the captured length only. This is too little to hide a record."""


def survey_pcap(window: bytes, at: int, order: str, header_size: int, tick: int, link_type: int) -> Survey:
    bounds = _chain(window, at, Struct(order + "8xI"), header_size)
    seconds, ticks, captured, original = gather(window, bounds[:-1], order + "u4", 4).T.astype(np.int64, order="C")
    sound = (
        (captured > 0)
        & (captured <= original + _EXCESS_BYTES)
        & (original <= USUAL_PACKET_BYTES)
        & (ticks * tick < 10**9)
    )
    sound &= np.abs(seconds - seconds[:1]) <= USUAL_STEP_SECONDS
    count = _leading(sound)
    stamps = seconds[:count] * 10**9 + ticks[:count] * tick
    needed = (stamps == 0) | _around_steps_back(stamps / 10**9)
    if count:
        needed[stamps.argmax()] = True
    bounds = bounds[: count + 1]
    return Survey(window, bounds, bounds[:-1] + header_size, bounds[1:], np.full(count, link_type), needed)


def survey_pcapng(window: bytes, at: int, order: str, interfaces: Sequence[Interface]) -> Survey:
    bounds = _chain(window, at, Struct(order + "4xI"), 0)
    kinds, sizes, indexes, high, low, captured = gather(window, bounds[:-1], order + "u4", 6).T.astype(
        np.int64, order="C"
    )
    spare = sizes - captured - (PACKET_HEADER_BYTES + 4)
    sound = (kinds == ENHANCED_PACKET) & (spare >= 0) & (indexes < len(interfaces))
    sound &= gather(window, bounds[1:] - 4, order + "u4", 1)[:, 0] == sizes
    count = _leading(sound)
    bounds, indexes, ticks = bounds[: count + 1], indexes[:count], high[:count] << 32 | low[:count]
    needed = ticks == 0
    link_types, times = np.zeros(count, np.int64), np.zeros(count)
    for index in np.flatnonzero(np.bincount(indexes)).tolist():
        own = indexes == index
        link_type, _, ticks_per_second, offset_ns = interfaces[index]
        link_types[own], times[own] = link_type, ticks[own] / float(ticks_per_second) + offset_ns / 10**9
        needed[np.where(own, ticks, -1).argmax()] = True
    needed |= _around_steps_back(times)
    starts = bounds[:-1] + PACKET_HEADER_BYTES
    survey = Survey(window, bounds, starts, starts + captured[:count], link_types, needed)
    if (spare[:count] > len(MARK_PREFIX)).any():
        needed[holders(survey, MARK_PREFIX)] = True
    return survey


def _chain(window: bytes, at: int, length_field: Struct, uncounted: int) -> Numbers:
    """Follow the lengths from record to record. This loop sets the speed on large files, so it checks nothing."""
    unpack = length_field.unpack_from
    bounds = [at]
    append = bounds.append
    with suppress(struct_error):
        while len(bounds) < 2 or bounds[-1] - bounds[-2] > uncounted:
            for _ in range(_STRIDE):
                at += unpack(window, at)[0] + uncounted
                append(at)
    if bounds[-1] > len(window):
        bounds.pop()
    return np.fromiter(bounds, np.int64, len(bounds))


def _around_steps_back(times: NDArray[np.float64]) -> Mask:
    """The ledger tells a stray timestamp by its neighbours, and either side of a step may be the stray one."""
    around = np.zeros(len(times), np.bool_)
    steps = np.flatnonzero(np.diff(times) < -STRAY_SECONDS)
    around[np.clip(steps[:, None] + (-1, 0, 1, 2), 0, len(times) - 1)] = True
    return around


def _leading(sound: Mask) -> int:
    return len(sound) if sound.all() else int(sound.argmin())
