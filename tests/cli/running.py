"""Runs the command as a user does, on the simulated samples in captures/."""

import io
import json
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest import mock

from analyzer.cli import main
from tests.support import ROOT

T3521 = "38.523-1/9.1.6.1.2"
SWITCH_OFF = "36.523-1/9.3.1.16"
PASSING = ROOT / "captures" / "9.1.6.1.2_pass_five-requests.pcapng"
FAILING = ROOT / "captures" / "9.1.6.1.2_fail_late-retransmission.pcapng"
INCONCLUSIVE = ROOT / "captures" / "9.1.6.1.2_inconclusive_ends-too-early.pcapng"
UNMARKED = ROOT / "captures" / "9.3.1.16_inconclusive_no-mark.pcapng"
EMERGENCY = ROOT / "captures" / "10.15_pass_registration-lapses.pcapng"

COMMAND = [sys.executable, str(ROOT / "cli.py")]
_TERMINAL_SETTINGS = ("COLUMNS", "NO_COLOR", "FORCE_COLOR", "PYTHONIOENCODING")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise ValueError(f"{constant} is not JSON")

        return json.loads(self.out, parse_constant=refuse)

    @property
    def verdicts(self):
        return [result["verdict"] for result in self.json["results"]]

    @property
    def prose(self):
        """Standard output without its line breaks and alignment."""
        return " ".join(self.out.split())

    def is_refusal(self, *words):
        one_line = self.err.count("\n") == 1 and "internal error" not in self.err
        return self.status == 2 and not self.out and one_line and all(word in self.err for word in words)


def environment(**settings):
    inherited = {name: value for name, value in os.environ.items() if name not in _TERMINAL_SETTINGS}
    return inherited | {"TERM": "xterm"} | settings


def run(*arguments, **settings):
    """In this process, which is quick."""
    out, err = io.StringIO(), io.StringIO()
    with mock.patch.dict(os.environ, environment(**settings), clear=True), redirect_stdout(out), redirect_stderr(err):
        status = main([str(argument) for argument in arguments])
    return Outcome(status, out.getvalue(), err.getvalue())


def run_apart(*arguments, stdin=b"", **settings):
    """As a process of its own, for what needs real streams or signals."""
    command = [*COMMAND, *map(str, arguments)]
    done = subprocess.run(command, input=stdin, capture_output=True, env=environment(**settings), timeout=120)
    return Outcome(done.returncode, done.stdout.decode("utf-8", "replace"), done.stderr.decode("utf-8", "replace"))


def fill(folder, files):
    """Copy samples, or write bytes, to these relative paths."""
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.read_bytes())
    return folder


def lab_rule(folder, body="run.expect(RegistrationRequest, step=1, purpose=1)"):
    """A folder for --rules with the case lab/1, which runs `body` at each REGISTRATION REQUEST."""
    folder.mkdir(exist_ok=True)
    header = '@case("lab/1", "The UE registers", starts=RegistrationRequest, purposes={1: "It asks to."})'
    lines = [
        "import os, pathlib, signal, time",
        "from analyzer.kit import case",
        "from analyzer.kit.fivegs import RegistrationRequest",
        header,
        "def rule(run):",
        *(f"    {line}" for line in body.splitlines()),
    ]
    (folder / "rule.py").write_text("\n".join(lines))
    return folder
