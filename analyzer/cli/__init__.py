"""The `pcapverdict` command."""

import gc
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from importlib import import_module

from analyzer.cli.arguments import parse
from analyzer.cli.console import Console
from analyzer.cli.status import Status
from analyzer.errors import InputError

_OBJECTS_BETWEEN_COLLECTIONS = 8_000_000
"""A timeline is many small objects that all stay. At Python's usual 700, scanning them takes a good part of a run."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and give its exit status."""
    console = Console(sys.stdout, sys.stderr)
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        return _run(sys.argv[1:] if argv is None else argv, console)
    except InputError as error:
        console.error(str(error))
        return Status.ERROR
    except KeyboardInterrupt:
        console.say("interrupted")
        return Status.INTERRUPTED
    except Exception as error:
        from analyzer.campaign.job import describe_bug

        # Python's own status for a crash is 1, which a script would take for a failed test case.
        console.error(describe_bug(error))
        return Status.ERROR
    finally:
        if argv is None:
            gc.freeze()  # The process is about to end, and need not scan its objects on the way out.
        gc.set_threshold(*thresholds)


def _run(argv: Sequence[str], console: Console) -> Status:
    arguments = parse(argv)
    if isinstance(arguments, str):
        console.write(arguments)
        return Status.OK
    # What a lab's rule or a library prints must not end up among the results.
    with redirect_stdout(sys.stderr):
        status: Status = import_module(f"analyzer.cli.{arguments.command}").run(arguments, console)
    return status
