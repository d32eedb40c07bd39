"""srsRAN's user_db.csv: Name, Auth, IMSI, Key, OP_Type, OP/OPc, and further columns that do not matter here."""

from itertools import dropwhile

from analyzer.security.files.values import BadValue, imsi, milenage_subscriber, rows, secret
from analyzer.security.keys import Keys, Subscriber

_ALGORITHMS = ("mil", "xor")


def parse(text: str) -> Keys:
    """Empty where the text is something else."""
    # What stands before the first subscriber is a title or a header.
    found = dropwhile(lambda row: not _is_subscriber(row[1]), rows(text))
    return Keys(subscribers=tuple(_subscriber(cells, f"line {number}") for number, cells in found))


def _is_subscriber(cells: list[str]) -> bool:
    return len(cells) >= 4 and (cells[1].lower() in _ALGORITHMS or cells[2].isdigit()) and "=" not in cells[0]


def _subscriber(cells: list[str], where: str) -> Subscriber:
    _, algorithm, identity, key, operator_kind, operator_key = (*cells, *[""] * 5)[:6]
    if algorithm.lower() not in _ALGORITHMS:
        raise BadValue(f"{where}: Auth must be mil or xor")
    digits = imsi(identity, f"{where}: IMSI")
    # A spreadsheet drops the zeros with which the IMSIs of the test network begin.
    digits = digits.zfill(15) if len(digits) == 13 and digits.startswith("1") else digits
    k = secret(key, f"{where}: Key", 16)
    if algorithm.lower() == "xor":
        return Subscriber(digits, k, None)
    if operator_kind.lower() not in ("op", "opc"):
        raise BadValue(f"{where}: OP_Type must be op or opc")
    return milenage_subscriber(
        digits, k, secret(operator_key, f"{where}: OP/OPc", 16), is_op=operator_kind.lower() == "op"
    )
