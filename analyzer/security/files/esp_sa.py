"""Wireshark's esp_sa: protocol, source, destination, SPI, cipher, its key, integrity algorithm, its key."""

import re

from analyzer.security.esp_suites import CIPHER_KEY_BYTES, GCM_ICV_BYTES, HMACS
from analyzer.security.files.values import BadValue, hex_digits, rows, secret
from analyzer.security.keys import EspKey, Keys, Secret

_PROTOCOLS = ("ipv4", "ipv6", "any")
_CIPHERS = {
    "null": ["null"],
    "tripledes-cbc": ["3des-cbc"],
    "aes-cbc": ["aes-cbc"],
    "aes-ctr": ["aes-ctr"],
    "aes-gcm": ["aes-gcm-16", "aes-gcm-12", "aes-gcm-8"],
    **{f"aes-gcm with {octets} octet icv": [f"aes-gcm-{octets}"] for octets in (8, 12, 16)},
}


def parse(text: str) -> Keys:
    """Empty where the text is something else. The addresses are not needed: the ICV shows which key fits."""
    found = list(rows(text))
    if not found or found[0][1][0].lower() not in _PROTOCOLS:
        return Keys()
    associations: list[EspKey] = []
    warnings = []
    for number, cells in found:
        if usable := _associations(cells, f"line {number}"):
            associations += usable
        else:
            warnings.append(f"line {number} is not used: it needs a supported cipher and an ICV that can be checked")
    return Keys(associations=tuple(associations), warnings=tuple(warnings))


def _associations(cells: list[str], where: str) -> list[EspKey]:
    if len(cells) < 8:
        raise BadValue(f"{where} has {len(cells)} of the 8 columns of an esp_sa file")
    spi = _spi(cells[3], where)
    ciphers, integrity = _CIPHERS.get(_without_reference(cells[4]), []), _without_reference(cells[6])
    integrity_key = _octets(cells[7], f"{where}: the authentication key")
    associations = []
    for cipher in ciphers:
        key = Secret()
        if cipher != "null":
            what = f"{where}: the encryption key"
            key = secret(_octets(cells[5], what).hex(), what, *CIPHER_KEY_BYTES[cipher])
        if cipher in GCM_ICV_BYTES:
            associations.append(EspKey(spi, cipher, key, "null", Secret()))
        elif integrity_key:
            # "ANY 96 bit authentication" names no algorithm, but with its key we can find it.
            names = [name for name in HMACS if name == integrity or integrity.startswith("any")]
            associations += [EspKey(spi, cipher, key, name, integrity_key) for name in names]
    return associations


def _without_reference(name: str) -> str:
    return name.partition("[")[0].strip().lower()


def _spi(text: str, where: str) -> int | None:
    if "*" in text or not text:
        return None
    try:
        return int(text, 16 if text.lower().startswith("0x") else 10)
    except ValueError:
        raise BadValue(f"{where}: the SPI is not a number") from None


def _octets(text: str, where: str) -> Secret:
    """Wireshark takes a key without `0x` as text. One that is plainly hexadecimal we take as that."""
    digits = hex_digits(text)
    if text.lower().startswith("0x") or re.fullmatch(r"[0-9a-fA-F]{32,}", digits):
        return secret(text, where, (len(digits) + 1) // 2)
    return Secret(text.encode())
