"""`python -m ross_svd`: the same as the `ross-svd` command."""

from ross_svd.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
