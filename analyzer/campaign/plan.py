"""A plan: a table that gives each capture its case, UE, keys, marks and parameters."""

import os
import re
from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache

from analyzer.campaign.job import Job, Options, make_jobs
from analyzer.campaign.sheets import UNCALCULATED, Sheet, read_sheets
from analyzer.campaign.sources import Source, find_sources
from analyzer.errors import UsageError, unknown
from analyzer.judge import Catalogue
from analyzer.judge.marks import CAPTURE_END
from analyzer.judge.timing import TOLERANCE
from analyzer.security.keys import load_keys

_REQUIRED = {"capture", "case"}
_FIXED_COLUMNS = (*_REQUIRED, "ue", "keys", "profile")
_LIKENESS_OF_A_SLIP = 0.8
_IMSI_DIGITS = 15


class Plan:
    """A plan that cannot be understood is a `UsageError`. A wrong value costs only its row, which gives an error."""

    def __init__(self, path: str, catalogue: Catalogue, defaults: Options, key_files: list[str]) -> None:
        self._path, self._catalogue, self._defaults = path, catalogue, defaults
        self._keys_with = cache(lambda own_file: load_keys([own_file, *key_files]))
        self._marks = {CAPTURE_END, *(name for case in catalogue for name in case.marks)}
        self._parameters = {TOLERANCE, *(name for case in catalogue for name in case.parameters)}
        self._known = {_folded(name): name for name in sorted({*self._marks, *self._parameters, *_FIXED_COLUMNS})}
        self.warnings: list[str] = []
        self._sheet, self._header_index = self._find_header()
        self._columns = self._name_columns(self._sheet.rows[self._header_index])

    def jobs(self, merge: bool) -> list[Job]:
        """With `merge`, the files that one row's folder or glob gives are one run."""
        jobs = [job for number, row in self._rows() for job in self._row_jobs(number, row, merge)]
        if not jobs:
            raise UsageError(f"plan {self._path} has no row under its header")
        return jobs

    def _find_header(self) -> tuple[Sheet, int]:
        found: list[tuple[Sheet, int]] = []
        sheets = list(read_sheets(self._path, "plan"))
        for sheet in sheets:
            headers = (index for index, row in enumerate(sheet.rows) if set(map(_folded, row)) >= _REQUIRED)
            if (index := next(headers, None)) is not None:
                found.append((sheet, index))
        if not found:
            raise UsageError(f"plan {self._path} has no header row with the columns capture and case")
        for sheet, _ in found[1:]:
            if sheet.title is not None:
                self.warnings.append(f"plan {self._path}: read the sheet {found[0][0].title!r}, not {sheet.title!r}")
        return found[0]

    def _name_columns(self, header: list[str]) -> list[str | None]:
        """Our name for each column. One of the lab's own, such as "firmware", has None."""
        columns: list[str | None] = []
        for title in header:
            name = self._known.get(_folded(title))
            if name is not None and name in columns:
                raise UsageError(f"plan {self._path} has the column {name!r} twice")
            if name is None and title:
                if slips := get_close_matches(_folded(title), self._known, n=1, cutoff=_LIKENESS_OF_A_SLIP):
                    raise UsageError(f"plan {self._path}: {unknown('column', title, [self._known[slips[0]]])}")
                self.warnings.append(f"plan {self._path}: ignored the column {title!r}, which is no mark or parameter")
            columns.append(name)
        return columns

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        header = self._sheet.rows[self._header_index]
        for number, row in enumerate(self._sheet.rows, 1):
            if number > self._header_index and any(row) and row != header:
                yield number, row

    def _row_jobs(self, number: int, row: list[str], merge: bool) -> list[Job]:
        cells = {name: cell for name, cell in zip(self._columns, row, strict=False) if name and cell}
        where = f"{self._path} row {number}"
        path = self._beside_plan(cells["capture"]) if "capture" in cells else None
        try:
            if path is None:
                raise UsageError("it names no capture")
            if any(row[len(self._columns) :]):
                raise UsageError("it has more cells than the header; quote a value that contains the delimiter")
            options = self._options(cells)
            options.settings(self._catalogue)
        except UsageError as error:
            problem = f"{path} ({where}): {error}" if path else f"{where}: {error}"
            return [Job((Source(path or where, path or where, problem),), self._defaults)]
        return make_jobs(find_sources([path]), options, merge)

    def _options(self, cells: dict[str, str]) -> Options:
        """The row's values in place of those from the command line."""
        for name, cell in cells.items():
            if cell == UNCALCULATED:
                raise UsageError(f"{name} is a formula with no saved value; open and save the plan in a spreadsheet")
        defaults = self._defaults
        marks = {name: self._number(name, _iso_date(name, cell)) for name, cell in cells.items() if name in self._marks}
        parameters = {name: self._number(name, cell) for name, cell in cells.items() if name in self._parameters}
        return defaults._replace(
            cases=self._case_ids(cells["case"]) if "case" in cells else defaults.cases,
            ue=_with_leading_zeros(cells["ue"]) if "ue" in cells else defaults.ue,
            keys=self._keys_with(self._beside_plan(cells["keys"])) if "keys" in cells else defaults.keys,
            profile=cells.get("profile", defaults.profile),
            marks=(
                *(mark for mark in defaults.marks if self._known.get(_folded(mark[0])) not in marks),
                *marks.items(),
            ),
            parameters={**defaults.parameters, **parameters},
        )

    def _beside_plan(self, cell: str) -> str:
        folder = os.path.dirname(self._path) or ("." if cell == "-" else "")
        as_written = os.path.join(folder, cell)
        return as_written if os.path.exists(as_written) else os.path.join(folder, cell.replace("\\", "/"))

    def _case_ids(self, cell: str) -> tuple[str, ...]:
        if re.match(r"\d{4}-\d\d-\d\dT", cell):
            raise UsageError(f"the spreadsheet took the case for a date ({cell[:10]}); format that column as text")
        if re.fullmatch(r"\d+,\d+", cell):
            return (cell.replace(",", "."),)
        return tuple(name.strip() for name in re.split(r"[,;\n]", cell) if name.strip())

    def _number(self, name: str, cell: str) -> str:
        """A number in the spelling of the command line. Anything else, such as a date or #FRAME, is left alone."""
        digits = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3})", "", cell) if re.fullmatch(r"[\d\s'\u2019.,]+", cell) else cell
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits) and not self._sheet.comma_is_decimal:
            either = f"{digits.replace(',', '')} or {digits.replace(',', '.')}"
            raise UsageError(f"{name} is {cell!r}, which could be {either}; write one of these")
        if re.fullmatch(r"[-+]?(\d*|\d{1,3}(\.\d{3})+),\d+([eE][-+]?\d+)?\s*[%s]?", digits):
            return digits.replace(".", "").replace(",", ".")
        return digits.replace(",", "") if re.fullmatch(r"\d{1,3}(,\d{3})+(\.\d+)?", digits) else digits


def _folded(title: str) -> str:
    """So that "Switch Off" and "T3521 (s)" name switch-off and T3521."""
    return re.sub(r"[\s_\-\u2010-\u2015]+", "-", re.sub(r"[(\[]s[)\]]$", "", title.casefold()).strip())


def _iso_date(name: str, cell: str) -> str:
    """A date and time in ISO form, where its spelling leaves no doubt. Anything else is left alone."""
    parts = re.fullmatch(r"(\d+)([-./])(\d\d?)\2(\d+)[T ]+(\d\d?):(\d\d)(.*)", cell)
    if parts is None:
        return cell
    first, separator, month, last, hour, minute, rest = parts.groups()
    if not rest.startswith(":"):
        raise UsageError(f"{name} is {cell!r}, without seconds; give that column a format that shows them")
    if len(first) != 4 and not (separator == "." and len(last) == 4):
        raise UsageError(f"{name} is {cell!r}, which could be day or month first; write it as YYYY-MM-DD hh:mm:ss")
    year, day = (first, last) if len(first) == 4 else (last, first)
    return f"{year}-{month:0>2}-{day:0>2}T{hour:0>2}:{minute}{rest}"


def _with_leading_zeros(ue: str) -> str:
    """A spreadsheet that takes an IMSI of the test country 001 for a number drops its two zeros."""
    return ue.zfill(_IMSI_DIGITS) if ue.isdecimal() and len(ue) == _IMSI_DIGITS - 2 else ue
