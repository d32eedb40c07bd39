"""Times whole processes, and makes sure that they gave the right answer."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

CASE = "38.523-1/9.1.6.1.2"
_CLI = Path(__file__).resolve().parent.parent / "cli.py"
_TSHARK_SETTINGS = (
    *("-n", "-o", "tcp.analyze_sequence_numbers:FALSE", "-o", "tcp.desegment_tcp_streams:FALSE"),
    *("--disable-protocol", "tls", "-o", "nas-5gs.null_decipher:TRUE"),
    *("-Y", "nas-5gs||nas-eps||sip", "-T", "fields", "-e", "frame.time_relative"),
)
_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024


class WrongAnswer(Exception):
    """A time means nothing if the answer is wrong."""


class Input(NamedTuple):
    path: Path
    verdict: str
    """That of `CASE`."""
    messages: int
    keys: Path | None


class Command(NamedTuple):
    """One that has been seen to give the right answer."""

    arguments: list[str]
    exit_status: int


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def check(capture: Input, *options: str, all_rules: bool = False) -> Command:
    """`pcapverdict check`. The run that verifies its verdicts also brings the file into the page cache."""
    arguments = [
        sys.executable,
        str(_CLI),
        "check",
        str(capture.path),
        *([] if all_rules else ["--case", CASE]),
        *options,
    ]
    process = subprocess.run([*arguments, "--format", "json"], capture_output=True, text=True)
    if process.returncode not in (0, 3):
        raise WrongAnswer(f"{' '.join(arguments)} exits with {process.returncode}: {process.stderr.strip()}")
    verdicts = {result["verdict"] for result in json.loads(process.stdout)["results"] if result["case"] == CASE}
    # Unless the case is asked for, only its real runs are reported.
    expected = set() if all_rules and capture.verdict == "inconclusive" else {capture.verdict}
    if verdicts != expected:
        raise WrongAnswer(f"{' '.join(arguments)} gives {CASE} {sorted(verdicts)}, not {sorted(expected)}")
    return Command(arguments, process.returncode)


def tshark(capture: Input) -> Command:
    arguments = ["tshark", "-r", str(capture.path), *_TSHARK_SETTINGS]
    found = subprocess.run(arguments, capture_output=True).stdout.count(b"\n")
    if found != capture.messages:
        raise WrongAnswer(f"tshark finds {found} messages in {capture.path.name}, not {capture.messages}")
    return Command(arguments, 0)


def compare(commands: Sequence[Command], repeats: int) -> list[Cost]:
    """The median time and the highest peak memory of each. They take turns, so that a busy spell hits all alike."""
    rounds = [[_run(command) for command in commands] for _ in range(repeats)]
    return [
        Cost(median(cost.seconds for cost in costs), max(cost.megabytes for cost in costs))
        for costs in zip(*rounds, strict=True)
    ]


def _run(command: Command) -> Cost:
    silence = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
    start = time.perf_counter()
    _, status, usage = os.wait4(
        os.posix_spawnp(command.arguments[0], command.arguments, os.environ, file_actions=silence), 0
    )
    seconds = time.perf_counter() - start
    if (exit_status := os.waitstatus_to_exitcode(status)) != command.exit_status:
        raise WrongAnswer(f"{' '.join(command.arguments)} exits with {exit_status}, not {command.exit_status}")
    return Cost(seconds, usage.ru_maxrss * _MAXRSS_UNIT / 1e6)
