"""Judge 4G, 5G and IMS lab captures against 3GPP conformance test cases.

`read` gives a capture's timeline and `check` gives a report of its verdicts.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from analyzer.errors import CaptureError, InputError, UsageError
from analyzer.version import __version__

__all__ = ["CaptureError", "InputError", "Report", "Timeline", "UsageError", "Verdict", "__version__", "check", "read"]

if TYPE_CHECKING:
    from analyzer.api import Timeline, check, read
    from analyzer.judge.results import Verdict
    from analyzer.report.model import Report
else:
    # Importing one stage runs this file, and must not load all the others.
    _HOMES = {"Report": "report.model", "Timeline": "api", "Verdict": "judge.results", "check": "api", "read": "api"}

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'analyzer' has no attribute {name!r}")
        return getattr(import_module(f"analyzer.{_HOMES[name]}"), name)

    def __dir__():
        return __all__
