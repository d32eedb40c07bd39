"""Exit statuses. Scripts rely on them."""

from enum import IntEnum


class Status(IntEnum):
    OK = 0
    FAILED = 1
    ERROR = 2
    INCONCLUSIVE = 3
    INTERRUPTED = 130
