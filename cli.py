"""`python cli.py ...` is `pcapverdict ...`, for a checkout that is not installed."""

import sys

from analyzer.cli import main

if __name__ == "__main__":
    sys.exit(main())
