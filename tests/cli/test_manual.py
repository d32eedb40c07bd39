"""The examples in docs/cli.md are what the product does."""

import re
import shlex

import pytest

from tests.cli.running import FAILING, run
from tests.support import ROOT

MANUAL = (ROOT / "docs" / "cli.md").read_text()


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)


@pytest.mark.parametrize("block", blocks("console"), ids=lambda block: block.split()[2])
def test_a_command_prints_what_the_manual_shows(block, monkeypatch):
    monkeypatch.chdir(ROOT)
    command, _, shown = block.partition("\n")
    printed = run(*shlex.split(command)[2:]).out
    for excerpt in shown.split("...\n"):
        assert excerpt in printed


def test_the_python_example(monkeypatch):
    monkeypatch.chdir(ROOT)
    (example,) = blocks("python")
    names = {}
    exec(example, names)
    assert set(names["checks"]["verdict"]) == {"pass"}


@pytest.mark.parametrize("command", ["check", "timeline", "inspect", "export", "cases", "crosscheck"])
def test_help_and_the_manual_cover_each_command_and_option(command):
    outcome = run(command, "--help")
    options = [line.split()[0] for line in outcome.out.splitlines() if line.startswith("  --")]
    assert (outcome.status, outcome.err) == (0, "")
    assert options
    assert [option for option in options if f"`{option}" not in MANUAL] == []
    assert f"\n  {command} " in run("--help").out


def keys_of(value):
    """Those of our own making: the keys of `fields` and the like come from the capture or the rule."""
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item)}
    if not isinstance(value, dict):
        return set()
    open_ended = ("fields", "parameters", "contents", "messages", "profiles")
    nested = [item for key, item in value.items() if isinstance(item, list) or key not in open_ended]
    return set(value) | keys_of(nested)


@pytest.mark.parametrize("arguments", [("check", FAILING), ("timeline", FAILING), ("inspect", FAILING), ("cases",)])
def test_every_json_key_is_in_the_manual(arguments):
    keys = keys_of(run(*arguments, "--format", "json").json)
    assert {key for key in keys if f"`{key}`" not in MANUAL} == set()
