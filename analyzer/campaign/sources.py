"""From what the user named (files, folders, globs) to capture files, in an order that never varies."""

import os
import re
import stat
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from analyzer.capture import Capture, is_capture_name
from analyzer.capture.source import STDIN
from analyzer.errors import CaptureError


class Source(NamedTuple):
    path: str
    name: str
    """What the output calls it."""
    problem: str | None = None
    """Set for a folder or pattern that gave no capture."""


def find_sources(
    given: Iterable[str], passed_over: Callable[[str], None] = lambda path: None, own_folder: str | None = None
) -> list[Source]:
    """Each file once. A file that is named outright is always taken, so that a wrong one draws an error.

    `own_folder` is where we write captures. It is not searched as part of another folder.
    """
    unwanted = own_folder and os.path.realpath(own_folder)
    found: dict[str, Source] = {}
    for text in given:
        for source in _expand(text, passed_over, unwanted):
            found.setdefault(os.path.realpath(source.path), source)
    return list(found.values())


def is_stream(path: str) -> bool:
    """Standard input or a pipe, which only this process can read, and only once."""
    return path == STDIN or (os.path.exists(path) and stat.S_ISFIFO(os.stat(path).st_mode))


def _expand(text: str, passed_over: Callable[[str], None], unwanted: str | None) -> list[Source]:
    if text == STDIN:
        return [Source(text, "stdin")]
    if os.path.isdir(text):
        return list(_scan([text], passed_over, unwanted)) or [Source(text, text, f"{text}: no capture in this folder")]
    if not os.path.lexists(text) and any(wildcard in text for wildcard in "*?["):
        from glob import glob

        matches = sorted(glob(text, recursive=True), key=_natural_order)
        return list(_scan(matches, passed_over, unwanted)) or [
            Source(text, text, f"{text}: no capture matches this pattern")
        ]
    return [Source(text, text)]


def _scan(paths: Iterable[str], passed_over: Callable[[str], None], unwanted: str | None) -> Iterator[Source]:
    waiting = list(paths)[::-1]
    seen_folders = set()
    while waiting:
        path = waiting.pop()
        if not os.path.isdir(path):
            if _is_capture(path):
                yield Source(path, path)
            else:
                passed_over(path)
        elif (folder := os.path.realpath(path)) not in seen_folders:
            seen_folders.add(folder)
            try:
                names = sorted(os.listdir(path), key=_natural_order, reverse=True)
            except OSError as error:
                yield Source(path, path, f"{path}: cannot list this folder ({error.strerror})")
                continue
            for entry in (os.path.join(path, name) for name in names):
                if os.path.basename(entry).startswith(".") or (unwanted and os.path.realpath(entry) == unwanted):
                    passed_over(entry)
                else:
                    waiting.append(entry)


def _is_capture(path: str) -> bool:
    if not os.path.isfile(path):
        # Opening a pipe would block. A dead link with a capture's name is taken, so that it draws its error.
        return not os.path.exists(path) and is_capture_name(path)
    if is_capture_name(path):
        return True
    try:
        return next(Capture([path]).frames(), None) is not None
    except CaptureError:
        return False


def _natural_order(path: str) -> tuple[list[str | int], str]:
    """So that run2 comes before run10."""
    pieces = re.split(r"([0-9]+)", path.casefold())
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)], path
