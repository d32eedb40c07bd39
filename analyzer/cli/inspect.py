"""`pcapverdict inspect`."""

from argparse import Namespace

from analyzer.cli.console import Console, joined
from analyzer.cli.inputs import read_each, reading_jobs
from analyzer.cli.status import Status
from analyzer.errors import UsageError
from analyzer.report.json import dumps
from analyzer.report.json_details import inspection_document
from analyzer.report.text.inspection import inspection_lines


def run(arguments: Namespace, console: Console) -> Status:
    jobs = reading_jobs(arguments, console)
    if arguments.format == "json" and len(jobs) > 1:
        raise UsageError("inspect --format json needs one capture, or --merge")
    texts = [
        dumps(inspection_document(timeline))
        if arguments.format == "json"
        else joined(inspection_lines(timeline, console.screen))
        for timeline in read_each(jobs, console)
    ]
    console.write("\n".join(texts))
    return Status.OK if len(texts) == len(jobs) else Status.ERROR
