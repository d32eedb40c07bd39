"""Jobs on a Dask cluster whose workers see the same files."""

import logging
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any

from analyzer.campaign import Finished
from analyzer.campaign.job import Job, Needs
from analyzer.errors import InputError, UsageError
from analyzer.judge import load_cases
from analyzer.report.model import JudgedCapture
from analyzer.version import __version__

_CONNECT_SECONDS = 5
_SECONDS_WITHOUT_WORKERS = 60
"""Long enough for an adaptive cluster to start one, or for a dead one to be restarted."""
_ONE_JOB_AT_A_TIME = threading.Lock()
"""A worker may have several threads, and pycrate's ASN.1 objects are not thread-safe."""


def run_on_cluster(jobs: Sequence[Job], needs: Needs, address: str) -> Finished:
    """Dask gives a dead worker's jobs to the others, and gives up on a job that several workers died of."""
    if needs.evidence_folder is not None:
        needs = needs._replace(evidence_folder=os.path.abspath(needs.evidence_folder))
    with _connected(address) as client:
        arrivals: SimpleQueue[Any] = SimpleQueue()
        pending = {}
        for index, job in enumerate(jobs):
            future = client.submit(_Task(_with_absolute_paths(job), needs), key=f"pcapverdict-{client.id}-{index}")
            pending[future] = index
            future.add_done_callback(arrivals.put)
        while pending and (future := _next_arrival(client, arrivals)) is not None:
            index = pending.pop(future)
            yield index, _outcome(future, jobs[index])
            future.release()
        for index in pending.values():
            yield index, jobs[index].failed(f"the cluster had no worker for {_SECONDS_WITHOUT_WORKERS} s")


class _Task:
    """An object of our own, because Dask takes apart and rebuilds any tuple among a function's arguments."""

    def __init__(self, job: Job, needs: Needs) -> None:
        self._job, self._needs, self._version = job, needs, __version__

    def __call__(self) -> JudgedCapture:
        if self._version != __version__:
            return self._job.failed(f"a worker has pcapverdict {__version__}, not {self._version}")
        with _ONE_JOB_AT_A_TIME:
            try:
                catalogue = load_cases(self._job.options.rules)
            except InputError as error:
                return self._job.failed(f"on a worker: {error}")
            return self._job.run(catalogue, self._needs)


def _with_absolute_paths(job: Job) -> Job:
    sources = tuple(source._replace(path=os.path.abspath(source.path)) for source in job.sources)
    return Job(sources, job.options._replace(rules=tuple(map(os.path.abspath, job.options.rules))))


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError("--scheduler needs Dask: pip install 'pcapverdict[cluster]'") from None
    # Dask logs tracebacks of what is reported here in one line.
    for name in ("distributed", "distributed.client", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise UsageError(f"no Dask scheduler answers at {address}; an address looks like tcp://HOST:8786") from None
    with client:
        yield client


def _next_arrival(client: Any, arrivals: SimpleQueue[Any]) -> Any:
    """The next finished future, or None once the cluster has been without workers for too long."""
    last_with_workers = monotonic()
    while monotonic() - last_with_workers < _SECONDS_WITHOUT_WORKERS:
        try:
            return arrivals.get(timeout=1)
        except Empty:
            if _has_workers(client):
                last_with_workers = monotonic()
    return None


def _has_workers(client: Any) -> bool:
    try:
        return client.status == "running" and bool(client.nthreads())
    except OSError:
        return False


def _outcome(future: Any, job: Job) -> JudgedCapture:
    from distributed import KilledWorker

    try:
        capture: JudgedCapture = future.result(timeout=_SECONDS_WITHOUT_WORKERS)
    except KilledWorker:
        return job.failed("each worker that took it died")
    except ImportError as error:
        return job.failed(f"a worker lacks the module {error.name}; install pcapverdict on every worker")
    except Exception as error:
        return job.failed(f"the cluster gave no result ({type(error).__name__})")
    return capture
