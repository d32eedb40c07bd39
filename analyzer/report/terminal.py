"""Lines for a terminal or a pipe. All text passes through `plain`, so none can act as an escape code."""

import os
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache
from typing import NamedTuple, TextIO

_DEFAULT_WIDTH = 80
_NARROWEST = 60
_WIDEST = 160
_COLUMN_GAP = "  "
_LEAST_WRAPPED = 8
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
    return text.ljust(width) if text.isascii() else text + " " * (width - cells(text))


def wrap(text: str, width: int, keep_words: bool = False) -> tuple[str, ...]:
    """`text` made plain and broken at spaces. A word wider than a line is cut too, unless `keep_words`."""
    text = plain(text)
    lines = []
    start = 0
    while (end := start + width if text.isascii() else _end_of_line(text, start, width)) < len(text):
        space = text.rfind(" ", start, end + 1)
        if space > start:
            earlier = text.rfind(" ", start, space)
            end = earlier if earlier > start and _belong_together(text[earlier + 1 : space], text, space) else space
        elif keep_words and (end := text.find(" ", end)) < 0:
            break
        lines.append(text[start:end].rstrip())
        start = end
        while text.startswith(" ", start):
            start += 1
    return (*lines, text[start:]) if start < len(text) or not lines else tuple(lines)


def _end_of_line(text: str, start: int, width: int) -> int:
    end = start + width
    while cells(text[start:end]) > width:
        end -= 1
    return end


def _belong_together(word: str, text: str, space: int) -> bool:
    """Whether `word` reads badly without what follows the space: "16.5 s", "frame 32", "--case ID", "[MAC ok]"."""
    opens = word.startswith(("--", "[")) and not word.endswith("]")
    return opens or word in ("frame", "TP") or text[space + 1 : space + 3].rstrip(" .,;:)") == "s"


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

    def paragraph(self, text: str, indent: int = 0, label: str = "", style: str = "") -> tuple[str, ...]:
        """Wrapped text that hangs from `label`, which alone has the style. File names stay whole, to be copied."""
        return _paragraph(self, text, indent, label, style)


@lru_cache(maxsize=256)
def _paragraph(screen: Screen, text: str, indent: int, label: str, style: str) -> tuple[str, ...]:
    label = plain(label)
    hang = " " * (indent + cells(label))
    first, *rest = wrap(text, max(screen.width - len(hang), _NARROWEST // 3), keep_words=True)
    return ((" " * indent + screen.paint(label, style) + first).rstrip(), *[hang + line for line in rest])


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
        self._right = [name in right for name in header]
        needs = tuple(_need(column, column[0] in elastic) for column in zip(header, *rows, strict=True))
        self._widths = _share_out(screen.width - indent - len(_COLUMN_GAP) * (len(header) - 1), needs)

    def offset(self, column: int) -> int:
        return len(self._indent) + sum(self._widths[:column]) + len(_COLUMN_GAP) * column

    def head(self) -> list[str]:
        rule = _COLUMN_GAP.join(self._screen.draw("─") * width for width in self._widths)
        return [*self.row(self._header, "strong"), self._indent + self._screen.paint(rule, "faint")]

    def row(self, row: Sequence[str], style: str = "", only_column: int | None = None) -> list[str]:
        """With `only_column`, the style is for that cell alone."""
        blocks = list(map(_block, row, self._widths, self._right))
        if only_column is not None and self._screen.colour:
            blocks[only_column] = tuple(self._screen.paint(line, style) for line in blocks[only_column])
            style = ""
        height = max(map(len, blocks))
        filled = [
            block + (" " * width,) * (height - len(block)) for block, width in zip(blocks, self._widths, strict=True)
        ]
        lines = map(str.rstrip, map(_COLUMN_GAP.join, zip(*filled, strict=True)))
        return [self._indent + self._screen.paint(line, style) for line in lines]

    def lines(self) -> list[str]:
        return [*self.head(), *(line for row in self._rows for line in self.row(row))]


class _Need(NamedTuple):
    """The widths that a column can live with."""

    least: int
    most: int
    text: int
    """The length of all its cells together, or 0 if it does not wrap."""


@lru_cache(maxsize=256)
def _need(column: tuple[str, ...], elastic: bool) -> _Need:
    text = " ".join(column)
    is_simple = text.isascii() and text.isprintable()
    measure: Callable[[str], int] = len if is_simple else lambda piece: cells(plain(piece))
    most = max(map(measure, column))
    if not elastic:
        return _Need(most, most, 0)
    return _Need(max(*map(measure, text.split()), min(most, _LEAST_WRAPPED)), most, len(text))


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


@lru_cache(maxsize=4096)
def _block(text: str, width: int, right: bool) -> tuple[str, ...]:
    return tuple([line.rjust(width) if right else pad(line, width) for line in wrap(text, width)])
