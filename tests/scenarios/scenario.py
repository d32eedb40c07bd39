from dataclasses import dataclass, field
from functools import partial

import analyzer
from analyzer.simulate import Lab

SCENARIOS = []


@dataclass
class Scenario:
    case: str
    name: str
    verdict: str
    script: object
    purposes: dict = field(default_factory=dict)
    says: str = ""
    """Text that the reason, notes or warnings must have."""
    unasked: str | None = "same"
    """The verdict without --case; None where the case is then not reported."""

    @property
    def id(self):
        return f"{self.case}-{self.verdict}-{self.name}"

    def lab(self):
        lab = Lab()
        self.script(lab)
        return lab

    def results(self, path, asked=True, **options):
        report = analyzer.check(path, cases=[self.case] if asked else (), **options)
        return [result for result in report.results if result.case == self.case]


def scenarios_of(case, unasked="same"):
    """`run(verdict, name, script, **arguments)` registers `script(lab, **arguments)`; with no script it decorates."""

    def run(verdict, name=None, script=None, *, tp=None, says="", unasked=unasked, **arguments):
        def register(function):
            purposes = {tp: verdict} if isinstance(tp, int) else tp or {}
            title = name or function.__name__.replace("_", "-")
            SCENARIOS.append(Scenario(case, title, verdict, partial(function, **arguments), purposes, says, unasked))
            return function

        return register(script) if script else register

    return run


def idle(lab, ue, **accept_fields):
    """The usual preamble: registered, then released."""
    lab.wait(1)
    ue.register(**accept_fields)
    lab.wait(1)
    ue.release()
    lab.wait(20)
    return ue


def repeat(lab, send, gaps, tail=0):
    send()
    for gap in gaps:
        lab.wait(gap)
        send()
    lab.wait(tail)
