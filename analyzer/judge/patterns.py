"""How a rule names the messages that it means."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from analyzer.basics import Direction, FieldValue
from analyzer.timeline.model import BlindSpot, Layer, Message

Wanted = FieldValue | tuple[FieldValue | None, ...] | None
"""A field's value, any of several, or None for an absent field."""


class Option(NamedTuple):
    """One kind of message that a pattern stands for."""

    label: str
    layer: Layer
    direction: Direction | None = None
    key: str | None = None
    """The message's name, or the kind of a connection event. None for any message of the layer."""
    protocols: tuple[str, ...] = ()
    selects: tuple[tuple[str, Wanted], ...] = ()
    values: tuple[tuple[str, Wanted], ...] = ()
    tests: tuple[Callable[[Message], object], ...] = ()

    def is_meant(self, message: Message) -> bool:
        if self.direction is not None and message.direction is not self.direction:
            return False
        if self.protocols and message.protocol not in self.protocols:
            return False
        if (message.layer is not self.layer) if self.key is None else (key_of(message) != self.key):
            return False
        if self.selects and not all(_has(message, name, wanted) for name, wanted in self.selects):
            return False
        return not self.tests or all(test(message) for test in self.tests)

    def matches(self, message: Message) -> bool:
        return self.is_meant(message) and (
            not self.values or all(_has(message, name, wanted) for name, wanted in self.values)
        )

    def could_be_in(self, spot: BlindSpot) -> bool:
        if self.layer not in spot.layers:
            return False
        if None not in (self.direction, spot.direction) and self.direction is not spot.direction:
            return False
        return not (spot.rules_out_switch_off and ("switch_off", True) in self.values)


class Pattern:
    """A message by name. `A | B` is either."""

    __slots__ = ("options",)

    def __init__(self, *options: Option) -> None:
        self.options = options

    def __call__(self, **values: Wanted) -> "Pattern":
        """With these IE values. `Run.expect` fails on a message that has others; everything else passes it over."""
        return Pattern(*(option._replace(values=option.values + tuple(values.items())) for option in self.options))

    def where(self, **selects: Wanted) -> "Pattern":
        """Only those with these values: a message with others belongs to another procedure."""
        return Pattern(*(option._replace(selects=option.selects + tuple(selects.items())) for option in self.options))

    def such_that(self, test: Callable[[Message], object]) -> "Pattern":
        """Only those for which `test` is true."""
        return Pattern(*(option._replace(tests=(*option.tests, test)) for option in self.options))

    def called(self, label: str) -> "Pattern":
        """The same, under this name in reports."""
        return Pattern(*(option._replace(label=label) for option in self.options))

    def __or__(self, other: "Pattern") -> "Pattern":
        return Pattern(*self.options, *other.options)

    def matches(self, message: Message | None) -> bool:
        return message is not None and any(option.matches(message) for option in self.options)

    def __str__(self) -> str:
        return " or ".join(dict.fromkeys(_describe(option) for option in self.options))


def any_of(patterns: Iterable[Pattern]) -> Pattern:
    return Pattern(*(option for pattern in patterns for option in pattern.options))


def without_values(pattern: Pattern) -> Pattern:
    if not any(option.values for option in pattern.options):
        return pattern
    return Pattern(*(option._replace(values=()) for option in pattern.options))


def mismatches(pattern: Pattern, message: Message) -> list[str]:
    """Each wrong IE of a message that the pattern means: field, seen and expected."""
    if pattern.matches(message):
        return []
    option = next(option for option in pattern.options if option.is_meant(message))
    return [
        f"{name} is {_show(message.fields.get(name))}, expected {_show(wanted)}"
        for name, wanted in option.values
        if not _has(message, name, wanted)
    ]


def key_of(message: Message) -> str:
    return message.kind or message.name


def _has(message: Message, name: str, wanted: Wanted) -> bool:
    seen = message.fields.get(name)
    if isinstance(wanted, tuple):
        return seen in wanted
    return seen == wanted or (seen is None and wanted is False)


def _describe(option: Option) -> str:
    values = ", ".join(f"{name} {_show(wanted)}" for name, wanted in option.values)
    return f"{option.label} ({values})" if values else option.label


def _show(value: Wanted) -> str:
    if isinstance(value, tuple):
        return " or ".join(map(_show, value))
    if isinstance(value, bool):
        return str(value).lower()
    return "absent" if value is None else str(value)
