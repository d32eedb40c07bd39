"""`pcapverdict timeline`."""

from argparse import Namespace

from analyzer.cli.console import Console, joined
from analyzer.cli.inputs import read_each, reading_jobs
from analyzer.cli.status import Status
from analyzer.errors import UsageError
from analyzer.report.json import dumps, timeline_document
from analyzer.report.json_details import frame_document
from analyzer.report.text.frame import frame_lines, view_frame
from analyzer.report.text.ladder import ladder_lines
from analyzer.timeline.model import Timeline


def run(arguments: Namespace, console: Console) -> Status:
    jobs = reading_jobs(arguments, console)
    if arguments.frame and len(jobs) > 1:
        raise UsageError("--frame needs one capture, or --merge")
    timelines = list(read_each(jobs, console))
    if not timelines:
        return Status.ERROR
    if arguments.frame:
        _show_frame(timelines[0], arguments, console)
    elif arguments.format == "json":
        console.write(dumps(timeline_document(timelines)))
    else:
        console.write("\n".join(joined(ladder_lines(timeline, console.screen)) for timeline in timelines))
    return Status.OK if len(timelines) == len(jobs) else Status.ERROR


def _show_frame(timeline: Timeline, arguments: Namespace, console: Console) -> None:
    view = view_frame(timeline, arguments.frame)
    if arguments.format == "json":
        console.write(dumps(frame_document(view)))
    else:
        console.print(frame_lines(view, console.screen))
