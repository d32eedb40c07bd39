"""Timelines and rules -> verdicts."""

from analyzer.judge.cases import Case
from analyzer.judge.engine import judge
from analyzer.judge.loading import Catalogue, load_cases
from analyzer.judge.results import Check, Purpose, Result, Timing, Verdict, worst
from analyzer.judge.settings import Settings
from analyzer.judge.timing import PROFILES, Parameter

__all__ = [
    "PROFILES",
    "Case",
    "Catalogue",
    "Check",
    "Parameter",
    "Purpose",
    "Result",
    "Settings",
    "Timing",
    "Verdict",
    "judge",
    "load_cases",
    "worst",
]
