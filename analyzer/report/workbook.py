"""A table as an Excel sheet with a frozen header, filters and coloured verdicts."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from analyzer.judge.results import Verdict
from analyzer.report.characters import legible

ROW_LIMIT = 2**20 - 1
"""Rows below the header."""

_CELL_CHARACTERS = 32_767
_WIDEST_COLUMN = 60
_FILTER_BUTTON_WIDTH = 4
_TIME_FORMAT = "yyyy-mm-dd hh:mm:ss.000"

_HEADER_COLOURS = ("FFFFFF", "24364B")
_VERDICT_COLOURS: dict[str, tuple[str, str]] = {
    Verdict.PASS: ("006100", "C6EFCE"),
    Verdict.INCONCLUSIVE: ("7F5200", "FFEB9C"),
    Verdict.FAIL: ("9C0006", "FFC7CE"),
    Verdict.ERROR: ("4B1F87", "E1D2F5"),
}


def write_workbook(names: Sequence[str], rows: Sequence[Sequence[object]], path: Path) -> None:
    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet("pcapverdict")
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(names))}{len(rows) + 1}"
    for index, name in enumerate(names):
        sheet.column_dimensions[get_column_letter(index + 1)].width = _width(name, {row[index] for row in rows})
    sheet.append([_coloured(sheet, name, _HEADER_COLOURS) for name in names])
    for row in rows:
        sheet.append([_cell(sheet, name, value) for name, value in zip(names, row, strict=True)])
    workbook.save(path)


def _width(name: str, values: set[object]) -> int:
    lengths = (len(_TIME_FORMAT if isinstance(value, datetime) else str(value)) for value in values - {None})
    return min(max(len(name) + _FILTER_BUTTON_WIDTH, max(lengths, default=0) + 2), _WIDEST_COLUMN)


def _cell(sheet: Any, column: str, value: Any) -> object:
    if isinstance(value, datetime):
        cell = WriteOnlyCell(sheet, value.replace(tzinfo=None))  # Excel knows no time zones.
        cell.number_format = _TIME_FORMAT
        return cell
    if not isinstance(value, str):
        return value
    if column == "verdict" and value in _VERDICT_COLOURS:
        return _coloured(sheet, value, _VERDICT_COLOURS[value])
    return _text(sheet, value)


def _text(sheet: Any, value: str) -> Cell | str:
    text = legible(value)
    if len(text) > _CELL_CHARACTERS:
        text = text[: _CELL_CHARACTERS - 1] + "…"
    if text[:1].isalpha():
        return text
    # Anything else could be taken for a formula, an error code or a number: by openpyxl now, or when it is edited.
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    cell.quotePrefix = True
    return cell


def _coloured(sheet: Any, text: str, colours: tuple[str, str]) -> Cell:
    ink, ground = colours
    cell = WriteOnlyCell(sheet, text)
    cell.font = Font(name="Calibri", size=11, color=ink, bold=True)
    cell.fill = PatternFill("solid", start_color=ground)
    return cell
