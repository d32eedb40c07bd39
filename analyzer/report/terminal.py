"""Lines for a terminal or a pipe. All text passes through `plain`, so none can act as an escape code."""

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, TextIO

_DEFAULT_WIDTH = 80
_NARROWEST = 60
_WIDEST = 160
_COLUMN_GAP = "  "
_LEAST_WRAPPED = 10
_STYLES = {
    "strong": "1",
    "faint": "2",
    "pass": "32",
    "inconclusive": "33",
    "fail": "1;31",
    "error": "1;35",
    "uplink": "36",
    "downlink": "34",
}
_DRAWING = "─│═►◄░"
_TO_ASCII = str.maketrans(_DRAWING, "-|=><?")


def plain(text: str) -> str:
    """`text` with control and other invisible characters spelt out, as in `\\x1b`."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def cells(text: str) -> int:
    """The columns that `text` takes up."""
    if text.isascii():
        return len(text)
    from unicodedata import combining, east_asian_width

    return sum(0 if combining(char) else 2 if east_asian_width(char) in "WF" else 1 for char in text)


def pad(text: str, width: int) -> str:
    return text + " " * (width - cells(text))


@lru_cache(maxsize=4096)
def wrap(text: str, width: int, keep_words: bool = False) -> tuple[str, ...]:
    """`text` made plain and broken at spaces. A word wider than a line is cut too, unless `keep_words`."""
    text = plain(text)
    if cells(text) <= width:
        return (text,)
    lines: list[str] = []
    room = -1
    for phrase in _phrases(text, width):
        size = cells(phrase)
        if size < room:
            lines[-1] += " " + phrase
            room -= size + 1
        else:
            lines += [phrase] if keep_words or size <= width else _cut(phrase, width)
            room = width - cells(lines[-1])
    return tuple(lines) or ("",)


def _phrases(text: str, width: int) -> list[str]:
    """The words, with those joined that read badly apart: "16.5 s", "frame 32", "--mark NAME=TIME", "[MAC ok]"."""
    phrases: list[str] = []
    previous = ""
    for word in text.split():
        belongs = previous in ("frame", "TP") or previous.startswith(("--", "[")) or word.rstrip(".,;:)") == "s"
        if phrases and belongs and not previous.endswith("]") and cells(phrases[-1]) + cells(word) < width:
            phrases[-1] += " " + word
        else:
            phrases.append(word)
        previous = word
    return phrases


def _cut(word: str, width: int) -> list[str]:
    step = width if cells(word) <= len(word) else width // 2
    return [word[start : start + step] for start in range(0, len(word), step)]


class Screen(NamedTuple):
    """What the destination can show. The default suits a file."""

    width: int = _DEFAULT_WIDTH
    colour: bool = False
    unicode: bool = True

    @classmethod
    def of(cls, stream: TextIO) -> "Screen":
        colour = stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
        unicode = (stream.encoding or "utf-8").lower().startswith("utf")
        return cls(min(max(_columns(stream), _NARROWEST), _WIDEST), colour, unicode)

    def paint(self, text: str, style: str) -> str:
        return f"\x1b[{_STYLES[style]}m{text}\x1b[0m" if self.colour and style and text else text

    def draw(self, glyphs: str) -> str:
        return glyphs if self.unicode else glyphs.translate(_TO_ASCII)

    def heading(self, text: str) -> list[str]:
        lines = [self.paint(line, "strong") for line in wrap(text, self.width, keep_words=True)]
        return [*lines, self.paint(self.draw("═") * self.width, "faint")]

    def paragraph(self, text: str, indent: int = 0, label: str = "", style: str = "") -> list[str]:
        """Wrapped text that hangs from `label`, which alone has the style. File names stay whole, to be copied."""
        label = plain(label)
        hang = indent + cells(label)
        first, *rest = wrap(text, max(self.width - hang, _NARROWEST // 3), keep_words=True)
        return [(" " * indent + self.paint(label, style) + first).rstrip(), *(" " * hang + line for line in rest)]


def _columns(stream: TextIO) -> int:
    asked = os.environ.get("COLUMNS", "")
    if asked.isdecimal() and int(asked):
        return int(asked)
    try:
        return os.get_terminal_size(stream.fileno()).columns or _DEFAULT_WIDTH
    except (OSError, ValueError):
        return _DEFAULT_WIDTH


class Table:
    """Columns as wide as their content. Where that does not fit, the `elastic` ones wrap."""

    def __init__(
        self,
        screen: Screen,
        header: Sequence[str],
        rows: Sequence[Sequence[str]],
        elastic: Collection[str],
        right: Collection[str] = (),
        indent: int = 2,
    ) -> None:
        self._screen, self._header, self._rows, self._indent = screen, header, rows, " " * indent
        self._aligners: list[Callable[[str, int], str]] = [str.rjust if name in right else pad for name in header]
        needs = tuple(
            _need([_measure(text) for text in column], column[0] in elastic)
            for column in zip(header, *rows, strict=True)
        )
        self._widths = _share_out(screen.width - indent - len(_COLUMN_GAP) * (len(header) - 1), needs)

    def offset(self, column: int) -> int:
        return len(self._indent) + sum(self._widths[:column]) + len(_COLUMN_GAP) * column

    def head(self) -> list[str]:
        rule = _COLUMN_GAP.join(self._screen.draw("─") * width for width in self._widths)
        return [*self.row(self._header, "strong"), self._indent + self._screen.paint(rule, "faint")]

    def row(self, row: Sequence[str], style: str = "", only_column: int | None = None) -> Iterator[str]:
        wrapped = [wrap(text, width) for text, width in zip(row, self._widths, strict=True)]
        for depth in range(max(map(len, wrapped))):
            parts = [
                align(lines[depth] if depth < len(lines) else "", width)
                for lines, width, align in zip(wrapped, self._widths, self._aligners, strict=True)
            ]
            if only_column is None:
                yield self._indent + self._screen.paint(_COLUMN_GAP.join(parts).rstrip(), style)
            else:
                if not depth:
                    parts[only_column] = self._screen.paint(parts[only_column], style)
                yield self._indent + _COLUMN_GAP.join(parts).rstrip()

    def lines(self) -> list[str]:
        return [*self.head(), *(line for row in self._rows for line in self.row(row))]


class _Need(NamedTuple):
    """The widths that a column can live with."""

    least: int
    most: int
    text: int
    """The length of all its cells together, or 0 if it does not wrap."""


@lru_cache(maxsize=4096)
def _measure(text: str) -> tuple[int, int]:
    """The width of the longest word, and of the whole."""
    text = plain(text)
    return max(map(cells, text.split()), default=0), cells(text)


def _need(measures: Sequence[tuple[int, int]], elastic: bool) -> _Need:
    words, wholes = zip(*measures, strict=True)
    most = max(wholes)
    return _Need(max(*words, min(most, _LEAST_WRAPPED)), most, sum(wholes)) if elastic else _Need(most, most, 0)


@lru_cache(maxsize=256)
def _share_out(room: int, needs: tuple[_Need, ...]) -> list[int]:
    """Words are cut only if they must be, and spare room goes to the column where it saves the most lines."""
    widths = [need.least for need in needs]
    elastic = [index for index, need in enumerate(needs) if need.text]
    for index in elastic:
        widths[index] = min(widths[index], room)
    while sum(widths) > room and widths[widest := max(elastic, key=widths.__getitem__)] > _LEAST_WRAPPED:
        widths[widest] -= 1
    while sum(widths) < room and (wanting := [index for index in elastic if widths[index] < needs[index].most]):
        widths[max(wanting, key=lambda index: needs[index].text / widths[index] ** 2)] += 1
    return widths
