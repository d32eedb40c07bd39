import csv
import json
import os
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from analyzer.errors import UsageError
from analyzer.report import export, tables
from analyzer.report.model import TABLES, Report
from tests.report import builders

SUFFIXES = [".csv", ".jsonl", ".parquet", ".xlsx"]
FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "  =1+1", "\t=1+1", "\r=1+1", "a;=1+1", 'a;"=1+1', "#N/A"]
REPORT = Report([builders.retransmissions([15.0, 16.9]), builders.unreadable()])


def read(path):
    text_columns = {"step": "string"}
    return {
        ".csv": lambda: pd.read_csv(path, dtype=text_columns),
        ".jsonl": lambda: pd.read_json(path, lines=True, dtype=text_columns),
        ".parquet": lambda: pd.read_parquet(path),
        ".xlsx": lambda: pd.read_excel(path, dtype=text_columns),
    }[path.suffix]()


def written(table, path):
    export.write_table(table, path)
    return path


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_pandas_reads_back_what_was_written(tmp_path, suffix):
    table = REPORT.to_dataframe("checks")
    again = read(written(table, tmp_path / f"checks{suffix}"))
    assert list(again.columns) == list(table.columns)
    assert again.step.tolist() == ["4", "6"]
    assert again.verdict.tolist() == ["pass", "fail"]
    assert again.margin.tolist() == pytest.approx([1.5, -0.4])
    assert again.advice.isna().all()


@pytest.mark.parametrize("name", TABLES)
def test_parquet_keeps_the_dtypes(tmp_path, name):
    table = REPORT.to_dataframe(name)
    pd.testing.assert_frame_equal(read(written(table, tmp_path / "table.parquet")), table)


def test_json_lines_have_plain_values(tmp_path):
    lines = written(REPORT.to_dataframe("messages"), tmp_path / "messages.jsonl").read_text().splitlines()
    first = json.loads(lines[0])
    assert len(lines) == 3
    assert [repr(first[key]) for key in ("frame", "time", "gap", "switch_off")] == ["10", "10.0", "None", "False"]
    assert first["timestamp"] == "2023-11-14T22:13:30.123456789+00:00"


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_empty_table_is_written_too(tmp_path, suffix):
    again = read(written(tables.messages([]), tmp_path / f"empty{suffix}"))
    assert again.empty
    assert suffix == ".jsonl" or "gap" in again.columns


def test_the_sheet_is_ready_to_work_in(tmp_path):
    sheet = openpyxl.load_workbook(written(REPORT.to_dataframe("checks"), tmp_path / "checks.xlsx")).active
    columns = {column[0].value: column[1:] for column in sheet.columns}
    assert sheet.freeze_panes == "A2"
    assert sheet.auto_filter.ref == sheet.dimensions
    assert [cell.fill.start_color.rgb for cell in columns["verdict"]] == ["00C6EFCE", "00FFC7CE"]
    assert [cell.value for cell in columns["step"]] == ["4", "6"]
    assert [cell.value for cell in columns["margin"]] == [1.5, -0.4]
    widths = {name: sheet.column_dimensions[cells[0].column_letter].width for name, cells in columns.items()}
    assert widths["run"] < widths["case"] < widths["expected"] <= 60


def test_excel_gets_timestamps_as_dates(tmp_path):
    again = read(written(REPORT.to_dataframe("messages"), tmp_path / "messages.xlsx"))
    assert again.timestamp[0] == datetime(2023, 11, 14, 22, 13, 30, 123000)


def test_no_text_becomes_a_formula_in_excel(tmp_path):
    path = written(pd.DataFrame({"text": FORMULAS}), tmp_path / "table.xlsx")
    cells = openpyxl.load_workbook(path).active["A"][1:]
    assert {cell.data_type for cell in cells} == {"s"}
    assert cells[0].value == "=1+1"
    assert b"<f>" not in zipfile.ZipFile(path).read("xl/worksheets/sheet1.xml")


@pytest.mark.parametrize("separator", ",;")
def test_no_text_becomes_a_formula_in_csv(tmp_path, separator):
    path = written(pd.DataFrame({"name": "x", "text": FORMULAS}), tmp_path / "table.csv")
    with path.open(newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
    assert len(cells) > len(FORMULAS)
    assert not [cell for cell in cells if cell.strip().startswith(tuple("=+-@"))]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("name", TABLES)
def test_any_text_can_be_written_and_read(tmp_path, name, suffix):
    again = read(written(builders.awkward_report().to_dataframe(name), tmp_path / f"table{suffix}"))
    assert len(again) == 2
    assert again.capture[0].startswith("<b>x</b>")
    assert again.capture[0].endswith("é")
    assert "\\udcff" in again.capture[0]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_destination_may_have_any_name(tmp_path, suffix):
    written(REPORT.to_dataframe("results"), tmp_path / f"caf\udce9{suffix.upper()}")
    assert os.listdir(tmp_path) == [f"caf\udce9{suffix.upper()}"]


def test_text_too_long_for_a_cell_shows_that_it_was_cut(tmp_path):
    text = read(written(pd.DataFrame({"text": ["a" * 40_000]}), tmp_path / "table.xlsx")).text[0]
    assert (len(text), text[-1]) == (32_767, "…")


def test_too_many_rows_for_excel_are_refused_and_the_old_file_stays(tmp_path):
    path = tmp_path / "table.xlsx"
    path.write_text("old")
    with pytest.raises(UsageError, match=r"holds 1,048,575 rows .* has 1,048,576; use \.parquet"):
        export.write_table(pd.DataFrame({"frame": range(2**20)}), path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ["table.xls", "table", "table.csv.gz"])
def test_an_unknown_suffix_is_refused_with_the_known_ones(name):
    with pytest.raises(UsageError, match=r"\.csv, \.jsonl, \.parquet, \.xlsx"):
        export.check_destination(name)
