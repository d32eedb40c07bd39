"""A test case: what it is about, and the function that judges one run of it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from analyzer.judge.patterns import Pattern
from analyzer.judge.timing import Parameter

if TYPE_CHECKING:
    from analyzer.judge.run import Run

Rule = Callable[["Run"], None]

STEP_TABLE = "step table"
PURPOSES_ONLY = "test purposes only"
REQUIREMENT = "requirement"


@dataclass(frozen=True, slots=True, eq=False)
class Case:
    id: str
    title: str
    rule: Rule
    starts: Pattern
    purposes: dict[int, str]
    parameters: dict[str, Parameter]
    marks: dict[str, str]
    clauses: tuple[str, ...]
    basis: str
    blind: str
    """What a capture cannot show."""
    found_unasked: bool
    once_per_ue: bool

    def __post_init__(self) -> None:
        specification, _, clause = self.id.partition("/")
        if not specification or not clause or self.id.split() != [self.id]:
            raise ValueError(f"a case id is SPEC/CLAUSE without spaces, not {self.id!r}")
        if not isinstance(self.starts, Pattern):
            raise TypeError("`starts` must be a message from analyzer.kit")
        if not self.purposes:
            raise ValueError("a case needs at least one purpose")

    @property
    def description(self) -> str:
        """The rule's docstring, one line for each paragraph."""
        paragraphs = (self.rule.__doc__ or "").split("\n\n")
        return "\n\n".join(" ".join(paragraph.split()) for paragraph in paragraphs)


def case(
    id: str,
    title: str,
    *,
    starts: Pattern,
    purposes: Mapping[int, str],
    parameters: Iterable[Parameter] = (),
    marks: Mapping[str, str] | None = None,
    clauses: Iterable[str] = (),
    blind: str = "",
    step_table: bool = True,
    found_unasked: bool = True,
    once_per_ue: bool = False,
) -> Callable[[Rule], Case]:
    """Declares a conformance case. Its function is called for each message that matches `starts`."""
    named = {parameter.name: parameter for parameter in parameters}
    basis = STEP_TABLE if step_table else PURPOSES_ONLY
    return lambda rule: Case(
        id, title, rule, starts, dict(purposes), named, dict(marks or {}), tuple(clauses), basis, blind,
        found_unasked, once_per_ue,
    )  # fmt: skip


def requirement(
    id: str,
    title: str,
    *,
    starts: Pattern,
    purposes: Mapping[int, str],
    parameters: Iterable[Parameter] = (),
    clauses: Iterable[str] = (),
    blind: str = "",
) -> Callable[[Rule], Case]:
    """Declares a check for any capture. All instances of one UE make one result."""
    named = {parameter.name: parameter for parameter in parameters}
    return lambda rule: Case(
        id, title, rule, starts, dict(purposes), named, {}, tuple(clauses), REQUIREMENT, blind, True, False
    )
