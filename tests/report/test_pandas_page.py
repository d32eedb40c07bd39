"""docs/pandas.md tells the truth: its recipes print what it shows, and its columns are the tables'."""

import re

import pytest

from analyzer.report import tables
from analyzer.report.model import TABLES
from tests.report.scenes import t3521
from tests.support import ROOT

PAGE = (ROOT / "docs" / "pandas.md").read_text(encoding="utf-8")
RECIPES = re.findall(r"### ([^\n]*)\n(?:(?!###).)*?```python\n(.*?)```.*?```text\n(.*?)```", PAGE, re.DOTALL)

ON_TIME, SLOW = (15.0, 14.9, 15.2, 15.0), (16.0, 15.8, 16.1, 16.0)
RUNS = {
    "fw-2.0": [{"gaps": ON_TIME}] * 3,
    "fw-2.1": [{"gaps": SLOW}, {"gaps": SLOW}, {"gaps": (16.0, 15.8, 16.9, 16.0)}],
    "fw-2.2": [{"gaps": ON_TIME}, {"gaps": ON_TIME}, {"gaps": ON_TIME, "switch_off_in_last": True}],
}


@pytest.fixture(scope="module")
def lab_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    for build, runs in RUNS.items():
        (folder / "campaign" / build).mkdir(parents=True)
        for number, run in enumerate(runs, 1):
            t3521(**run).write(folder / "campaign" / build / f"run-{number}.pcap")
    return folder


def test_the_page_has_three_recipes():
    assert len(RECIPES) == 3


@pytest.mark.parametrize(("code", "shown"), [pytest.param(code, shown, id=title) for title, code, shown in RECIPES])
def test_a_recipe_prints_what_the_page_shows(lab_folder, monkeypatch, capsys, code, shown):
    monkeypatch.chdir(lab_folder)
    monkeypatch.setenv("COLUMNS", "200")
    exec(code, {})
    assert capsys.readouterr().out.split() == shown.split()


@pytest.mark.parametrize("name", TABLES)
def test_every_column_is_listed_in_order_with_its_type(name):
    section = PAGE.split(f"### {name}\n")[1].split("\n#")[0]
    rows = re.findall(r"^\| (`.*?`) \| (.*?) \|", section, re.MULTILINE)
    listed = [(column, dtype) for columns, dtype in rows for column in re.findall(r"`(\w+)`", columns)]
    assert listed == [(column, str(dtype)) for column, dtype in getattr(tables, name)([]).dtypes.items()]
