"""One atheris process: `python -m fuzz.engine TARGET FOLDER [libFuzzer's arguments]`.

A fault does not end the run. The first input that fails at each line of code is saved, with its traceback.
"""

import signal
import sys
import traceback
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages
from random import Random

import atheris

from fuzz.records import mutate

HANG_SECONDS = 5
"""Of processor time. A sound input takes a few milliseconds, or a second if it is the first to need pycrate."""
_STAGES = ("capture", "transport", "carriers", "nas", "sip", "security", "timeline", "judge", "kit", "procedures")


class Hang(BaseException):
    """No `except Exception` on the way can swallow it."""


def main() -> None:
    name, folder, *arguments = sys.argv[1:]
    with atheris.instrument_imports(include=[f"analyzer.{stage}" for stage in _STAGES]):
        # The stages load some of their modules on first use, which would be too late to instrument them.
        for stage in _STAGES:
            package = import_module(f"analyzer.{stage}")
            for module in walk_packages(package.__path__, f"{package.__name__}."):
                import_module(module.name)
    from fuzz.targets import Targets

    signal.signal(signal.SIGPROF, _hang)
    target, findings = getattr(Targets(Path(folder, "scratch")), name), Path(folder, "findings")
    atheris.Setup([sys.argv[0], *arguments], lambda data: _try(target, data, findings), custom_mutator=_mutate)
    atheris.Fuzz()


def _hang(*_) -> None:
    raise Hang


def _mutate(data: bytes, max_size: int, seed: int) -> bytes:
    return mutate(data, Random(seed), atheris.Mutate)[:max_size]


def _try(target, data: bytes, findings: Path) -> None:
    signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)
    try:
        target(data)
    except (Exception, Hang) as error:
        signal.setitimer(signal.ITIMER_PROF, 0)
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
        path = findings / f"{type(error).__name__}-{Path(frames[-1].filename).stem}-{frames[-1].lineno}"
        if not path.exists():
            path.write_bytes(data)
            path.with_suffix(".txt").write_text(traceback.format_exc(), errors="backslashreplace")
    signal.setitimer(signal.ITIMER_PROF, 0)


if __name__ == "__main__":
    main()
