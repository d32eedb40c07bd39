from datetime import datetime

import pytest
from openpyxl import Workbook

from analyzer.simulate import Lab
from tests.cli.running import EMERGENCY, FAILING, PASSING, SWITCH_OFF, T3521, UNMARKED, fill, run

ROWS = [
    ["capture", "case", "ue", "switch-off", "tolerance"],
    ["läufe/sos.pcapng", "10.15", "001010000000001", "", ""],
    ["läufe/off.pcapng", "9.3.1.16", "", "13.25", ""],
    ["läufe/off.pcapng", "9.3.1.16", "", "10.2", ""],
    ["läufe/late.pcapng", T3521, "", "", "0.15"],
]
EXPECTED = [
    ("34.229-5/10.15", "pass", []),
    (SWITCH_OFF, "pass", [13.25]),
    (SWITCH_OFF, "fail", [10.2]),
    (T3521, "pass", []),
]


@pytest.fixture
def folder(tmp_path):
    return fill(tmp_path, {"läufe/sos.pcapng": EMERGENCY, "läufe/off.pcapng": UNMARKED, "läufe/late.pcapng": FAILING})


def table(delimiter=",", rows=ROWS):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def check(folder, plan, *options):
    if isinstance(plan, Workbook):
        plan.save(path := folder / "plan.xlsx")
    else:
        (path := folder / "plan.csv").write_bytes(plan if isinstance(plan, bytes) else plan.encode())
    return run("check", "--plan", path, "--format", "json", "--jobs", 1, *options)


def judged(outcome):
    return [(it["case"], it["verdict"], [mark["time"] for mark in it["marks"]]) for it in outcome.json["results"]]


def workbook(*rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    return book


GERMAN = table(";").replace("13.25", "13,25").replace("10.2", "10,2").replace("0.15", "0,15")
SAVED_AS = {
    "plain": table(),
    "bom": table().encode("utf-8-sig"),
    "utf-16 with tabs": table("\t").replace("\n", "\r\n").encode("utf-16"),
    "windows code page": table().encode("cp1252"),
    "semicolons and decimal commas": GERMAN,
    "separator line": "sep=;\n" + GERMAN,
    "quoted decimal commas": table().replace("13.25", '"13,25"').replace("10.2", '"10,2"'),
    "title and empty rows": "Night run; capture list, case by case\n,,,,\n" + table().replace("\n", "\n,,,,\n\n"),
    "letter case and spaces": table(" , ", [["Capture", "CASE", "UE", "Switch Off (s)", "Tolerance"], *ROWS[1:]]),
    "backslashes": table().replace("läufe/", ".\\läufe\\"),
    "percent": table().replace(",0.15", ",15%"),
    "imsi as a number": table().replace("001010000000001", "1010000000001"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_csv_as_spreadsheets_save_it(folder, form):
    outcome = check(folder, SAVED_AS[form])
    assert (judged(outcome), outcome.err) == (EXPECTED, "")


def test_xlsx_with_numbers_a_title_and_merged_cells(folder):
    book = workbook(
        ["Night run"],
        [],
        ROWS[0],
        ["läufe\\sos.pcapng", 10.15, 1010000000001],
        ["läufe/off.pcapng", "9.3.1.16", None, 13.25],
        ["läufe/off.pcapng", None, None, 10.2],
        ["läufe/late.pcapng", T3521, None, None, 0.15],
    )
    book.active.merge_cells("B5:B6")
    book.create_sheet("Read me", 0).append(["Ask the lab"])
    assert judged(check(folder, book)) == EXPECTED


def test_a_numeric_case_keeps_its_digits(folder):
    (result,) = check(folder, workbook(["capture", "case"], ["läufe/sos.pcapng", 10.1])).json["results"]
    assert "case '10.1' is ambiguous" in result["reason"]


@pytest.mark.parametrize("form", [None, "%Y-%m-%d %H:%M:%S.%f", "%Y/%m/%d %H:%M:%S.%f", "%d.%m.%Y %H:%M:%S,%f"])
def test_a_date_is_a_mark_in_local_time(folder, form):
    moment = datetime.fromtimestamp(1704067200 + 13.25)
    cell = moment.strftime(form) if form else moment
    book = workbook(["capture", "case", "switch-off"], ["läufe/off.pcapng", "9.3.1.16", cell])
    assert judged(check(folder, book)) == [EXPECTED[1]]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["läufe/absent.pcap", "10.15"], "no such file"),
        (["läufe/sos.pcapng", "10.51"], "row 2): unknown case"),
        (["läufe/sos.pcapng", datetime(2024, 10, 15)], "took the case for a date"),
        (["läufe/sos.pcapng", "10.15", "ue9"], "unknown UE"),
        (["läufe/off.pcapng", "9.3.1.16", None, "soon"], "is no time"),
        (["läufe/off.pcapng", "9.3.1.16", None, "1,250"], "could be 1250 or 1.250"),
        (["läufe/off.pcapng", "9.3.1.16", None, "=10+3"], "formula with no saved value"),
        (["läufe/off.pcapng", "9.3.1.16", None, "01/02/2024 00:00:13"], "day or month first"),
        (["läufe/off.pcapng", "9.3.1.16", None, "01.01.2024 00:00"], "without seconds"),
        ([None, "10.15"], "row 2: it names no capture"),
    ],
)
def test_a_bad_row_costs_only_itself(folder, row, cause):
    outcome = check(folder, workbook(ROWS[0], row, ROWS[1]))
    assert (outcome.status, outcome.verdicts, outcome.err.count("\n")) == (2, ["error", "pass"], 1)
    assert cause in outcome.err


def test_an_unquoted_decimal_comma_is_not_read_as_a_whole_number(folder):
    outcome = check(folder, "capture,case,switch-off\nläufe/off.pcapng,9.3.1.16,13,25\n")
    assert outcome.verdicts == ["error"]
    assert "more cells than the header" in outcome.err


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ("", "no header row"),
        ("file,test\na.pcap,10.15", "no header row"),
        ("capture,case\n", "no row under its header"),
        ("capture,case,swich-off\na.pcap,10.15,1", "did you mean 'switch-off'"),
        ("capture,case,Case\na.pcap,10.15,8.1", "twice"),
        (b"PK\x03\x04 and no more", "no readable .xlsx"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ".xls"),
    ],
)
def test_a_plan_that_cannot_be_understood_is_refused(folder, plan, cause):
    assert check(folder, plan).is_refusal(cause)


def test_the_plan_is_never_replaced_by_the_output(folder):
    assert check(folder, table(), "--output", folder / "plan.csv").is_refusal("one of the input files")


def test_a_labs_own_column_is_ignored_with_a_warning(folder):
    outcome = check(folder, "capture,firmware,case\nläufe/sos.pcapng,B12,10.15")
    assert outcome.status == 0
    assert "ignored the column 'firmware'" in outcome.err


def test_the_command_line_fills_empty_cells_and_adds_unplanned_captures(folder):
    fill(folder, {"läufe/extra.pcapng": PASSING})
    plan = "capture,case,switch-off\nläufe/off.pcapng,9.3.1.16,\nläufe/off.pcapng,9.3.1.16,10.2\nläufe/[ls]*,,\n"
    outcome = check(folder, plan, folder / "läufe", "--case", T3521, "--mark", "switch-off=13.25")
    others = [(T3521, verdict, []) for verdict in ("fail", "inconclusive", "pass")]
    assert judged(outcome) == [*EXPECTED[1:3], *others]


def test_a_rows_keys_lie_beside_the_plan(folder):
    lab = Lab()
    ue = lab.ue_5g()
    ue.register()
    ue.switch_off()
    lab.write(folder / "ciphered.pcap", ciphering=2)
    lab.write_keys(folder / "sim.toml")
    rows = [f"ciphered.pcap,24.501/switch-off,{keys}" for keys in ("sim.toml", "", "absent.toml")]
    assert check(folder, "\n".join(["capture,case,keys", *rows])).verdicts == ["pass", "inconclusive", "error"]
