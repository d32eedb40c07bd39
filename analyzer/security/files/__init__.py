"""Reads key files. No error quotes anything from a file that could be a key."""

import os
import re
from collections.abc import Sequence
from itertools import chain

from analyzer.errors import UsageError
from analyzer.security.files import esp_sa, toml, user_db
from analyzer.security.files.values import BadValue
from analyzer.security.keys import Keys
from analyzer.textfiles import read_text


def read_key_files(paths: Sequence[str | os.PathLike[str]]) -> Keys:
    return Keys._make(tuple(chain(*parts)) for parts in zip(*map(_read, paths), strict=True))


def _read(path: str | os.PathLike[str]) -> Keys:
    if _looks_like_a_key(path):
        raise UsageError("no such key file; give the path of a file, not the key itself")
    text, name = read_text(path, "key file"), f"key file {os.fspath(path)}"
    try:
        keys = esp_sa.parse(text) or user_db.parse(text) or toml.parse(text)
    except BadValue as error:
        raise UsageError(f"{name}: {error}") from None
    if not keys:
        raise UsageError(f"{name} holds no keys; it needs a [[subscriber]] entry")
    return keys._replace(warnings=tuple(f"{name}: {warning}" for warning in keys.warnings))


def _looks_like_a_key(path: str | os.PathLike[str]) -> bool:
    text = os.fspath(path)
    return bool(re.search(r"([0-9a-f][ :]?){30}", text, re.IGNORECASE)) and not os.path.exists(text)
