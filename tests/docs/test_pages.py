"""The examples in the README and the tutorial work, and the pages are complete."""

import inspect
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest

from analyzer.judge import load_cases
from analyzer.kit import Run
from tests.cli.running import run
from tests.support import ROOT

README = (ROOT / "README.md").read_text(encoding="utf-8")
TUTORIAL = (ROOT / "docs" / "rules.md").read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def commands(page):
    found = re.findall(r"^(?:.*\.venv/bin/)?pcapverdict (.*)", "".join(blocks(page, "sh")), re.MULTILINE)
    return [shlex.split(command, comments=True) for command in found]


@pytest.mark.parametrize("command", commands(README), ids=" ".join)
def test_readme_commands(command, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "captures", tmp_path / "captures")
    monkeypatch.chdir(tmp_path)
    meets_a_failing_sample = command[0] == "check" and ("_fail_" in command[1] or command[1] == "captures")
    assert run(*command).status == (1 if meets_a_failing_sample else 0)


def test_readme_python(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(*blocks(README, "python"), {})
    assert "9.1.6.1.2" in capsys.readouterr().out


def test_readme_counts_the_rules():
    checks = sum(case.basis == "requirement" for case in load_cases())
    assert f"{len(load_cases()) - checks} conformance cases" in README
    assert f"{checks} requirement checks" in README


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lab_rules").mkdir()
    for name, code in zip(re.findall(r"`(lab_rules/.*?)`", TUTORIAL), blocks(TUTORIAL, "python"), strict=True):
        (tmp_path / name).write_text(code)
    tested = subprocess.run([sys.executable, "-m", "pytest", "lab_rules"], capture_output=True, text=True)
    assert "3 passed" in tested.stdout
    (command,) = commands(TUTORIAL)
    outcome = run(*command)
    assert (outcome.status, "observed 8.000 s" in outcome.prose) == (1, True)


def test_the_reference_has_all_that_a_run_offers():
    public = [name for name, _ in inspect.getmembers(Run) if not name.startswith("_")]
    assert [name for name in public if f"`{name}" not in TUTORIAL] == []


def test_the_catalogue_page_is_current():
    generator = runpy.run_path(str(ROOT / "docs" / "make_catalogue.py"))
    assert generator["PAGE"].read_text(encoding="utf-8") == generator["page"](), "run docs/make_catalogue.py"


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
