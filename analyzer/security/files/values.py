"""Parses the values that all key files share."""

import csv
import re
from collections.abc import Iterator

from analyzer.security.keys import Secret, Subscriber
from analyzer.security.usim import opc_from_op


class BadValue(Exception):
    """Its message says where and what, and never quotes the file."""


def hex_digits(text: str) -> str:
    """Without the prefixes and separators with which people and tools write octets."""
    return re.sub(r"(?i)\b0x|[\s:,_\-\u200b\ufeff]", "", text)


def secret(text: str, where: str, *lengths: int) -> Secret:
    digits = hex_digits(text)
    if not re.fullmatch(r"[0-9a-fA-F]*", digits):
        raise BadValue(f"{where} is not hexadecimal")
    if len(digits) / 2 not in lengths:
        wanted = " or ".join(str(2 * length) for length in lengths)
        raise BadValue(f"{where} must have {wanted} hex digits, and has {len(digits)}")
    return Secret(bytes.fromhex(digits))


def imsi(text: str, where: str) -> str:
    digits = re.sub(r"(?i)^\s*'?(imsi)?|[\s:\-]", "", text)
    if not re.fullmatch(r"[0-9]{6,15}", digits):
        raise BadValue(f"{where} must have 6 to 15 decimal digits")
    return digits


def milenage_subscriber(identity: str | None, k: Secret, operator_key: Secret, *, is_op: bool) -> Subscriber:
    return Subscriber(identity, k, Secret(opc_from_op(k, operator_key)) if is_op else operator_key)


def rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and the cells of each line that is neither empty nor a comment."""
    for number, line in enumerate(text.split("\n"), 1):
        try:
            cells = [
                cell.strip()
                for cell in next(csv.reader([line], delimiter=max(",;\t|", key=line.count), skipinitialspace=True))
            ]
        except csv.Error:
            raise BadValue(f"line {number} is too long") from None
        if any(cells) and not cells[0].startswith("#"):
            yield number, cells
