"""`python -m analyzer ...` is `pcapverdict ...`."""

from analyzer.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
