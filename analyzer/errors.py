"""The errors that a user can cause. Each message is one line that names the cause."""

from collections.abc import Iterable


class InputError(Exception):
    """Something that the user gave cannot be used."""


class CaptureError(InputError):
    """A file is missing, unreadable or no capture."""


class UsageError(InputError):
    """An option, key file, plan or rule folder is wrong."""


def unknown(what: str, given: str, known: Iterable[str]) -> UsageError:
    """The error for a mistyped name, offering the nearest right one."""
    from difflib import get_close_matches

    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(given.casefold(), by_folded, n=1, cutoff=0.5)
    if nearest:
        return UsageError(f"unknown {what} {given!r}; did you mean {by_folded[nearest[0]]!r}?")
    choices = sorted(by_folded.values())
    listed = ", ".join(choices[:12]) + (", ..." if len(choices) > 12 else "")
    return UsageError(f"unknown {what} {given!r}" + (f"; choose from {listed}" if choices else ""))
