"""``python -m naadsm_dist`` is the ``naadsm-dist`` command."""

from naadsm_dist.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
