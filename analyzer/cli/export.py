"""`pcapverdict export`."""

from argparse import Namespace

from analyzer.campaign.job import Needs
from analyzer.cli.console import Console
from analyzer.cli.judging import Judging
from analyzer.cli.status import Status
from analyzer.errors import UsageError
from analyzer.judge.results import Verdict
from analyzer.report.export import check_destination, write_table
from analyzer.report.files import check_writable
from analyzer.report.text.contents import counted


def run(arguments: Namespace, console: Console) -> Status:
    if arguments.output is None:
        raise UsageError("export needs --output FILE, ending in .csv, .xlsx, .parquet or .jsonl")
    check_destination(arguments.output)
    judging = Judging(arguments, console)
    check_writable(arguments.output, judging.inputs)

    of_messages = arguments.table == "messages"
    report = judging.run(Needs(verdicts=not of_messages, timeline=of_messages))
    if all(capture.problem for capture in report.captures):
        return Status.ERROR

    table = report.to_dataframe(arguments.table)
    write_table(table, arguments.output)
    console.say(f"wrote {counted(len(table), 'row')} of {arguments.table} to {arguments.output}")
    for result in report.results:
        if result.case and result.verdict is Verdict.ERROR:
            console.error(f"{result.capture}: {result.reason}")
    if report.verdict is Verdict.ERROR:
        return Status.ERROR
    return Status.INTERRUPTED if report.interrupted else Status.OK
