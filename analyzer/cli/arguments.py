"""The commands and their options. Every mistake is a one-line `UsageError` that offers the nearest right name."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn

from analyzer.errors import UsageError, unknown
from analyzer.version import __version__


def _assignment(text: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in text.partition("="))
    if not (name and value):
        raise ArgumentTypeError(f"{text!r} needs a name, an equals sign and a value")
    return name, value


def _positive(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 19 and int(text)):
        raise ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def _one_of(what: str, *names: str) -> dict[str, Any]:
    def chosen(text: str) -> str:
        if text.lower() not in names:
            raise unknown(what, text, names)
        return text.lower()

    return {"type": chosen, "metavar": "|".join(names)}


def _repeatable(metavar: str, description: str, **more: Any) -> dict[str, Any]:
    return {"action": "append", "default": [], "metavar": metavar, "help": f"{description} (repeatable)", **more}


_Options = dict[str, dict[str, Any]]

_CAPTURE_HELP = "a pcap or pcapng file, also gzip or zstd; a folder; a glob; or - for standard input"
_CAPTURES: _Options = {"captures": {"nargs": "*", "metavar": "CAPTURE", "help": _CAPTURE_HELP}}
_KEYS: _Options = {"--keys": _repeatable("FILE", "the test SIM's keys: TOML, user_db.csv or esp_sa")}
_READING: _Options = {
    "--ue": {"metavar": "ID", "help": "only this UE: an IMSI, GUTI, TMSI, IP address, SIP URI or id from `inspect`"},
    **_KEYS,
    "--merge": {"action": "store_true", "help": "read the files as one run, in time order"},
    "--dissector": {
        **_one_of("dissector", "builtin", "wireshark"),
        "default": "builtin",
        "help": "wireshark takes the NAS and SIP bytes from tshark",
    },
}
_CATALOGUE: _Options = {
    "--rules": _repeatable("FOLDER", "load your own rules too"),
    "--profile": {
        "metavar": "NAME",
        "help": "use the timer values for ce, nb or satellite access",
    },
}
_JUDGING: _Options = {
    "--case": _repeatable("ID", "this case was run, so always give its result"),
    "--mark": _repeatable(
        "NAME=TIME", "an event that no packet shows; TIME is seconds, ISO or #FRAME", type=_assignment
    ),
    "--set": _repeatable("NAME=VALUE", "change a timer (seconds), the tolerance or a parameter", type=_assignment),
    **_CATALOGUE,
    **_READING,
    "--plan": {"metavar": "FILE", "help": "a CSV or xlsx file that gives each capture its case, marks and parameters"},
    "--jobs": {"metavar": "N", "type": _positive, "help": "worker processes (default: one for each CPU)"},
    "--scheduler": {"metavar": "ADDRESS", "help": "work on this Dask cluster, whose workers see the same files"},
}
_TEXT_OR_JSON: _Options = {"--format": {**_one_of("format", "text", "json"), "default": "text"}}


class _Command(NamedTuple):
    purpose: str
    options: _Options
    epilog: str | None = None


_COMMANDS = {
    "check": _Command(
        "judge captures against the test cases",
        {
            **_CAPTURES,
            **_JUDGING,
            "--format": {
                **_one_of("format", "text", "json", "junit", "html"),
                "help": "default: told by the suffix of --output (.json, .xml, .html), or else text",
            },
            "--output": {"metavar": "FILE", "help": "write the report here"},
            "--evidence": {"metavar": "FOLDER", "help": "write a small, commented pcapng for each result"},
            "--baseline": {"metavar": "FILE", "help": "list what changed since this earlier JSON report"},
        },
        "exit status:\n"
        "  0    all pass\n"
        "  1    any fail\n"
        "  2    wrong usage, an unreadable file or an error; outranks the rest\n"
        "  3    any inconclusive, or no case was found\n"
        "  130  interrupted, with no fail or error so far",
    ),
    "timeline": _Command(
        "show each UE's messages as a ladder",
        {
            **_CAPTURES,
            **_READING,
            **_TEXT_OR_JSON,
            "--frame": {"metavar": "N", "type": _positive, "help": "show the messages of this frame in full"},
        },
    ),
    "inspect": _Command(
        "say what a capture holds, its UEs, and what could not be read", {**_CAPTURES, **_READING, **_TEXT_OR_JSON}
    ),
    "export": _Command(
        "write a table of messages, checks or results",
        {
            **_CAPTURES,
            "--table": {
                **_one_of("table", "messages", "checks", "results"),
                "default": "checks",
                "help": "default: checks",
            },
            "--output": {"metavar": "FILE", "help": "a .csv, .xlsx, .parquet or .jsonl file"},
            **_JUDGING,
        },
    ),
    "cases": _Command(
        "list the test cases, or describe one",
        {
            "id": {"nargs": "?", "metavar": "ID", "help": "SPEC/CLAUSE, or the clause alone"},
            **_CATALOGUE,
            **_TEXT_OR_JSON,
        },
    ),
    "crosscheck": _Command(
        "set our reading beside Wireshark's",
        {"captures": {"nargs": "*", "metavar": "CAPTURE", "help": "one capture file"}, **_KEYS, **_TEXT_OR_JSON},
        "exit status: 0 when the two agree, 1 when they do not, 2 for an error",
    ),
}
_HELP_FLAGS = ("-h", "--help")


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(message.removeprefix("argument "))


def parse(argv: Sequence[str]) -> Namespace | str:
    """The arguments, with the `command` among them; or the text to print, where help or the version was asked for."""
    if not argv:
        raise UsageError(f"give a command: {', '.join(_COMMANDS)}; --help describes them")
    name, *rest = argv
    if name == "--version":
        return f"pcapverdict {__version__}\n"
    if name in (*_HELP_FLAGS, "help"):
        return parse([rest[0], "--help"]) if rest else _overview()
    if name not in _COMMANDS:
        if any(mark in name for mark in "./"):
            raise UsageError(f"a command comes first, as in `pcapverdict check {name}`")
        raise unknown("command", name, [*_COMMANDS, "--help", "--version"] if name.startswith("-") else _COMMANDS)
    return _parse_command(name, rest)


def _parse_command(name: str, words: list[str]) -> Namespace | str:
    command = _COMMANDS[name]
    parser = _Parser(
        prog=f"pcapverdict {name}",
        usage=f"%(prog)s {'CAPTURE...' if 'captures' in command.options else '[ID]'} [OPTION]...",
        description=f"{command.purpose[0].upper()}{command.purpose[1:]}.",
        epilog=command.epilog,
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
        add_help=False,
    )
    for flag, settings in command.options.items():
        parser.add_argument(flag, **settings)
    if any(flag in words for flag in _HELP_FLAGS):
        return parser.format_help()
    if any(not word.strip() or (word.startswith("--") and word.endswith("=")) for word in words):
        raise UsageError("an argument is empty; is a shell variable unset?")
    # argparse takes only the first run of positional words, so any others come back as left over.
    arguments, left_over = parser.parse_known_args(words, Namespace(command=name))
    for word in left_over:
        if word.startswith("-") and word != "-":
            raise unknown(f"{name} option", word.partition("=")[0], [flag for flag in command.options if "-" in flag])
        if "captures" in command.options:
            arguments.captures.append(word)
        elif arguments.id is None:
            arguments.id = word
        else:
            raise UsageError(f"{name} takes one ID, and {word!r} is a second")
    return arguments


def _overview() -> str:
    return "\n".join(
        [
            "usage: pcapverdict COMMAND [ARGUMENT]...",
            "",
            "Judge 4G, 5G and IMS lab captures against 3GPP conformance test cases.",
            "",
            "commands:",
            *(f"  {name:12}{command.purpose}" for name, command in _COMMANDS.items()),
            "",
            "`pcapverdict COMMAND --help` lists a command's options. --version prints the version.",
            "",
        ]
    )
