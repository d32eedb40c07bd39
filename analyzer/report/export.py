"""A table as a CSV, JSON Lines, Parquet or Excel file, chosen by the file's suffix."""

import csv
import json
import os
import re
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analyzer.errors import UsageError
from analyzer.report.characters import legible
from analyzer.report.files import replacing

if TYPE_CHECKING:
    from pandas import DataFrame

# Where lists are separated by semicolons, a spreadsheet starts a new cell at each of them, even inside quotes.
_FORMULA_START = re.compile(r'(?:^|(?<=;))(?=[\s"]*[=+\-@])')


def check_destination(path: str | os.PathLike[str]) -> None:
    """Refuse a file name whose suffix names no format."""
    if Path(path).suffix.lower() not in _WRITERS:
        raise UsageError(f"cannot tell the format of {path}: end its name in one of {', '.join(_WRITERS)}")


def write_table(frame: "DataFrame", path: str | os.PathLike[str]) -> None:
    check_destination(path)
    with replacing(path) as draft:
        _WRITERS[Path(path).suffix.lower()](frame, draft)


def _rows(frame: "DataFrame") -> Iterator[tuple[Any, ...]]:
    """Plain Python values, with None where one is missing."""
    return zip(*(column.astype(object).where(column.notna(), None) for _, column in frame.items()), strict=True)


def _write_csv(frame: "DataFrame", path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(frame.columns)
        writer.writerows(map(_csv_value, row) for row in _rows(frame))


def _csv_value(value: object) -> object:
    if isinstance(value, str):
        return _FORMULA_START.sub("'", legible(value))
    return _iso_time(value) if isinstance(value, datetime) else value


def _iso_time(time: datetime) -> str:
    """Always with nine decimals, since pandas reads a column of times only if all have one form."""
    return time.isoformat(timespec="nanoseconds")


def _write_json_lines(frame: "DataFrame", path: Path) -> None:
    names = list(frame.columns)
    encoder = json.JSONEncoder(default=_iso_time)
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(encoder.encode(dict(zip(names, row, strict=True))) + "\n" for row in _rows(frame))


def _write_parquet(frame: "DataFrame", path: Path) -> None:
    # Given a path, pyarrow would refuse a name that is not UTF-8.
    path.write_bytes(frame.to_parquet(index=False))


def _write_excel(frame: "DataFrame", path: Path) -> None:
    from analyzer.report.workbook import ROW_LIMIT, write_workbook

    if len(frame) > ROW_LIMIT:
        raise UsageError(
            f"an Excel sheet holds {ROW_LIMIT:,} rows and this table has {len(frame):,}; use .parquet or .csv"
        )
    write_workbook(list(frame.columns), list(_rows(frame)), path)


_WRITERS: dict[str, Callable[["DataFrame", Path], None]] = {
    ".csv": _write_csv,
    ".jsonl": _write_json_lines,
    ".parquet": _write_parquet,
    ".xlsx": _write_excel,
}
