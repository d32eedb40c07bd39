"""The cells of a CSV or xlsx file, however a spreadsheet saved it."""

import csv
import io
import os
import warnings
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import Any, NamedTuple

from analyzer.errors import UsageError
from analyzer.textfiles import read_text

_DELIMITERS = ",;\t|"
_ZIP_MAGIC = b"PK\x03\x04"
_OLD_EXCEL_MAGIC = b"\xd0\xcf\x11\xe0"
UNCALCULATED = "=?"
"""Stands for a formula whose value was never saved."""


class Sheet(NamedTuple):
    title: str | None
    """None for CSV."""
    rows: list[list[str]]
    comma_is_decimal: bool
    """The delimiter is no comma, as where commas are decimal. Elsewhere "1,234" could be either."""


def read_sheets(path: str, what: str) -> Iterator[Sheet]:
    """Each visible sheet of a workbook or, for CSV, its reading with each usual delimiter."""
    magic = _first_bytes(path)
    if magic == _OLD_EXCEL_MAGIC:
        raise UsageError(f"{what} {path} is an .xls or password-protected workbook; save it as .xlsx or CSV")
    if magic == _ZIP_MAGIC:
        yield from _workbook_sheets(path, what)
        return
    text = read_text(path, what)
    for delimiter in _DELIMITERS:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [[cell.strip() for cell in row] for row in reader]
        except csv.Error as error:
            raise UsageError(f"{what} {path}, line {reader.line_num}: {error}") from None
        yield Sheet(None, rows, comma_is_decimal=delimiter != ",")


def _first_bytes(path: str) -> bytes:
    """Nothing for a pipe, which can be read only once, or for a file that `read_text` will complain of."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return b""
    with open(path, "rb") as file:
        return file.read(len(_ZIP_MAGIC))


def _workbook_sheets(path: str, what: str) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    try:
        with open(path, "rb") as file, warnings.catch_warnings(action="ignore"):
            values, formulas = load_workbook(file, data_only=True), load_workbook(file)
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise UsageError(f"{what} {path} is no readable .xlsx workbook; save it as .xlsx or CSV") from None
    for sheet in values.worksheets:
        if sheet.sheet_state == "visible":
            yield Sheet(sheet.title, _worksheet_rows(sheet, formulas[sheet.title]), comma_is_decimal=False)


def _worksheet_rows(values: Any, formulas: Any) -> list[list[str]]:
    rows = [
        [_cell_text(value, formula) for value, formula in zip(*pair, strict=True)]
        for pair in zip(values.iter_rows(), formulas.iter_rows(), strict=True)
    ]
    # A cell merged downwards, such as one case over many captures, holds for each of its rows.
    for block in values.merged_cells.ranges:
        for row in rows[block.min_row : block.max_row]:
            row[block.min_col - 1] = rows[block.min_row - 1][block.min_col - 1]
    return rows


def _cell_text(cell: Any, as_written: Any) -> str:
    value = cell.value
    if value is None:
        # A formula that gave the empty text is saved with the type "str".
        return UNCALCULATED if as_written.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        value = value.total_seconds()
    # A spreadsheet shows 15 digits, which hides the binary noise in a number such as 10.15.
    return f"{value:.15g}" if isinstance(value, float) else str(value).strip()
