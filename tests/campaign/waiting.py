"""Holds a campaign at a known point, so that a test can interrupt it there."""

import subprocess
import time
from contextlib import contextmanager

from tests.cli.running import COMMAND, environment, lab_rule


def rule_that_waits(folder, free_calls):
    """The case lab/1 passes `free_calls` times, then waits until `folder` has a file named "go".

    Returns the rule's folder, and a function that gives the ids of the processes that are waiting.
    """
    body = f"""
folder = pathlib.Path({str(folder)!r})
for ticket in range({free_calls}):
    try:
        (folder / f"ticket-{{ticket}}").mkdir()
        break
    except FileExistsError:
        continue
else:
    (folder / f"waiting-{{os.getpid()}}").touch()
    for _ in range(2400):
        if not (folder / "go").exists():
            time.sleep(0.05)
run.expect(RegistrationRequest, step=1, purpose=1)"""
    return lab_rule(folder / "rules", body), lambda: [int(path.name[8:]) for path in folder.glob("waiting-*")]


@contextmanager
def started(*arguments):
    """The command, running in a process group of its own."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, *map(str, arguments)], env=environment(), process_group=0, **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition):
    for _ in range(2400):
        if value := condition():
            return value
        time.sleep(0.05)
    raise TimeoutError
