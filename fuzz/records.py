"""A fuzz input as a list of records, since the parsers keep state from one packet or message to the next."""

from collections.abc import Callable, Iterable
from random import Random
from typing import NamedTuple

_SEPARATOR = b"\xf0NEXT\x0f"
_STEPS = (0.0, 0.01, 0.5, 1.0, 5.0, 10.0, 15.0, 16.0, 25.0, 32.0, 50.0, 150.0, 600.0, 4000.0, -0.01, -100.0)


class Record(NamedTuple):
    time: float
    kind: int
    """A byte that each target reads in its own way."""
    data: bytes


def pack(records: Iterable[Record]) -> bytes:
    """Each time is rounded to one of a few steps from the time before."""
    parts, now = [], 0.0
    for time, kind, data in records:
        errors = [abs(time - now - step) for step in _STEPS]
        parts.append(bytes([errors.index(min(errors)), kind]) + data)
        now = time
    return _SEPARATOR.join(parts)


def unpack(data: bytes) -> list[Record]:
    records, now = [], 0.0
    for part in data.split(_SEPARATOR):
        if len(part) >= 2:
            now += _STEPS[part[0] % len(_STEPS)]
            records.append(Record(now, part[1], part[2:]))
    return records


def mutate(data: bytes, draw: Random, mutate_bytes: Callable[[bytes, int], bytes]) -> bytes:
    """Repeats, moves, drops or changes one record."""
    parts = data.split(_SEPARATOR)
    at, other, choice = draw.randrange(len(parts)), draw.randrange(len(parts)), draw.randrange(16)
    part = parts[at]
    if choice == 0:
        parts.insert(other, part)
    elif choice == 1:
        parts.insert(other, parts.pop(at))
    elif choice == 2 and len(parts) > 1:
        del parts[at]
    elif choice < 9 and part:
        # Keeping the length lets a change get past the length fields of the layers around it.
        start = draw.randrange(len(part))
        piece = part[start : start + 8]
        changed = mutate_bytes(piece, len(piece))
        parts[at] = part[:start] + changed + part[start + len(changed) :]
    else:
        parts[at] = mutate_bytes(part, len(part) + 256)
    return _SEPARATOR.join(parts)
