"""Builds simulated captures, times pcapverdict on them beside tshark, and prints Markdown tables.

At full scale the inputs take about 8 GB of disk. It needs tshark, the extra `simulate`, and Linux or macOS.
"""

import argparse
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from benchmarks.measure import Cost, Input, WrongAnswer, check, compare, tshark

Row = Sequence[str]

# The size of each input at scale 1.
SIZES = {
    "small": 0,
    "user-plane": 1_000_000,
    "ues": 5_000,
    "busy-ue": 30,
    "tcp-flows": 50_000,
    "sip-flows": 2_000,
}
TITLES = {
    "small": "one small run",
    "user-plane": "one run among {size:,} GTP-U packets",
    "ues": "{size:,} UEs that register and de-register",
    "busy-ue": "one UE with {messages:,} NAS messages",
    "tcp-flows": "one run among {size:,} TCP flows",
    "sip-flows": "one run among {size:,} SIP clients on TCP",
}
_CIPHERED_UES, _CIPHERED_CLIENTS, _CAMPAIGN = 500, 200, 300


def _build(name: str, stem: Path, size: int) -> Input:
    from benchmarks.inputs import BUILDERS

    return BUILDERS["user-plane" if name == "small" else name](stem, size)


class Benchmark:
    def __init__(self, options: argparse.Namespace, folder: Path, builder: Executor) -> None:
        self._options = options
        self._folder = folder
        self._builder = builder
        self._built: dict[tuple[str, int], Input] = {}

    def speed(self) -> Iterator[Row]:
        """Beside tshark"""
        yield "Input", "tshark", "`check --case 9.1.6.1.2`", "Ratio", "`check`, all rules", "Ratio"
        for name in self._chosen("user-plane", "ues", "small"):
            size = self._scaled(SIZES[name])
            capture = self._input(name, size)
            commands = [tshark(capture), check(capture), check(capture, all_rules=True)]
            theirs, one, every = compare(commands, self._options.repeats)
            yield _title(name, size, capture), _cell(theirs), *_beside(one, theirs), *_beside(every, theirs)

    def scaling(self) -> Iterator[Row]:
        """At ten times the size"""
        yield "Input", "Rules", "As given", "Tenfold", "Ratio"
        for name in self._chosen("user-plane", "ues", "busy-ue", "tcp-flows", "sip-flows"):
            size = self._scaled(SIZES[name])
            captures = [self._input(name, size), self._input(name, 10 * size)]
            for rules, all_rules in (("9.1.6.1.2", False), ("all", True)):
                small, large = compare([check(one, all_rules=all_rules) for one in captures], self._options.repeats)
                yield _title(name, size, captures[0]), rules, _cell(small), *_beside(large, small)

    def memory(self) -> Iterator[Row]:
        """Memory on a large capture"""
        yield "Input", "`check`, all rules"
        size = 10 * self._scaled(SIZES["user-plane"])
        capture = self._input("user-plane", size)
        (cost,) = compare([check(capture, all_rules=True)], 1)
        yield _title("user-plane", size, capture), _cell(cost)

    def deciphering(self) -> Iterator[Row]:
        """The cost of deciphering"""
        yield "Traffic", "Protection", "`check --case 9.1.6.1.2`", "Ratio", "Added per message"
        nas = {"nea0": "NEA0 and NIA2", **{f"nea{number}": f"NEA{number} and NIA{number}" for number in (1, 2, 3)}}
        sip = {"esp-null": "null ESP with HMAC-SHA-1-96", "esp-aes-cbc": "AES-CBC with HMAC-SHA-1-96"}
        for kind, protections, full_size in (("NAS", nas, _CIPHERED_UES), ("SIP", sip, _CIPHERED_CLIENTS)):
            size = self._scaled(full_size)
            captures = [self._input(name, size) for name in protections]
            commands = [check(captures[0]), *(check(capture, "--keys", str(capture.keys)) for capture in captures)]
            clear, *keyed = compare(commands, self._options.repeats)
            traffic = f"{size:,} UEs, {captures[0].messages:,} messages, mostly {kind}"
            yield traffic, "null ciphering, without keys", _cell(clear), "", ""
            for protection, cost in zip(protections.values(), keyed, strict=True):
                added = (cost.seconds - clear.seconds) / captures[0].messages
                yield "", f"{protection}, with keys", *_beside(cost, clear), f"{added * 1000:.3f} ms"

    def campaign(self) -> Iterator[Row]:
        """A campaign with two jobs"""
        yield "Input", "`--jobs 1`", "`--jobs 2`", "Speed-up"
        size = self._scaled(_CAMPAIGN)
        folder = self._input("campaign", size)
        one, two = compare([check(folder, "--jobs", jobs, all_rules=True) for jobs in "12"], self._options.repeats)
        title = f"{size} runs, each among 2,000 GTP-U packets; all rules"
        yield title, f"{one.seconds:.2f} s", f"{two.seconds:.2f} s", f"{one.seconds / two.seconds:.2f}"

    def _chosen(self, *names: str) -> list[str]:
        return [name for name in names if name in self._options.inputs]

    def _scaled(self, size: int) -> int:
        return size and max(1, round(size * self._options.scale))

    def _input(self, name: str, size: int) -> Input:
        if (name, size) not in self._built:
            print(f"building {name} at size {size:,}", file=sys.stderr)
            self._built[name, size] = self._builder.submit(_build, name, self._folder / f"{name}-{size}", size).result()
        return self._built[name, size]


TABLES: dict[str, Callable[[Benchmark], Iterator[Row]]] = {
    table.__name__: table
    for table in (Benchmark.speed, Benchmark.scaling, Benchmark.memory, Benchmark.deciphering, Benchmark.campaign)
}


def _title(name: str, size: int, capture: Input) -> str:
    length = capture.path.stat().st_size
    amount = f"{length / 1e6:,.0f} MB" if length >= 1e6 else f"{length / 1e3:.0f} kB"
    return f"{TITLES[name].format(size=size, messages=capture.messages)} ({amount})"


def _cell(cost: Cost) -> str:
    return f"{cost.seconds:.2f} s, {cost.megabytes:.0f} MB"


def _beside(cost: Cost, reference: Cost) -> tuple[str, str]:
    return _cell(cost), f"{cost.seconds / reference.seconds:.2f}"


def _hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    version = re.search(r"\d[\d.]*\d", subprocess.run(["tshark", "--version"], capture_output=True, text=True).stdout)
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GB; {platform.system()}; "
        f"Python {platform.python_version()}; tshark {version[0] if version else 'of unknown version'}"
    )


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES), help="default: all")
    parser.add_argument("--inputs", nargs="+", choices=SIZES, default=list(SIZES), help="for speed and scaling")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the size of each input (default: 1)")
    parser.add_argument("--repeats", type=int, default=5, help="timed runs of each command (default: 5)")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the inputs there, for profiling")
    options = parser.parse_args()
    if options.repeats < 1 or not options.scale > 0:
        parser.error("--repeats and --scale must be above zero")
    if not shutil.which("tshark"):
        parser.error("tshark is not installed")
    return options


def main() -> None:
    options = _options()
    print(f"{_hardware()}. Median wall time of {options.repeats} runs of the whole process, and peak memory.")
    # Another process builds the inputs, since a child's peak memory is never below that of its parent.
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1, get_context("spawn")) as builder:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        benchmark = Benchmark(options, folder, builder)
        for table in (TABLES[name] for name in options.tables):
            header, *rows = table(benchmark)
            lines = ("| " + " | ".join(row) + " |" for row in (header, ["---"] * len(header), *rows))
            print(f"\n### {table.__doc__}\n", *lines, sep="\n", flush=True)


if __name__ == "__main__":
    try:
        main()
    except WrongAnswer as error:
        sys.exit(f"wrong answer: {error}")
