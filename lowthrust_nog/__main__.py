"""`python -m lowthrust_nog` is the `lowthrust-nog` program."""

from lowthrust_nog._cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
