"""Text from a capture or a file name, made fit for a document. What cannot stay is spelt as its escape."""

import re

_UNFIT = re.compile(
    "[\x00-\x1f\x7f-\x9f"  # controls, line breaks among them
    "\u2028-\u202e\u2066-\u2069"  # separators, and marks that reverse the text around them
    "\ud800-\udfff\ufffe\uffff]"  # not allowed in UTF-8 or XML
)


def encodable(text: str) -> str:
    """Without lone surrogates, which stand for the bytes of a file name that are not UTF-8."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def legible(text: str) -> str:
    """On one line, and with only characters that XML allows and a reader can see."""
    if text.isprintable():
        return text
    return _UNFIT.sub(lambda unfit: unfit[0].encode("unicode_escape").decode(), text)
