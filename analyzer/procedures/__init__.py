"""Procedures that several rules share, each written once."""
