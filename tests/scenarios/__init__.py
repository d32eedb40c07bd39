"""Simulated runs of every rule, each with the verdict that it must get."""

from tests.scenarios import eps_cases, fivegs_cases, ims_cases, requirements  # noqa: F401
from tests.scenarios.scenario import SCENARIOS

__all__ = ["SCENARIOS"]
