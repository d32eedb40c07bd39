"""Results to standard output, and all else to standard error, whatever those can take."""

import os
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

from analyzer.errors import UsageError
from analyzer.report.terminal import Screen, plain


class Console:
    def __init__(self, out: TextIO | None, err: TextIO | None) -> None:
        """Python gives None for a stream that was closed before it started."""
        self._out, self.err = out, err
        self.screen = Screen.of(out) if out else Screen()
        self.err_screen = Screen.of(err) if err else Screen()

    def write(self, text: str, encoding: str | None = None) -> None:
        """`encoding` is for a document that declares its own."""
        try:
            _put(self._out, text, encoding)
        except BrokenPipeError:
            return  # The reader, such as `head`, has all that it wants. The exit status still gives the verdict.
        except OSError as error:
            raise UsageError(f"cannot write to standard output: {error.strerror}") from None

    def print(self, lines: Iterable[str]) -> None:
        self.write(joined(lines))

    def aside(self, lines: Iterable[str]) -> None:
        with suppress(OSError):
            _put(self.err, joined(lines))

    def say(self, message: str, label: str = "", style: str = "") -> None:
        self.aside([f"pcapverdict: {self.err_screen.paint(label, style)}{plain(message)}"])

    def error(self, message: str) -> None:
        self.say(message, "error: ", "fail")

    def warn(self, message: str) -> None:
        self.say(message, "warning: ", "inconclusive")

    def warn_about(self, capture: str, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.warn(warning if any(name in warning for name in capture.split(" + ")) else f"{capture}: {warning}")


def joined(lines: Iterable[str]) -> str:
    return "\n".join([*lines, ""])


def _put(stream: TextIO | None, text: str, encoding: str | None = None) -> None:
    if stream is None:
        return
    try:
        if hasattr(stream, "buffer"):
            stream.flush()
            unwritten = memoryview(text.encode(encoding or stream.encoding, "backslashreplace"))
            while unwritten:  # With PYTHONUNBUFFERED a write may take only a part.
                unwritten = unwritten[stream.buffer.write(unwritten) :]
        else:
            stream.write(text)
        stream.flush()
    except OSError:
        # Python would flush the rest again at exit, and print that failure.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise
