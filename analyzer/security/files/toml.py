"""The TOML key file: `[[subscriber]]` and `[[home_network]]` entries."""

import re
import tomllib
from collections.abc import Iterable, Iterator

from analyzer.basics import System
from analyzer.errors import unknown
from analyzer.security.files.values import BadValue, imsi, milenage_subscriber, secret
from analyzer.security.hierarchy import is_plmn
from analyzer.security.keys import ContextKey, Keys, Secret, Subscriber

_FIELDS = {
    "subscriber": (
        *("name", "imsi", "k", "op", "opc", "algorithm"),
        *("kasme", "kamf", "knas_int", "knas_enc", "serving_network"),
    ),
    "home_network": ("name", "private_key"),
}
_MASTERS = {"kasme": System.EPS, "kamf": System.FIVE_GS}
_BARE_VALUE = r"""(?m)^([ \t]*\w+[ \t]*=[ \t]*)(\w[^\n#"'\\]*)"""
_TYPOGRAPHY = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u00a0\u200b", '"""\'\'  ')


class _Entry:
    def __init__(self, table: str, number: int, fields: object) -> None:
        self.where = f"{table} {number}"
        if not isinstance(fields, dict):
            raise BadValue(f"{table} must be a table, written [[{table}]]")
        self.fields: dict[str, str] = {}
        for given, value in fields.items():
            name = _known_name(given, _FIELDS[table], "field", f"{self.where}: ")
            if not isinstance(value, str):
                raise BadValue(f"{self.where}: {name} must be text in quotes")
            if name in self.fields:
                raise BadValue(f"{self.where}: {name} is given twice")
            self.fields[name] = value.strip()

    def secret(self, name: str, length: int) -> Secret:
        if name not in self.fields:
            raise BadValue(f"{self.where}: {name} is missing")
        return secret(self.fields[name], f"{self.where}: {name}", length)

    def has(self, *names: str) -> bool:
        return any(name in self.fields for name in names)

    def imsi(self) -> str | None:
        return imsi(self.fields["imsi"], f"{self.where}: imsi") if self.fields.get("imsi") else None


def parse(text: str) -> Keys:
    entries: dict[str, list[_Entry]] = {table: [] for table in _FIELDS}
    for given, content in _document(text).items():
        if not isinstance(content, dict | list):
            raise BadValue("it must begin with the line [[subscriber]]")
        table = _known_name(given, _FIELDS, "table", "")
        for fields in content if isinstance(content, list) else [content]:
            entries[table].append(_Entry(table, len(entries[table]) + 1, fields))
    subscribers = entries["subscriber"]
    return Keys(
        subscribers=tuple(_subscriber(entry) for entry in subscribers if _needs_k(entry)),
        contexts=tuple(key for entry in subscribers for key in _context_keys(entry)),
        home_network_keys=tuple(entry.secret("private_key", 32) for entry in entries["home_network"]),
        serving_networks=tuple({_network(entry): None for entry in subscribers if entry.has("serving_network")}),
    )


def _document(text: str) -> dict[str, object]:
    # Unquoted, a key or an IMSI would be a syntax error, or a number without its leading zeros.
    quoted = re.sub(_BARE_VALUE, r'\1"\2"', text.translate(_TYPOGRAPHY))
    try:
        return tomllib.loads(quoted)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        # The parser's own message may quote the file.
        line = re.search(r"\(at (line \d+), column \d+\)$", str(error))
        formats = "valid TOML, nor is the file a user_db.csv or an esp_sa"
        raise BadValue(f"{line[1] if line else 'the last line'} is not {formats}") from None


def _known_name(given: str, known: Iterable[str], what: str, where: str) -> str:
    for name in known:
        if re.sub(r"[\W_]", "", given.lower()) == name.replace("_", ""):
            return name
    if re.fullmatch(r"[A-Za-z_-]{1,20}\d?", given) and not re.search(r"(?i)[a-f]{6}", given):
        raise BadValue(f"{where}{unknown(what, given, known)}")
    raise BadValue(f"{where}unknown {what}, not shown as it may be a key; choose from {', '.join(known)}")


def _needs_k(entry: _Entry) -> bool:
    return entry.has("k", "op", "opc", "algorithm") or not entry.has(*_MASTERS, "knas_int", "knas_enc")


def _subscriber(entry: _Entry) -> Subscriber:
    algorithm = entry.fields.get("algorithm", "milenage").lower()
    if algorithm not in ("milenage", "mil", "xor"):
        raise BadValue(f'{entry.where}: algorithm must be "milenage" or "xor"')
    k = entry.secret("k", 16)
    if algorithm == "xor":
        return Subscriber(entry.imsi(), k, None)
    if entry.has("op") == entry.has("opc"):
        raise BadValue(f'{entry.where}: k needs exactly one of opc, op and algorithm = "xor"')
    operator_key = entry.secret("op" if entry.has("op") else "opc", 16)
    return milenage_subscriber(entry.imsi(), k, operator_key, is_op=entry.has("op"))


def _context_keys(entry: _Entry) -> Iterator[ContextKey]:
    for name, system in _MASTERS.items():
        if entry.has(name):
            yield ContextKey(entry.imsi(), system, entry.secret(name, 32))
    if entry.has("knas_int", "knas_enc"):
        yield ContextKey(entry.imsi(), None, None, entry.secret("knas_int", 16), entry.secret("knas_enc", 16))


def _network(entry: _Entry) -> str:
    digits = re.sub(r"[\s/-]", "", entry.fields["serving_network"])
    if not is_plmn(plmn := f"{digits[:3]}-{digits[3:]}"):
        raise BadValue(f'{entry.where}: serving_network must be MCC-MNC, as in "001-01"')
    return plmn
