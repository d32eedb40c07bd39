"""Further copies of a message that has no sequence number: equal octets on the same path, moments apart."""

from collections.abc import Hashable

from analyzer.basics import Origin

CAPTURE_SECONDS = 0.01
"""One packet captured on two interfaces, or one broadcast sent to several UEs."""


def add_repeat(first: Origin, copy: Origin) -> None:
    if copy.place != first.place and first.repeats[-1:] != [copy.place]:
        first.repeats.append(copy.place)


class Copies:
    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._recent: dict[Hashable, Origin] = {}
        self._older: dict[Hashable, Origin] = {}
        self._since = 0.0

    def is_repeat(self, key: Hashable, origin: Origin) -> bool:
        """Whether `key` was just seen. If so, `origin` is noted as a repeat of that first copy."""
        now = origin.place.time
        if abs(now - self._since) > self._seconds:
            self._older, self._recent, self._since = self._recent, {}, now
        first = self._recent.get(key) or self._older.get(key)
        if first is not None and abs(now - first.place.time) < self._seconds:
            add_repeat(first, origin)
            return True
        self._recent[key] = origin
        return False
