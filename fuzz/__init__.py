"""Fuzz targets for the parsers, and the command that runs them: `python -m fuzz --help`."""
