"""Writes catalogue.md from the rules: `python docs/make_catalogue.py`."""

from collections.abc import Iterator
from pathlib import Path

from analyzer.judge import Case, Parameter, load_cases
from analyzer.judge.cases import REQUIREMENT

PAGE = Path(__file__).with_name("catalogue.md")
_INTRODUCTION = """\
# The catalogue

Generated from the rules by `python docs/make_catalogue.py`. `pcapverdict cases ID` shows the same.

A rule follows either a case's whole step table, or only its test purposes where the table was not available. A
requirement check applies to any capture. [verdicts.md](verdicts.md) says how each kind is judged. A case that is marked
`--case` looks like ordinary traffic, and is judged only when you name it.
"""


def page() -> str:
    cases = sorted(load_cases(), key=lambda case: case.basis == REQUIREMENT)
    rows = [
        f"| `{case.id}` | {case.title} | {case.basis} | {'' if case.found_unasked else '`--case`'} |" for case in cases
    ]
    lines = [_INTRODUCTION, "| Id | Title | Follows | Needs |", "|---|---|---|---|", *rows]
    return "\n".join([*lines, *(line for case in cases for line in _section(case)), ""])


def _section(case: Case) -> Iterator[str]:
    yield f"\n## {case.id}\n\n**{case.title}** ({', '.join(case.clauses)})\n\n{case.description}\n"
    yield from (f"{number}. {text}" for number, text in case.purposes.items())
    if case.parameters or case.marks:
        yield "\n| Option | Default | Meaning |\n|---|---|---|"
        yield from (f"| `--set {p.name}=` | {_default(p)} | {p.description} |" for p in case.parameters.values())
        yield from (f"| `--mark {name}=` | | {meaning} |" for name, meaning in case.marks.items())
    yield f"\nWhat a capture cannot show: {case.blind}"


def _default(parameter: Parameter) -> str:
    profiles = ", ".join(f"{profile} {value:g}" for profile, value in parameter.profiles.items())
    return f"{parameter.default:g} s" + (f" ({profiles})" if profiles else "")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
