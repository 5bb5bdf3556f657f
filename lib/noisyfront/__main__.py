"""`python -m noisyfront` is the `noisyfront` command."""

from noisyfront.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
