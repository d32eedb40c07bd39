"""Timelines and verdicts as text, JSON, JUnit, HTML, tables and evidence files."""
