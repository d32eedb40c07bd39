"""Fuzzes the parsers with atheris, one target after another."""

import argparse
import hashlib
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

from analyzer.capture import is_capture_name
from fuzz.seeds import seeds, simulate
from fuzz.targets import TARGETS, Targets

_INPUT_BYTES = 2**15


def main() -> int:
    arguments = _arguments()
    with TemporaryDirectory() as scratch:
        if arguments.replay:
            getattr(Targets(Path(scratch)), arguments.targets[0])(arguments.replay.read_bytes())
            return 0
        captures = simulate(Path(scratch))
        if arguments.captures:
            captures += sorted(filter(is_capture_name, arguments.captures.rglob("*")))
        clean = [_fuzz(name, captures, arguments.work / name, arguments.minutes) for name in arguments.targets]
    return 0 if all(clean) else 1


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", default=TARGETS, help=f"of {', '.join(TARGETS)} (default: all)")
    parser.add_argument("--minutes", type=float, default=10, help="for each target (default: 10)")
    parser.add_argument("--captures", type=Path, metavar="FOLDER", help="take seeds from these captures too")
    work = Path(gettempdir(), "pcapverdict-fuzz")
    parser.add_argument("--work", type=Path, default=work, metavar="FOLDER", help="keeps corpora, logs and findings")
    parser.add_argument("--replay", type=Path, metavar="FILE", help="give one target this input, without atheris")
    arguments = parser.parse_args()
    if unknown := set(arguments.targets) - set(TARGETS):
        parser.error(f"unknown target {unknown.pop()!r}; choose from {', '.join(TARGETS)}")
    if arguments.captures and not arguments.captures.is_dir():
        parser.error(f"{arguments.captures} is no folder")
    if arguments.replay and len(arguments.targets) != 1:
        parser.error("--replay needs exactly one target")
    if not arguments.replay and find_spec("atheris") is None:
        parser.error("atheris is not installed: pip install atheris")
    return arguments


def _fuzz(name: str, captures: list[Path], folder: Path, minutes: float) -> bool:
    """Whether nothing was found. The corpus is kept for the next run, and earlier findings are tried again."""
    corpus, findings, scratch, log = (folder / part for part in ("corpus", "findings", "scratch", "log"))
    earlier = [path.read_bytes() for path in findings.glob("*") if not path.suffix]
    shutil.rmtree(findings, ignore_errors=True)
    for path in (corpus, findings, scratch):
        path.mkdir(parents=True, exist_ok=True)
    for seed in (*seeds(name, captures), *earlier):
        (corpus / hashlib.sha1(seed).hexdigest()).write_bytes(seed)

    options = [f"-max_total_time={max(round(minutes * 60), 1)}", f"-max_len={_INPUT_BYTES}", "-timeout=60"]
    command = [sys.executable, "-m", "fuzz.engine", name, folder, *options, f"-artifact_prefix={findings}/", corpus]
    with log.open("w") as output:
        subprocess.run(command, stdout=output, stderr=output, check=False)

    done = re.search(r"Done (\d+) runs in (\d+) second", log.read_text(errors="replace"))
    faults = sorted(path for path in findings.iterdir() if not path.suffix)
    figures = f"{int(done[1]):,} inputs in {int(done[2]) / 60:.1f} minutes" if done else f"stopped early (see {log})"
    print(f"{name}: {figures}, {len(faults)} faults", *faults, sep="\n  ", flush=True)
    return bool(done) and not faults


if __name__ == "__main__":
    sys.exit(main())
