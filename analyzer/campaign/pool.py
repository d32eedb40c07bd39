"""Jobs in worker processes. A library pool cannot tell which job a dead worker held, and gives up on all of them."""

import multiprocessing
import signal
import sys
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from analyzer.campaign import Finished
from analyzer.campaign.job import Job, Needs
from analyzer.judge import load_cases
from analyzer.report.model import JudgedCapture

_SECONDS_TO_END = 2


def run_in_processes(jobs: Sequence[Job], needs: Needs, processes: int) -> Finished:
    waiting = deque(range(len(jobs)))
    workers: list[_Worker] = []
    try:
        while waiting or workers:
            while waiting and len(workers) < processes:
                workers.append(_Worker(jobs, needs))
                workers[-1].begin(waiting.popleft())
            ready = wait([worker.pipe for worker in workers])
            for worker in [worker for worker in workers if worker.pipe in ready]:
                index, capture = worker.index, worker.collect()
                if capture is not None and waiting:
                    worker.begin(waiting.popleft())
                else:
                    workers.remove(worker)
                    exit_code = worker.stop()
                    capture = capture or jobs[index].failed(_describe_death(exit_code))
                yield index, capture
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    """A process that is given one job at a time."""

    def __init__(self, jobs: Sequence[Job], needs: Needs) -> None:
        # Forking saves the start-up time, and spares a calling script the `if __name__ == "__main__"` guard.
        context = multiprocessing.get_context("fork") if sys.platform == "linux" else multiprocessing.get_context()
        self.index = -1
        self._busy = False
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, jobs, needs), daemon=True)
        self._process.start()
        far_end.close()

    def begin(self, index: int) -> None:
        self.index = index
        self._busy = True
        with suppress(OSError):  # If it is dead, `collect` will say so.
            self.pipe.send(index)

    def collect(self) -> JudgedCapture | None:
        """The outcome of its job, or None if it died."""
        try:
            capture: JudgedCapture = self.pipe.recv()
        except (EOFError, OSError):
            self._process.join(_SECONDS_TO_END)
            return None
        self._busy = False
        return capture

    def stop(self) -> int | None:
        if self._busy:
            self._process.terminate()
            self._process.join(_SECONDS_TO_END)
        self._process.kill()
        self._process.join()
        self.pipe.close()
        return self._process.exitcode


def _serve(pipe: Connection, jobs: Sequence[Job], needs: Needs) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Unwinding removes drafts and stops tshark.
    parent = multiprocessing.parent_process()
    assert parent is not None
    with suppress(KeyboardInterrupt, EOFError, BrokenPipeError):
        catalogue = load_cases(jobs[0].options.rules)
        while parent.sentinel not in wait([pipe, parent.sentinel]):
            pipe.send(jobs[pipe.recv()].run(catalogue, needs))


def _describe_death(exit_code: int | None) -> str:
    if exit_code is None or exit_code >= 0:
        return "its worker process ended before it had a result"
    hint = ", perhaps for lack of memory" if -exit_code == signal.SIGKILL else ""
    return f"its worker process was killed by signal {-exit_code}{hint}"
