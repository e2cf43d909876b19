"""`python -m refleb` is the `refleb` command."""

from refleb.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
