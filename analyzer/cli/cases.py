"""`pcapverdict cases`."""

from argparse import Namespace

from analyzer.cli.console import Console
from analyzer.cli.status import Status
from analyzer.judge import Settings, load_cases
from analyzer.report.json import cases_document, dumps
from analyzer.report.text.cases import case_lines, list_lines


def run(arguments: Namespace, console: Console) -> Status:
    catalogue = load_cases(arguments.rules)
    profile = Settings.parse(catalogue, profile=arguments.profile).profile
    cases = list(catalogue) if arguments.id is None else [catalogue.find(arguments.id)]
    if arguments.format == "json":
        console.write(dumps(cases_document(cases, profile)))
    elif arguments.id is None:
        console.print(list_lines(cases, console.screen))
    else:
        console.print(case_lines(cases[0], profile, console.screen))
    return Status.OK
